"""Reads tables of drillholes and blocks from a DataFrame, a dict, a structured array or a file."""

import functools
import math
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native

Choices = Mapping[str, str | None] | None
Names = str | int | Iterable[str | int] | None
# The columns that are carried from the input to the result, each with its name.
Kept = list[tuple[Any, Any]]
# As `keep`, this stands for every column, even if one is called "all".
EVERY_COLUMN = ("all",)
# No table has more columns of numbers with a role than this. Blocks have a centre and a size.
NUMBERS = 6


class FileOptions(NamedTuple):
    """The settings for what a table's file leaves open."""

    decimal: str | None
    encoding: str | None
    header: bool | None
    sheets: list[str]


class GradeColumns(NamedTuple):
    """The columns to read as grades, and the codes that stand for a missing value in them."""

    names: list[str]
    missing_codes: list[str]


class Records(NamedTuple):
    """A table that has been read."""

    # The name of the column that was taken for each role.
    taken: dict[str, str]
    holes: list[str]
    # A column for each role but the hole, with NaN for an empty cell.
    numbers: NDArray[np.float64]
    # The holes in the type that they were given in.
    given_holes: NDArray[Any]
    kept: Kept
    notices: list[str]
    # The place among the kept columns of each role that has one.
    kept_places: dict[str, int]
    # Each grade that was asked for, with NaN for a missing value.
    grades: list[tuple[str, list[float]]]


NO_RECORDS = Records({}, [], np.empty((0, NUMBERS)), np.empty(0), [], [], {}, [])


def file_options(
    decimal: str | None, encoding: str | None, header: bool | None, sheet: Names
) -> FileOptions:
    if decimal not in ("point", "comma", None):
        raise ValueError(f"decimal: expected 'point' or 'comma', not {decimal!r}")
    if header is not None and not isinstance(header, bool):
        raise TypeError(f"header: expected True or False, not {header!r}")
    return FileOptions(decimal, encoding, header, listed(sheet))


def listed(names: Any) -> list[Any]:
    """Returns one name or several as a list. A column's number is a name too."""
    several: Any = [] if names is None else [names] if np.isscalar(names) else names
    return list(several)


def listed_as_text(names: Any) -> list[str]:
    """Works like `listed`, and turns each number into text."""
    return [str(name) for name in listed(names)]


def read(
    kind: str,
    table: Any,
    choices: Choices,
    keep: Names,
    file: FileOptions,
    grades: GradeColumns | None = None,
) -> Records:
    """Reads a table. `kind` is "collars", "surveys", "samples" or "blocks"."""
    chosen = [f"{role}={'' if name is None else name}" for role, name in (choices or {}).items()]
    if isinstance(table, str | os.PathLike):
        path = os.fsdecode(table)
        found = _native.read_table(kind, path, chosen, listed_as_text(keep), file, grades)
        return Records(
            dict(found["taken"]),
            found["holes"],
            found["numbers"],
            np.array(found["holes"], dtype=object),
            [(name, np.array(text, dtype=object)) for name, text in found["kept"]],
            [f"{path}: {notice}" for notice in found["notices"]],
            dict(found["kept_places"]),
            found["grades"],
        )

    columns = _columns(kind, table)
    names = list(columns)
    places = _native.find_columns(kind, [str(name) for name in names], chosen)
    roles = {role: names[at] for role, at in places if at is not None}
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise ValueError(f"{kind}: the columns differ in length: they have {sorted(lengths)} rows")
    given = np.asarray(columns[roles["hole"]]) if "hole" in roles else np.empty(0)
    holes = [_hole(kind, row, value) for row, value in enumerate(given.tolist())]
    numbers = np.full((lengths.pop(), NUMBERS), np.nan)
    for place, role in enumerate(role for role, _ in places if role != "hole"):
        if role in roles:
            numbers[:, place] = _numbers(kind, roles[role], columns[roles[role]], holes)
    taken_names = {role: str(name) for role, name in roles.items()}
    kept_columns = [(name, columns[name]) for name in kept(kind, names, keep)]
    kept_names = [name for name, _ in kept_columns]
    kept_places = {
        role: kept_names.index(name) for role, name in roles.items() if name in kept_names
    }
    values = _grades(kind, list(columns.items()), holes, grades) if grades else []
    return Records(taken_names, holes, numbers, given, kept_columns, [], kept_places, values)


def texts(values: NDArray[Any]) -> list[str]:
    """Returns each cell as text, which is empty for a missing one."""
    cells = (cell.decode() if isinstance(cell, bytes) else cell for cell in values.tolist())
    return ["" if _is_missing(cell) else str(cell) for cell in cells]


def _grades(
    kind: str, columns: Kept, holes: list[str], wanted: GradeColumns
) -> list[tuple[str, list[float]]]:
    header = [str(name) for name, _ in columns]
    grades = []
    for at in _native.find_grades(kind, header, wanted.names):
        values = np.asarray(columns[at][1])
        # Any other column goes through text, so that a float32 has the value that it prints as.
        is_plain = values.dtype == np.float64 and not np.isinf(values).any()
        cells = (
            values.tolist()
            if is_plain
            else texts(values.astype(str) if values.dtype.kind == "f" else values)
        )
        place = functools.partial(_place, kind, holes=holes)
        parsed = _native.parse_grade(header[at], cells, wanted.missing_codes, place)
        grades.append((header[at], parsed))
    return grades


def _place(kind: str, row: int, holes: list[str]) -> str:
    return f"{kind}, row {row}" + (f': hole "{holes[row]}"' if holes else "")


def kept(kind: str, names: list[Any], keep: Names) -> list[Any]:
    """Returns those of `names` that `keep` asks for, as the commands choose them."""
    if keep is EVERY_COLUMN:
        return names
    # An exact name goes by its position, since it may be a number or no string at all.
    wanted = [str(names.index(name) + 1 if name in names else name) for name in listed(keep)]
    return [names[at] for at in _native.find_kept(kind, [str(name) for name in names], wanted)]


def _columns(kind: str, table: Any) -> dict[Any, Any]:
    names = getattr(getattr(table, "dtype", None), "names", None) or getattr(table, "columns", None)
    if names is None and not isinstance(table, Mapping):
        raise TypeError(
            f"{kind}: expected a DataFrame, a dict of columns, a structured array or a file's path, "
            f"not {type(table).__name__}"
        )
    names = list(table if names is None else names)
    if len(set(names)) < len(names):
        raise ValueError(f"{kind}: two columns have the same name; rename one of them")
    # A Series gives its array, so that no index has to be matched.
    return {name: getattr(table[name], "array", table[name]) for name in names}


def _numbers(kind: str, name: Any, column: Any, holes: list[str]) -> NDArray[np.float64]:
    try:
        return np.asarray(column, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array([_number(kind, name, row, cell, holes) for row, cell in enumerate(column)])


def _number(kind: str, name: Any, row: int, value: Any, holes: list[str]) -> float:
    try:
        return math.nan if _is_missing(value) else float(value)
    except (TypeError, ValueError):
        place = _place(kind, row, holes)
        raise ValueError(f"{place}: {name} is {value!r}, which is not a number") from None


def _hole(kind: str, row: int, value: Any) -> str:
    if _is_missing(value):
        raise ValueError(f"{kind}, row {row}: the hole has no name; name it, or drop the row")
    # pandas reads whole numbers as floats in some tables and not in others.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return (value.decode() if isinstance(value, bytes) else str(value)).strip()


def _is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    is_nan = isinstance(value, float) and math.isnan(value)
    return is_nan or value is None or value is getattr(sys.modules.get("pandas"), "NA", None)
