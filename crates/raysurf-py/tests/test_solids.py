"""The rule winding, pieces, polylines, distances and particles."""

import pickle
import warnings

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from trimesh.transformations import euler_matrix

import raysurf
from raysurf import Location, OpenSurfaceWarning, ParityWarning, Side, Surface, _native
from support import CUBE, ENGINES, ROOT, TRIANGLE, assert_same, chords, cube

SOLIDS = ROOT / "tests/solids"
FLAWS = sorted(folder.name for folder in (SOLIDS / "flawed").iterdir())
BENT = [[0.25, 0.5, 2], [0.25, 0.5, 1], [0.25, 0.5, 0.5], [2.25, 0.5, 0.5]]


def case(name, engine="cpu"):
    def table(file):
        return pd.read_csv(SOLIDS / name / f"{file}.csv")

    return Surface.load(SOLIDS / name / "surface.obj", engine=engine), table


def names(locations):
    return [Location(code).name.lower() for code in locations]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("flaw", FLAWS)
def test_flawed_solids_by_winding(flaw, engine):
    surface, table = case(f"flawed/{flaw}", engine)
    expected = table("locations-by-winding").location
    assert names(surface.contains(table("points"), rule="winding")) == expected.tolist()
    is_negative = surface.signed_distance(table("points")[:40]) < 0
    assert is_negative.tolist() == (expected[:40] == "inside").tolist()


@pytest.mark.parametrize(
    ("flaw", "kind"),
    [("gap", OpenSurfaceWarning), ("twice", ParityWarning), ("overlap", ParityWarning)],
)
@pytest.mark.parametrize(
    "ask",
    [
        lambda surface: surface.contains([0, 0, 0]),
        lambda surface: surface.contains_grid(surface.bounds[0], 1, 1),
        lambda surface: surface.signed_distance(surface.bounds[0], rule="parity"),
        lambda surface: surface.pieces([0, 0, 0], [1, 1, 1], rule="parity"),
    ],
)
def test_parity_warns_once_and_names_the_other_rule(flaw, kind, ask):
    surface, _ = case(f"flawed/{flaw}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ask(surface)
        ask(surface)
    assert [(warning.category, warning.filename) for warning in caught] == [(kind, __file__)]
    assert 'rule="winding"' in str(caught[0].message)


def test_shells_and_gaps():
    assert (case("flawed/cavity")[0].shell_count(), cube().gaps()) == (2, [])
    [gap] = Surface(*TRIANGLE).gaps()
    assert gap.edges.shape == (3, 2, 3) and gap.bounds.tolist() == [[0, 0, 0], [4, 4, 0]]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_recorded_pieces(engine):
    surface, table = case("pieces", engine)
    found, expected = pd.DataFrame(surface.pieces(table("segments"))), table("pieces")
    assert list(found) == list(expected) and names(found.location) == expected.location.tolist()
    np.testing.assert_allclose(found.iloc[:, :3], expected.iloc[:, :3], rtol=0, atol=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["ties", "map"])
def test_the_recorded_nearest_triangles(name, engine):
    surface, table = case(f"nearest/{name}", engine)
    found, expected = surface.nearest(table("points")), table("nearest")
    assert found.triangle.tolist() == expected.triangle.tolist()
    np.testing.assert_allclose(found.distance, expected.distance, rtol=1e-9, atol=1e-9)
    gaps = np.linalg.norm(found.point - table("points").to_numpy(), axis=1)
    np.testing.assert_allclose(gaps, found.distance, atol=1e-8)


def test_beyond_the_greatest_distance():
    points = [[1, 2, 3], [1, 2, -2]]
    found = Surface(*TRIANGLE).nearest(points, within=2)
    expected = [[-1, np.inf, *[np.nan] * 5], [0, 2, 1, 2, 0, 0.25, 0.5]]
    assert list(found) == ["triangle", "distance", "x", "y", "z", "u", "v"]
    np.testing.assert_array_equal(pd.DataFrame(found), expected)
    points = [[0.5, 0.5, z] for z in (0.5, 0.875, 1, 1.25, 3)]
    expected = [-np.inf, -0.125, 0, 0.25, np.inf]
    assert cube().signed_distance(points, within=0.25).tolist() == expected


@pytest.mark.parametrize("engine", ENGINES)
def test_grids_are_like_their_centres(engine):
    surface, grid = (
        Surface(CUBE[0], CUBE[1][1:], engine=engine),
        (-0.5, [0.25, 0.5, 0.75], (7, 4, 3)),
    )
    centres = grid[0] + (np.indices(grid[2]).reshape(3, -1).T + 0.5) * grid[1]
    expected = surface.contains(centres, rule="winding").reshape(grid[2])
    assert_same(surface.contains_grid(*grid, rule="winding"), expected)
    expected = surface.signed_distance(centres, within=0.3).reshape(grid[2])
    assert_same(surface.signed_distance_grid(*grid, within=0.3), expected)
    assert (expected < 0).any()
    assert_same(
        surface.nearest_grid(*grid).point, surface.nearest(centres).point.reshape(7, 4, 3, 3)
    )


def test_rotated_grids_are_like_their_centres():
    surface, grid = Surface(*CUBE), ([-0.3, 0.1, 0.4], [0.25, 0.3, 0.2], (7, 4, 3))
    angles = {"azimuth": 25, "dip": -15, "plunge": np.float32(10)}
    axes = euler_matrix(*np.radians([-25, -10, -15]), "rzxy")[:3, :3]
    centres = grid[0] + ((np.indices(grid[2]).reshape(3, -1).T + 0.5) * grid[1]) @ axes.T
    inside = surface.contains(centres).reshape(grid[2])
    assert 10 < np.count_nonzero(inside) < 80
    assert_same(surface.contains_grid(*grid, **angles), inside)
    assert np.array_equal(raysurf.Volumes([surface]).locate_grid(*grid, **angles) == 0, inside > 0)
    distances = surface.signed_distance(centres).reshape(grid[2])
    assert np.allclose(surface.signed_distance_grid(*grid, **angles), distances)
    assert np.allclose(surface.nearest_grid(*grid, **angles).distance, abs(distances))
    with pytest.raises(ValueError, match="the dip must be finite"):
        surface.contains_grid(*grid, dip=np.nan)
    with pytest.raises(TypeError, match="plunge: expected a number"):
        surface.contains_grid(*grid, plunge="10")


@pytest.mark.parametrize(
    "form", [lambda line: [line], np.array, lambda line: np.float32([line]), list, pd.DataFrame]
)
def test_a_hit_at_a_joint_is_one_hit(form):
    hits = cube().polyline_hits(form(BENT), fields="t,distance")
    expected = {"polyline": [0, 0], "t": [1, 2.375], "distance": [1, 2.25]}
    assert pd.DataFrame(hits).to_dict("list") == expected
    pieces = cube().polyline_pieces(form(BENT))
    assert (pieces.t1.tolist(), pieces.location.tolist()) == ([1, 2.375, 3], [0, 1, 0])


def test_polylines_of_any_length():
    lines = [BENT, [], BENT[2:3], BENT[::-1]] * 300
    pieces = cube(threads=1).polyline_pieces(iter(lines))
    assert np.bincount(pieces.polyline).tolist() == [3, 0, 1, 3] * 300
    assert len(cube().polyline_hits([]).t) == 0
    lines[1001] = [[0, 0, 0], [1, 1, 1], [2, np.nan, 2]]
    with pytest.raises(ValueError, match="polyline 1001: points, row 2: NaN"):
        cube(threads=1).polyline_hits(lines)


@pytest.mark.parametrize("engine", ENGINES)
def test_advance_gives_every_point_and_the_first_hits(engine):
    surface, (starts, ends) = cube(engine=engine), chords(600)
    points, hits = surface.advance(starts, ends)
    assert_same(hits, surface.first(starts, ends, fields=_native.FIELDS))
    assert_same(np.delete(points, hits.segment, 0), np.delete(ends, hits.segment, 0))
    np.testing.assert_allclose(points[hits.segment], hits.point, atol=1e-9)
    assert_same(surface.contains(points[hits.segment]), surface.contains(starts[hits.segment]))
    is_against = np.sum((ends - starts)[hits.segment] * hits.normal, axis=1) < 0
    assert_same(hits.side == Side.FRONT, is_against)
    assert set(hits.side) == {Side.FRONT, Side.BACK}


def lazy(array):
    return da.from_array(array, chunks=(3, *array.shape[1:]))


@pytest.mark.parametrize(
    "ask",
    [
        lambda surface, a, b, _: surface.pieces(a, b),
        lambda surface, a, b, _: surface.nearest(a, within=0.5),
        lambda surface, a, b, _: surface.nearest(a).point,
        lambda surface, a, b, _: surface.signed_distance(a),
        lambda surface, a, b, _: surface.contains(a, rule="winding"),
        lambda surface, a, b, _: surface.advance(a, b)[0],
        lambda surface, a, b, skip: surface.advance(a, b, skip=skip)[1],
        lambda surface, a, b, _: surface.advance(a, b)[1].normal,
        lambda surface, a, b, skip: surface.all(a, directions=b, t_min=-1, t_max=skip, skip=3),
        lambda surface, a, b, _: surface.polyline_hits(np.stack([a, b, -a], axis=1)),
        lambda surface, a, b, _: surface.polyline_pieces(np.stack([a, b, -a], axis=1)),
    ],
)
def test_lazy_results_equal_eager_ones(ask):
    starts, ends = chords(40)
    skip = np.arange(40) % 12
    expected = ask(cube(), starts, ends, skip)
    found = ask(cube(), lazy(starts), ends, skip)
    assert_same(found.persist().compute(), expected)
    assert_same(pickle.loads(pickle.dumps(expected)), expected)


def test_settings_tell_lazy_results_apart():
    surface, points = cube(), lazy(chords(9)[0])
    near, far = da.compute(*(surface.signed_distance(points, within=limit) for limit in (0, 9)))
    assert np.isinf(near).any() and np.isfinite(far).all()


@pytest.mark.parametrize(
    ("ask", "error", "words"),
    [
        (lambda solid: solid.contains([0, 0, 0], rule="odd"), ValueError, "rule: .*winding.*'odd'"),
        (lambda solid: solid.nearest([], within=-1), ValueError, "within: expected a distance"),
        (lambda solid: solid.nearest([], within="far"), TypeError, "within: expected a number"),
        (lambda solid: solid.nearest([[0, 0, 0], [np.inf, 0, 0]]), ValueError, "points, row 1"),
        (lambda solid: solid.polyline_hits(5), TypeError, "polylines: expected arrays"),
        (lambda solid: solid.polyline_hits([BENT, [[1, 2]]]), ValueError, "polyline 1: .*shape"),
        (lambda solid: solid.polyline_hits(np.zeros((2, 3, 2))), ValueError, r"\(n, k, 3\)"),
        (lambda solid: solid.nearest_grid(0, 1, 2**20), MemoryError, "not enough memory"),
    ],
)
def test_bad_input(ask, error, words):
    with pytest.raises(error, match=words):
        ask(cube())


def test_results_are_pickled_under_public_names():
    results = [cube().nearest([0, 0, 0]), cube().pieces([0, 0, 0], [1, 1, 1]), raysurf.Side.BACK]
    assert b"_results" not in pickle.dumps([results, Surface(*TRIANGLE).gaps()])


@pytest.mark.parametrize("query", ["nearest", "signed_distance", "contains"])
def test_points_in_other_coordinates_get_one_warning_before_the_work(query, monkeypatch):
    surface, far = cube(), [[5e5, 7e6, 400], [5e5, 7e6, 410]]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        getattr(surface, query)([[0, 90, 0], [0, 95, 0]])
        getattr(surface, query)([*far, [0, 0, 0]])
        with monkeypatch.context() as patch:
            patch.delattr(raysurf._answers, "answer")
            with pytest.raises(raysurf.OverlapWarning, match="the cells .* and the surface"):
                getattr(surface, f"{query}_grid")(far[0], 1, 2)
        with pytest.warns(raysurf.OverlapWarning, match="coordinate systems") as caught:
            getattr(surface, query)(far)
        assert [warning.filename for warning in caught] == [__file__]
        getattr(surface, query)(far)
