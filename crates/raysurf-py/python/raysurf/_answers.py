"""Answers a query of arrays on the host. The extension module decides its columns and types."""

from typing import Any

from . import _arrays, _native
from ._arrays import Shape
from ._options import Query


def answer(
    surface: _native.Surface | _native.Volumes,
    query: Query,
    arguments: dict[str, Any],
    first_row: int = 0,
) -> Any:
    found = surface.answer(query, _rows(arguments, first_row))
    found = found if query.table is None else query.table(found)
    return shaped(found, arguments["grid"].counts, order="F") if "grid" in arguments else found


def answer_one(surface: _native.Surface, query: Query, arguments: dict[str, Any]) -> Any:
    """Works like `answer`, but faster. Returns None unless the batch is one row without options."""
    # The first winding number of a surface orients its triangles, which needs the surface's threads.
    if query.name == "contains" and query.rule != "parity":
        return None
    if query.exclude or query.facing:
        return None
    found = surface.answer_one(query.name, query.fields, arguments)
    return query.table(found) if type(found) is dict else found


def is_per_row(table: dict[str, Any], column: str) -> bool:
    """Whether a column has a value for each row of the input, and not for each hit or piece."""
    return column == "points" or not table.keys() & {"segment", "polyline"}


def shaped(found: Any, shape: Shape, **order: str) -> Any:
    """Gives `shape` to every array that has a value for each row of the input."""
    if not isinstance(found, dict):
        return found.reshape((*shape, *found.shape[1:]), **order)
    per_row = [name for name in found if is_per_row(found, name)]
    found.update({name: shaped(found[name], shape, **order) for name in per_row})
    return found


def _rows(arguments: dict[str, Any], first_row: int) -> Any:
    if "grid" in arguments:
        return arguments["grid"]
    if "points" in arguments:
        return _arrays.points("points", arguments["points"], first_row), first_row
    if "polylines" in arguments:
        return _arrays.polylines(arguments["polylines"], first_row)
    return _arrays.batch(arguments, first_row)
