"""Rays and points as trimesh and Open3D take them: a bad row does not stop its batch.

A ray that is not finite, or has no direction, meets nothing. A point that is not finite is outside.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._options import Rule
from ._surface import Surface


def cast(
    surface: Surface, query: str, origins: NDArray[Any], directions: NDArray[Any], **options: Any
) -> Any:
    """Asks "any", "first", "all" or "count" of arrays of the shape (n, 3)."""
    ask = getattr(surface, query)
    try:
        return ask(origins, directions=directions, **options)
    except ValueError:
        is_ray = _is_finite(origins) & _is_finite(directions) & directions.any(axis=1)
        if is_ray.all():
            raise
    found = ask(origins[is_ray], directions=directions[is_ray], **options)
    if isinstance(found, dict):
        found["segment"] = np.flatnonzero(is_ray)[found["segment"]]
        return found
    answers = np.zeros(len(is_ray), found.dtype)
    answers[is_ray] = found
    return answers


def inside(surface: Surface, points: NDArray[Any], rule: Rule) -> NDArray[np.bool_]:
    """Whether each point of an array of the shape (n, 3) is inside."""
    places, found = of_finite(lambda finite: surface.inside(finite, rule=rule), points)
    answers = np.zeros(len(points), bool)
    answers[places] = found
    return answers


def distances(measure: Callable[[Any], Any], points: NDArray[Any]) -> NDArray[np.float64]:
    """Returns what `measure` does, but NaN for a point with a NaN, and infinity for an infinite one."""
    places, found = of_finite(measure, points)
    if len(places) == len(points):
        return np.asarray(found)
    answers = np.where(np.isnan(points).any(axis=1), np.nan, np.inf)
    answers[places] = found
    return answers


def of_finite(ask: Callable[[Any], Any], points: NDArray[Any]) -> tuple[NDArray[Any], Any]:
    """Returns the rows of the finite points, and the answer for those alone."""
    try:
        return np.arange(len(points)), ask(points)
    except ValueError:
        places = np.flatnonzero(_is_finite(points))
        if len(places) == len(points):
            raise
    return places, ask(points[places])


def _is_finite(rows: NDArray[Any]) -> Any:
    return np.isfinite(rows).all(axis=1)
