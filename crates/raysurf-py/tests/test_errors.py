import os

import numpy as np
import pytest

import raysurf
from raysurf import Surface
from support import CUBE, ENGINES, QUERIES, TRIANGLE, chords, cube, needs_cuda

POINT = [0.0, 0, 0]
MASKED = np.ma.masked_equal([POINT, [0, 7, 0]], 7)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([POINT] * 2, [POINT] * 3), ValueError, "2 starts but 3 ends: row 2"),
        (([[0, 0]], POINT), ValueError, r"starts: expected the shape \(n, 3\), not \(1, 2\)"),
        (([POINT] * 2,), ValueError, r"segments: expected the shape .* not \(2, 3\)"),
        ((POINT, [POINT, POINT, [0, 0]]), ValueError, "ends, row 2: the rows differ"),
        ((POINT, [[0, 0], POINT]), ValueError, "ends, row 0: the rows differ"),
        ((POINT, [POINT, [0, None, 0]]), TypeError, "ends, row 1: expected a real number"),
        ((POINT, [["0", "0", "0"]]), TypeError, "ends: expected real numbers"),
        ((POINT, [1j, 0, 0]), TypeError, "ends: expected real numbers"),
        ((None, POINT), TypeError, "starts: expected an array, not NoneType"),
        ((POINT, MASKED), ValueError, "ends, row 1: a value is masked"),
        ((POINT, [[0, 0, 0], [2**53 + 1, 0, 0]]), ValueError, "ends, row 1: float64 cannot hold"),
        ((POINT, [POINT, [10**400, 0, 0]]), ValueError, "ends, row 1: inf"),
        (([POINT, [2e18, 0, 0]], POINT), ValueError, "starts, row 1: 2e18"),
    ],
)
def test_bad_batches(arguments, error, message):
    with pytest.raises(error, match=message):
        cube().any(*arguments)


@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.parametrize("threads", [1, 3])
def test_the_lowest_bad_row_of_a_long_batch_is_named(query, threads):
    starts, ends = chords(100_000)
    ends[77_777, 1], starts[77_778:, 0] = np.nan, np.inf
    ask = getattr(cube(threads=threads), query)
    for batch in (starts, ends), (np.hstack([starts, ends]),):
        with pytest.raises(ValueError, match="ends, row 77777: NaN"):
            ask(*batch)
    with pytest.raises(ValueError, match="directions, row 77777: "):
        ask(starts, directions=ends + 9)
    with pytest.raises(ValueError, match="points, row 77778: inf"):
        cube(threads=threads).contains(starts)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_surface_outlives_bad_input(engine):
    surface = cube(engine=engine)
    with pytest.raises(ValueError, match="ends, row 1: NaN"):
        surface.first(POINT, [POINT, [np.nan, 0, 0]])
    assert surface.count([0.5, 0.5, -1], [0.5, 0.5, 2]).tolist() == [2]


@pytest.mark.parametrize(
    ("triangles", "error", "message"),
    [
        ([[0, 1, 2], [0, 1, 3]], ValueError, "triangles, row 1: index 3 is out of range for 3"),
        ([[0, 1, 2], [0, -1, 2]], ValueError, "triangles, row 1: index -1"),
        ([[1, 2, 3]], ValueError, "index 3 is out of range for 3 vertices; indices count from 0"),
        ([[0, 1, 2**32]], ValueError, "triangles, row 0: index 4294967296"),
        ([[0, 1, 2**70]], ValueError, "triangles, row 0: index 1180591620717411303424"),
        ([[0, 1, 2.5]], TypeError, "triangles: expected integers"),
        ([[0, 1, 2, 0]], ValueError, "triangles: expected the shape"),
        (None, TypeError, "expected vertices and triangles"),
    ],
)
def test_bad_triangles(triangles, error, message):
    with pytest.raises(error, match=message):
        Surface(TRIANGLE[0], triangles)


def test_bad_vertices():
    with pytest.raises(ValueError, match="vertices, row 2: NaN"):
        Surface([POINT, POINT, [0, np.nan, 0]], [[0, 1, 2]])


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("engine", "gpu", ValueError),
        ("tree", None, TypeError),
        ("threads", -1, ValueError),
        ("device", 0.5, TypeError),
        ("memory_limit", "2G", TypeError),
        ("sort_segments", "no", TypeError),
    ],
)
def test_bad_options(name, value, error):
    with pytest.raises(error, match=f"^{name}: expected"):
        cube(**{name: value})


def test_bad_grids():
    with pytest.raises(ValueError, match="positive size"):
        cube().contains_grid(POINT, 0, [1, 1, 1])
    with pytest.raises(ValueError, match="counts: expected 0 to"):
        cube().contains_grid(POINT, 1, [1, -1, 1])
    with pytest.raises(ValueError, match="corner: expected three numbers"):
        cube().contains_grid([0, 0], 1, [1, 1, 1])
    with pytest.raises(MemoryError):
        cube().contains_grid(POINT, 1, [10**6] * 3)


def test_bad_files(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.obj"):
        Surface.load(tmp_path / "absent.obj")
    with pytest.raises(TypeError, match="not a path; Surface.load reads a file"):
        Surface(tmp_path / "absent.obj")
    (tmp_path / "bad.obj").write_text("v 0 0 0\nv 0 x 0\n")
    with pytest.raises(ValueError, match="bad.obj: line 2"):
        Surface.load(tmp_path / "bad.obj")


def test_the_build_is_the_one_that_was_asked_for():
    if "RAYSURF_EXPECT_CUDA" not in os.environ:
        pytest.skip("cargo xtask test says which build to expect")
    assert raysurf.HAS_CUDA == (os.environ["RAYSURF_EXPECT_CUDA"] == "true")
    assert Surface(*CUBE, engine=ENGINES[-1]).engine == ENGINES[-1]


def test_a_missing_gpu_is_no_quiet_fall_back():
    with pytest.raises(RuntimeError, match="device 9" if raysurf.HAS_CUDA else "no CUDA engine"):
        cube(engine="cuda", device=9)


@needs_cuda
def test_the_memory_limit_reaches_the_gpu():
    with pytest.raises(ValueError, match="memory limit of 100 bytes"):
        cube(engine="cuda", memory_limit=100)
