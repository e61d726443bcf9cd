"""Drillholes and block models against surfaces, from tables to a table."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _options, _records
from ._options import Rule
from ._records import Choices, Names
from ._surface import Surface

OneSurface = Surface | str | os.PathLike[str]
Surfaces = OneSurface | Iterable[OneSurface] | Mapping[str, OneSurface]
_MODES = ["pierces", "intervals", "samples"]


class HoleWarning(UserWarning):
    """A row of the drillholes' tables is doubtful. The message says what was done about it."""


class BlockWarning(UserWarning):
    """Blocks are centred on a contact, or their total is off a solid's own volume."""


class OverlapWarning(UserWarning):
    """The holes or blocks lie nowhere near a surface."""


class SheetWarning(UserWarning):
    """A surface that was given as a solid looks like a sheet, which has next to no inside."""


def holes(
    surfaces: Surfaces,
    collars: Any,
    surveys: Any = None,
    samples: Any = None,
    *,
    mode: Literal["pierces", "intervals", "samples"] = "pierces",
    down: Literal["positive", "negative"] | None = None,
    rule: Rule = "winding",
    collar_columns: Choices = None,
    survey_columns: Choices = None,
    sample_columns: Choices = None,
    keep: Names = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: Names = None,
) -> Any:
    """The table of `raysurf holes`: pierce points, intervals inside solids, or tagged samples.

    Each table is a DataFrame, a dict of columns, a structured array or a file's path. The result is
    a DataFrame if the collars are, or for "samples" the samples, and otherwise a dict of arrays. Its
    `attrs` tell the "columns_taken" and the sign that is "down".

    Args:
        surfaces: A `Surface` or a path, a list of those, or a dict of them by name.
        down: The sign of a dip that points down. By default it is the sign that all dips have.
        collar_columns: Columns that lack the usual names, as in {"hole": "Number"}. `None` for
            a name takes no column.
        keep: Columns of the collars to add, or "all".
        decimal: With `encoding`, `header` and `sheet`, what a table's file leaves open.
    """
    if mode not in _MODES:
        raise ValueError(f"mode: expected one of {_MODES}, not {mode!r}")
    if down not in ("positive", "negative", None):
        raise ValueError(f"down: expected 'positive' or 'negative', not {down!r}")
    if mode == "samples" and samples is None:
        raise TypeError("the mode 'samples' needs samples")
    named = _named("surfaces", surfaces, "surface")
    given = {
        "collars": (collars, collar_columns),
        "surveys": (surveys, survey_columns),
        "samples": (samples, sample_columns),
    }
    form = _records.form(decimal, encoding, header, sheet)
    keeps = {"collars": keep, "samples": "all" if mode == "samples" else None}
    read = {
        kind: _records.read(kind, table, choices, keeps.get(kind), form)
        for kind, (table, choices) in given.items()
        if table is not None or kind == "collars"
    }
    records = [read.get(kind, _records.NO_RECORDS) for kind in given]
    built = [surface._usable() for surface in named.values()]
    rows = [(own.holes, own.numbers) for own in records]
    columns, sign, problems, bounds = _native.holes(built, rows, mode, down, _options.rule(rule))

    for problem in problems:
        warnings.warn(problem, HoleWarning, stacklevel=2)
    for surface in named.values():
        surface._pass_on_notices(stacklevel=3)
        if mode != "pierces" and rule == "parity":
            surface._warn_of_parity(stacklevel=3)
    _warn_of_overlap("holes", bounds, named)
    if mode != "pierces" and rule == "winding":
        _warn_of_sheets(named, 'For what is under it, pass rule="parity".')

    collar_rows = columns["hole"]
    if mode == "samples":
        del columns["hole"]
        columns["domain"] = _names_at(named, columns["domain"])
        columns = _records.apart(read["samples"].columns, columns) | columns
    else:
        columns["hole"] = read["collars"].given_holes[collar_rows]
        columns["surface"] = _names_at(named, columns["surface"])
    if mode == "pierces":
        columns["side"] = np.where(columns["side"] > 0, "front", "back").astype(object)
    kept = _records.apart(read["collars"].columns, columns)
    columns |= {name: _at_rows(column, collar_rows) for name, column in kept.items()}
    like = samples if mode == "samples" else collars
    taken = {kind: own.taken for kind, own in read.items()}
    return _records.result(columns, like, mode == "samples", columns_taken=taken, down=sign)


def blocks(
    solids: Surfaces | None,
    table: Any = None,
    *,
    corner: ArrayLike | None = None,
    cell_size: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    azimuth: float = 0.0,
    below: Surfaces | None = None,
    needles: int = _native.DEFAULT_NEEDLES,
    columns: Choices = None,
    keep: Names = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: Names = None,
) -> Any:
    """The table of `raysurf blocks`: each block's domain, and its share in each solid and sheet.

    The blocks are the rows of `table`, which is as in `holes`, or the cells of a grid with x fastest.
    The result's `attrs["volumes"]` has each surface's total.

    Args:
        solids: As the `surfaces` of `holes`.
        cell_size: For a grid, or for a table without sizes.
        azimuth: The bearing of the blocks' y axis. A grid turns about its `corner`.
        below: Sheets, such as a terrain. A share is NaN beyond a sheet's edge.
        needles: A block is measured with this many vertical needles along each side.
        keep: Columns of the table to add, or "all". A grid has x, y, z, i, j and k.
    """
    inner, sheets = _named("solids", solids, "solid"), _named("below", below, "sheet")
    named = inner | sheets
    if not named:
        raise TypeError("pass solids, below, or both")
    if len(named) < len(inner) + len(sheets):
        raise ValueError("a solid and a sheet have the same name; name them in dicts")
    form = _records.form(decimal, encoding, header, sheet)
    taken: dict[str, str] = {}
    if table is None and not any(value is None for value in (corner, cell_size, counts)):
        model: Any = _arrays.grid(corner, cell_size, counts)
        kept = _of_cells(model, azimuth, _records.kept("grid", list("xyzijk"), keep))
    elif table is not None and corner is None and counts is None:
        taken, _, model, _, kept = _records.read("blocks", table, columns, keep, form)
        if ("dx" in taken) == (cell_size is not None):
            raise TypeError(
                "blocks: either the table has sizes, such as dx, dy and dz, or pass cell_size"
            )
        if cell_size is not None:
            model[:, 3:] = _arrays.grid(0, cell_size, 0).cell_size
    else:
        raise TypeError("pass either a table, or corner, cell_size and counts")

    built = [surface._usable() for surface in named.values()]
    count = _options.integer("needles", needles, 32)
    domains, shares, volumes, problems, bounds = _native.blocks(
        built, len(inner), model, azimuth, count
    )
    for solid, problem in problems:
        if solid is not None:
            problem = f"{list(inner)[solid]}: {problem}; needles above {count} measure more finely"
        warnings.warn(problem, BlockWarning, stacklevel=2)
    _warn_of_overlap("blocks", bounds, inner)
    _warn_of_overlap("blocks", bounds, sheets, may_be_below=True)
    _warn_of_sheets(inner, "For the share under it, pass it as below.")
    for surface in named.values():
        surface._pass_on_notices(stacklevel=3)
    found = {"block": np.arange(len(domains)), "domain": _names_at(inner, domains)}
    found |= {f"share_{name}": own for name, own in zip(named, shares, strict=True)}
    found |= _records.apart(kept, found)
    totals = dict(zip(named, volumes, strict=True))
    return _records.result(found, table, True, columns_taken=taken, volumes=totals)


def _of_cells(grid: _arrays.Grid, azimuth: float, names: list[str]) -> dict[str, NDArray[Any]]:
    """These of the cells' centres x, y, z and indices i, j, k."""
    columns: dict[str, NDArray[Any]] = {}
    if set(names) & set("xyz"):
        columns.update(
            zip("xyz", _native.grid_centres(grid, azimuth).reshape(-1, 3).T, strict=True)
        )
    if set(names) & set("ijk"):
        columns.update(zip("kji", np.indices(grid[2][::-1]).reshape(3, -1), strict=True))
    return {name: columns[name] for name in names}


def _at_rows(column: Any, rows: NDArray[Any]) -> NDArray[Any]:
    """Row -1 gets `None`."""
    values = np.asarray(column)
    found: NDArray[Any] = np.append(values.astype(object), [None]) if (rows < 0).any() else values
    return found.take(rows)


def _named(argument: str, value: Any, noun: str) -> dict[str, Surface]:
    """A file is named by its stem, and a `Surface` by `noun`, with its place if there are several."""
    if isinstance(value, Mapping):
        pairs = [(str(name), own) for name, own in value.items()]
    else:
        is_one = isinstance(value, str) or not isinstance(value, Iterable)
        many = [] if value is None else [value] if is_one else list(value)
        nouns = [noun] if len(many) == 1 else [f"{noun}_{place}" for place in range(len(many))]
        pairs = [
            (Path(own).stem if _is_path(own) else name, own)
            for name, own in zip(nouns, many, strict=True)
        ]
    named = {}
    for name, own in pairs:
        if name in named:
            raise ValueError(f"{argument}: two are called {name!r}; name them in a dict")
        if not (isinstance(own, Surface) or _is_path(own)):
            raise TypeError(f"{argument}: expected a Surface or a path, not {type(own).__name__}")
        named[name] = own if isinstance(own, Surface) else Surface.load(own)
    return named


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _names_at(named: dict[str, Surface], indices: NDArray[Any]) -> NDArray[Any]:
    """-1 is for the empty name."""
    names: NDArray[Any] = np.array([*named, ""], dtype=object)
    return names.take(indices)


def _warn_of_sheets(named: dict[str, Surface], advice: str) -> None:
    for name, surface in named.items():
        if surface._built.is_sheet():
            message = f"{name} looks like a sheet, which has next to no inside. {advice}"
            warnings.warn(message, SheetWarning, stacklevel=3)


def _warn_of_overlap(
    rows: str, bounds: Any, named: dict[str, Surface], may_be_below: bool = False
) -> None:
    def misses(box: NDArray[Any], other: NDArray[Any]) -> bool:
        is_short = (box[1] < other[0])[: 2 if may_be_below else 3]
        return bool(is_short.any() or (other[1] < box[0]).any())

    for name, surface in named.items():
        own = surface.bounds
        if bounds is not None and own is not None and misses(np.array(bounds), own):
            cause = (
                "The usual causes are depth in place of elevation, and other units or coordinates."
            )
            if not misses(np.array(bounds)[:, [1, 0, 2]], own):
                cause = "They would overlap with x and y swapped."
            boxes = f"their box is {bounds}, and its box {own.tolist()}"
            message = f"the {rows} and {name} do not overlap: {boxes}. {cause}"
            warnings.warn(message, OverlapWarning, stacklevel=3)
