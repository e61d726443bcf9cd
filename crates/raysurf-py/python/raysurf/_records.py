"""Tables of drillholes and blocks, from a DataFrame, a dict, a structured array or a file."""

import math
import os
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native

Choices = Mapping[str, str | None] | None
Names = str | Iterable[str] | None
# The most roles with numbers that a table has.
NUMBERS = 6


class ResultTable(dict[str, NDArray[Any]]):
    """A dict of columns. Like a DataFrame, it has `attrs`."""

    attrs: dict[str, Any]


class Form(NamedTuple):
    """What a table's file leaves open."""

    decimal: str | None
    encoding: str | None
    header: bool | None
    sheets: list[str]


class Records(NamedTuple):
    # The name of the column that was taken for each role.
    taken: dict[str, str]
    holes: list[str]
    # For each role but the hole, with NaN for an empty cell.
    numbers: NDArray[np.float64]
    # The holes as they were given, and the kept columns.
    given_holes: NDArray[Any]
    columns: dict[Any, Any]


NO_RECORDS = Records({}, [], np.empty((0, NUMBERS)), np.empty(0), {})


def form(decimal: str | None, encoding: str | None, header: bool | None, sheet: Names) -> Form:
    if decimal not in ("point", "comma", None):
        raise ValueError(f"decimal: expected 'point' or 'comma', not {decimal!r}")
    if header is not None and not isinstance(header, bool):
        raise TypeError(f"header: expected True or False, not {header!r}")
    return Form(decimal, encoding, header, listed(sheet))


def listed(names: Names) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def read(kind: str, table: Any, choices: Choices, keep: Names, form: Form) -> Records:
    chosen = [f"{role}={'' if name is None else name}" for role, name in (choices or {}).items()]
    if isinstance(table, str | os.PathLike):
        try:
            taken, holes, numbers, texts = _native.read_table(
                kind, os.fsdecode(table), chosen, listed(keep), form
            )
        except ValueError as error:
            raise ValueError(_with_keywords(str(error))) from None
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
    given = np.asarray(columns[roles["hole"]]) if "hole" in roles else np.empty(0)
    holes = [_hole(kind, row, value) for row, value in enumerate(given.tolist())]
    numbers = np.full((lengths.pop(), NUMBERS), np.nan)
    for place, role in enumerate(role for role, _ in found if role != "hole"):
        if role in roles:
            numbers[:, place] = _numbers(kind, roles[role], columns[roles[role]], holes)
    taken_names = {role: str(name) for role, name in roles.items()}
    own = {name: columns[name] for name in kept(kind, names, keep)}
    return Records(taken_names, holes, numbers, given, own)


def kept(kind: str, names: list[Any], keep: Names) -> list[Any]:
    """Those of `names` that `keep` asks for. Failing an exact match, letter case does not matter."""
    wanted = listed(keep)
    if wanted == ["all"] and "all" not in names:
        return names
    spellings = {str(name).lower(): name for name in names}
    for name in wanted:
        if name not in names and str(name).lower() not in spellings:
            raise ValueError(f"{kind}: no column {name} to keep among {', '.join(map(str, names))}")
    return [name if name in names else spellings[str(name).lower()] for name in wanted]


def apart(own: dict[Any, Any], others: dict[Any, Any]) -> dict[Any, Any]:
    """The input's `own` columns, renamed where `others` have their names."""
    return {
        free_name(name, {*others, *own}) if name in others else name: column
        for name, column in own.items()
    }


def _with_keywords(message: str) -> str:
    """The reader names the commands' options."""
    message = message.replace("--header yes or no", "header=True or header=False")
    message = re.sub(r"--decimal (point|comma)", r'decimal="\1"', message)
    return re.sub(r"--(columns|decimal|encoding|keep|sheet)\b", r"\1=", message)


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


def _numbers(kind: str, name: Any, column: Any, holes: list[str]) -> NDArray[np.float64]:
    try:
        return np.asarray(column, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array([_number(kind, name, row, own, holes) for row, own in enumerate(column)])


def _number(kind: str, name: Any, row: int, value: Any, holes: list[str]) -> float:
    try:
        return math.nan if _is_missing(value) else float(value)
    except (TypeError, ValueError):
        place = f"{kind}, row {row}" + (f': hole "{holes[row]}"' if holes else "")
        raise ValueError(f"{place}: {name} is {value!r}, which is not a number") from None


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
