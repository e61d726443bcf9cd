"""What trimesh expects of `mesh.ray`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _lenient, _options
from ._options import Rule
from ._surface import Surface


class RayMeshIntersector:
    """Answers trimesh's ray queries exactly, after `mesh.ray = raysurf.RayMeshIntersector(mesh)`.

    It follows changes to the mesh. `rule` is for `mesh.contains`, and the options are `Surface`'s.
    """

    def __init__(self, mesh: Any, *, rule: Rule = "parity", **options: Any) -> None:
        self.mesh = mesh
        _options.rule(rule)
        self._rule = rule
        self._options = options
        self._built: tuple[int, Surface] | None = None

    @property
    def surface(self) -> Surface:
        """The mesh as it is now."""
        state = hash(self.mesh)
        if self._built is None or self._built[0] != state:
            self._built = state, Surface(self.mesh, **self._options)
        return self._built[1]

    def intersects_id(
        self,
        ray_origins: ArrayLike,
        ray_directions: ArrayLike,
        multiple_hits: bool = True,
        max_hits: int | None = None,
        return_locations: bool = False,
    ) -> tuple[NDArray[Any], ...]:
        """Each hit's triangle and ray, and with `return_locations` its point."""
        fields = ["triangle", "point"] if return_locations else ["triangle"]
        query = "all" if multiple_hits else "first"
        hits = self._cast(query, ray_origins, ray_directions, fields=fields)
        if max_hits is not None:
            hits = hits[
                np.arange(hits.size) - np.searchsorted(hits.segment, hits.segment) < max_hits
            ]
        ids = hits.triangle.astype(np.int64), hits.segment
        return (*ids, hits.point) if return_locations else ids

    def intersects_location(
        self,
        ray_origins: ArrayLike,
        ray_directions: ArrayLike,
        multiple_hits: bool = True,
        max_hits: int | None = None,
    ) -> tuple[NDArray[Any], ...]:
        """Each hit's point, ray and triangle."""
        return self.intersects_id(ray_origins, ray_directions, multiple_hits, max_hits, True)[::-1]

    def intersects_first(self, ray_origins: ArrayLike, ray_directions: ArrayLike) -> NDArray[Any]:
        """The first triangle that each ray meets, or -1."""
        origins, directions = _rays(ray_origins, ray_directions)
        hits = self._cast("first", origins, directions, fields=["triangle"])
        return np.asarray(hits.dense(len(origins)).triangle, np.int64)

    def intersects_any(self, ray_origins: ArrayLike, ray_directions: ArrayLike) -> NDArray[Any]:
        """Whether each ray meets the mesh."""
        return np.asarray(self._cast("any", ray_origins, ray_directions))

    def contains_points(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point is inside, and not on the surface."""
        return self.surface.inside(points, rule=self._rule)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_built": None}

    def _cast(self, query: str, origins: ArrayLike, directions: ArrayLike, **options: Any) -> Any:
        return _lenient.cast(self.surface, query, *_rays(origins, directions), **options)


def _rays(origins: ArrayLike, directions: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    starts, ways = (
        _arrays.points("ray_origins", origins),
        _arrays.points("ray_directions", directions),
    )
    shape = _arrays.batch_length({"ray_origins": starts.shape, "ray_directions": ways.shape}), 3
    return np.broadcast_to(starts, shape), np.broadcast_to(ways, shape)
