"""Drillholes against surfaces, from tables to a table."""

import os
from collections.abc import Iterable
from numbers import Real
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from . import _native, _options, _records, _result_tables
from ._mining import give_warnings
from ._named_surfaces import Surfaces, by_name, usable
from ._options import Rule
from ._records import Choices, GradeColumns, Kept, Names, Records

Mode = Literal["pierces", "intervals", "samples", "composites", "clearance", "traces"]
ShortLast = Literal["keep", "merge", "drop"]


class Job(NamedTuple):
    """The keywords that say what to report."""

    mode: str
    rule: str
    exclusive: bool
    true_thickness: bool
    cut: bool
    distance: bool
    length: float | None
    short_last: str | None
    min_length: float | None
    grades: list[str]
    missing: list[str]
    within: float | None
    as_lines: bool


def holes(
    surfaces: Surfaces | None,
    collars: Any,
    surveys: Any = None,
    samples: Any = None,
    *,
    mode: Mode = "pierces",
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
    exclusive: bool = False,
    true_thickness: bool = False,
    cut: bool = False,
    distance: bool = False,
    length: float | None = None,
    grades: Names = None,
    missing: float | str | Iterable[float | str] | None = None,
    short_last: ShortLast | None = None,
    min_length: float | None = None,
    within: float | None = None,
    output: str | os.PathLike[str] | None = None,
) -> Any:
    """Finds where drillholes meet surfaces, and returns the table of the command `raysurf holes`.

    Each table is a DataFrame, a dict of columns, a structured array or a file's path. The result is
    a DataFrame if the collars are one, and otherwise a dict of arrays. In the mode "samples", the
    samples decide that. Its `attrs` have the "columns_taken", the sign that is "down", and "notices".

    Args:
        surfaces: A `Surface` or a path, a list of those, or a dict of them by name. The mode
            "traces" takes `None`.
        mode: What the rows are: "pierces", "intervals", "samples", "composites", "clearance" or
            "traces".
        down: The sign of a dip that points down. By default it is the sign that all dips have.
        collar_columns: The columns that lack the usual names, as in {"hole": "Number"}. `None`
            in place of a name takes no column. `survey_columns` and `sample_columns` are alike.
        keep: Columns of the collars to add, or "all".
        decimal: The decimal mark of a table's file, if raysurf cannot tell it. `encoding`,
            `header` and `sheet` likewise say how to read a file.
        exclusive: For intervals, gives each depth only to the first solid that has it.
        true_thickness: For intervals, adds the thickness square to the walls.
        cut: For samples, cuts each at the contacts, into a row for each side.
        distance: For samples and composites, adds the distance to each surface, which is negative
            inside.
        length: For composites, their length.
        grades: For composites, the columns of the samples to average.
        missing: The codes that stand for a missing grade, such as -99.
        short_last: What becomes of a stretch's last composite if it is shorter than `min_length`,
            which is half of `length` by default.
        within: For clearance, reports only the surfaces that a hole comes this near to.
        output: Also writes each row as a line to this .vtp, .dxf or .obj file. Traces then have
            one row for each hole.
    """
    if mode not in get_args(Mode):
        raise ValueError(f"mode: expected one of {list(get_args(Mode))}, not {mode!r}")
    if down not in ("positive", "negative", None):
        raise ValueError(f"down: expected 'positive' or 'negative', not {down!r}")
    if short_last not in (*get_args(ShortLast), None):
        raise ValueError(f"short_last: expected 'keep', 'merge' or 'drop', not {short_last!r}")
    job = Job(
        mode=mode,
        rule=_options.rule(rule),
        exclusive=bool(exclusive),
        true_thickness=bool(true_thickness),
        cut=bool(cut),
        distance=bool(distance),
        length=_number("length", length),
        short_last=short_last,
        min_length=_number("min_length", min_length),
        grades=_records.listed_as_text(grades),
        missing=_records.listed_as_text(missing),
        within=_number("within", within),
        as_lines=output is not None,
    )
    named = by_name("surfaces", surfaces, "surface")
    _native.check_hole_job(job, bool(named), samples is not None)
    file = _records.file_options(decimal, encoding, header, sheet)
    read = {"collars": _records.read("collars", collars, collar_columns, keep, file)}
    if surveys is not None:
        read["surveys"] = _records.read("surveys", surveys, survey_columns, None, file)
    if samples is not None:
        every = _records.EVERY_COLUMN if mode in ("samples", "composites") else None
        wanted = GradeColumns(job.grades, job.missing) if job.grades else None
        read["samples"] = _records.read("samples", samples, sample_columns, every, file, wanted)
    records = [read.get(kind, _records.NO_RECORDS) for kind in ("collars", "surveys", "samples")]
    collar_records, _, sample_records = records
    rows = [(table.holes, table.numbers) for table in records]
    found = _native.holes(usable(named), rows, list(sample_records.grades), job, down)
    if surfaces is None and mode in ("pierces", "intervals", "clearance"):
        advice = f'the mode {mode} has no rows without a surface; pass one, or mode="traces"'
        found["warnings"].append(("HoleWarning", advice))
    has_solids = mode in ("intervals", "samples", "composites")
    give_warnings(found["warnings"], named.values(), uses_parity=has_solids and rule == "parity")

    columns = _result_tables.with_names(found["columns"])
    if mode != "samples":
        columns["hole"] = collar_records.given_holes[columns["hole"]]
    before = _sample_columns(sample_records, found["parts"]) if mode == "samples" else []
    after = [(name, _at_rows(column, found["collar_rows"])) for name, column in collar_records.kept]
    result, notices = _result_tables.joined(before, columns, after)
    if output is not None:
        hole_column = sample_records.kept_places["hole"] if before else 0
        layer_column = list(result).index(found["layer"])
        attributes = _attributes(result, hole_column)
        _native.write_lines(os.fsdecode(output), found["lines"], attributes, layer_column)
    return _result_tables.result(
        result,
        samples if mode == "samples" else collars,
        keeps_index=mode == "samples" and not cut,
        columns_taken={kind: table.taken for kind, table in read.items()},
        down=found["down"],
        notices=[notice for table in records for notice in table.notices] + notices,
    )


def _number(name: str, value: Any) -> float | None:
    if value is not None and not isinstance(value, Real):
        raise TypeError(f"{name}: expected a number, not {value!r}")
    return None if value is None else float(value)


def _sample_columns(samples: Records, parts: list[NDArray[Any]] | None) -> Kept:
    """Returns the samples' own columns. If they were cut, each of the `parts` has its own depths."""
    if parts is None:
        return samples.kept
    rows, *depths = parts
    kept = [(name, _result_tables.take(column, rows)) for name, column in samples.kept]
    for role, column in zip(("from", "to"), depths, strict=True):
        at = samples.kept_places[role]
        kept[at] = (kept[at][0], column)
    return kept


def _at_rows(column: Any, rows: NDArray[Any]) -> NDArray[Any]:
    """Returns the column's values in `rows`, and `None` for the row -1."""
    values = np.asarray(column)
    found: NDArray[Any] = np.append(values.astype(object), [None]) if (rows < 0).any() else values
    return found.take(rows)


def _attributes(table: dict[Any, Any], hole_column: int) -> list[tuple[str, list[Any]]]:
    """Returns the columns for a file of lines. Names stay text, even if they look like numbers."""
    return [
        (str(name), _attribute(column, at == hole_column or name in ("surface", "domain")))
        for at, (name, column) in enumerate(table.items())
    ]


def _attribute(column: Any, has_names: bool) -> list[Any]:
    """Returns a column as numbers if it has only those, and otherwise as text."""
    values = np.asarray(column)
    if values.dtype.kind in "iuf" and not has_names:
        return list(values.tolist())
    texts = _records.texts(values)
    return texts if has_names else _native.numbers_or_text(texts) or texts
