"""Block models against surfaces, from tables to a table."""

from collections.abc import Iterable
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _options, _records, _result_tables
from ._mining import give_warnings
from ._named_surfaces import Surfaces, by_name, usable
from ._records import Choices, GradeColumns, Kept, Names
from ._surface import Surface


class _DefaultNeedles(int):
    """The default of `needles`, which asks for exact shares.

    It equals the number that the released signature has, but can be told from a caller's number.
    """


_DEFAULT_NEEDLES = _DefaultNeedles(_native.DEFAULT_NEEDLES)


class Settings(NamedTuple):
    """What the job is to do. Its surfaces are the `solids`, the `sheets` and then the limits.

    `only_below` and `only_above` are indices among those surfaces.
    """

    solids: int
    sheets: int
    only_below: list[int]
    only_above: list[int]
    exclusive: bool
    needles: int | None
    cover: bool
    distance: bool
    drop_empty: bool
    sub_blocks: list[int] | None
    report: bool
    benches: list[float] | None
    density: float | None
    has_density_column: bool
    grades: list[str]


def blocks(
    solids: Surfaces | None,
    table: Any = None,
    *,
    corner: ArrayLike | None = None,
    cell_size: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    azimuth: float = 0.0,
    dip: float = 0.0,
    plunge: float = 0.0,
    below: Surfaces | None = None,
    cover: bool = False,
    exclusive: bool = False,
    only_below: Surfaces | None = None,
    only_above: Surfaces | None = None,
    sub_blocks: ArrayLike | None = None,
    distance: bool = False,
    drop_empty: bool = False,
    report: bool = False,
    density: float | str | None = None,
    grades: Names = None,
    missing: float | str | Iterable[float | str] | None = None,
    benches: tuple[float, float] | None = None,
    needles: int | None = _DEFAULT_NEEDLES,
    columns: Choices = None,
    keep: Names = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: Names = None,
) -> Any:
    """Finds each block's domain and its share in each solid, as the command `raysurf blocks` does.

    The blocks are the rows of `table`, which may be of any kind that `holes` takes. Or they are the
    cells of the grid that `corner`, `cell_size` and `counts` describe, with x changing fastest.
    Shares are exact volumes unless you pass `needles`. The result's `attrs["volumes"]` has their totals.

    Args:
        solids: A `Surface` or a path, a list of those, or a dict of them by name. The first has
            the highest priority.
        cell_size: The blocks' size, for a grid or for a table without sizes.
        azimuth: The bearing of the blocks' y axis, which points `plunge` below the horizon. `dip`
            then lowers their x axis. A grid turns about its `corner`.
        below: Sheets, such as a terrain. A share is NaN beyond a sheet's edge.
        cover: Adds how much of each block each sheet of `below` covers.
        exclusive: Counts each part of a block once, for the first solid that has it, or as waste.
        only_below: Like `exclusive`, but only the ground below these sheets counts.
        only_above: The same, for the ground above these sheets.
        sub_blocks: The cells along each side of a block. The rows are then boxes of one domain.
        distance: Adds the distance from each centre to each surface, negative inside or below it.
        drop_empty: Leaves out the blocks that hold nothing, and the sub-blocks in no solid.
        report: Adds `attrs["report"]`, a dict of lists with the volume of each domain on each bench,
            and `attrs["notes"]`, which reconcile it with the solids' own volumes.
        density: For the report's tonnes: a number, or the name of a column.
        grades: Columns whose means the report gives. `missing` has the codes for no value.
        benches: The elevation of one bench's floor, and the height of all.
        needles: If it is passed, shares are estimated with this many vertical needles along each side.
        keep: Columns of the table to add, or "all". A grid has x, y, z, i, j and k.
    """
    named_solids, sheets = by_name("solids", solids, "solid"), by_name("below", below, "sheet")
    named = named_solids | sheets
    if len(named) < len(named_solids) + len(sheets):
        raise ValueError("a solid and a sheet have the same name; name them in dicts")
    upper_limits = _add_limits(named, len(named_solids), "only_below", only_below)
    lower_limits = _add_limits(named, len(named_solids), "only_above", only_above)
    if not named:
        raise TypeError("there is no surface; pass solids, below, only_below or only_above")
    if not isinstance(report, bool):
        raise TypeError(f"report: expected True or False, not {report!r}")
    if not report and any(value is not None for value in (density, grades, missing, benches)):
        raise TypeError("density, grades, missing and benches need report=True")
    if not isinstance(density, Real | str | None):
        raise TypeError(f"density: expected a number or a column's name, not {density!r}")
    is_exact = needles is None or needles is _DEFAULT_NEEDLES
    settings = Settings(
        solids=len(named_solids),
        sheets=len(sheets),
        only_below=upper_limits,
        only_above=lower_limits,
        exclusive=bool(exclusive),
        needles=None if is_exact else _options.integer("needles", needles, 32),
        cover=bool(cover),
        distance=bool(distance),
        drop_empty=bool(drop_empty),
        sub_blocks=None if sub_blocks is None else _sub_block_counts(sub_blocks),
        report=report,
        benches=None if benches is None else _benches(benches),
        density=None if isinstance(density, str | None) else float(density),
        has_density_column=isinstance(density, str),
        grades=_records.listed_as_text(grades),
    )
    graded = settings.grades + ([density] if isinstance(density, str) else [])
    angles = _options.angles(azimuth, dip, plunge)

    file = _records.file_options(decimal, encoding, header, sheet)
    read = _records.NO_RECORDS
    if table is None and not any(value is None for value in (corner, cell_size, counts)):
        if graded:
            raise TypeError(
                f"a grid has no column {graded[0]}; pass a table, or a number as density"
            )
        model: Any = _arrays.grid(corner, cell_size, counts)
        kept_names = _records.kept("grid", list("xyzijk"), keep)
    elif table is not None and corner is None and counts is None:
        wanted = GradeColumns(graded, _records.listed_as_text(missing)) if graded else None
        read = _records.read("blocks", table, columns, keep, file, wanted)
        model = read.numbers
        if "dx" in read.taken and cell_size is not None:
            raise TypeError("blocks: the table has the blocks' sizes, so leave out cell_size")
        if "dx" not in read.taken and cell_size is None:
            raise TypeError("blocks: the table has no sizes; add dx, dy and dz, or pass cell_size")
        if cell_size is not None:
            model[:, 3:] = _arrays.grid(0, cell_size, 0).cell_size
    else:
        raise TypeError("pass either a table, or corner, cell_size and counts")

    values = [np.array(column, dtype=np.float64) for _, column in read.grades]
    found = _native.blocks(usable(named), model, angles, settings, values)
    give_warnings(found["warnings"], named.values(), uses_parity=False)
    rows, is_row_for_row = found["columns"]["block"], sub_blocks is None and not drop_empty
    if table is None:
        kept = _cell_columns(model, angles, rows, kept_names)
    else:
        kept = (
            read.kept
            if is_row_for_row
            else [(name, _result_tables.take(it, rows)) for name, it in read.kept]
        )
    result, notices = _result_tables.joined([], _result_tables.with_names(found["columns"]), kept)
    attrs = {"columns_taken": read.taken, "volumes": dict(found["volumes"])}
    if report:
        attrs["notes"] = found["report"]["notes"]
        attrs["report"], renamed = _report(found["report"], [name for name, _ in read.grades])
        notices += renamed
    frame = _result_tables.result(
        result, table, is_row_for_row, notices=read.notices + notices, **attrs
    )
    if sub_blocks is None and drop_empty and not isinstance(frame, dict):
        frame.index = table.index.take(rows)
    return frame


def _report(found: dict[str, Any], grades: list[str]) -> tuple[dict[str, list[Any]], list[str]]:
    """Returns the report's columns, and a notice for each grade that had to be renamed."""
    # The last of `grades` may be the density, which has no mean.
    means = list(zip(grades, found["grades"], strict=False))
    columns, notices = _result_tables.joined([], _result_tables.with_names(found["columns"]), means)
    # pandas compares the `attrs` of frames that it joins, which arrays would not allow.
    return {name: np.asarray(column).tolist() for name, column in columns.items()}, notices


def _add_limits(
    named: dict[str, Surface], solids: int, argument: str, limits: Surfaces | None
) -> list[int]:
    """Adds the `limits` to the surfaces, unless they are sheets already, and returns their indices."""
    indices = []
    for name, limit in by_name(argument, limits, argument).items():
        known = named.setdefault(name, limit)
        indices.append(list(named).index(name))
        is_same = known is limit or all(
            np.array_equal(known.mesh()[part], limit.mesh()[part]) for part in (0, 1)
        )
        if indices[-1] < solids or not is_same:
            raise ValueError(f"{argument}: another surface is called {name!r}; name them in dicts")
    return indices


def _sub_block_counts(counts: Any) -> list[int]:
    """One number stands for three equal ones."""
    three = [counts] * 3 if _arrays.is_one_number(counts) else list(counts)
    if len(three) != 3:
        raise ValueError(f"sub_blocks: expected one number or three, not {counts!r}")
    return [_options.integer("sub_blocks", count, 32) for count in three]


def _benches(given: Any) -> list[float]:
    if np.shape(given) != (2,):
        raise ValueError(f"benches: expected an elevation and a height, not {given!r}")
    return [float(number) for number in given]


def _cell_columns(
    grid: _arrays.Grid, angles: list[float], cells: NDArray[np.int64], names: list[str]
) -> Kept:
    """Returns the `names` among the cells' centres x, y, z and their indices i, j, k."""
    columns: dict[str, NDArray[Any]] = {}
    if set(names) & set("xyz"):
        centres = _native.grid_centres(*grid, angles, cells).reshape(-1, 3)
        columns.update(zip("xyz", centres.T, strict=True))
    if set(names) & set("ijk"):
        lines, columns["i"] = np.divmod(cells, grid.counts[0])
        columns["k"], columns["j"] = np.divmod(lines, grid.counts[1])
    return [(name, columns[name]) for name in names]
