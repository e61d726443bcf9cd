"""What the two classes from Leung's tool have in common."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._surface import Surface

MODES = ("boolean", "barycentric", "intercept_count")

if TYPE_CHECKING:
    from typing_extensions import Self


class Session:
    """A context manager with nothing to set up."""

    def __enter__(self) -> "Self":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        pass


@contextmanager
def rays_named(starts: str, ends: str) -> Iterator[None]:
    """Has errors use the old scripts' names for these two arguments."""
    try:
        yield
    except (TypeError, ValueError) as error:
        message = re.sub(r"\b(segment )?starts\b", starts, str(error))
        error.args = (re.sub(r"\b(segment )?ends\b", ends, message),)
        raise


def intersect(
    mode: str,
    vertices: ArrayLike,
    triangles: ArrayLike,
    starts: ArrayLike,
    ends: ArrayLike,
    distance_type: type[np.floating[Any]],
    point_type: type[np.floating[Any]],
) -> Any:
    surface = Surface(vertices, whole(triangles))
    if mode == "boolean":
        return surface.any(starts, ends).astype(np.int32)
    if mode == "intercept_count":
        return surface.count(starts, ends)
    hits = surface.first(starts, ends, fields=["triangle", "distance", "point"])
    distances = hits.distance.astype(distance_type, copy=False)
    return hits.segment, distances, hits.triangle, hits.point.astype(point_type, copy=False)


def whole(triangles: ArrayLike) -> ArrayLike:
    """Old scripts may have their indices as floats, from `numpy.loadtxt`."""
    array = _arrays.as_array("triangles", triangles)
    if array.dtype.kind != "f":
        return array
    with np.errstate(invalid="ignore"):
        whole = array.astype(np.int64)
    if len(bad := np.argwhere(whole != array)):
        raise ValueError(f"triangles, row {bad[0, 0]}: {array[tuple(bad[0])]} is not an index")
    return whole
