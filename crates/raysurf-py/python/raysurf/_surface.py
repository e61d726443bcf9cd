import os
import sys
import uuid
import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _device, _meshes, _native, _options, _stored
from ._options import Engine, Options, Tree
from ._queries import Queries
from ._results import EngineWarning, Hits, OpenSurfaceWarning, Topology


class Surface(Queries):
    """A triangle surface, built once and ready for any number of queries from any thread.

    Every yes or no, count, triangle index and order is exact for the coordinates passed.
    `any`, `first`, `all` and `count` take their batch in three ways:

    - `(starts, ends)`, each of shape (n, 3) or a single point;
    - `(starts, directions=...)` likewise, for rays without an end;
    - `(segments)`, of shape (n, 2, 3) or (n, 6).

    With a Dask array among them the result is lazy, and with an array of CuPy or PyTorch it stays
    on the GPU. Bad input raises ValueError or TypeError.

    Args:
        vertices: Of shape (n, 3); or a trimesh, PyVista or Open3D mesh, without `triangles`.
        triangles: Indices into `vertices` from 0, of shape (m, 3). The surface keeps copies.
        engine: "auto" starts on the CPU, and takes a GPU for work that is long enough to repay
            it. The default is the environment variable RAYSURF_ENGINE, or else "auto".
        tree: How the triangles are indexed. No option changes an answer.
        threads: For the build and the queries; by default one for each core.
        device: The GPU, by CUDA's number for it.
        memory_limit: The most bytes to take on the GPU.
        sort_segments: Whether the GPU sorts each batch first. Answers stay in your order.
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
        if triangles is None:
            vertices, triangles = _meshes.unpack(vertices)
        options = Options(
            engine=engine,
            tree=tree,
            threads=threads,
            device=device,
            memory_limit=memory_limit,
            sort_segments=sort_segments,
        )
        self._build(vertices, triangles, options)

    def _build(self, vertices: Any, triangles: Any, options: Options) -> None:
        points = _arrays.points("vertices", vertices)
        self._options = _options.checked(options)
        self._built = _native.Surface(
            points, _arrays.indices(triangles, len(points)), self._options
        )
        self._token = uuid.uuid4().hex
        self._topology: Topology | None = None
        self._parity_warning: str | None = None
        self._notices_given = 0

    @classmethod
    def load(cls, path: str | os.PathLike[str], **options: Any) -> "Surface":
        """Reads any surface file that the `raysurf` command does. The options are `Surface`'s.

        Raises OSError if the file cannot be read, and ValueError if its content is bad. What the
        reader has to say about a good file becomes warnings.
        """
        name = os.fsdecode(path)
        (vertices, triangles), notices = _native.read_mesh(name)
        for notice in notices:
            warnings.warn(f"{name}: {notice}", stacklevel=2)
        return cls(vertices, triangles, **options)

    def contains_grid(
        self, corner: ArrayLike, cell_size: ArrayLike, counts: ArrayLike
    ) -> NDArray[np.uint8]:
        """`contains` for the cell centres of a block model, many times faster.

        `corner` is the grid's lowest point. In each argument, one number stands for three equal
        ones. The result has the shape `counts`, and its `[i, j, k]` is for
        `corner + ((i, j, k) + 0.5) * cell_size`.
        """
        shape = [_options.integer("counts", count, 63) for count in _three("counts", counts)]
        locations = self._usable().contains_grid(
            _arrays.points("corner", _three("corner", corner))[0].tolist(),
            _arrays.points("cell_size", _three("cell_size", cell_size))[0].tolist(),
            shape,
        )
        self._pass_on_notices(stacklevel=3)
        self._warn_of_parity(stacklevel=3)
        return locations.reshape(shape, order="F")

    def topology(self) -> Topology:
        """Tells whether the surface is closed, and counts its open edges and other flaws."""
        if self._topology is None:
            fields, self._parity_warning = self._built.topology()
            self._topology = Topology(*fields)
        return self._topology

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
    def triangle_count(self) -> int:
        """How many triangles the surface was given."""
        return self._built.triangle_count()

    @property
    def engine(self) -> Literal["cpu", "cuda"]:
        """The engine that answers long batches now. Under "auto" that can change."""
        return "cuda" if self._usable().is_on_gpu() else "cpu"

    def __repr__(self) -> str:
        return f"<raysurf.Surface of {self.triangle_count} triangles>"

    def __getstate__(self) -> dict[str, Any]:
        return _stored.write(*self._built.mesh(), self._options)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(*_stored.read(state))

    def _usable(self) -> _native.Surface:
        if self._built.is_stranded():
            self._built = _native.Surface(*self._built.mesh(), _options.portable(self._options))
        return self._built

    def _ask(self, query: str, arguments: dict[str, Any], fields: tuple[str, ...] = ()) -> Any:
        dask = sys.modules.get("dask.array")
        lazy_type = getattr(dask, "Array", ())
        if any(isinstance(value, lazy_type) for value in arguments.values()):
            from . import _lazy

            answer = _lazy.ask(self, query, arguments, fields)
        elif any(map(_device.stays, arguments.values())):
            answer = _device.answer(self._usable(), query, arguments, fields)
        else:
            answer = self._answer(query, arguments, fields)
        self._pass_on_notices(stacklevel=4)
        if query == "contains":
            self._warn_of_parity(stacklevel=4)
        return answer

    def _answer(
        self, query: str, arguments: dict[str, Any], fields: tuple[str, ...], first_row: int = 0
    ) -> Any:
        if query == "contains":
            points = _arrays.points("points", arguments["points"], first_row)
            return self._usable().contains(points, first_row)
        ask, batch = getattr(self._usable(), query), _arrays.batch(arguments, first_row)
        if query in ("any", "count"):
            return ask(batch)
        columns = ask(batch, list(fields))
        return Hits({name: columns[name] for name in ("segment", *fields)})

    def _pass_on_notices(self, stacklevel: int) -> None:
        for notice in self._built.notices()[self._notices_given :]:
            self._notices_given += 1
            warnings.warn(notice, EngineWarning, stacklevel)

    def _warn_of_parity(self, stacklevel: int) -> None:
        # A closed surface with a face twice is not warned of, as programs may make this an error.
        if not self.topology().is_closed and self._parity_warning:
            warnings.warn(self._parity_warning, OpenSurfaceWarning, stacklevel)
            self._parity_warning = None


def _three(name: str, value: Any) -> NDArray[Any]:
    is_one = np.isscalar(value) or getattr(value, "ndim", None) == 0
    array = _arrays.as_array(name, np.full(3, value) if is_one else value)
    if array.shape != (3,):
        raise ValueError(f"{name}: expected three numbers, not the shape {array.shape}")
    return array
