import doctest
import warnings

import numpy as np
import pandas as pd
import pytest

import raysurf
from raysurf import Location, OpenSurfaceWarning, Surface
from support import CUBE, ENGINES, QUERIES, TRIANGLE, assert_same, chords, cube


def test_the_package_s_example():
    assert tuple(doctest.testmod(raysurf)) == (0, 3)


def test_hits_are_a_data_frame_with_the_commands_columns():
    hits = Surface(*TRIANGLE).first([[9, 9, 3], [1, 2, 3]], [[9, 9, -1], [1, 2, -1]])
    row = {"segment": 1, "triangle": 0, "t": 0.75, "distance": 3, "x": 1, "y": 2, "z": 0}
    row |= {"u": 0.25, "v": 0.5}
    assert pd.DataFrame(hits).to_dict("records") == [row]
    assert list(hits) == list(row)
    assert {name: getattr(hits, name)[0] for name in row} == row
    assert hits.point.tolist() == [[1, 2, 0]]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_long_batch_keeps_its_rows(threads):
    # Each segment goes down through 0 to 3 of these sheets, and has its number in x.
    sheet = np.array([[-1, -1, 0], [1e6, -1, 0], [-1, 9, 0]])
    vertices = np.vstack([sheet - [0, 0, depth] for depth in (1, 2, 3)])
    surface = Surface(vertices, np.arange(9).reshape(3, 3), engine="cpu", threads=threads)
    counts = np.random.default_rng(1).integers(0, 4, 200_001)
    starts = np.arange(len(counts))[:, None] * [1.0, 0, 0]
    ends = starts - (counts[:, None] + 0.5) * [0, 0, 1]
    assert_same(surface.count(starts, ends), counts.astype(np.int32))
    assert_same(surface.any(starts, ends), counts > 0)
    first, every = surface.first(starts, ends), surface.all(starts, ends)
    assert_same(first.segment, np.flatnonzero(counts))
    assert_same(every.segment, np.repeat(np.arange(len(counts)), counts))
    for hits in first, every:
        assert (hits.x == hits.segment).all()
        assert (hits.z == -1 - hits.triangle).all()


@pytest.mark.parametrize(
    "options",
    [{"tree": tree} for tree in ("sah", "lbvh", "kd", "none")]
    + [{"threads": threads} for threads in (0, 1, np.int64(2))]
    + [{"engine": engine, "sort_segments": True, "memory_limit": 1 << 16} for engine in ENGINES],
    ids=str,
)
def test_options_change_no_answer(options):
    for query in QUERIES:
        found = getattr(cube(**options), query)(*chords(1500))
        assert_same(found, getattr(cube(), query)(*chords(1500)))


@pytest.mark.parametrize("engine", ENGINES)
def test_empty_surfaces_and_batches(engine):
    nothing = Surface([], [], engine=engine)
    assert (nothing.bounds, nothing.triangle_count) == (None, 0)
    assert nothing.any([0, 0, 0], directions=[0, 0, 1]).tolist() == [False]
    for batch in ([],), ([], []), ([0, 0, 0], np.empty((0, 3))):
        assert cube(engine=engine).count(*batch).shape == (0,)
        assert cube(engine=engine).all(*batch).point.shape == (0, 3)
    assert cube(engine=engine).contains([]).shape == (0,)


def test_contains():
    found = cube().contains([[0.5, 0.5, 0.5], [2, 0, 0], [1, 1, 1]])
    assert found.tolist() == [Location.INSIDE, Location.OUTSIDE, Location.SURFACE]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_grid_is_indexed_by_axis(engine):
    corner, size, counts = np.array([-0.75, -0.5, -0.25]), np.array([0.5, 0.25, 0.125]), (5, 7, 11)
    centres = corner + (np.indices(counts).reshape(3, -1).T + 0.5) * size
    expected = cube().contains(centres).reshape(counts)
    assert set(expected.flat) == set(Location)
    assert_same(cube(engine=engine).contains_grid(corner, size, counts), expected)


def test_one_number_stands_for_three_in_a_grid():
    expected = cube().contains_grid([-1, -1, -1], [0.5, 0.5, 0.5], [5, 5, 5])
    assert_same(cube().contains_grid(-1, np.array(0.5), 5), expected)


def test_a_grid_of_several_waves():
    labels = cube().contains_grid([-0.5] * 3, 1 / 128, [160, 160, 256])
    assert labels.sum() == labels[64:, 64:, 64:192].sum() == 96 * 96 * 128


def test_an_open_surface_warns_once():
    surface = Surface(*TRIANGLE)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert surface.contains([1, 1, -1]).tolist() == [Location.INSIDE]
        surface.contains([1, 1, -1])
        surface.contains_grid([0, 0, 0], 1, [1, 1, 1])
        Surface(*TRIANGLE).contains_grid([0, 0, 0], 1, [1, 1, 1])
    assert [(each.category, each.filename) for each in caught] == [
        (OpenSurfaceWarning, __file__)
    ] * 2
    assert "3 open edges" in str(caught[0].message)


def test_facts_about_a_surface():
    assert cube().bounds.tolist() == [[0, 0, 0], [1, 1, 1]]
    assert cube().topology() == (True, 8, 0, 0, 0, 0)
    flawed = Surface(CUBE[0], [[0, 1, 2], [2, 1, 0], [0, 1, 3], [4, 4, 4], [4, 4, 4], [5, 5, 5]])
    assert flawed.topology()._asdict() == {
        "is_closed": False,
        "vertices": 6,
        "open_edges": 2,
        "non_manifold_edges": 1,
        "zero_area_triangles": 3,
        "duplicate_triangles": 2,
    }
    vertices, triangles = cube().mesh()
    assert_same(vertices[triangles], CUBE[0][CUBE[1]])


def test_a_reader_s_notices_become_warnings(tmp_path):
    path = tmp_path / "triangle.stl"
    path.write_text("OFF\n3 1 0\n0 0 0\n4 0 0\n0 4 0\n3 0 1 2\n")
    with pytest.warns(UserWarning, match="triangle.stl: read as OFF") as caught:
        surface = Surface.load(path, tree="kd")
    assert [each.filename for each in caught] == [__file__]
    assert surface.any([1, 1, 1], [1, 1, -1]).tolist() == [True]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Surface.load(path.rename(path.with_suffix(".off")))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("query", ["first", "all"])
def test_fields_select_columns_in_the_order_given(query, engine):
    ask, (starts, ends) = getattr(cube(engine=engine), query), chords(200)
    for arguments in {"ends": ends}, {"directions": ends + 9}:
        whole = ask(starts, **arguments)
        for fields, names in [
            (["t", "triangle"], ["t", "triangle"]),
            ("v, point,segment,x", ["v", "x", "y", "z"]),
            ([], []),
        ]:
            expected = type(whole)({name: whole[name] for name in ["segment", *names]})
            assert_same(ask(starts, **arguments, fields=fields), expected)
    with pytest.raises(AttributeError, match="no column 'x'"):
        _ = ask(starts, ends, fields="t").point
    with pytest.raises(ValueError, match="fields: expected some of .* not 'depth'"):
        ask(starts, ends, fields=["depth"])
