"""`PyCudaRSI` from Leung's gpu-ray-surface-intersection-in-cuda, answered by raysurf."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysurf import _reference

__all__ = ["PyCudaRSI"]


class PyCudaRSI(_reference.Session):
    """`params` is ignored: there is no tolerance, and nothing to compile."""

    def __init__(self, params: Mapping[str, Any] | None = None) -> None:
        self.params = dict(params or {})

    def test(
        self,
        vertices: ArrayLike,
        triangles: ArrayLike,
        raysFrom: ArrayLike,
        raysTo: ArrayLike,
        cfg: Mapping[str, Any],
    ) -> Any:
        """Intersects the segments with the surface.

        Returns an int32 for each segment if `cfg["mode"]` is "boolean" or "intercept_count". For
        "barycentric" it returns `(intersecting_rays, distances, hit_triangles, hit_points)`, for
        the hits only.
        """
        mode = cfg.get("mode", "boolean")
        if mode not in _reference.MODES:
            raise ValueError(f"cfg: expected a mode among {_reference.MODES}, not {mode!r}")
        with _reference.rays_named("raysFrom", "raysTo"):
            return _reference.intersect(
                mode, vertices, triangles, raysFrom, raysTo, np.float32, np.float32
            )
