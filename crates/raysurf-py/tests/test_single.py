"""One row takes a shorter way than a batch, and must not show it."""

import numpy as np
import pytest

import raysurf
from support import QUERIES, assert_same, chords, cube

FORMS = {
    "f64": np.array,
    "f32": lambda point: np.array(point, np.float32),
    "a row": lambda point: np.array([point]),
    "strided": lambda point: np.repeat(point, 2)[::2],
    "swapped": lambda point: np.array(point, ">f8"),
    "unaligned": lambda point: np.frombuffer(b"\0" + np.array(point).tobytes(), offset=1),
    "list": lambda point: point.tolist(),
    "tuple": tuple,
}


def first_row(answer):
    if isinstance(answer, dict):
        return raysurf.Hits({name: column[answer.segment == 0] for name, column in answer.items()})
    return answer[:1]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("query", QUERIES)
def test_one_row_is_answered_as_in_a_batch(query, form):
    ask, shaped = getattr(cube(), query), FORMS[form]
    for start, end in zip(*chords(40), strict=True):
        twice = [start, start]
        assert_same(ask(shaped(start), shaped(end)), first_row(ask(twice, end)))
        found = ask(shaped(start), directions=shaped(end))
        assert_same(found, first_row(ask(twice, directions=end)))


@pytest.mark.parametrize("query", ["first", "all"])
def test_fields_come_in_the_order_asked_for(query):
    ask, start, end = getattr(cube(), query), [0.25, 0.5, 2], [0.5, 0.25, -1]
    for fields in [raysurf._native.FIELDS[::-1], "normal,t", []]:
        expected = first_row(ask([start, start], end, fields=fields))
        assert len(expected.segment) > 0
        assert_same(ask(start, end, fields=fields), expected)


def test_one_point_is_located_and_an_open_surface_still_warns():
    found = [cube().contains([0.5, 0.5, z]) for z in (2, 0.5, 1)]
    assert_same(np.concatenate(found), np.arange(3, dtype=np.uint8))
    vertices, triangles = cube().mesh()
    with pytest.warns(raysurf.OpenSurfaceWarning) as caught:
        raysurf.Surface(vertices, triangles[1:]).contains([0.5, 0.5, 0.5])
    assert caught[0].filename == __file__


def test_other_arguments_are_not_passed_over():
    start, end = [0.25, 0.5, 2], [0.25, 0.5, -1]
    assert cube().count(start, end, skip=cube().first(start, end).triangle).tolist() == [1]
    assert cube().count(start, directions=[0, 0, -1], t_max=1.5).tolist() == [1]


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([0, 0, float("nan")], "starts, row 0"),
        ([0, 0, 2**53 + 1], "cannot hold"),
        (np.ma.array([0.0, 0, 0], mask=[0, 1, 0]), "masked"),
        ([0.0, 0.0], "shape"),
    ],
)
@pytest.mark.parametrize("query", QUERIES)
def test_bad_input_is_named(query, start, message):
    with pytest.raises(ValueError, match=message):
        getattr(cube(), query)(start, [1.0, 1.0, 1.0])
