"""What the queries return."""

from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import Self

    from ._queries import DaskArray

    Rows = int | np.integer[Any] | slice | list[int] | tuple[Any, ...] | NDArray[Any] | DaskArray

Column = TypeVar("Column")


class Table(dict[str, Column]):
    __slots__ = ()

    def _column(self, name: str) -> Column:
        if name not in self:
            raise AttributeError(f"this result has no column {name!r}, only {', '.join(self)}")
        return self[name]

    def copy(self) -> "Self":
        """A table of the same kind. As any dict's copy does, it shares the columns."""
        return type(self)(self)


class ColumnAttribute:
    """Lets a table's column be read as the attribute of the same name."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, table: Table[Column], owner: type | None = None) -> Column:
        # Python passes no table when the class is asked, as by `help`.
        return self if table is None else table._column(self._name)


class SelectableTable(Table[Column]):
    __slots__ = ()

    @overload
    def __getitem__(self, key: str) -> Column: ...
    @overload
    def __getitem__(self, key: "Rows") -> "Self": ...
    def __getitem__(self, key: Any) -> Any:
        """A column by its name. Any other key selects rows, as it would from each column."""
        columns: dict[Any, Any] = self
        if isinstance(key, str) or (isinstance(key, int) and key in columns):
            return super().__getitem__(key)  # type: ignore[index]
        return type(self)({name: column[key] for name, column in columns.items()})


class AlongRows(Table[Column]):
    __slots__ = ()

    segment = ColumnAttribute("The segment's row in the batch, in ascending order.")
    polyline = ColumnAttribute("The polyline's row in the batch, in ascending order.")


class OnTriangles(Table[Column]):
    __slots__ = ()

    triangle = ColumnAttribute(
        "The triangle's index. If several share the point, it is the lowest."
    )
    distance = ColumnAttribute(
        "The distance from the start, or from the given point. A polyline's is measured along it."
    )
    x = ColumnAttribute("The point's first coordinate.")
    y = ColumnAttribute("The point's second coordinate.")
    z = ColumnAttribute("The point's third coordinate.")
    u = ColumnAttribute("The weight of the triangle's second corner.")
    v = ColumnAttribute("The weight of the triangle's third corner.")


class HitColumns(AlongRows[Column], OnTriangles[Column]):
    __slots__ = ()

    def _column(self, name: str) -> Column:
        if name not in self and name not in ("segment", "polyline"):
            raise AttributeError(
                f"these hits have no column {name!r}; ask for it with the query's fields="
            )
        return super()._column(name)

    t = ColumnAttribute(
        "The position from a segment's start (0) to its end (1), or in multiples of a ray's direction. "
        "Along a polyline it counts the links."
    )
    side = ColumnAttribute("The `Side` of the triangle that the segment comes from.")
    nx = ColumnAttribute("The first coordinate of the triangle's unit normal.")
    ny = ColumnAttribute("The normal's second coordinate.")
    nz = ColumnAttribute("The normal's third coordinate.")


class PieceColumns(AlongRows[Column]):
    __slots__ = ()

    t0 = ColumnAttribute("The t at which the piece starts: 0, or the `t` of a hit.")
    t1 = ColumnAttribute("The t at which the piece ends, and the next one starts.")
    location = ColumnAttribute("The piece's `Location`.")


class ArrayTable(SelectableTable[NDArray[Any]]):
    __slots__ = ()

    @property
    def size(self) -> int:
        """The number of rows. As for any dict, `len` counts the columns."""
        return next((column.size for column in self.values()), 0)


class PointTable(ArrayTable):
    __slots__ = ()

    @property
    def point(self) -> NDArray[np.float64]:
        """x, y and z as a new array, along its last axis."""
        return np.stack([self._column(axis) for axis in "xyz"], axis=-1)


class Hits(HitColumns[NDArray[Any]], PointTable):
    """A dict of columns, with a row for each hit and none for a miss.

    Each column is also an attribute. `pandas.DataFrame(hits)` makes a table of them, `hits.size` is
    the number of hits, and `hits[hits.z > 0]` selects some.
    """

    __slots__ = ()

    def dense(self, shape: int | tuple[int, ...]) -> "Hits":
        """Each segment's first hit, in columns of the batch's `shape`, such as an image's.

        For a miss, `triangle` is -1, `t` and `distance` are infinite, and the rest are NaN.
        """
        row = "polyline" if "polyline" in self else "segment"
        is_first = np.diff(self[row], prepend=-1) != 0
        firsts = self if is_first.all() else self[is_first]
        misses = {"triangle": -1, "t": np.inf, "distance": np.inf}
        columns = Hits()
        for name, column in firsts.items():
            if name != row:
                columns[name] = np.full(shape, misses.get(name, np.nan), column.dtype)
                columns[name].reshape(-1)[firsts[row]] = column
        return columns

    @property
    def normal(self) -> NDArray[np.float64]:
        """nx, ny and nz as a new array of shape (hits, 3)."""
        return np.stack([self.nx, self.ny, self.nz], axis=-1)


class Pieces(PieceColumns[NDArray[Any]], ArrayTable):
    """A dict of columns, with a row for each piece. Each column is also an attribute."""

    __slots__ = ()


class Nearest(OnTriangles[NDArray[Any]], PointTable):
    """A dict of columns, with a row for each point. Each column is also an attribute.

    Where nothing is near enough, `triangle` is -1, `distance` is infinite and the rest are NaN.
    """

    __slots__ = ()


class ClearanceColumns(OnTriangles[Column]):
    __slots__ = ()

    distance = ColumnAttribute("The distance between the segment and the surface.")
    t = ColumnAttribute("The segment's nearest point, from its start (0) to its end (1).")


class Clearance(ClearanceColumns[NDArray[Any]], Nearest):
    """The columns of `Nearest` and `t`, with a row for each segment. `point` is on the surface."""

    __slots__ = ()


class VolumePieces(AlongRows[NDArray[Any]], ArrayTable):
    """A dict of columns, with a row for each piece. Each column is also an attribute."""

    __slots__ = ()

    t0 = ColumnAttribute("The t at which the piece starts, which is 0 or that of a wall.")
    t1 = ColumnAttribute("The t at which the piece ends, and the next one starts.")
    volume = ColumnAttribute("The piece's volume, or -1 outside all solids.")


class Steps(PointTable):
    """A dict of columns, with a row for each particle. Each column is also an attribute."""

    __slots__ = ()

    x = ColumnAttribute("The first coordinate of the point that the particle has got to.")
    y = ColumnAttribute("The point's second coordinate.")
    z = ColumnAttribute("The point's third coordinate.")
    volume = ColumnAttribute("The point's volume, or -1 outside all solids.")
    t = ColumnAttribute("The t at which the volume changes, or 1 if it does not.")
    triangle = ColumnAttribute(
        "The triangle at which the volume changes. It is -1 if that does not change, or changes "
        "in a solid's gap."
    )


class Location(IntEnum):
    """The values in the result of `Surface.contains`."""

    OUTSIDE = 0
    INSIDE = 1
    SURFACE = 2


class Side(IntEnum):
    """The values in a hit's `side`. From the front, a triangle's corners are seen anticlockwise."""

    FRONT = 1
    BACK = -1


class Gap(NamedTuple):
    """Open edges that are joined at their ends, of shape (n, 2, 3), and the box around them."""

    edges: NDArray[np.float64]
    bounds: NDArray[np.float64]


class Topology(NamedTuple):
    """How the triangles fit together. Corners with equal coordinates are one vertex.

    A surface is closed, and so has an inside, if every edge has an even number of triangles.
    """

    is_closed: bool
    vertices: int
    open_edges: int
    non_manifold_edges: int
    zero_area_triangles: int
    duplicate_triangles: int
