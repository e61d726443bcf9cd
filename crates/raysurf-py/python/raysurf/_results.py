"""What the queries return."""

from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native

COLUMNS: dict[str, type[np.generic]] = {
    "segment": np.int64,
    **dict.fromkeys(_native.FIELDS, np.float64),
    "triangle": np.int32,
}
HIT_FIELDS = tuple(_native.HIT_FIELDS)

Column = TypeVar("Column")


class Columns(dict[str, Column]):
    __slots__ = ()

    def _column(self, name: str) -> Column:
        if name not in self:
            raise AttributeError(f"these hits have no column {name!r}; ask for it in `fields`")
        return self[name]

    @property
    def segment(self) -> Column:
        """The row of each hit's segment in the batch, in ascending order."""
        return self._column("segment")

    @property
    def triangle(self) -> Column:
        """The triangle's index. A point on several triangles has the lowest."""
        return self._column("triangle")

    @property
    def t(self) -> Column:
        """From a segment's start (0) to its end (1), or along a ray in units of its direction."""
        return self._column("t")

    @property
    def distance(self) -> Column:
        """The Euclidean distance from the start."""
        return self._column("distance")

    @property
    def x(self) -> Column:
        """The point's first coordinate."""
        return self._column("x")

    @property
    def y(self) -> Column:
        """The point's second coordinate."""
        return self._column("y")

    @property
    def z(self) -> Column:
        """The point's third coordinate."""
        return self._column("z")

    @property
    def u(self) -> Column:
        """The weight of the triangle's second corner."""
        return self._column("u")

    @property
    def v(self) -> Column:
        """The weight of the triangle's third corner."""
        return self._column("v")


class Hits(Columns[NDArray[Any]]):
    """A dict of columns, with a row for each hit and none for a miss.

    Each column is also an attribute. `pandas.DataFrame(hits)` makes a table of them, and
    `len(hits.segment)` is the number of hits.
    """

    __slots__ = ()

    @property
    def point(self) -> NDArray[np.float64]:
        """x, y and z as a new array of shape (hits, 3)."""
        return np.column_stack([self.x, self.y, self.z])


class LazyHits(Columns[Any]):
    """The columns of `Hits` as Dask arrays, whose lengths are unknown until they are computed."""

    __slots__ = ()

    @property
    def point(self) -> Any:
        """x, y and z as a Dask array of shape (hits, 3)."""
        import dask.array as da

        columns = [self._column(axis)[:, None] for axis in "xyz"]
        return da.concatenate(columns, axis=1, allow_unknown_chunksizes=True).rechunk({1: 3})

    def compute(self, **options: Any) -> Hits:
        """Runs the query once for all columns. The options are those of `dask.compute`."""
        import dask

        return Hits(dask.compute(dict(self), **options)[0])

    def persist(self, **options: Any) -> "LazyHits":
        """Runs the query and keeps the columns on the workers, as `dask.persist` does."""
        import dask

        return LazyHits(dask.persist(dict(self), **options)[0])

    # Dask looks inside plain dicts only, so without its protocol for collections `dask.compute`
    # and `Client.compute` would hand this one back as it is.

    def __dask_graph__(self) -> Any:
        from dask.highlevelgraph import HighLevelGraph

        return HighLevelGraph.merge(*(column.dask for column in self.values()))

    def __dask_keys__(self) -> list[Any]:
        return [column.__dask_keys__() for column in self.values()]

    def __dask_layers__(self) -> list[str]:
        return [column.name for column in self.values()]

    def __dask_tokenize__(self) -> Any:
        return [(field, column.name) for field, column in self.items()]

    @property
    def __dask_scheduler__(self) -> Any:
        return self.segment.__dask_scheduler__

    @property
    def __dask_optimize__(self) -> Any:
        return self.segment.__dask_optimize__

    def __dask_postcompute__(self) -> tuple[Any, ...]:
        return _joined, (list(self),)

    def __dask_postpersist__(self) -> tuple[Any, ...]:
        return _rebuilt, ({field: column.__dask_postpersist__() for field, column in self.items()},)


def _joined(chunks: list[Any], fields: list[str]) -> Hits:
    return Hits(zip(fields, map(np.concatenate, chunks), strict=True))


def _rebuilt(graph: Any, recipes: dict[str, Any], **options: Any) -> LazyHits:
    return LazyHits(
        {field: make(graph, *extra, **options) for field, (make, extra) in recipes.items()}
    )


class Location(IntEnum):
    """The values in the result of `Surface.contains`."""

    OUTSIDE = 0
    INSIDE = 1
    SURFACE = 2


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


class OpenSurfaceWarning(UserWarning):
    """Points were located against a surface that is not closed."""


class EngineWarning(RuntimeWarning):
    """The engine "auto" gave up on a GPU. The answers are still right."""
