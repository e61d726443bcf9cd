"""Rays as trimesh and Open3D take them: one without a direction, or with a NaN, meets nothing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._surface import Surface


def cast(
    surface: Surface, query: str, origins: NDArray[Any], directions: NDArray[Any], **options: Any
) -> Any:
    """Asks "any", "first", "all" or "count" of arrays of the shape (n, 3)."""
    ask = getattr(surface, query)
    try:
        return ask(origins, directions=directions, **options)
    except ValueError:
        is_ray = np.isfinite(origins + directions).all(axis=1) & directions.any(axis=1)
        if is_ray.all():
            raise
    found = ask(origins[is_ray], directions=directions[is_ray], **options)
    if isinstance(found, dict):
        found["segment"] = np.flatnonzero(is_ray)[found["segment"]]
        return found
    answers = np.zeros(len(is_ray), found.dtype)
    answers[is_ray] = found
    return answers
