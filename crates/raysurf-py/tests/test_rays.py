import numpy as np
import pytest

from raysurf import Surface
from support import CUBE, ENGINES, TRIANGLE, chords, cube


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("length", [1, 3, 1e-300, 1e300])
def test_t_is_in_units_of_the_direction(engine, length):
    hits = cube(engine=engine).all([0.25, 0.5, 7], directions=[0, 0, -length])
    # Where a hit is, unlike whether there is one, is rounded.
    np.testing.assert_allclose(hits.distance, [6, 7], rtol=1e-15)
    np.testing.assert_allclose(hits.point, [[0.25, 0.5, 1], [0.25, 0.5, 0]], rtol=1e-15)
    np.testing.assert_allclose(hits.t, np.array([6, 7]) / length, rtol=1e-15)


def test_the_shortest_direction():
    hits = cube().all([0.25, 0.5, 1], directions=[0, 0, -5e-324])
    assert (hits.t.tolist(), hits.distance.tolist()) == ([0, np.inf], [0, 1])


def test_rays_give_the_hits_of_segments_that_are_long_enough():
    origins, directions = chords(5000)
    directions -= 0.5
    rays = cube().all(origins, directions=directions)
    segments = cube().all(origins, origins + 4096 * directions)
    assert len(rays.segment) > 500
    assert rays.segment.tolist() == segments.segment.tolist()
    assert rays.triangle.tolist() == segments.triangle.tolist()
    reached = origins[rays.segment] + rays.t[:, None] * directions[rays.segment]
    np.testing.assert_allclose(reached, rays.point, atol=1e-9)


@pytest.mark.parametrize("shift", [0, 0.1, 7e6 + 0.1])
@pytest.mark.parametrize("size", [1e-6, 1, 1e17])
def test_every_ray_from_inside_gets_out(size, shift):
    surface = Surface(CUBE[0] * size + shift, CUBE[1], engine="cpu")
    directions = np.random.default_rng(3).normal(size=(2000, 3))
    directions *= np.logspace(-200, 200, 2000)[:, None]
    assert (surface.count(surface.bounds.mean(axis=0), directions=directions) == 1).all()


@pytest.mark.parametrize("distance", [0.3, 1, 1e9, 9e17])
def test_a_ray_along_an_axis_stays_on_its_line(distance):
    surface = Surface(CUBE[0] * 0.7 + 0.1, CUBE[1], engine="cpu")
    edge = surface.bounds[0, 0]
    for axis in range(3):
        beside = np.nextafter(edge, 0)
        origins = np.roll([[-distance, edge, edge], [-distance, beside, edge]], axis, axis=1)
        direction = np.roll([0.3, 0, 0], axis)
        assert surface.count(origins, directions=direction).tolist() == [2, 0]
        assert surface.count(origins, directions=-direction).tolist() == [0, 0]


def test_rays_at_the_limits():
    far = Surface(np.add(TRIANGLE[0], [0, 0, 1e18]), TRIANGLE[1])
    assert far.first([1, 1, -1e18], directions=[0, 0, 3]).distance.tolist() == [2e18]
    assert Surface(*TRIANGLE).first([1, 1, 0], directions=[0, 0, 1]).t.tolist() == [0]
    assert far.first([1, 1, 1e18], directions=[0, 0, 1]).t.tolist() == [0]


@pytest.mark.parametrize("height", [1e9, 1e17, -9e17])
def test_a_ray_from_a_surface_that_is_smaller_than_the_last_bit_of_its_place(height):
    surface = Surface(np.multiply(TRIANGLE[0], 1e-9) + [0, 0, height], TRIANGLE[1])
    hits = surface.all([1e-9, 1e-9, height], directions=[[0, 0, 1], [0, 0, -1]])
    assert hits.t.tolist() == [0, 0]


def test_bad_rays():
    with pytest.raises(ValueError, match="directions, row 1: .* not zero"):
        cube().any([0, 0, 0], directions=[[0, 0, 1], [0, 0, 0]])
    with pytest.raises(ValueError, match="starts, row 1: NaN is not a finite"):
        cube().any([[0, 0, 0], [np.nan, 0, 0]], directions=[0, 0, 1])
    with pytest.raises(TypeError, match="not both"):
        cube().any([0, 0, 0], [1, 1, 1], directions=[0, 0, 1])
    with pytest.raises(TypeError, match="t_min and t_max are for rays"):
        cube().any([0, 0, 0], [1, 1, 1], t_max=1)
    with pytest.raises(ValueError, match="ranges of t, row 1: the least t"):
        cube().any([0, 0, 0], directions=[[0, 0, 1]] * 2, t_min=[0, 3], t_max=2)
    with pytest.raises(ValueError, match=r"t_max: expected one number or the shape \(2,\)"):
        cube().any([0, 0, 0], directions=[[0, 0, 1]] * 2, t_max=[1, 2, 3])


@pytest.mark.parametrize("engine", ENGINES)
def test_a_range_of_t_includes_its_ends(engine):
    origins, down = [[0.25, 0.5, 3]] * 3, [0, 0, -2]
    surface = cube(engine=engine)
    assert surface.count(origins, directions=down, t_max=[0.9, 1, 1.5]).tolist() == [0, 1, 2]
    assert surface.first(origins, directions=down, t_min=1.1).t.tolist() == [1.5] * 3
    assert surface.all(origins[0], directions=[0, 0, 1], t_min=-np.inf).t.tolist() == [-3, -2]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_skipped_triangle_is_not_met(engine):
    surface, starts, end = cube(engine=engine), [[0.25, 0.5, 3]] * 3, [0.25, 0.5, -1]
    top, bottom = surface.all(starts[0], end).triangle
    skip = [top, -1, bottom]
    assert surface.first(starts, end, skip=skip).triangle.tolist() == [bottom, top, top]
    assert surface.count(starts, directions=[0, 0, -1], skip=top).tolist() == [1, 1, 1]
    for bad, error, words in [
        ([0, 12, 0], ValueError, "skip, row 1: index 12 is out of range"),
        ([0, 0, -2], ValueError, "skip, row 2: expected a triangle's index or -1"),
        ([0, 0, 2**32], ValueError, "skip, row 2"),
        (0.0, TypeError, "skip: expected integers"),
    ]:
        with pytest.raises(error, match=words):
            surface.any(starts, end, skip=bad)
