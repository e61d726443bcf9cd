"""Programs written against the first release, ee22b63.

They stand for users' code, so a failure here is mended in the package and never in the test.
"""

import pickle
from pathlib import Path
from types import SimpleNamespace

import dask
import dask.array as da
import numpy as np
import pytest

import raysurf
from gpu_ray_surface_intersect import PyGpuRSI
from pycuda_ray_surface_intersect import PyCudaRSI
from raysurf import Hits, LazyHits, Location, OpenSurfaceWarning, Surface, Topology

# Pickled by the first release's classes. It must never be made again: users have files like it.
STORED = Path(__file__).with_name("results-v1.pickle")

# A tetrahedron, and segments through it, beside it and out of it.
VERTICES = [[0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4]]
TRIANGLES = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]
STARTS = np.array([[1, 0.5, -2], [9, 9, 0], [0.5, 0.25, 0.5]])
ENDS = np.array([[1, 0.5, 6], [9, 9, 1], [0.5, 0.25, -1.5]])
POINTS = np.array([[2.0, 2, 2], [1, 1, 1], [0, 0, 0]])

ALL = {
    "segment": np.int64([0, 0, 2]),
    "triangle": np.int32([0, 2, 0]),
    "t": np.float64([0.25, 0.5625, 0.25]),
    "distance": np.float64([2, 4.5, 0.5]),
    "x": np.float64([1, 1, 0.5]),
    "y": np.float64([0.5, 0.5, 0.25]),
    "z": np.float64([0, 2.5, 0]),
    "u": np.float64([0.125, 0.125, 0.0625]),
    "v": np.float64([0.25, 0.625, 0.125]),
}
ANSWERS = {
    "any": np.array([True, False, True]),
    "count": np.int32([2, 0, 1]),
    "first": {name: column[[0, 2]] for name, column in ALL.items()},
    "all": ALL,
}
TOPOLOGY = {
    "is_closed": True,
    "vertices": 4,
    "open_edges": 0,
    "non_manifold_edges": 0,
    "zero_area_triangles": 0,
    "duplicate_triangles": 0,
}


@pytest.fixture
def solid():
    return Surface(VERTICES, TRIANGLES)


def assert_answer(found, expected):
    """The same types, columns, dtypes, shapes and values."""
    if not isinstance(expected, dict):
        assert isinstance(found, np.ndarray)
        np.testing.assert_array_equal(found, expected, strict=True)
        return
    assert isinstance(found, Hits) and isinstance(found, dict)
    assert list(found) == list(expected)
    for name, column in expected.items():
        assert_answer(found[name], column)
        assert_answer(getattr(found, name), column)
    assert_answer(found.point, np.column_stack([expected[axis] for axis in "xyz"]))


def test_names():
    names = {
        "HAS_CUDA",
        "Hits",
        "LazyHits",
        "Location",
        "OpenSurfaceWarning",
        "Surface",
        "Topology",
    }
    assert names <= set(raysurf.__all__)
    assert isinstance(raysurf.HAS_CUDA, bool)
    assert isinstance(raysurf.__version__, str)
    assert issubclass(OpenSurfaceWarning, UserWarning)
    assert (Location.OUTSIDE, Location.INSIDE, Location.SURFACE) == (0, 1, 2)


@pytest.mark.parametrize("tree", ["auto", "sah", "lbvh", "kd", "none"])
@pytest.mark.parametrize(
    ("engine", "threads", "device", "memory_limit", "sort_segments"),
    [("auto", None, None, None, False), ("cpu", 2, 0, 1 << 20, True)],
)
def test_every_option(engine, tree, threads, device, memory_limit, sort_segments):
    surface = Surface(
        vertices=VERTICES,
        triangles=TRIANGLES,
        engine=engine,
        tree=tree,
        threads=threads,
        device=device,
        memory_limit=memory_limit,
        sort_segments=sort_segments,
    )
    assert surface.engine in ("cpu", "cuda")
    assert_answer(surface.all(STARTS, ENDS), ALL)


def test_a_mesh_object_or_a_file_makes_a_surface(tmp_path):
    path = tmp_path / "solid.obj"
    path.write_text("v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 4\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n")
    for surface in [
        Surface(SimpleNamespace(vertices=VERTICES, faces=TRIANGLES)),
        Surface(SimpleNamespace(vertices=VERTICES, triangles=TRIANGLES), None),
        Surface.load(path),
        Surface.load(path=str(path), engine="cpu", tree="kd"),
    ]:
        assert_answer(surface.all(STARTS, ENDS), ALL)


@pytest.mark.parametrize("query", ANSWERS)
def test_every_way_to_pass_a_batch(solid, query):
    ask = getattr(solid, query)
    for found in [
        ask(STARTS, ENDS),
        ask(ends=ENDS.tolist(), starts=np.float32(STARTS), directions=None),
        ask(np.hstack([STARTS, ENDS])),
        ask(starts=np.stack([STARTS, ENDS], axis=1), ends=None),
        ask(STARTS, directions=ENDS - STARTS),
    ]:
        assert_answer(found, ANSWERS[query])


def test_one_point_serves_all_rows(solid):
    assert_answer(solid.count([1, 1, 1], [[1, 1, 9], [1, 1, 0.5]]), np.int32([1, 0]))


def test_points_and_grids(solid):
    assert_answer(solid.contains(POINTS), np.uint8([0, 1, 2]))
    assert_answer(solid.contains(points=POINTS), np.uint8([0, 1, 2]))
    cells = np.uint8([[[1], [2]], [[2], [0]], [[0], [0]]])
    assert_answer(solid.contains_grid(0.5, 1, [3, 2, 1]), cells)
    assert_answer(solid.contains_grid(counts=(3, 2, 1), cell_size=[1] * 3, corner=[0.5] * 3), cells)
    with pytest.warns(OpenSurfaceWarning):
        Surface(VERTICES, TRIANGLES[:3]).contains(POINTS)


def test_facts_about_a_surface(solid):
    assert solid.triangle_count == 4
    assert_answer(solid.bounds, np.float64([[0, 0, 0], [4, 4, 4]]))
    assert Surface(VERTICES, np.empty((0, 3), int)).bounds is None

    vertices, triangles = solid.mesh()
    assert triangles.dtype == np.uint32
    assert_answer(vertices[triangles], np.float64(VERTICES)[TRIANGLES])

    # A program may unpack the tuple, so it cannot grow.
    assert solid.topology() == Topology(**TOPOLOGY) == tuple(TOPOLOGY.values())
    assert list(solid.topology()._asdict().items()) == list(TOPOLOGY.items())


def test_dask_arrays_give_lazy_answers(solid):
    starts = da.from_array(STARTS, chunks=(2, 3))
    for query, expected in ANSWERS.items():
        assert_answer(getattr(solid, query)(starts, ENDS).compute(), expected)
    assert_answer(solid.contains(da.from_array(POINTS)).compute(), np.uint8([0, 1, 2]))

    lazy = solid.all(starts, directions=ENDS - STARTS)
    assert isinstance(lazy, LazyHits) and list(lazy) == list(ALL)
    for name, column in ALL.items():
        assert_answer(getattr(lazy, name).compute(), column)
    assert_answer(lazy.point.compute(), Hits(ALL).point)
    assert_answer(lazy.persist(scheduler="sync").compute(scheduler="sync"), ALL)
    assert_answer(dask.compute(lazy)[0], ALL)


@pytest.mark.parametrize(
    ("error", "call"),
    [
        (TypeError, lambda _: Surface(VERTICES)),
        (TypeError, lambda _: Surface(VERTICES, TRIANGLES, threads=1.5)),
        (TypeError, lambda _: Surface(VERTICES, TRIANGLES, tree=1)),
        (TypeError, lambda solid: solid.any(STARTS, ENDS, directions=ENDS)),
        (ValueError, lambda _: Surface(VERTICES, [[0, 1, 4]])),
        (ValueError, lambda _: Surface(VERTICES, TRIANGLES, engine="unknown")),
        (ValueError, lambda _: Surface(VERTICES, TRIANGLES, threads=-1)),
        (ValueError, lambda _: Surface.load(__file__)),
        (ValueError, lambda solid: solid.any(STARTS, ENDS[:2])),
        (ValueError, lambda solid: solid.first(STARTS, ENDS * np.nan)),
        (ValueError, lambda solid: solid.all(STARTS, directions=[0, 0, 0])),
        (ValueError, lambda solid: solid.contains([[1, 2]])),
        (ValueError, lambda solid: solid.contains_grid(0, 1, [1, 2])),
        (FileNotFoundError, lambda _: Surface.load(STORED.with_name("absent.obj"))),
        (RuntimeError, lambda _: Surface(VERTICES, TRIANGLES, engine="cuda", device=999)),
    ],
)
def test_exception_types(solid, error, call):
    with pytest.raises(error):
        call(solid)


def test_pickled_results_load_whole():
    hits, topology, locations = pickle.loads(STORED.read_bytes())
    assert_answer(hits, ALL)
    assert isinstance(topology, Topology) and topology._asdict() == TOPOLOGY
    assert [location.name for location in locations] == ["OUTSIDE", "INSIDE", "SURFACE"]


def assert_drop_in(found, mode, distance_type, point_type):
    if mode != "barycentric":
        assert_answer(found, np.int32(ANSWERS["any" if mode == "boolean" else "count"]))
        return
    rays, distances, triangles, points = found
    assert_answer(rays, np.int64([0, 2]))
    assert_answer(distances, distance_type([2, 0.5]))
    assert_answer(triangles, np.int32([0, 0]))
    assert_answer(points, point_type([[1, 0.5, 0], [0.5, 0.25, 0]]))


@pytest.mark.parametrize("mode", ["boolean", "intercept_count", "barycentric"])
def test_py_gpu_rsi(mode):
    with PyGpuRSI("source", "work", True, {"mode": mode}) as rsi:
        assert rsi.mode == mode
        assert_drop_in(rsi.test(VERTICES, TRIANGLES, STARTS, ENDS), mode, np.float64, np.float64)
        assert_drop_in(rsi.test(VERTICES, np.float64(TRIANGLES)), mode, np.float64, np.float64)

    rsi = PyGpuRSI(src_path="source", wrk_dir=None, quiet=False, cfg={"mode": mode})
    rsi.setup()
    rays = {"rayfrom": np.float32(STARTS), "rayto": np.float32(ENDS)}
    found = rsi.test(vertices=VERTICES, triangles=TRIANGLES, **rays)
    assert_drop_in(found, mode, np.float32, np.float64)
    rsi.cleanup()
    with pytest.raises(ValueError):
        rsi.test(VERTICES, TRIANGLES)


@pytest.mark.parametrize("mode", ["boolean", "intercept_count", "barycentric"])
def test_py_cuda_rsi(mode):
    with PyCudaRSI({"EPSILON": 1}) as rsi:
        assert rsi.params == {"EPSILON": 1}
        found = rsi.test(VERTICES, TRIANGLES, STARTS, ENDS, {"mode": mode})
    assert_drop_in(found, mode, np.float32, np.float32)

    found = PyCudaRSI(params=None).test(
        vertices=VERTICES, triangles=TRIANGLES, raysFrom=STARTS, raysTo=ENDS, cfg={"mode": mode}
    )
    assert_drop_in(found, mode, np.float32, np.float32)


def test_the_drop_ins_without_a_known_mode():
    assert PyGpuRSI("source").mode == "boolean"
    assert_answer(PyCudaRSI().test(VERTICES, TRIANGLES, STARTS, ENDS, {}), np.int32([1, 0, 1]))
    with pytest.warns(UserWarning):
        assert PyGpuRSI("source", cfg={"mode": "unknown"}).mode == "boolean"
    with pytest.raises(ValueError):
        PyCudaRSI().test(VERTICES, TRIANGLES, STARTS, ENDS, {"mode": "unknown"})
