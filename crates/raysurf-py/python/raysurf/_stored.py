"""The state of a pickled `Surface` or `Volumes`.

Every version of this format must stay readable. In version 1, the state of a `Surface` is a dict:

- `version` is 1.
- `vertex_type` is "<f4" or "<f8".
- `vertices` and `triangles` are bytes with rows of three, of that type and of "<u4".
- `options` is a dict of the six keywords as they were passed, with "auto" if no engine was. With the
  engine "auto", `device` is None, so that the pickle loads with or without a GPU.
- `cell_ids` is optional. It is bytes of "<i8", one for each triangle.
- `engine_is_default` is optional. If it is true, no engine was passed, and the process that loads the
  pickle takes its own default.

The state of `Volumes` has the same keys for all its triangles as one mesh, and the list `names`. It
also has either `sizes`, which lists each solid's numbers of vertices and triangles, or `sides`, which
is bytes of "<i4" with the volumes at each triangle's front and back.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats
from ._options import Options, portable

VERSION = 1


def write(
    vertices: Floats,
    triangles: NDArray[np.uint32],
    options: Options,
    cells: NDArray[np.int64] | None = None,
) -> dict[str, Any]:
    # The arrays are stored as bytes, because NumPy's pickles depend on its version.
    vertex_type = f"<f{vertices.itemsize}"
    return {
        "version": VERSION,
        "vertex_type": vertex_type,
        "vertices": vertices.astype(vertex_type, copy=False).tobytes(),
        "triangles": triangles.astype("<u4", copy=False).tobytes(),
        "options": {**portable(options), "engine": options["engine"] or "auto"},
        "engine_is_default": options["engine"] is None,
        **({} if cells is None else {"cell_ids": cells.astype("<i8").tobytes()}),
    }


def cells(state: dict[str, Any]) -> NDArray[np.int64] | None:
    return np.frombuffer(state["cell_ids"], "<i8") if "cell_ids" in state else None


def read(
    state: dict[str, Any], kind: str = "Surface"
) -> tuple[Floats, NDArray[np.uint32], Options]:
    if state.get("version") != VERSION:
        raise ValueError(
            f"the pickled {kind} has version {state.get('version')!r}, but this raysurf reads "
            f"only up to {VERSION}; upgrade raysurf"
        )
    vertices = np.frombuffer(state["vertices"], state["vertex_type"])
    triangles = np.frombuffer(state["triangles"], "<u4")
    options: Options = state["options"].copy()
    if state.get("engine_is_default"):
        options["engine"] = None
    return vertices.reshape(-1, 3), triangles.reshape(-1, 3), options
