"""The class `Volumes`: several solids as one."""

import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _answers, _arrays, _images, _native, _options, _stored
from ._named_surfaces import Surfaces, by_name, numbered
from ._options import Options, Query
from ._queries import named
from ._results import Steps, VolumePieces
from ._surface import Surface
from ._warnings import FLAW_ADVICE, EngineWarning, FlawWarning

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import Keywords


class Volumes:
    """Solids in an order of priority, with all their triangles in one tree.

    They may touch, overlap, nest or be flawed. A point's volume is the index of the first solid that
    has it inside or on its surface, or -1. So list a solid before any that is around it.

    The queries take the same shapes as those of `Surface`, but no arrays on a GPU.

    Args:
        solids: A `Surface` or a path, a list of those, or a dict of them by name. Their triangles
            are numbered through all of them in turn, and so are their vertices.
        options: The keywords of `Surface`, such as `engine` and `threads`, for the one tree.
    """

    def __init__(self, solids: Surfaces, **options: "Unpack[Keywords]") -> None:
        self._options = _options.with_defaults(options)
        surfaces = by_name("solids", solids, "solid", engine="cpu", threads=options.get("threads"))
        self._names = tuple(surfaces)
        self._sides: NDArray[np.int32] | None = None
        self._replace_built(
            _native.Volumes([each._usable() for each in surfaces.values()], self._options)
        )
        self._warn_of_flaws()

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, strict: bool = False, **options: "Unpack[Keywords]"
    ) -> "Volumes":
        """Takes each object, layer or solid of a file, in the file's order and with its name.

        For another order, pick from the result of `Surface.load_split`.
        """
        threads = options.get("threads")
        return cls(
            Surface.load_split(path, strict=strict, engine="cpu", threads=threads), **options
        )

    @classmethod
    def from_sides(
        cls,
        vertices: ArrayLike,
        triangles: ArrayLike,
        front: ArrayLike,
        back: ArrayLike,
        *,
        names: Iterable[str] | None = None,
        **options: "Unpack[Keywords]",
    ) -> "Volumes":
        """Makes the solids from one mesh. Where volumes overlap, the lower index wins.

        Args:
            front: The volume that each triangle faces, or one for all. The outside is -1.
            back: The same for the volume behind each triangle.
            names: A name for each volume, from 0 up to the highest.
        """
        volumes = cls.__new__(cls)
        volumes._options = _options.with_defaults(options)
        points = _arrays.points("vertices", vertices)
        faces = _arrays.indices(triangles, len(points))
        sides = np.column_stack(
            [_side("front", front, len(faces)), _side("back", back, len(faces))]
        )
        volumes._sides = sides
        volumes._replace_built(_native.Volumes.from_sides(points, faces, sides, volumes._options))
        count = len(volumes._built)
        volumes._names = tuple(numbered("solid", count) if names is None else map(str, names))
        if len(volumes._names) != count:
            raise ValueError(f"names: expected one for each of {count} volumes, not {len(volumes)}")
        volumes._warn_of_flaws()
        return volumes

    def locate(self, points: ArrayLike) -> NDArray[np.int32]:
        """Each point's volume: the first solid that has it inside or on its surface, or -1."""
        return np.asarray(self._ask(Query("locate"), {"points": points}))

    def locate_grid(
        self,
        corner: ArrayLike,
        cell_size: ArrayLike,
        counts: ArrayLike,
        *,
        azimuth: float = 0.0,
        dip: float = 0.0,
        plunge: float = 0.0,
    ) -> NDArray[np.int32]:
        """`locate` for the cell centres of a grid, which is as in `Surface.contains_grid`."""
        grid = _arrays.rotated_grid(corner, cell_size, counts, azimuth, dip, plunge)
        return np.asarray(self._ask(Query("locate_grid"), {"grid": grid}))

    def pieces(self, starts: ArrayLike, ends: ArrayLike | None = None) -> VolumePieces:
        """Cuts each segment where its volume changes. Takes starts and ends, or whole segments.

        The hits cut a segment into stretches, each of which has the volume of its exact middle.
        Neighbours with one volume are merged.
        """
        return VolumePieces(self._ask(Query("pieces"), named(starts, ends)))

    def cross(self, starts: ArrayLike, ends: ArrayLike | None = None) -> Steps:
        """Moves a particle along each segment: to its end, or to just inside the next volume.

        The particle always gets further, and `locate` of its point is always the step's `volume`.
        So none is lost or stuck, at an edge or a corner either. Keep the points as float64.
        """
        return Steps(self._ask(Query("cross"), named(starts, ends)))

    def move_vertices(self, vertices: ArrayLike) -> Literal["refitted", "rebuilt"]:
        """Works like `Surface.move_vertices`. The surfaces that were passed stay where they are.

        `vertices` has a row for each vertex of each solid in turn, or of the one mesh.
        """
        points = _arrays.points("vertices", vertices)
        update = self._usable().move_vertices(points)
        if update is None:
            # Another thread's query keeps the solids as they were.
            moved = self._copy(self._options)
            moved.move_vertices(points)
            self._replace_built(moved)
        return update or "rebuilt"

    @property
    def names(self) -> tuple[str, ...]:
        """Each solid's name, in the order of the volumes."""
        return self._names

    @property
    def engine(self) -> Literal["cpu", "cuda"]:
        """The engine that finds the walls for long batches now. Under "auto" that can change."""
        return "cuda" if self._usable().is_on_gpu() else "cpu"

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<raysurf.Volumes of {len(self)} solids>"

    def __getstate__(self) -> dict[str, Any]:
        state = _stored.write(*self._built.mesh_as_given(), self._options)
        state["names"] = list(self._names)
        if self._sides is None:
            return state | {"sizes": self._built.sizes()}
        return state | {"sides": self._sides.astype("<i4").tobytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vertices, triangles, self._options = _stored.read(state, "Volumes")
        self._names = tuple(state["names"])
        sides = np.frombuffer(state["sides"], "<i4") if "sides" in state else None
        self._sides = None if sides is None else sides.astype(np.int32).reshape(-1, 2)
        self._replace_built(self._build(vertices, triangles, state.get("sizes", []), self._options))

    def _replace_built(self, built: _native.Volumes) -> None:
        self._built = built
        self._notices_given = 0

    def _build(
        self, vertices: Any, triangles: Any, sizes: list[tuple[int, int]], options: Options
    ) -> _native.Volumes:
        """Builds from the mesh of all solids. `sizes` counts each solid's vertices and triangles in it."""
        points = _arrays.points("vertices", vertices)
        faces = _arrays.indices(triangles, len(points))
        if self._sides is not None:
            return _native.Volumes.from_sides(points, faces, self._sides, options)
        on_cpu = _options.with_defaults({"engine": "cpu", "threads": options["threads"]})
        solids, vertex, face = [], 0, 0
        for vertex_count, face_count in sizes:
            solid_points = points[vertex : vertex + vertex_count]
            solid_faces = faces[face : face + face_count] - np.uint32(vertex)
            solids.append(_native.Surface(solid_points, solid_faces, on_cpu))
            vertex, face = vertex + vertex_count, face + face_count
        return _native.Volumes(solids, options)

    def _copy(self, options: Options) -> _native.Volumes:
        return self._build(*self._built.mesh_as_given(), self._built.sizes(), options)

    def _usable(self) -> _native.Volumes:
        if self._built.has_lost_gpu():
            self._replace_built(self._copy(_options.portable(self._options)))
        return self._built

    def _warn_of_flaws(self) -> None:
        for name, warning in zip(self._names, self._built.winding_warnings(), strict=True):
            if warning:
                warnings.warn(f"{name}: {warning} {FLAW_ADVICE}", FlawWarning, stacklevel=3)

    def _ask(self, query: Query, arguments: dict[str, Any]) -> Any:
        rows, shape = _images.as_rows(arguments, ())
        answer = _answers.answer(self._usable(), query, rows)
        for notice in self._built.notices()[self._notices_given :]:
            self._notices_given += 1
            warnings.warn(notice, EngineWarning, stacklevel=3)
        return answer if shape is None else _answers.shaped(answer, shape)


def _side(name: str, value: Any, triangles: int) -> NDArray[np.int32]:
    """Checks the volumes on one side of the triangles."""
    array = _arrays.as_array(
        name, np.full(triangles, value) if _arrays.is_one_number(value) else value
    )
    if array.shape != (triangles,):
        raise ValueError(
            f"{name}: expected one number or the shape ({triangles},), not {array.shape}"
        )
    if array.dtype.kind not in "iu" and array.size:
        raise TypeError(f"{name}: expected integers, not {array.dtype}")
    is_bad = (array < -1) | (array >= 1 << 31)
    if is_bad.any():
        row = is_bad.argmax()
        raise ValueError(f"{name}, row {row}: expected a volume's index or -1, not {array[row]}")
    return array.astype(np.int32)
