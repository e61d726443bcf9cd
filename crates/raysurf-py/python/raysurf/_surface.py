"""The class `Surface`: how it is made, moved and stored, and how it dispatches a query."""

import os
import sys
import uuid
import warnings
from typing import TYPE_CHECKING, Any, Literal
from weakref import WeakSet

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _answers, _arrays, _device, _flaws, _images, _meshes, _native, _options, _stored
from ._flaws import Flaws
from ._hit_queries import HitQueries
from ._options import Engine, Options, Query, Tree
from ._path_queries import PathQueries
from ._point_queries import PointQueries
from ._results import Gap, Topology
from ._warnings import (
    FLAW_ADVICE,
    EngineWarning,
    FlawWarning,
    OpenSurfaceWarning,
    OverlapWarning,
    ParityWarning,
)

if TYPE_CHECKING:
    from ._shared_surface import SharedSurface


class Surface(HitQueries, PathQueries, PointQueries):
    """A triangle surface, built once and ready for any number of queries from any thread.

    Every yes or no, count, triangle index and order is exact for the coordinates passed.
    `any`, `first`, `all` and `count` take their batch in three ways:

    - `(starts, ends)`, each of shape (n, 3) or a single point;
    - `(starts, directions=...)` likewise, for rays, whose t is from `t_min` (0) to `t_max`;
    - `(segments)`, of shape (n, 2, 3) or (n, 6).

    In place of n there may be several axes, as an image has. Those queries also take these keywords:

    - `skip` is a triangle to ignore, or -1 for none. Like `t_min` and `t_max`, it is one number, or
      one for each row. An array of shape (n, 2) has two triangles for each row.
    - `exclude` is "start", "end" or "both", and leaves out the hits exactly at those ends.
    - `facing` is "front" or "back", and keeps only the hits on that side of the triangles.

    Dask arrays give a lazy result, and arrays of CuPy or PyTorch give a result that stays
    on the GPU. Bad input raises ValueError or TypeError.

    Args:
        vertices: An array of shape (n, 3). It may also be a trimesh, PyVista or Open3D mesh, which
            needs no `triangles`.
        triangles: Indices into `vertices` from 0, of shape (m, 3). The surface keeps copies.
        engine: "auto" starts on the CPU, and takes a GPU for work that is long enough to repay
            it. The default is the environment variable RAYSURF_ENGINE, or else "auto".
        tree: "auto", "sah", "lbvh", "kd" or "none". No option changes an answer.
        threads: How many threads build and query the surface. The default is one for each core.
        device: The GPU, by CUDA's number for it.
        memory_limit: The most bytes to take on the GPU.
        sort_segments: Whether the GPU orders every batch by place first, and not only those
            that are likely to gain. Answers stay in your order.
    """

    def __init__(
        self,
        vertices: ArrayLike | object,
        triangles: ArrayLike | None = None,
        *,
        engine: Engine | None = None,
        tree: Tree = "auto",
        threads: int | None = None,
        device: int | None = None,
        memory_limit: int | None = None,
        sort_segments: bool = False,
    ) -> None:
        cells = None
        if triangles is None:
            vertices, triangles, cells = _meshes.unpack(vertices)
        options = Options(
            engine=engine,
            tree=tree,
            threads=threads,
            device=device,
            memory_limit=memory_limit,
            sort_segments=sort_segments,
        )
        self._build(vertices, triangles, options)
        self._cells = cells

    def _build(self, vertices: Any, triangles: Any, options: Options) -> None:
        points = _arrays.points("vertices", vertices)
        self._options = _options.checked(options)
        self._built = _native.Surface(
            points, _arrays.indices(triangles, len(points)), self._options
        )
        self._notices_given = 0
        self._reset_caches()

    def _reset_caches(self) -> None:
        self._token = uuid.uuid4().hex
        self._topology: tuple[Topology, int, int] | None = None
        self._checked_rules: set[str] = set()
        self._has_warned_of_distance = False
        # Dask's graphs hold these handles on the surface as it is now.
        self._shares: WeakSet[SharedSurface] = WeakSet()

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, strict: bool = False, **options: Any
    ) -> "Surface":
        """Reads any surface file that the `raysurf` command does. The options are `Surface`'s.

        Raises OSError if the file cannot be read, and ValueError if its content is bad. What the
        reader has to say about a good file becomes warnings. With `strict`, a defect is an error.
        """
        (mesh,) = _read(path, strict, split=False).values()
        return cls(*mesh, **options)

    @classmethod
    def load_split(
        cls, path: str | os.PathLike[str], *, strict: bool = False, **options: Any
    ) -> dict[str, "Surface"]:
        """Works like `load`, but gives a surface for each object, layer or solid of the file.

        The keys are the parts' names. A part without a name has the file's.
        """
        parts = _read(path, strict, split=True)
        return {name: cls(*mesh, **options) for name, mesh in parts.items()}

    def move_vertices(self, vertices: ArrayLike) -> Literal["refitted", "rebuilt"]:
        """Moves the vertices, and tells whether the tree was fitted to them or had to be rebuilt.

        `vertices` has a row for each that the surface was built with, or for each of `mesh()`.
        Queries that are running, and lazy results, keep the surface as it was.
        """
        points = _arrays.points("vertices", vertices)
        update = None if self._shares else self._usable().move_vertices(points)
        if update is None:
            # A lazy result or another thread's query still needs the surface as it was.
            moved = _native.Surface(*self._built.mesh_as_given(), self._options)
            moved.move_vertices(points)
            unmoved = Surface.__new__(Surface)
            unmoved.__dict__.update(self.__dict__)
            for shared in self._shares:
                shared.keep(unmoved)
            self._built = moved
            self._notices_given = 0
        self._reset_caches()
        return update or "rebuilt"

    def topology(self) -> Topology:
        """Tells whether the surface is closed, and counts its open edges and other flaws."""
        return self._cached_topology()[0]

    def shell_count(self) -> int:
        """How many sets of triangles are joined through their edges."""
        return self._cached_topology()[1]

    def flipped_count(self) -> int:
        """How many triangles face the opposite way to most of the surface that they are joined to."""
        return self._cached_topology()[2]

    def gaps(self) -> list[Gap]:
        """Returns the sets of joined open edges. The gap with the most edges comes first."""
        return [Gap(ends.reshape(-1, 2, 3), np.array(box)) for ends, box in self._built.gaps()]

    def flaws(self) -> Flaws:
        """Lists each flaw with its place, as `raysurf.check` does."""
        return _flaws.find([("surface", self._usable())])

    def mesh(self) -> tuple[NDArray[np.float64], NDArray[np.uint32]]:
        """Copies of the vertices and triangles.

        The triangles have their order and coordinates, but vertices may be merged or left out.
        """
        vertices, triangles = self._built.mesh()
        return vertices.astype(np.float64, copy=False), triangles

    @property
    def bounds(self) -> NDArray[np.float64] | None:
        """The lowest and the highest corner of the box around the triangles, if there are any."""
        bounds = self._built.bounds()
        return None if bounds is None else np.array(bounds)

    @property
    def area(self) -> float:
        """The sum of the triangles' areas."""
        return self._built.area()

    @property
    def volume(self) -> float | None:
        """The volume that the surface encloses, without its cavities.

        It is None for a sheet, for a solid with a gap or with shells that overlap, and if a flaw leaves
        the inside in doubt.
        """
        return self._built.volume()

    @property
    def triangle_count(self) -> int:
        """How many triangles the surface was given."""
        return self._built.triangle_count()

    @property
    def cell_ids(self) -> NDArray[np.int64]:
        """For each triangle, the cell of the PyVista mesh that it is part of, or else its own number.

        So `mesh.cell_data["rock"][surface.cell_ids[hits.triangle]]` is the rock at each hit.
        """
        return np.arange(self.triangle_count) if self._cells is None else self._cells.copy()

    @property
    def engine(self) -> Literal["cpu", "cuda"]:
        """The engine that answers long batches now. Under "auto" that can change."""
        return "cuda" if self._usable().is_on_gpu() else "cpu"

    def __repr__(self) -> str:
        return f"<raysurf.Surface of {self.triangle_count} triangles>"

    def __getstate__(self) -> dict[str, Any]:
        return _stored.write(*self._built.mesh_as_given(), self._options, self._cells)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(*_stored.read(state))
        self._cells = _stored.cells(state)

    def _usable(self) -> _native.Surface:
        """Returns the native surface, which is rebuilt first if a fork has cut it off from its GPU."""
        if self._built.has_lost_gpu():
            options = _options.portable(self._options)
            self._built = _native.Surface(*self._built.mesh_as_given(), options)
        return self._built

    def _cached_topology(self) -> tuple[Topology, int, int]:
        if self._topology is None:
            fields, shells, flipped = self._built.topology()
            self._topology = Topology(*fields), shells, flipped
        return self._topology

    def _ask(self, query: Query, arguments: dict[str, Any]) -> Any:
        answer = _answers.answer_one(self._built, query, arguments)
        if answer is None:
            answer = self._ask_batch(query, arguments)
        self._pass_on_notices(stacklevel=4)
        if rule := query.rule_in_use:
            self._warn_of_rule(rule, stacklevel=4)
        return answer

    def _ask_batch(self, query: Query, arguments: dict[str, Any]) -> Any:
        dask = sys.modules.get("dask.array")
        lazy_type = getattr(dask, "Array", ())
        is_lazy = any(isinstance(value, lazy_type) for value in arguments.values())
        if not is_lazy:
            arguments = {name: _device.marked_or_copied(value) for name, value in arguments.items()}
            if any(map(_device.is_marked, arguments.values())):
                return _device.answer(self._usable(), query, arguments)
        rows, shape = _images.as_rows(arguments, lazy_type)
        if is_lazy:
            from . import _lazy

            answer = _lazy.ask(self, query, rows)
        else:
            if "points" in rows:
                rows = {"points": _arrays.points("points", rows["points"])}
            self._warn_if_far(rows.get("points", rows.get("grid")), stacklevel=5)
            answer = _answers.answer(self._usable(), query, rows)
        return answer if shape is None else _answers.shaped(answer, shape)

    def _pass_on_notices(self, stacklevel: int) -> None:
        for notice in self._built.notices()[self._notices_given :]:
            self._notices_given += 1
            warnings.warn(notice, EngineWarning, stacklevel)

    def _warn_if_far(self, points_or_grid: Any, stacklevel: int) -> None:
        """Warns if the rows seem to be in other coordinates, but only the first time."""
        if points_or_grid is None or self._has_warned_of_distance:
            return
        if warning := self._built.far_warning(points_or_grid):
            warnings.warn(warning, OverlapWarning, stacklevel)
            self._has_warned_of_distance = True

    def _warn_of_rule(self, rule: str, stacklevel: int) -> None:
        """Warns if `rule` may mislead on this surface, but only the first time."""
        if rule in self._checked_rules:
            return
        if rule == "winding" and (warning := self._usable().winding_warning()):
            warnings.warn(f"{warning} {FLAW_ADVICE}", FlawWarning, stacklevel)
        elif rule == "parity" and (warning := self._usable().parity_warning()):
            kind = ParityWarning if self.topology().is_closed else OpenSurfaceWarning
            warnings.warn(f'{warning} Choose it with rule="winding".', kind, stacklevel)
        self._checked_rules.add(rule)


def _read(path: str | os.PathLike[str], strict: bool, split: bool) -> dict[str, tuple[Any, Any]]:
    meshes, notices = _native.read_surfaces(os.fsdecode(path), strict, split)
    for notice in notices:
        warnings.warn(f"{os.fsdecode(path)}: {notice}", stacklevel=3)
    return dict(meshes)
