import pickle
import threading

import dask.array as da
import numpy as np
import pytest

from raysurf import OpenSurfaceWarning, Surface
from support import CUBE, ENGINES, assert_same, chords, cube

MOVED = CUBE[0] * [1, 1.25, 1] + 0.25


@pytest.mark.parametrize("engine", ENGINES)
def test_a_moved_surface_answers_like_a_new_one(engine):
    surface = cube(engine=engine)
    assert surface.move_vertices(MOVED) == "refitted"
    expected = Surface(MOVED, CUBE[1]).all(*chords(300))
    assert_same(surface.all(*chords(300)), expected)
    assert_same(pickle.loads(pickle.dumps(surface)).all(*chords(300)), expected)


def test_bad_vertices_change_nothing():
    surface = cube()
    with pytest.raises(ValueError, match="there are 7 rows, but the surface was built with 8"):
        surface.move_vertices(MOVED[1:])
    with pytest.raises(ValueError, match="vertices, row 0"):
        surface.move_vertices(MOVED * np.nan)
    assert surface.bounds.tolist() == [[0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize(
    "copy", [lambda surface: surface, lambda surface: pickle.loads(pickle.dumps(surface))]
)
def test_vertices_that_were_together_can_part(copy):
    corners = CUBE[0][CUBE[1]].reshape(-1, 3)
    surface = copy(Surface(corners, np.arange(36).reshape(-1, 3)))
    assert surface.contains([0.5, 0.5, 0.5]).tolist() == [1] and surface.topology().is_closed
    corners[0] -= 0.125
    surface.move_vertices(corners)
    assert surface.topology().open_edges == 4
    with pytest.warns(OpenSurfaceWarning):
        surface.contains([0.5, 0.5, 0.5])


def test_a_lazy_result_is_for_the_surface_as_it_was():
    surface, (starts, ends) = cube(), chords(300)
    before = surface.count(da.from_array(starts, chunks=100), ends)
    surface.move_vertices(MOVED)
    after = surface.count(da.from_array(starts, chunks=100), ends)
    before, after = da.compute(before, after)
    assert_same(before, cube().count(starts, ends))
    assert_same(after, Surface(MOVED, CUBE[1]).count(starts, ends))


def test_a_running_query_sees_one_shape():
    surface, segments = cube(threads=1), chords(100_000)
    expected = [Surface(points, CUBE[1]).count(*segments).tobytes() for points in (CUBE[0], MOVED)]
    found = []
    asker = threading.Thread(
        target=lambda: found.extend(surface.count(*segments) for _ in range(5))
    )
    asker.start()
    while asker.is_alive():
        surface.move_vertices(MOVED)
        surface.move_vertices(CUBE[0])
    assert len(found) == 5 and all(counts.tobytes() in expected for counts in found)
