"""What users really pass."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import pyvista
import trimesh

from raysurf import Surface
from support import CUBE, QUERIES, assert_same, chords, cube


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = {
    "list": np.ndarray.tolist,
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=0)[::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "swapped": lambda array: array.astype(array.dtype.newbyteorder()),
    "unaligned": unaligned,
    "object": lambda array: array.astype(object),
    "unmasked": np.ma.masked_array,
    "frame": pd.DataFrame,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    change, batch = LAYOUTS[layout], chords(100)
    surface = Surface(*map(change, CUBE), engine="cpu")
    assert_same(surface.all(*map(change, batch)), cube().all(*batch))
    assert_same(surface.all(change(np.hstack(batch))), cube().all(*batch))
    assert_same(surface.contains(change(batch[0])), cube().contains(batch[0]))


@pytest.mark.parametrize("precision", [np.float16, np.float32, np.longdouble])
def test_precisions_mix(precision):
    starts, ends = chords(100)
    surface = Surface(CUBE[0].astype(precision), CUBE[1], engine="cpu")
    assert_same(surface.all(starts.astype(precision), ends), cube().all(starts, ends))


@pytest.mark.parametrize("kind", np.typecodes["AllInteger"])
def test_integer_types(kind):
    surface = Surface(CUBE[0].astype(kind), CUBE[1].astype(kind), engine="cpu")
    assert_same(surface.all(*chords(100)), cube().all(*chords(100)))


@pytest.mark.parametrize("query", QUERIES)
def test_ways_to_give_a_batch(query):
    ask, (starts, ends) = getattr(cube(), query), chords(3000)
    assert_same(ask(np.stack([starts, ends], axis=1)), ask(starts, ends))
    repeated = np.tile(starts[0], (3000, 1))
    for one in starts[0], starts[:1], np.broadcast_to(starts[0], ends.shape):
        assert_same(ask(one, ends), ask(repeated, ends))
        assert_same(ask(ends, one), ask(ends, repeated))
    assert_same(ask(starts[0], ends[0]), ask(starts[:1], ends[:1]))
    both = np.broadcast_to(starts[0], ends.shape), np.broadcast_to(ends[0], ends.shape)
    assert_same(ask(*both), ask(repeated, both[1].copy()))


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_contiguous_input_is_not_copied(precision):
    surface, (starts, ends) = cube(), chords(50_000).astype(precision)
    starts.flags.writeable = False
    rows = np.hstack([starts, ends])

    def peak(call, *arguments, **keywords):
        tracemalloc.start()
        call(*arguments, **keywords)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(surface.any, starts[::-1], ends) >= starts.nbytes
    repeated = np.broadcast_to(starts[0], ends.shape)
    for batch in (starts, ends), (rows,), (rows.reshape(-1, 2, 3),), (repeated, ends):
        assert peak(surface.any, *batch) < 20_000
    assert peak(surface.any, starts[0], directions=ends) < 20_000
    assert peak(surface.contains, starts) < 20_000


def test_trimesh_and_its_equivalents():
    mesh = trimesh.creation.icosphere(1)
    origins, directions = np.random.default_rng(2).normal(size=(2, 50, 3))
    surface = Surface(mesh)
    hits = surface.all(origins, directions=directions)
    assert len(hits.segment) > 10
    corners = mesh.triangles[hits.triangle]
    weights = np.column_stack([1 - hits.u - hits.v, hits.u, hits.v])
    np.testing.assert_allclose(
        trimesh.triangles.barycentric_to_points(corners, weights), hits.point
    )


@pytest.mark.parametrize("mesh", [pyvista.Sphere(), pyvista.Cube()], ids=["triangles", "quads"])
def test_pyvista(mesh):
    segment = [0.1, 0.2, -2], [0.13, 0.17, 2]
    points, cells = mesh.triangulate().ray_trace(*segment)
    hits = Surface(mesh).all(*segment)
    assert len(cells) == 2
    upwards = np.argsort(points[:, 2])
    assert hits.triangle.tolist() == cells[upwards].tolist()
    np.testing.assert_allclose(hits.point, points[upwards], atol=1e-6)


def test_meshes_that_are_no_surface():
    with pytest.raises(TypeError, match="ImageData is not a surface.*extract_surface"):
        Surface(pyvista.ImageData(dimensions=(2, 2, 2)))
    with pytest.raises(ValueError, match="no faces"):
        Surface(pyvista.PolyData(CUBE[0]))
    with pytest.raises(TypeError, match="not Scene alone; pass its to_mesh"):
        Surface(trimesh.Scene())


def test_a_mesh_with_open3d_s_attributes():
    assert Surface(SimpleNamespace(vertices=CUBE[0], triangles=CUBE[1])).triangle_count == 12
