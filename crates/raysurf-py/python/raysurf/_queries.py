"""What the queries' signatures share. They differ for Dask arrays and for arrays on a GPU."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np

from . import _arrays
from ._options import Query


class DaskArray(Protocol):
    def __dask_graph__(self) -> Any: ...


class GpuArray(Protocol):
    @property
    def __cuda_array_interface__(self) -> Any: ...


class Queries(ABC):
    @abstractmethod
    def _ask(self, query: Query, arguments: dict[str, Any]) -> Any: ...


def named(starts: Any, ends: Any, directions: Any = None, **per_row: Any) -> dict[str, Any]:
    """Returns the arguments of a batch that were given, by the names that errors use."""
    if ends is not None and directions is not None:
        raise TypeError("pass ends or directions, not both")
    numbers = {
        name: np.full(1, value) if _arrays.is_one_number(value) else value
        for name, value in per_row.items()
        if value is not None
    }
    if directions is not None:
        return {"starts": starts, "directions": directions, **numbers}
    if numbers.keys() & {"t_min", "t_max"}:
        raise TypeError("t_min and t_max are for rays, so they need directions")
    rows = {"segments": starts} if ends is None else {"starts": starts, "ends": ends}
    return rows | numbers
