"""Puts together the tables that `holes` and `blocks` return."""

import functools
import operator
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._records import Kept


class ResultTable(dict[str, NDArray[Any]]):
    """The result of `holes` or `blocks`, as a dict of columns. Like a DataFrame, it has `attrs`."""

    attrs: dict[str, Any]

    def __missing__(self, name: str) -> NDArray[Any]:
        if f"input_{name}" not in self:
            raise KeyError(name)
        return self[f"input_{name}"]


def take(column: Any, rows: NDArray[Any]) -> Any:
    """Returns some rows of a column. A column of pandas keeps its type."""
    return (column if hasattr(column, "take") else np.asarray(column)).take(rows)


def with_names(columns: dict[str, Any]) -> dict[str, Any]:
    """Turns each column that is a pair of names and indices into names. The index -1 gives ""."""
    for key, column in columns.items():
        if isinstance(column, tuple):
            names, indices = column
            columns[key] = np.array([*names, ""], dtype=object).take(indices)
    return columns


def joined(before: Kept, results: dict[str, Any], after: Kept) -> tuple[dict[Any, Any], list[str]]:
    """Puts kept columns around the `results`. Also returns a notice for each that is renamed."""
    names, notices = _native.name_kept(list(results), [str(name) for name, _ in before + after])
    renamed = [
        (name if str(name) == free else free, column)
        for (name, column), free in zip(before + after, names, strict=True)
    ]
    return dict(renamed[: len(before)]) | results | dict(renamed[len(before) :]), notices


def result(columns: dict[Any, Any], like: Any, keeps_index: bool, **attrs: Any) -> Any:
    """Returns a DataFrame if `like` is one, and otherwise a `ResultTable`.

    `keeps_index` says that the result has the rows of `like`, and so takes its index.
    """
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(like, pandas.DataFrame):
        is_renamed = any(str(name).startswith("input_") for name in columns)
        frame = _frame_with_input_names(pandas.DataFrame) if is_renamed else pandas.DataFrame
        table = frame(columns, index=like.index if keeps_index else None)
    else:
        table = ResultTable({name: np.asarray(column) for name, column in columns.items()})
    table.attrs = attrs
    return table


@functools.cache
def _frame_with_input_names(frame: Any) -> Any:
    """Makes a kind of DataFrame in which `Domain` still finds the column `input_Domain`.

    Released programs read such a column by its name in the input, as they can in a `ResultTable`.
    """

    class DataFrame(frame):  # type: ignore[misc]
        def _find(self, key: Any) -> Any:
            if isinstance(key, list):
                return [self._find(name) for name in key]
            is_missing = isinstance(key, str) and key not in self.columns
            return f"input_{key}" if is_missing and f"input_{key}" in self.columns else key

        def __getitem__(self, key: Any) -> Any:
            return super().__getitem__(self._find(key))

        def __getattr__(self, name: str) -> Any:
            return super().__getattr__(name if name.startswith("_") else self._find(name))

        def __reduce__(self) -> Any:
            # A copy is a plain DataFrame, which any release can unpickle.
            return operator.getitem, ([self.copy(deep=False)], 0)

    return DataFrame
