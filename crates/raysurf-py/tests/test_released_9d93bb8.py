"""Programs written against the second release, 9d93bb8.

They stand for users' code, so a failure here is mended in the package and never in the test.
"""

import inspect
import pickle
import warnings
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import trimesh

import gpu_arrays
import raysurf
from gpu_ray_surface_intersect import PyGpuRSI
from raysurf import Surface
from support import ROOT, needs_cuda

# 9d93bb8 wrote both files. They must never be made again: users have files like the pickle.
SIGNATURES = Path(__file__).with_name("signatures-9d93bb8.txt")
STORED = Path(__file__).with_name("results-9d93bb8.pickle")

FILES = ROOT / "crates/raysurf-cli/tests/released/9d93bb8"
ORE, TOP, BOTH = FILES / "ore.obj", FILES / "top.obj", FILES / "both.obj"
TABLES = [FILES / f"{name}.csv" for name in ("collars", "surveys")]
SAMPLES = {"hole": ["007", "007", "8"], "from": [0, 3, 21], "to": [2, 11, 23], "x": [1, 2, 3]}
STARTS, ENDS = np.array(
    [[[2.0, 3, 12], [-4, 1, 2], [9, 9, 9]], [[2, 3, -4], [28, 1, 2], [9, 9, 8]]]
)
POINTS = np.array([[2.0, 3, 1], [2, 3, 12], [2, 3, 8]])
LINES = [[[2, 3, 12], [2, 3, 4], [2, 11, 4]]]
RAYS = np.hstack([STARTS, ENDS - STARTS])
GRID = {"corner": [3, 0, 3], "cell_size": 4, "counts": [2, 1, 2]}


def ore():
    return Surface.load(ORE, strict=True)


def moved():
    surface = ore()
    assert surface.move_vertices(surface.mesh()[0] + 1) in ("refitted", "rebuilt")
    return surface.bounds


def scene():
    made = raysurf.RaycastingScene(nthreads=1, device="CPU:0", rule="winding")
    assert made.add_triangles(*ore().mesh()) == 0
    return made


def ask_scene(made):
    of_rays = "cast_rays", "test_occlusions", "count_intersections", "list_intersections"
    of_points = "closest_points", "distance", "signed_distance", "occupancy"
    answers = [getattr(made, name)(RAYS) for name in of_rays]
    return answers + [getattr(made, f"compute_{name}")(POINTS[:2]) for name in of_points]


def ask_trimesh(ray):
    ray.mesh = trimesh.Trimesh(*ore().mesh(), process=False)
    names = "id", "location", "first", "any"
    answers = [getattr(ray, f"intersects_{name}")(STARTS, ENDS - STARTS) for name in names]
    return [*answers, ray.contains_points(POINTS), ray.surface.triangle_count]


def with_attrs(table, *names):
    return table, {name: table.attrs[name] for name in names}


CALLS = {
    "fields": lambda: ore().all(STARTS, ENDS, fields=["normal", "t", "side", "point"]),
    "skip": lambda: ore().count(STARTS, ENDS, skip=ore().first(STARTS, ENDS).triangle[0]),
    "range": lambda: ore().first(STARTS, directions=ENDS - STARTS, t_min=0.3, t_max=[1, 1, 1]),
    "image": lambda: ore().first(STARTS[None], ENDS[None]).dense((1, 3)),
    "selection": lambda: ore().all(STARTS, ENDS)[1:].copy(),
    "pieces": lambda: ore().pieces(STARTS, ENDS, rule="parity"),
    "polylines": lambda: [ore().polyline_hits(LINES), ore().polyline_pieces(LINES)],
    "advance": lambda: ore().advance(STARTS, ENDS),
    "inside": lambda: [ore().inside(POINTS), ore().inside(POINTS, surface=True)],
    "winding": lambda: Surface.load(FILES / "open.obj").contains(POINTS[:2], rule="winding"),
    "nearest": lambda: ore().nearest(POINTS, within=2),
    "signed": lambda: ore().signed_distance(POINTS, rule="parity", within=2),
    "grids": lambda: [
        ore().contains_grid(**GRID, rule="winding"),
        ore().nearest_grid(**GRID),
        ore().signed_distance_grid(**GRID),
    ],
    "facts": lambda: [ore().shell_count(), ore().cell_ids, moved()],
    "gaps": lambda: [(gap.edges.shape, gap.bounds) for gap in Surface.load(TOP).gaps()],
    "split": lambda: {name: part.bounds for name, part in Surface.load_split(BOTH).items()},
    "enums": lambda: [raysurf.Side.FRONT, raysurf.Side.BACK],
    "pierces": lambda: with_attrs(
        raysurf.holes([ORE, TOP], *TABLES, keep="crew", down="negative"), "columns_taken", "down"
    ),
    "intervals": lambda: raysurf.holes(Surface.load_split(BOTH), *TABLES, mode="intervals"),
    "samples": lambda: raysurf.holes(ore(), *TABLES, SAMPLES, mode="samples", rule="parity"),
    "odd file": lambda: raysurf.holes(
        ORE,
        FILES / "odd.csv",
        collar_columns={"hole": "1", "x": "2", "y": "3", "z": "4", "dip": "6", "length": "7"},
        decimal="comma",
        encoding="cp1252",
        header=False,
    ),
    "block table": lambda: with_attrs(
        raysurf.blocks(ORE, FILES / "blocks.csv", below=TOP, keep="all"), "columns_taken", "volumes"
    ),
    "block grid": lambda: raysurf.blocks(ore(), **GRID, needles=4, keep="all"),
    "turned grid": lambda: raysurf.blocks(
        {"a": ORE}, corner=[3, 8, 3], cell_size=4, counts=[1, 2, 1], azimuth=90, keep=["y", "j"]
    ),
    "open3d": lambda: ask_scene(scene()),
    "camera": lambda: scene().create_rays_pinhole(90, [0, 0, 0], [0, 0, 4], [0, 1, 0], 2, 2),
    "trimesh": lambda: ask_trimesh(raysurf.RayMeshIntersector("a mesh", rule="winding")),
}


def assert_same(found, expected):
    """The same types, columns and shapes, and values within 1e-9."""
    # The scene gives Open3D's tensors once another test has imported Open3D.
    found = found.numpy() if type(found).__name__ == "Tensor" else found
    assert type(found) is type(expected)
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        assert_same(list(found.values()), list(expected.values()))
    elif isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif np.asarray(expected).dtype.kind == "f":
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9, strict=True)
    else:
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(STORED.read_bytes())


@pytest.mark.parametrize("name", CALLS)
def test_each_call_gives_its_pickled_result(name, stored):
    assert_same(CALLS[name](), stored[name])


def test_pickled_objects_work(stored):
    assert_same(stored["Surface"].nearest(POINTS, within=2), stored["nearest"])
    assert list(stored["Surface from PyVista"].cell_ids) == [0, 0]
    assert_same(ask_scene(stored["RaycastingScene"]), stored["open3d"])
    assert_same(ask_trimesh(stored["RayMeshIntersector"]), stored["trimesh"])
    assert stored["Gap"].edges.shape == (3, 2, 3) and stored["Gap"].bounds.shape == (2, 3)


def parameters(function):
    """Each parameter as text, with `*` before one that needs its keyword, and with its default."""
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    for name, parameter in inspect.signature(function).parameters.items():
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield marks.get(parameter.kind.name, "") + name + default


@pytest.mark.parametrize("line", SIGNATURES.read_text().splitlines())
def test_each_name_has_its_parameters(line):
    path, *released = line.split()
    owner, *members = path.split(".")
    found = PyGpuRSI if owner == "PyGpuRSI" else getattr(raysurf, owner)
    assert owner in [*raysurf.__all__, "PyGpuRSI"]
    for member in members:
        found = getattr(found, member)
    if released:
        current = list(parameters(found))
        positional = [word for word in released if word[0] not in "*."]
        assert current[: len(positional)] == positional and set(released) <= set(current)
        assert all("=" in word or word[:2] == "**" for word in set(current) - set(released))


def test_data_frames_give_data_frames():
    samples = pd.DataFrame(SAMPLES, index=list("abc"))
    tagged = raysurf.holes(ore(), *TABLES, samples, mode="samples", sample_columns={"to": "to"})
    assert list(tagged.index) == list("abc") and list(tagged["domain"]) == ["", "surface", ""]
    blocks = pd.DataFrame({"a": [5], "y": [2], "z": [5]}, index=[7])
    model = raysurf.blocks([ore()], blocks, cell_size=4, columns={"x": "a"})
    assert (model.loc[7, "domain"], model.attrs["columns_taken"]["x"]) == ("solid", "a")


def test_dask_arrays_give_lazy_tables(stored):
    starts, points = da.from_array(STARTS, 2), da.from_array(POINTS, 2)
    pieces, nearest = ore().pieces(starts, ENDS, rule="parity"), ore().nearest(points, within=2)
    assert isinstance(pieces, raysurf.LazyPieces) and isinstance(nearest, raysurf.LazyNearest)
    assert_same(pieces.persist().compute(), stored["pieces"])
    assert_same(nearest.compute(), stored["nearest"])
    assert_same(tuple(part.compute() for part in ore().advance(starts, ENDS)), stored["advance"])
    assert_same(ore().signed_distance(points, rule="parity", within=2).compute(), stored["signed"])


@needs_cuda
def test_arrays_on_a_gpu_give_results_there():
    starts = raysurf.on_device(gpu_arrays.WithInterface(STARTS))
    counts, hits = ore().count(starts, ENDS[:1]), ore().all(starts, ENDS[:1])
    assert isinstance(counts, raysurf.DeviceArray) and isinstance(hits, raysurf.DeviceHits)
    assert_same(counts.to_numpy(), ore().count(STARTS, ENDS[:1]))
    assert_same(hits.to_numpy(), ore().all(STARTS, ENDS[:1]))


@pytest.mark.parametrize(
    ("kind", "call"),
    [
        (raysurf.ParityWarning, lambda: Surface.load(TOP).contains(POINTS)),
        (raysurf.HoleWarning, lambda: raysurf.holes(ORE, *TABLES, SAMPLES | {"hole": [1, 2, 3]})),
        (raysurf.SheetWarning, lambda: raysurf.holes(TOP, *TABLES, mode="intervals")),
        (raysurf.OverlapWarning, lambda: raysurf.blocks(ORE, corner=99, cell_size=1, counts=1)),
        (
            raysurf.BlockWarning,
            lambda: raysurf.blocks(ORE, corner=-1, cell_size=7, counts=2, needles=1),
        ),
        (UserWarning, lambda: Surface.load(FILES / "stray.obj")),
    ],
)
def test_warning_types(kind, call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    assert any(issubclass(warning.category, kind) for warning in caught)
    assert issubclass(raysurf.OpenSurfaceWarning, raysurf.ParityWarning)
    assert issubclass(raysurf.EngineWarning, RuntimeWarning)


def test_exception_types():
    for call in [
        lambda: Surface.load(FILES / "stray.obj", strict=True),
        lambda: raysurf.holes(ORE, FILES / "holes.xlsx", sheet="Absent"),
        lambda: ore().nearest(POINTS, within=-1),
    ]:
        with pytest.raises(ValueError):
            call()
    with pytest.raises(TypeError):
        raysurf.blocks(ORE)


def test_py_gpu_rsi_writes_its_files(tmp_path):
    rsi = PyGpuRSI(tmp_path, cfg={"write_files": True})
    rsi.test(*ore().mesh(), STARTS, ENDS)
    assert (Path(rsi.src_dir), Path(rsi.wrk_dir)) == (tmp_path, tmp_path)
    names = "vertices", "triangles", "rayfrom", "rayto", "results"
    paths = {Path(getattr(rsi, f"{name}_file")) for name in names}
    assert paths == set(Path(rsi.data_dir).iterdir())
    assert list(np.fromfile(rsi.results_file, "<i4")) == [1, 1, 0]
