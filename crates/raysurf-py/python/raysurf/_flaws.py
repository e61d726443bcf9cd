"""The table of the surfaces' flaws."""

import os
from itertools import pairwise

import numpy as np

from . import _arrays, _native, _result_tables
from ._results import ArrayTable, ColumnAttribute


class Flaws(ArrayTable):
    """A dict of columns, with a row for each flaw. Each column is also an attribute.

    `pandas.DataFrame(flaws)` makes a table of them, `flaws.size` is the number of flaws, and
    `flaws[flaws.flaw == "crossing"]` selects some.
    """

    __slots__ = ()

    surface = ColumnAttribute("The name of the flaw's surface.")
    flaw = ColumnAttribute(
        'The kind: "open_edge", "non_manifold_edge", "duplicate", "zero_area", "flipped" or '
        '"crossing".'
    )
    triangle = ColumnAttribute("The index of the triangle that has the flaw.")
    other_surface = ColumnAttribute('The name of the surface of `other_triangle`, or "".')
    other_triangle = ColumnAttribute(
        "The second triangle of a crossing, or the original of a duplicate. Otherwise it is -1."
    )
    x = ColumnAttribute("The first coordinate of a point on the flaw.")
    y = ColumnAttribute("The point's second coordinate.")
    z = ColumnAttribute("The point's third coordinate.")
    line = ColumnAttribute(
        "An array of shape (k, 3) for each flaw: the edge, the triangle's closed outline, or what "
        "two crossing triangles share."
    )

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the flaws as lines to an .obj, .dxf or .vtp file, with a layer for each kind."""
        if not isinstance(self.flaw, np.ndarray):
            raise TypeError("write needs a table, not one row; select the row as flaws[[row]]")
        lines = [_arrays.points("line", line).astype(np.float64, copy=False) for line in self.line]
        names = [name for name in self if name != "line"]
        columns = [(name, np.asarray(self[name]).tolist()) for name in names]
        _native.write_lines(os.fsdecode(path), lines, columns, names.index("flaw"))


def find(named: list[tuple[str, _native.Surface]]) -> Flaws:
    """Lists the flaws of the surfaces, each of which comes with its name."""
    columns = _native.check(named)
    points, ends = columns.pop("line")
    lines = (points[start:end] for start, end in pairwise([0, *ends]))
    return Flaws(_result_tables.with_names(columns), line=np.fromiter(lines, object, len(ends)))
