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
    It takes the arguments of trimesh's Embree intersector, and those of its pure-Python one where
    they can be told apart. `geometry` is another name for `mesh`, and `scale_to_box` is ignored.
    """

    def __init__(
        self,
        mesh: Any = None,
        scale_to_box: bool = True,
        *,
        geometry: Any = None,
        rule: Rule = "parity",
        **options: Any,
    ) -> None:
        if (mesh is None) == (geometry is None):
            raise TypeError("pass either mesh or geometry")
        self.mesh = geometry if mesh is None else mesh
        _options.rule(rule)
        # An empty surface checks the options now, and not at the first query.
        Surface([], [], **options)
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
        self, ray_origins: ArrayLike, ray_directions: ArrayLike, *arguments: Any, **keywords: Any
    ) -> tuple[NDArray[Any], ...]:
        """Each hit's triangle and ray, and with `return_locations` its point.

        After the rays come `multiple_hits=True, max_hits=None, return_locations=False`. A call that
        fits only the pure-Python order, `return_locations, multiple_hits`, is taken in that.
        """
        match arguments:
            case [locations] if "multiple_hits" in keywords:
                arguments = keywords.pop("multiple_hits"), keywords.pop("max_hits", None), locations
            case [locations, bool() | np.bool_() as multiple]:
                arguments = multiple, keywords.pop("max_hits", None), locations
        return self._ids(ray_origins, ray_directions, *arguments, **keywords)

    def intersects_location(
        self,
        ray_origins: ArrayLike,
        ray_directions: ArrayLike,
        multiple_hits: bool = True,
        max_hits: int | None = None,
    ) -> tuple[NDArray[Any], ...]:
        """Each hit's point, ray and triangle."""
        return self._ids(ray_origins, ray_directions, multiple_hits, max_hits, True)[::-1]

    def intersects_first(
        self, ray_origins: ArrayLike, ray_directions: ArrayLike, **ignored: Any
    ) -> NDArray[Any]:
        """The first triangle that each ray meets, or -1. No keyword of `intersects_id` changes it."""
        _refuse_unknown(ignored)
        origins, directions = _rays(ray_origins, ray_directions)
        hits = self._cast("first", origins, directions, fields=["triangle"])
        return np.asarray(hits.dense(len(origins)).triangle, np.int64)

    def intersects_any(
        self, ray_origins: ArrayLike, ray_directions: ArrayLike, **ignored: Any
    ) -> NDArray[Any]:
        """Whether each ray meets the mesh. No keyword of `intersects_id` changes it."""
        _refuse_unknown(ignored)
        return np.asarray(self._cast("any", ray_origins, ray_directions))

    def contains_points(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point is inside, and not on the surface."""
        return _lenient.inside(self.surface, _arrays.points("points", points), self._rule)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_built": None}

    def _ids(
        self,
        ray_origins: ArrayLike,
        ray_directions: ArrayLike,
        multiple_hits: bool = True,
        max_hits: int | None = None,
        return_locations: bool = False,
    ) -> tuple[NDArray[Any], ...]:
        fields = ["triangle", "point"] if return_locations else ["triangle"]
        query = "all" if multiple_hits else "first"
        hits = self._cast(query, ray_origins, ray_directions, fields=fields)
        if max_hits is not None:
            hits = hits[
                np.arange(hits.size) - np.searchsorted(hits.segment, hits.segment) < max_hits
            ]
        ids = hits.triangle.astype(np.int64), hits.segment
        return (*ids, hits.point) if return_locations else ids

    def _cast(self, query: str, origins: ArrayLike, directions: ArrayLike, **options: Any) -> Any:
        return _lenient.cast(self.surface, query, *_rays(origins, directions), **options)


def _refuse_unknown(keywords: dict[str, Any]) -> None:
    if unknown := keywords.keys() - {"multiple_hits", "max_hits", "return_locations"}:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def _rays(origins: ArrayLike, directions: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
    starts, vectors = (
        _arrays.points("ray_origins", origins),
        _arrays.points("ray_directions", directions),
    )
    shape = _arrays.batch_length({"ray_origins": starts.shape, "ray_directions": vectors.shape}), 3
    return np.broadcast_to(starts, shape), np.broadcast_to(vectors, shape)
