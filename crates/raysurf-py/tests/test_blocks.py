"""Block models: volumes against manifold3d, sub-blocks, the report, and files for viewers."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import pyvista
from manifold3d import Manifold

import raysurf
from raysurf import BlockWarning, OverlapWarning, Surface
from support import CUBE, ROOT

MAP = np.array([512_000.0, 7_431_000, 300])
GRID = {"corner": [4, 0, 4], "cell_size": 4, "counts": [3, 1, 1]}
ORE = {"ore": Surface(CUBE[0] * 10, CUBE[1])}


def level(z, east=50):
    corners = [[-50, -50, z], [east, -50, z], [east, 50, z], [-50, 50, z]]
    return Surface(corners, [[0, 1, 2], [0, 2, 3]])


def lumpy_solid(rng):
    """Three convex lumps, of which a fourth bites a piece."""
    lumps = [Manifold.hull_points(rng.normal(rng.uniform(-4, 4, 3), 4, (9, 3))) for _ in range(4)]
    solid = lumps[0] + lumps[1] + lumps[2] - lumps[3]
    assert solid.volume() < 0.95 * solid.hull().volume()
    return solid


def on_map(solid):
    mesh = solid.to_mesh64()
    return Surface(mesh.vert_properties[:, :3] + MAP, np.array(mesh.tri_verts, dtype=np.int64))


@pytest.mark.parametrize("seed", range(6))
def test_shares_are_the_volumes_of_manifold(seed):
    rng = np.random.default_rng(seed)
    solids = [lumpy_solid(rng) for _ in range(3)]
    azimuth, dip, plunge = [[0, 0, 0], [rng.uniform(0, 360), 0, 0], rng.uniform(-80, 80, 3)][
        seed % 3
    ]
    size, counts = rng.uniform(4, 7, 3), np.array([3, 2, 3])

    def placed(shape):
        return shape.rotate([0, dip, 0]).rotate([-plunge, 0, -azimuth])

    corner = -np.mean(np.reshape(placed(Manifold.cube(size * counts)).bounding_box(), (2, 3)), 0)
    places = np.indices(counts[::-1]).reshape(3, -1)[::-1].T * size
    cells = [placed(Manifold.cube(size).translate(place)).translate(corner) for place in places]
    model = {"corner": corner + MAP, "cell_size": size, "counts": counts}
    model |= {"azimuth": azimuth, "dip": dip, "plunge": plunge}

    def assert_shares(table, shapes):
        for name, shape in shapes.items():
            expected = [(cell ^ shape).volume() / size.prod() for cell in cells]
            assert max(expected) > 0
            np.testing.assert_allclose(table[f"share_{name}"], expected, rtol=0, atol=1e-8)

    a, b, c = solids
    surfaces = dict(zip("abc", map(on_map, solids), strict=True))
    assert_shares(raysurf.blocks(surfaces, **model), {"a": a, "b": b, "c": c})
    world = Manifold.cube([200] * 3, center=True)
    exclusive = {"a": a, "b": b - a, "c": c - a - b, "waste": world - a - b - c}
    assert_shares(raysurf.blocks(surfaces, **model, exclusive=True), exclusive)

    plan = np.array([[-90, -90], [190, -90], [-90, 190]])
    ground = Surface(np.c_[plan, 2 + plan @ [0.25, 0.125]] + MAP, [[0, 1, 2]])
    down = np.array([0.25, 0.125, -1])
    rock = world.trim_by_plane(down / np.linalg.norm(down), -2 / np.linalg.norm(down))
    limited = {name: shape ^ rock for name, shape in exclusive.items()} | {"excluded": world - rock}
    assert_shares(raysurf.blocks(surfaces, **model, only_below=ground), limited)


def test_needles_are_used_only_if_they_are_passed():
    grid = {"corner": [9, 0, 0], "cell_size": 3, "counts": 1}
    for needles in {}, {"needles": None}:
        assert raysurf.blocks(ORE, **grid, **needles)["share_ore"] == pytest.approx(1 / 3, abs=1e-9)
    assert raysurf.blocks(ORE, **grid, needles=10)["share_ore"] == pytest.approx(0.33)
    for refused in {"dip": 1}, {"exclusive": True}, {"sub_blocks": 2}, {"report": True}:
        with pytest.raises(ValueError, match="needles"):
            raysurf.blocks(ORE, **grid, needles=10, **refused)


def test_limits_cover_and_distance():
    top = {"top": level(7, east=14)}
    with pytest.warns(BlockWarning, match="top: about 17% of the model"):
        found = raysurf.blocks(ORE, **GRID, below=top, only_below=top, cover=True, distance=True)
    assert {name: list(column) for name, column in found.items()} == {
        "block": [0, 1, 2],
        "domain": ["ore", "ore", ""],
        "share_ore": [0.75, 0.375, 0],
        "share_waste": [0, 0.375, 0.375],
        "share_excluded": [0.25, 0.25, 0.625],
        "share_top": [0.75, 0.75, 0.75],
        "cover_top": [1, 1, 0.5],
        "distance_ore": [-2, 0, 4],
        "distance_top": [-1, -1, -1],
    }
    assert found.attrs["volumes"] == {"ore": 72, "top": 120, "waste": 48}
    with pytest.warns(OverlapWarning, match="only_above"):
        raysurf.blocks(None, **GRID, only_above=level(-9))
    with pytest.warns(BlockWarning, match="no part of the model is within the limits"):
        raysurf.blocks(None, **GRID, only_below=level(5), only_above=level(7))
    with pytest.raises(ValueError, match="another surface is called 'top'"):
        raysurf.blocks(None, **GRID, below=top, only_above={"top": level(5)})


def test_rows_that_are_dropped_or_divided_keep_their_columns():
    rock = pd.Categorical(["air", "fresh", "oxide"])
    table = pd.DataFrame({"x": [14, 10, 6], "y": 2, "z": 6, "rock": rock}, index=list("abc"))
    kept = raysurf.blocks(ORE, table, cell_size=4, keep="rock", drop_empty=True)
    pd.testing.assert_series_equal(kept["rock"], table["rock"][1:])
    parts = raysurf.blocks(ORE, table, cell_size=4, keep="rock", sub_blocks=[4, 2, 1])
    assert parts[["block", "x", "dx", "domain", "rock"]].values.tolist() == [
        [0, 14, 4, "", "air"],
        [1, 9, 2, "ore", "fresh"],
        [1, 11, 2, "", "fresh"],
        [2, 6, 4, "ore", "oxide"],
    ]
    cells = raysurf.blocks(ORE, **GRID, sub_blocks=2, drop_empty=True, keep=["x", "i"])
    assert [list(cells[name]) for name in ("x", "input_x", "i")] == [[6, 9], [6, 10], [0, 1]]


def test_a_grade_column_may_be_chosen_by_its_number():
    table = pd.DataFrame({"x": [6, 10], "y": 2, "z": 6, "Cu": [1, 3]})
    by_number, by_name = (
        raysurf.blocks(ORE, table, cell_size=4, report=True, grades=name).attrs["report"]
        for name in (4, "Cu")
    )
    assert by_number == by_name
    assert by_number["Cu"][0] == pytest.approx(5 / 3)


def test_the_report_weights_grades_by_tonnes(tmp_path):
    table = pd.DataFrame({"x": [6, 10, 14], "y": 2, "z": 6, "SG": [2, 4, 1], "Cu": [1, 3, -99]})
    table.to_csv(tmp_path / "model.csv", index=False)
    for model in table, tmp_path / "model.csv":
        options = {"report": True, "density": "sg", "grades": "cu", "missing": -99}
        found = raysurf.blocks(ORE, model, cell_size=4, **options)
        assert list(found) == ["block", "domain", "share_ore"]
        assert found.attrs["report"] == {
            "domain": ["ore", "waste"],
            "z": [6, 6],
            "volume": [96, 96],
            "tonnes": [256, 192],
            "Cu": [2, 3],
        }
        assert found.attrs["notes"] == [
            "ore: its volume is 1000, with 96 in the model and 904 outside"
        ]
    with pytest.raises(ValueError, match="row 1: its density is missing"):
        raysurf.blocks(ORE, table.assign(SG=[2, None, 1]), cell_size=4, report=True, density="SG")
    with pytest.raises(TypeError, match="need report=True"):
        raysurf.blocks(ORE, **GRID, density=2.7)


def written(folder, arguments):
    """Runs the command for a .vtu file and for a table."""
    ore = ROOT / "examples/orebody.obj"
    for name in "model.vtu", "model.npy":
        line = ["raysurf", "blocks", ore, *arguments.split(), "-o", name]
        subprocess.run(line, check=True, cwd=folder)
    return pyvista.read(folder / "model.vtu"), np.load(folder / "model.npy")


@pytest.mark.parametrize("options", ["--counts 40,35,30", "--counts 30,9,9 --sub-blocks 2,3,2"])
def test_pyvista_reads_blocks_and_sub_blocks(tmp_path, options):
    grid = "--corner 512200,7431180,-30 --cell-size 5,4,3 --azimuth 20 --dip 10 --plunge 5"
    mesh, table = written(tmp_path, f"{grid} {options} --keep x,y,z,i")
    assert list(mesh.cell_data) == list(table.dtype.names) and "orebody" in table["domain"]
    for name in table.dtype.names:
        np.testing.assert_array_equal(mesh.cell_data[name], table[name])
    centres = np.c_[table["x"], table["y"], table["z"]]
    np.testing.assert_allclose(mesh.cell_centers().points, centres, rtol=0, atol=1e-6)
    is_divided = "dx" in table.dtype.names
    volumes = table["dx"] * table["dy"] * table["dz"] if is_divided else 60
    np.testing.assert_allclose(mesh.compute_cell_sizes()["Volume"], volumes, rtol=1e-6)
    assert is_divided or mesh.n_points == 41 * 36 * 31


def test_kept_numbers_can_colour_blocks(tmp_path):
    text = "x,y,z,Cu,<Name>,Code\n512295,7431195,-22,1.5,Å,007\n512305,7431195,-22,,2,8\n"
    (tmp_path / "in.csv").write_text(text, "utf-8")
    mesh, _ = written(tmp_path, "in.csv --cell-size 10 --keep 4,5,6 --distance --decimals 1")
    np.testing.assert_array_equal(mesh["Cu"], [1.5, np.nan])
    assert [list(mesh[name]) for name in ("<Name>", "Code")] == [["Å", "2"], ["007", "8"]]
    assert list(mesh["distance_orebody"]) == list(mesh["distance_orebody"].round(1))
    assert written(tmp_path, "--corner 0 --cell-size 1 --counts 2 --drop-empty")[0].n_cells == 0
