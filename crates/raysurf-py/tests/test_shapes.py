"""Other libraries' arrays, batches shaped like images, masks, and selections of results."""

import itertools
import pickle

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import pyvista

import raysurf
from support import CUBE, assert_same, chords, cube

STARTS, ENDS = chords(24)
SHAPE = (4, 6)


def image(rows):
    return rows.reshape(*SHAPE, *rows.shape[1:])


class OnlyDlpack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


class OnlyArray:
    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return self.array


class OnlyInterface:
    def __init__(self, array):
        self.array, self.__array_interface__ = array, array.__array_interface__


@pytest.mark.parametrize("wrap", [OnlyDlpack, OnlyArray, OnlyInterface])
def test_whatever_numpy_can_read(wrap):
    surface, lines = raysurf.Surface(*map(wrap, CUBE)), STARTS.reshape(4, 6, 3)
    assert_same(surface.all(wrap(STARTS), wrap(ENDS)), cube().all(STARTS, ENDS))
    assert_same(surface.contains(wrap(STARTS)), cube().contains(STARTS))
    assert_same(surface.polyline_hits(wrap(lines)), cube().polyline_hits(lines))


@pytest.mark.parametrize("wrap", [np.asarray, lambda array: da.from_array(array, 3)])
def test_an_image_gives_the_answers_of_its_rows(wrap):
    surface, starts, ends = cube(), wrap(image(STARTS)), wrap(image(ENDS))
    pairs = np.stack([STARTS, ENDS], axis=1)
    skip = np.arange(24) % 12
    for found, expected in [
        (surface.any(starts, ends), image(surface.any(STARTS, ENDS))),
        (surface.count(wrap(image(pairs))), image(surface.count(pairs))),
        (surface.count(wrap(image(pairs.reshape(-1, 6)))), image(surface.count(pairs))),
        (surface.count(starts, ends, skip=image(skip)), image(surface.count(pairs, skip=skip))),
        (surface.count(starts[:1], ends), image(surface.count(np.tile(STARTS[:6], (4, 1)), ENDS))),
        (surface.all(starts, ends), surface.all(STARTS, ENDS)),
        (
            surface.first([0.5, 0.25, 3], directions=-abs(ends) - 0.5, t_max=9),
            surface.first([0.5, 0.25, 3], directions=-abs(ENDS) - 0.5, t_max=9),
        ),
        (surface.inside(starts), image(surface.inside(STARTS))),
        (surface.signed_distance(starts), image(surface.signed_distance(STARTS))),
        (surface.nearest(starts).point, image(surface.nearest(STARTS).point)),
        (surface.advance(starts, ends)[0], image(surface.advance(STARTS, ENDS)[0])),
    ]:
        assert_same(dask.compute(found)[0], expected)


def test_images_that_do_not_fit():
    with pytest.raises(ValueError, match=r"starts \(4, 6, 3\) and ends \(24, 3\) do not go"):
        cube().any(image(STARTS), ENDS)
    with pytest.raises(ValueError, match=r"points: expected the shape \(n, 3\), not \(4, 9, 2\)"):
        cube().contains(STARTS.reshape(4, 9, 2))
    assert cube().any(np.empty((0, 5, 3)), [0, 0, 0]).shape == (0, 5)


def test_dense_hits_are_a_depth_image():
    starts = np.array([[[0.5, 0.25, 3], [2, 2, 3]], [[2, 2, 3], [0.25, 0.5, 5]]])
    for query in cube().first, cube().all:
        dense = query(starts, directions=[0, 0, -1]).dense((2, 2))
        assert dense.t.tolist() == [[2, np.inf], [np.inf, 4]]
        assert (dense.triangle == -1).tolist() == [[False, True], [True, False]]
        np.testing.assert_array_equal(dense.point[1], [[np.nan] * 3, [0.25, 0.5, 1]])


def test_inside_is_a_mask():
    points = np.array([[2, 2, 2], [0.5, 0.5, 0.5], [1, 0.5, 0.5]])
    assert points[cube().inside(points)].tolist() == [[0.5, 0.5, 0.5]]
    assert cube().inside(points, surface=True).tolist() == [False, True, True]
    twice = raysurf.Surface(CUBE[0], np.vstack([CUBE[1]] * 2))
    assert twice.inside(points[1]).tolist() == [True]
    with pytest.warns(raysurf.ParityWarning):
        assert twice.inside(points[1], rule="parity").tolist() == [False]


@pytest.mark.parametrize("query", ["all", "pieces"])
def test_results_are_counted_and_filtered(query):
    found = getattr(cube(), query)(STARTS, ENDS)
    frame, mask = pd.DataFrame(found), found.segment % 2 == 0
    assert found.size == len(frame) > found[mask].size > 0
    assert type(found[mask]) is type(found)
    assert pd.DataFrame(found[mask]).equals(frame[mask].reset_index(drop=True))
    assert_same(found[[0, 1]], found[:2])
    assert len(found) == len(frame.columns)
    with pytest.raises(KeyError, match="absent"):
        found["absent"]


@pytest.mark.parametrize("query", ["all", "pieces"])
def test_an_integer_selects_a_row_and_is_no_key(query):
    found = getattr(cube(), query)(STARTS, ENDS)
    for row in 0, -1, np.int64(2):
        assert type(found[row]) is type(found)
        assert found[row] == pd.DataFrame(found).iloc[row].to_dict()
        assert row not in found
        assert found.get(row) is None
    with pytest.raises(IndexError):
        found[found.size]
    found[0] = found.segment
    assert found[0] is found.segment


@pytest.mark.parametrize("starts", [STARTS, da.from_array(STARTS, 5)])
def test_a_copy_is_a_table_of_the_same_kind(starts):
    for found in cube().all(starts, ENDS), cube().pieces(starts, ENDS), cube().nearest(starts):
        copy = found.copy()
        assert type(copy) is type(found)
        name, column = copy.popitem()
        assert found[name] is column


def test_triangles_lead_back_to_pyvista_cells():
    points = [[x, y, 0.0] for x in range(4) for y in range(2)]
    mesh = pyvista.PolyData(
        points,
        verts=[1, 0],
        lines=[3, 0, 2, 4],
        faces=[4, 0, 2, 3, 1, 3, 2, 4, 3],
        strips=[4, 4, 6, 5, 7],
    )
    mesh.cell_data["name"] = ["dot", "line", "square", "corner", "strip"]
    starts = np.array([[0.2, 0.7, 1], [0.7, 0.2, 1], [1.1, 0.1, 1], [2.1, 0.1, 1], [2.9, 0.9, 1]])
    for surface in raysurf.Surface(mesh), pickle.loads(pickle.dumps(raysurf.Surface(mesh))):
        cells = surface.cell_ids[surface.first(starts, starts - [0, 0, 2]).triangle]
        assert list(mesh["name"][cells]) == ["square", "square", "corner", "strip", "strip"]
    assert list(mesh.cell_data) == ["name"]
    assert cube().cell_ids.tolist() == list(range(12))


@pytest.mark.parametrize("verts", [None, [1, 0], [2, 0, 1, 1, 2]])
@pytest.mark.parametrize("lines", [None, [2, 0, 2], [3, 0, 2, 4, 2, 1, 3]])
def test_cell_ids_for_every_mix_of_cells(verts, lines):
    points = [[x, y, 0.0] for x in range(6) for y in range(2)]
    corners, square = [[2, 4, 3], [4, 5, 3]], [[0, 2, 3, 1]]
    all_faces = [[], corners, square, corners[:1] + square + corners[1:]]
    all_strips = [[], [[4, 6, 5]], [[4, 6, 5, 7], [6, 8, 7, 9, 11]]]

    def padded(cells):
        return [number for cell in cells for number in (len(cell), *cell)] or None

    for faces, strips in itertools.product(all_faces, all_strips):
        mesh = pyvista.PolyData(
            points, verts=verts, lines=lines, faces=padded(faces), strips=padded(strips)
        )
        if not faces + strips:
            with pytest.raises(ValueError, match="no faces"):
                raysurf.Surface(mesh)
            continue
        before, surface = mesh.copy(), raysurf.Surface(mesh)
        assert mesh == before
        numbered = enumerate(faces + strips, mesh.n_verts + mesh.n_lines)
        assert surface.cell_ids.tolist() == [number for number, cell in numbered for _ in cell[2:]]
        vertices, triangles = surface.mesh()
        assert_same(vertices[triangles], np.array(points)[mesh.triangulate().regular_faces])


@pytest.mark.parametrize("key", ["x", "t", "segment"])
def test_a_graph_may_have_a_key_named_like_a_column(key):
    starts = da.from_delayed(dask.delayed(np.copy)(STARTS, dask_key_name=key), (24, 3), float)
    assert_same(cube().all(starts, ENDS).compute(), cube().all(STARTS, ENDS))
