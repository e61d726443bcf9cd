"""Composites, clearances and files of lines from `raysurf.holes`, and `Surface.clearance`."""

import subprocess
import sys

import dask.array as da
import ezdxf
import numpy as np
import pandas as pd
import pytest
import pyvista

import raysurf
from raysurf import HoleWarning, Surface
from support import CUBE, ENGINES, ROOT, assert_same, chords, cube

TABLES = {name: ROOT / "examples" / f"{name}.csv" for name in ("collars", "surveys")}
ASSAYS, OREBODY = ROOT / "examples/assays.csv", ROOT / "examples/orebody.obj"
# The hole is in the box from 4 to 14.
COLLARS = {"hole": ["A"], "x": [2], "y": [3], "z": [14], "dip": [-90], "length": [16]}
BOX = {"ore": Surface(CUBE[0] * 10, CUBE[1], engine="cpu")}
JOBS = {
    "traces": {},
    "intervals": {"exclusive": True, "true_thickness": True},
    "samples": {"cut": True, "distance": True},
    "composites": {"length": 15, "grades": "cu", "short_last": "merge", "missing": -99},
    "clearance": {"within": 500},
}


def samples(grades):
    return {"hole": ["A"] * 3, "From": [2, 6, 8], "To": [6, 8, 16], "Au": grades}


def both(mode, folder, name):
    """Has the command write `name`, and returns its path with the function's table."""
    surfaces = [] if mode == "traces" else [OREBODY]
    line = [
        sys.executable,
        "-m",
        "raysurf",
        "holes",
        *surfaces,
        "--mode",
        mode,
        "-o",
        folder / name,
    ]
    for option, value in (TABLES | {"samples": ASSAYS} | JOBS[mode]).items():
        line += [f"--{option.replace('_', '-')}", *([] if value is True else [str(value)])]
    subprocess.run(line, check=True, capture_output=True)
    output = None if name.endswith("csv") else folder / f"own-{name}"
    tables = *TABLES.values(), ASSAYS
    return folder / name, raysurf.holes(surfaces, *tables, mode=mode, output=output, **JOBS[mode])


@pytest.mark.parametrize("mode", JOBS)
def test_each_mode_gives_the_commands_table(mode, tmp_path):
    path, table = both(mode, tmp_path, "table.csv")
    written = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert list(written) == list(table) and len(written) >= 5
    for name, column in table.items():
        cells = written[name].replace("", "nan") if column.dtype == float else written[name]
        np.testing.assert_array_equal(np.asarray(cells).astype(column.dtype), column)


@pytest.mark.parametrize("mode", ["traces", "intervals", "samples"])
def test_lines_load_in_pyvista_with_their_columns(mode, tmp_path):
    path, table = both(mode, tmp_path, "lines.vtp")
    assert path.read_text() == (tmp_path / "own-lines.vtp").read_text()
    lines = pyvista.read(path)
    hole = "HoleID" if mode == "samples" else "hole"
    assert list(lines.cell_data) == list(table) and list(lines[hole]) == list(table[hole])
    lengths = table["To"] - table["From"] if mode == "samples" else table["length"]
    np.testing.assert_allclose(lines.compute_cell_sizes()["Length"], lengths, rtol=1e-5)
    if mode == "samples":
        np.testing.assert_array_equal(lines["Cu (%)"], table["Cu (%)"].astype(float))


@pytest.mark.parametrize(("mode", "layer"), [("traces", "hole"), ("intervals", "surface")])
def test_lines_load_in_ezdxf_on_their_layers(mode, layer, tmp_path):
    path, table = both(mode, tmp_path, "lines.dxf")
    drawing = ezdxf.readfile(path)
    assert not drawing.audit().has_errors
    lines = list(drawing.modelspace())
    assert [line.dxf.layer for line in lines] == list(table[layer])
    for line, hole, length in zip(lines, table["hole"], table["length"], strict=True):
        values = dict(tag.value.split("=") for tag in line.get_xdata("RAYSURF"))
        assert (values["hole"], float(values["length"])) == (hole, length)
        links = np.diff(np.array(list(line.points())), axis=0)
        assert np.linalg.norm(links, axis=1).sum() == pytest.approx(length, rel=1e-5)


@pytest.mark.parametrize(
    "grades",
    [[1.0, -99.0, 3.0], [1, -99, 3], ["1", "NS", 3], [1, None, 3], np.float32([1, -99, 3])],
)
@pytest.mark.parametrize("form", [dict, pd.DataFrame])
def test_composites_from_any_kind_of_column(form, grades):
    options = {"mode": "composites", "length": 5, "grades": ["au"], "missing": [-99, "NS"]}
    table = raysurf.holes(BOX, form(COLLARS), None, form(samples(grades)), **options)
    np.testing.assert_allclose([table["Au"], table["Au_length"]], [[5 / 3, 3], [3, 5]])


def test_cut_samples_keep_their_types():
    frame = pd.DataFrame(samples(pd.Categorical(["low", "low", "high"])), index=[7, 7, 9])
    table = raysurf.holes(BOX, COLLARS, None, frame, mode="samples", cut=True)
    assert list(table["From"]) == [2, 4, 6, 8, 14] and list(table["To"]) == [4, 6, 8, 14, 16]
    assert list(table["Au"].cat.codes) == [1, 1, 1, 0, 0]


def test_advice_names_the_keywords():
    options = {"mode": "composites", "length": 5, "grades": "Au"}
    with pytest.raises(ValueError, match=r'row 1: hole "A": Au is "<0.01".*missing="<0.01"'):
        raysurf.holes(BOX, COLLARS, None, samples([1, "<0.01", 3]), **options)
    with pytest.warns(HoleWarning, match="such as -99.*missing="):
        raysurf.holes(BOX, COLLARS, None, samples([1, -99, 3]), **options)
    with pytest.warns(HoleWarning, match='down="negative"'):
        raysurf.holes(BOX, COLLARS | {"z": [-3], "dip": [90]})
    with pytest.warns(HoleWarning, match='no rows without a surface.*mode="traces"'):
        assert len(raysurf.holes(None, COLLARS)["hole"]) == 0
    with pytest.raises(TypeError, match="true_thickness needs the mode intervals"):
        raysurf.holes(BOX, COLLARS, true_thickness=True)
    with pytest.raises(ValueError, match="above 0"):
        raysurf.holes(BOX, COLLARS, None, samples([1, 2, 3]), **options | {"length": 0})


@pytest.mark.parametrize("engine", ENGINES)
def test_the_clearance_of_segments(engine):
    surface, (starts, ends) = cube(engine=engine), chords(200)
    found = surface.clearance(starts, ends)
    assert list(found) == ["triangle", "distance", "t", "x", "y", "z", "u", "v"]
    on_segments = starts + found.t[:, None] * (ends - starts)
    gaps = np.linalg.norm(found.point - on_segments, axis=1)
    np.testing.assert_allclose(gaps, found.distance, atol=1e-12)
    along = starts + np.linspace(0, 1, 33)[:, None, None] * (ends - starts)
    assert (cube().nearest(along).distance >= found.distance - 1e-12).all()
    near = surface.clearance(np.stack([starts, ends], axis=1), within=0.25)
    assert_same(near.triangle, np.where(found.distance <= 0.25, found.triangle, -1))
    lazy = surface.clearance(da.from_array(starts, chunks=(70, 3)), ends)
    assert_same(lazy.compute(scheduler="synchronous"), found)
    assert surface.clearance([2, 0, 0], [2, 1, 0]).distance.tolist() == [1]


def test_one_number_keeps_that_column():
    path = ROOT / "examples/collars.csv"
    for collars in (path, pd.read_csv(path, dtype={"HoleID": str})):
        table = raysurf.holes(None, collars, ROOT / "examples/surveys.csv", mode="traces", keep=5)
        assert list(table)[-1] == "MaxDepth"
