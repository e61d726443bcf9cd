"""`raysurf.holes` and `raysurf.blocks`."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wellpathpy

import raysurf
from raysurf import BlockWarning, HoleWarning, OverlapWarning, SheetWarning, Surface
from support import CUBE, ENGINES, ROOT, TRIANGLE

EXAMPLES = [ROOT / "examples" / f"{name}.csv" for name in ("collars", "surveys", "assays")]
OREBODY = ROOT / "examples/orebody.obj"
COLLARS = {
    "BHID": ["007", "8"],
    "RL": [14, 14],
    "East": [2, 30],
    "North": [3, 3],
    "Dip": [-90, -90],
}
SAMPLES = {"hole": ["007", "007", "8"], "from": [0, 3, 0], "to": [3, 20, 5], "x": [1.5, 2.5, 3.5]}
BABBITT = Path(os.environ.get("RAYSURF_SAMPLES", "none"), "babbitt")


def box(**options):
    return Surface(CUBE[0] * 10, CUBE[1], **options)


def lists(table):
    return {name: list(table[name]) for name in table}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "form", [dict, pd.DataFrame, lambda table: pd.DataFrame(table).to_records(index=False)]
)
def test_each_mode_from_each_form_of_table(form, engine):
    def ask(mode):
        table = raysurf.holes(
            {"ore": box(engine=engine)}, form(COLLARS), None, form(SAMPLES), mode=mode
        )
        assert isinstance(table, pd.DataFrame if form is pd.DataFrame else dict)
        assert (table.attrs["down"], table.attrs["columns_taken"]["collars"]["z"]) == (
            "negative",
            "RL",
        )
        return lists(table)

    both = {"hole": ["007"] * 2, "surface": ["ore"] * 2, "depth": [4, 14], "x": [2, 2], "y": [3, 3]}
    assert ask("pierces") == {**both, "z": [10, 0], "side": ["front", "back"], "angle": [90, 90]}
    assert ask("intervals") == {
        "hole": ["007"],
        "surface": ["ore"],
        "from": [4],
        "to": [14],
        "length": [10],
    }
    tagged = ask("samples")
    assert list(tagged) == ["hole", "from", "to", "input_x", "x", "y", "z", "domain", "share"]
    assert (tagged["z"], tagged["domain"]) == ([12.5, 2.5, 11.5], ["", "ore", ""])
    assert tagged["share"] == [0, 10 / 17, 0]


def test_files_give_what_their_data_frames_do():
    from_files = raysurf.holes(OREBODY, *EXAMPLES, mode="samples")
    frames = [pd.read_csv(path) for path in EXAMPLES]
    frames[2].index = [5] * len(frames[2])
    from_frames = raysurf.holes([OREBODY], *frames, mode="samples")
    assert list(from_frames.index) == list(frames[2].index) and "orebody" in from_files["domain"]
    for name in ("x", "y", "z", "domain", "share"):
        assert list(from_files[name]) == list(from_frames[name])
    assert pickle.loads(pickle.dumps(from_files)).attrs == from_files.attrs


def test_positions_agree_with_wellpathpy():
    random = np.random.default_rng(0)
    depths = np.append(0, np.cumsum(random.uniform(5, 60, 40)))
    azimuths = (350 + np.cumsum(random.normal(0, 9, 41))) % 360
    dips = np.clip(60 + np.cumsum(random.normal(0, 3, 41)), 5, 89)
    wanted = np.sort(random.uniform(0, depths[-1], 200))
    found = raysurf.holes(
        box(),
        {"hole": [1], "x": [0], "y": [0], "z": [0]},
        {"hole": np.ones(41), "at": depths, "az": azimuths, "dip": dips},
        {"hole": [1] * 200, "from": wanted, "to": wanted},
        mode="samples",
    )
    path = wellpathpy.deviation(depths, 90 - dips, azimuths).minimum_curvature().resample(wanted)
    for axis, expected in zip("xyz", [path.easting, path.northing, -path.depth], strict=True):
        np.testing.assert_allclose(found[axis], expected, rtol=0, atol=1e-6)


@pytest.mark.skipif(not BABBITT.is_dir(), reason="RAYSURF_SAMPLES is not set")
@pytest.mark.filterwarnings("ignore::raysurf.OverlapWarning")
def test_the_babbitt_stations_agree_with_wellpathpy():
    collars, surveys = (
        pd.read_csv(BABBITT / f"{name}_BABBITT.csv") for name in ("collar", "survey")
    )
    stations = surveys.assign(FROM=surveys.AT, TO=surveys.AT)
    found = raysurf.holes(box(), collars.assign(length=1e5), surveys, stations, mode="samples")
    for (name, hole), collar in zip(
        found.groupby("BHID", sort=False), collars.itertuples(), strict=True
    ):
        if len(hole) > 1:
            path = wellpathpy.deviation(
                *(np.array(column, float) for column in (hole.AT, 90 - hole.DIP, hole.AZ % 360))
            ).minimum_curvature()
            offsets = hole[["x", "y", "z"]].to_numpy() - collar[2:5]
            expected = np.column_stack([path.easting, path.northing, -path.depth])
            np.testing.assert_allclose(offsets, expected, rtol=0, atol=1e-5, err_msg=name)


def test_doubtful_rows_are_warned_of_and_bad_ones_refused():
    samples = {name: [*column, "9" if name == "hole" else 1] for name, column in SAMPLES.items()}
    with pytest.warns(HoleWarning, match='samples, row 3: hole "9" has no collar') as caught:
        assert np.isnan(raysurf.holes(box(), COLLARS, None, samples, mode="samples")["x"][3])
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(SheetWarning):
        raysurf.holes(Surface(*TRIANGLE), COLLARS, None, SAMPLES, mode="intervals")
    for change, words in [
        ({"Dip": [-90, 90]}, 'both signs.*down="positive"'),
        ({"BHID": ["007", None]}, "collars, row 1: the hole has no name"),
        ({"RL": [14, "high"]}, "collars, row 1: hole \"8\": RL is 'high'"),
        ({"RL": [14, None]}, 'row 1: hole "8" needs an x, y and z'),
        ({"Dip": [-90, -60]}, "needs a dip, and an azimuth.*collar_columns="),
        ({"RL": [14]}, "differ in length"),
    ]:
        with pytest.raises(ValueError, match=words):
            raysurf.holes(box(), COLLARS | change, None, SAMPLES)
    renamed = {name.replace("BHID", "Nr"): column for name, column in COLLARS.items()}
    with pytest.raises(ValueError, match="collars: no column hole among Nr, RL"):
        raysurf.holes(box(), renamed)
    assert (
        len(raysurf.holes(box(), renamed, None, SAMPLES, collar_columns={"hole": "Nr"})["x"]) == 2
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_blocks_of_a_grid_and_of_a_table(engine):
    ground = Surface([[-50, -50, 6], [12, -50, 6], [12, 200, 6]], [[0, 1, 2]], engine=engine)
    surfaces = {"solids": {"ore": box(engine=engine)}, "below": ground}
    grid = raysurf.blocks(**surfaces, corner=[4, 0, 4], cell_size=4, counts=[3, 1, 1])
    assert list(grid) == ["block", "domain", "share_ore", "share_sheet"]
    assert (list(grid["domain"]), list(grid["share_ore"])) == (["ore", "ore", ""], [1, 0.5, 0])
    np.testing.assert_array_equal(grid["share_sheet"], [0.5, 0.5, np.nan])
    assert grid.attrs["volumes"] == {"ore": 96, "sheet": 64}

    centres = pd.DataFrame({"XC": [6, 10, 14], "YC": 2, "ZC": 6}, index=list("abc"))
    expected = pd.DataFrame(grid, index=centres.index)
    for table, size in [(centres, 4), (centres.assign(XINC=4, YINC=4, ZINC=4), None)]:
        pd.testing.assert_frame_equal(
            raysurf.blocks(table=table, cell_size=size, **surfaces), expected
        )
    with pytest.raises(TypeError, match="or pass cell_size"):
        raysurf.blocks(box(), centres)
    with pytest.raises(ValueError, match="blocks, row 1: its size"):
        raysurf.blocks(box(), centres.assign(dx=1, dy=[1, 0, 1], dz=1))


def test_input_that_misses_a_surface_is_warned_of():
    far = Surface(CUBE[0] * 10 + [0, 500, 0], CUBE[1])
    with pytest.warns(OverlapWarning, match="with x and y swapped") as caught:
        raysurf.holes(far, COLLARS | {"East": [502, 503]}, None, SAMPLES)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(
        OverlapWarning, match="solid: the blocks .* and the surface .* do not overlap.* units"
    ):
        raysurf.blocks(far, corner=0, cell_size=1, counts=2)
    deep = raysurf.blocks(
        None, {"x": [0.2], "y": [0.2], "z": [-90]}, cell_size=0.1, below=Surface(*TRIANGLE)
    )
    assert list(deep["share_sheet"]) == [1]


def test_a_coarse_total_is_warned_of():
    with pytest.warns(BlockWarning, match="solid: .* own, 1000; leave out needles"):
        raysurf.blocks(box(), corner=0, cell_size=4, counts=3, needles=3)


def test_a_contact_belongs_to_the_first_solid():
    both = {"lower": box(), "upper": Surface(CUBE[0] * 10 + [0, 0, 10], CUBE[1])}
    samples = SAMPLES | {"to": [8, 20, 5], "from": [0, 8, 0]}
    for solids in both, dict(reversed(both.items())):
        model = raysurf.blocks(solids, corner=0, cell_size=4, counts=[1, 1, 5])
        tagged = raysurf.holes(solids, COLLARS, None, samples, mode="samples")
        assert model["domain"][2] == tagged["domain"][0] == next(iter(solids))


def test_kept_columns():
    collars = COLLARS | {"Crew": ["A", "B"], "share": [1, 2]}
    assert list(raysurf.holes(box(), collars, None, SAMPLES, keep="crew")["Crew"]) == ["A", "A"]
    standard = SAMPLES | {"from": [None, 3, 0], "to": [None, 20, 5]}
    with pytest.warns(HoleWarning, match="without depths"):
        tagged = raysurf.holes(box(), collars, None, standard, mode="samples", keep="all")
    assert (list(tagged["Crew"]), list(tagged["input_share"])) == ([None, "A", "B"], [None, 1, 2])
    grid = raysurf.blocks(
        box(), corner=[0, 8, 0], cell_size=2, counts=[2, 1, 2], azimuth=90, keep=["y", "i", "k"]
    )
    assert [list(grid[name]) for name in "yik"] == [[7, 5, 7, 5], [0, 1, 0, 1], [0, 0, 1, 1]]
    table = raysurf.blocks(
        box(), {"x": [1], "y": [1], "z": [1], "block": ["b"]}, cell_size=1, keep="block"
    )
    assert list(table["input_block"]) == ["b"]
    with pytest.raises(ValueError, match="collars: no column Rig to keep"):
        raysurf.holes(box(), collars, keep=["Rig"])


def test_what_a_file_leaves_open_can_be_passed(tmp_path):
    path = tmp_path / "collars.csv"
    path.write_bytes("hole;x;y;z;dip;depth\nÅ1;2;3;14,500;-90;1\n".encode("cp1252"))
    samples = {"hole": ["Å1"], "from": [0], "to": [9]}
    with pytest.raises(ValueError, match="with encoding=, such as"):
        raysurf.holes(box(), path, None, samples)
    options = {"encoding": "cp1252", "collar_columns": {"length": None}}
    with pytest.raises(ValueError, match='give decimal="point" or decimal="comma"'):
        raysurf.holes(box(), path, None, samples, **options)
    found = raysurf.holes(box(), path, None, samples, decimal="comma", keep="dip", **options)
    assert (list(found["depth"]), list(found["dip"])) == ([4.5], ["-90"])
    path.write_text("1 2 3\n")
    columns = {"x": "1", "y": "2", "z": "3"}
    with pytest.raises(ValueError, match="give header=True or header=False"):
        raysurf.blocks(box(), path, cell_size=1, columns=columns)
    assert list(
        raysurf.blocks(box(), path, cell_size=1, columns=columns, header=False)["share_solid"]
    ) == [1]


def test_a_file_is_split_into_named_surfaces(tmp_path):
    face = "v 0 0 {0}\nv 1 0 {0}\nv 0 1 {0}\nf -3 -2 -1\n"
    (tmp_path / "seams.obj").write_text(face.format(1) + "o Upper seam\n" + face.format(2))
    parts = Surface.load_split(tmp_path / "seams.obj")
    assert {name: part.bounds[0, 2] for name, part in parts.items()} == {
        "seams": 1,
        "Upper seam": 2,
    }
