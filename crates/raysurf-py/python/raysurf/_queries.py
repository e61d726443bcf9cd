"""The five queries' signatures, which differ for Dask arrays and for arrays on a GPU."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._device_results import DeviceArray, DeviceHits
from ._results import COLUMNS, HIT_FIELDS, Hits, LazyHits

Fields = str | Iterable[str] | None


class DaskArray(Protocol):
    def __dask_graph__(self) -> Any: ...


class GpuArray(Protocol):
    @property
    def __cuda_array_interface__(self) -> Any: ...


class Queries(ABC):
    @abstractmethod
    def _ask(self, query: str, arguments: dict[str, Any], fields: tuple[str, ...] = ()) -> Any: ...

    @overload
    def any(
        self,
        starts: DaskArray,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
    ) -> Any: ...
    @overload
    def any(self, starts: ArrayLike, ends: DaskArray) -> Any: ...
    @overload
    def any(self, starts: ArrayLike, *, directions: DaskArray) -> Any: ...
    @overload
    def any(self, starts: GpuArray, ends: GpuArray | ArrayLike | None = None) -> DeviceArray: ...
    @overload
    def any(self, starts: ArrayLike, ends: GpuArray) -> DeviceArray: ...
    @overload
    def any(
        self,
        starts: ArrayLike,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
    ) -> NDArray[np.bool_]: ...
    def any(self, starts: Any, ends: Any = None, *, directions: Any = None) -> Any:
        """Whether each segment has a hit.

        Takes starts and ends, starts and directions, or whole segments: see `Surface`.
        """
        return self._ask("any", _named(starts, ends, directions))

    @overload
    def first(
        self,
        starts: DaskArray,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
        fields: Fields = None,
    ) -> LazyHits: ...
    @overload
    def first(self, starts: ArrayLike, ends: DaskArray, *, fields: Fields = None) -> LazyHits: ...
    @overload
    def first(
        self, starts: ArrayLike, *, directions: DaskArray, fields: Fields = None
    ) -> LazyHits: ...
    @overload
    def first(
        self, starts: GpuArray, ends: GpuArray | ArrayLike | None = None, *, fields: Fields = None
    ) -> DeviceHits: ...
    @overload
    def first(self, starts: ArrayLike, ends: GpuArray, *, fields: Fields = None) -> DeviceHits: ...
    @overload
    def first(
        self,
        starts: ArrayLike,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
        fields: Fields = None,
    ) -> Hits: ...
    def first(
        self, starts: Any, ends: Any = None, *, directions: Any = None, fields: Fields = None
    ) -> Any:
        """The hit nearest to the start, for each segment that has one.

        Takes starts and ends, starts and directions, or whole segments: see `Surface`.
        `fields` names the only columns to compute besides `segment`, such as ["triangle", "t"].
        """
        return self._ask("first", _named(starts, ends, directions), _chosen(fields))

    @overload
    def all(
        self,
        starts: DaskArray,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
        fields: Fields = None,
    ) -> LazyHits: ...
    @overload
    def all(self, starts: ArrayLike, ends: DaskArray, *, fields: Fields = None) -> LazyHits: ...
    @overload
    def all(
        self, starts: ArrayLike, *, directions: DaskArray, fields: Fields = None
    ) -> LazyHits: ...
    @overload
    def all(
        self, starts: GpuArray, ends: GpuArray | ArrayLike | None = None, *, fields: Fields = None
    ) -> DeviceHits: ...
    @overload
    def all(self, starts: ArrayLike, ends: GpuArray, *, fields: Fields = None) -> DeviceHits: ...
    @overload
    def all(
        self,
        starts: ArrayLike,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
        fields: Fields = None,
    ) -> Hits: ...
    def all(
        self, starts: Any, ends: Any = None, *, directions: Any = None, fields: Fields = None
    ) -> Any:
        """Every hit, by segment and then nearest first.

        Takes starts and ends, starts and directions, or whole segments: see `Surface`.
        `fields` names the only columns to compute besides `segment`, such as ["triangle", "t"].
        """
        return self._ask("all", _named(starts, ends, directions), _chosen(fields))

    @overload
    def count(
        self,
        starts: DaskArray,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
    ) -> Any: ...
    @overload
    def count(self, starts: ArrayLike, ends: DaskArray) -> Any: ...
    @overload
    def count(self, starts: ArrayLike, *, directions: DaskArray) -> Any: ...
    @overload
    def count(self, starts: GpuArray, ends: GpuArray | ArrayLike | None = None) -> DeviceArray: ...
    @overload
    def count(self, starts: ArrayLike, ends: GpuArray) -> DeviceArray: ...
    @overload
    def count(
        self,
        starts: ArrayLike,
        ends: ArrayLike | None = None,
        *,
        directions: ArrayLike | None = None,
    ) -> NDArray[np.int32]: ...
    def count(self, starts: Any, ends: Any = None, *, directions: Any = None) -> Any:
        """How many hits each segment has.

        Takes starts and ends, starts and directions, or whole segments: see `Surface`.
        """
        return self._ask("count", _named(starts, ends, directions))

    @overload
    def contains(self, points: DaskArray) -> Any: ...
    @overload
    def contains(self, points: GpuArray) -> DeviceArray: ...
    @overload
    def contains(self, points: ArrayLike) -> NDArray[np.uint8]: ...
    def contains(self, points: Any) -> Any:
        """The `Location` of each point. For a mask, compare the result with `Location.INSIDE`.

        Inside means that an odd number of triangles is straight above (+z). A surface that is not
        closed gives an `OpenSurfaceWarning` the first time.
        """
        return self._ask("contains", {"points": points})


def _named(starts: Any, ends: Any, directions: Any) -> dict[str, Any]:
    if ends is not None and directions is not None:
        raise TypeError("pass ends or directions, not both")
    if directions is not None:
        return {"starts": starts, "directions": directions}
    return {"segments": starts} if ends is None else {"starts": starts, "ends": ends}


def _chosen(fields: Fields) -> tuple[str, ...]:
    """The columns after `segment`. "point" stands for x, y and z."""
    if fields is None:
        return HIT_FIELDS
    names = [name.strip() for name in fields.split(",")] if isinstance(fields, str) else fields
    chosen: list[str] = []
    for name in names:
        if name != "point" and name not in list(COLUMNS):
            raise ValueError(f"fields: expected some of {[*COLUMNS, 'point']}, not {name!r}")
        chosen += "xyz" if name == "point" else [str(name)]
    return tuple(name for name in dict.fromkeys(chosen) if name != "segment")
