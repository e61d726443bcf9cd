"""Tables of drillholes and blocks, from a DataFrame, a dict, a structured array or a file."""

import math
import os
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native

Choices = Mapping[str, str] | None
# The most roles with numbers that a table has.
NUMBERS = 6


class ResultTable(dict[str, NDArray[Any]]):
    """A dict of columns. Like a DataFrame, it has `attrs`."""

    attrs: dict[str, Any]


class Records(NamedTuple):
    # The name of the column that was taken for each role.
    taken: dict[str, str]
    holes: list[str]
    # For each role but the hole, with NaN for an empty cell.
    numbers: NDArray[np.float64]
    # The holes as they were given, and all of the table's columns.
    given_holes: NDArray[Any]
    columns: dict[Any, Any]


NO_RECORDS = Records({}, [], np.empty((0, NUMBERS)), np.empty(0), {})


def read(kind: str, table: Any, choices: Choices, keeps_text: bool = False) -> Records:
    """A file's `columns` are read only if it `keeps_text`."""
    chosen = [f"{role}={name}" for role, name in (choices or {}).items()]
    if isinstance(table, str | os.PathLike):
        taken, holes, numbers, texts = _native.read_table(
            kind, os.fsdecode(table), chosen, keeps_text
        )
        columns: dict[Any, Any] = {}
        for name, text in texts:
            columns[free_name(name, columns)] = np.array(text, dtype=object)
        return Records(dict(taken), holes, numbers, np.array(holes, dtype=object), columns)

    columns = _columns(kind, table)
    names = list(columns)
    found = _native.find_columns(kind, [str(name) for name in names], chosen)
    roles = {role: names[at] for role, at in found if at is not None}
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise ValueError(f"{kind}: the columns differ in length")
    numbers = np.full((lengths.pop(), NUMBERS), np.nan)
    for place, role in enumerate(role for role, _ in found if role != "hole"):
        if role in roles:
            numbers[:, place] = _numbers(kind, roles[role], columns[roles[role]])
    given = np.asarray(columns[roles["hole"]]) if "hole" in roles else np.empty(0)
    holes = [_hole(kind, row, value) for row, value in enumerate(given.tolist())]
    return Records(
        {role: str(name) for role, name in roles.items()}, holes, numbers, given, columns
    )


def result(columns: dict[Any, Any], like: Any, has_its_rows: bool, **attrs: Any) -> Any:
    """A DataFrame if `like` is one, and with its index if the result `has_its_rows`."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(like, pandas.DataFrame):
        table = pandas.DataFrame(columns, index=like.index if has_its_rows else None)
    else:
        table = ResultTable({name: np.asarray(column) for name, column in columns.items()})
    table.attrs = attrs
    return table


def free_name(name: Any, taken: Any) -> Any:
    while name in taken:
        name = f"input_{name}"
    return name


def _columns(kind: str, table: Any) -> dict[Any, Any]:
    names = getattr(getattr(table, "dtype", None), "names", None) or getattr(table, "columns", None)
    if names is None and not isinstance(table, Mapping):
        raise TypeError(
            f"{kind}: expected a DataFrame, a dict of columns, a structured array or a file's path, "
            f"not {type(table).__name__}"
        )
    names = list(table if names is None else names)
    if len(set(names)) < len(names):
        raise ValueError(f"{kind}: two columns have the same name")
    # A Series gives its array, so that no index has to be matched.
    return {name: getattr(table[name], "array", table[name]) for name in names}


def _numbers(kind: str, name: Any, column: Any) -> NDArray[np.float64]:
    try:
        return np.asarray(column, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array([_number(kind, name, row, value) for row, value in enumerate(column)])


def _number(kind: str, name: Any, row: int, value: Any) -> float:
    try:
        return math.nan if _is_missing(value) else float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{kind}, row {row}: {name} is {value!r}, which is not a number") from None


def _hole(kind: str, row: int, value: Any) -> str:
    if _is_missing(value):
        raise ValueError(f"{kind}, row {row}: the hole has no name")
    # pandas reads whole numbers as floats in some tables and not in others.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return (value.decode() if isinstance(value, bytes) else str(value)).strip()


def _is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    is_nan = isinstance(value, float) and math.isnan(value)
    return is_nan or value is None or value is getattr(sys.modules.get("pandas"), "NA", None)
