"""The shape of each query's answer, and the call that gives it for arrays on the host."""

from typing import Any

import numpy as np

from . import _arrays, _native
from ._options import Query
from ._results import Hits, Nearest, Pieces

# The queries that give one array, and its type.
ARRAYS = {"any": np.bool_, "count": np.int32, "contains": np.uint8, "signed_distance": np.float64}
# The others give a table of columns.
TABLES: dict[str, Any] = {
    **dict.fromkeys(["first", "all", "advance", "polyline_hits"], Hits),
    **dict.fromkeys(["pieces", "polyline_pieces"], Pieces),
    "nearest": Nearest,
}
_INTEGERS: dict[str, type[np.generic]] = {
    "segment": np.int64,
    "polyline": np.int64,
    "triangle": np.int32,
    "location": np.uint8,
}


def columns(query: Query) -> dict[str, type[np.generic]]:
    """A table's columns in order, with their types. That of `advance` also has the `points`."""
    row = "polyline" if query.name.startswith("polyline") else "segment"
    names = {
        Hits: [row, *query.fields],
        Pieces: [row, "t0", "t1", "location"],
        Nearest: ["triangle", "distance", "x", "y", "z", "u", "v"],
    }[TABLES[query.name]]
    names += ["points"] if query.name == "advance" else []
    return {name: _INTEGERS.get(name, np.float64) for name in names}


def answer(
    surface: _native.Surface, query: Query, arguments: dict[str, Any], first_row: int
) -> Any:
    found = getattr(surface, query.name)(_rows(arguments, first_row), query)
    shape = arguments["grid"].counts if "grid" in arguments else None

    def shaped(array: Any) -> Any:
        return array if shape is None else array.reshape(shape, order="F")

    if query.name in ARRAYS:
        return shaped(found)
    return TABLES[query.name]({name: shaped(found[name]) for name in columns(query)})


def answer_one(surface: _native.Surface, query: Query, arguments: dict[str, Any]) -> Any:
    """`answer` by a shorter way, or None unless the arguments are one plain row."""
    # The first winding number of a surface takes a survey, which needs the surface's threads.
    if query.name == "contains" and query.rule != "parity":
        return None
    found = surface.answer_one(query.name, query.fields, arguments)
    return Hits(found) if type(found) is dict else found


def _rows(arguments: dict[str, Any], first_row: int) -> Any:
    if "grid" in arguments:
        return arguments["grid"]
    if "points" in arguments:
        return _arrays.points("points", arguments["points"], first_row), first_row
    if "polylines" in arguments:
        return _arrays.polylines(arguments["polylines"], first_row)
    return _arrays.batch(arguments, first_row)
