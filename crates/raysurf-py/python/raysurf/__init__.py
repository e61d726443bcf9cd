"""Exact intersection of line segments with triangle surfaces.

>>> import raysurf
>>> surface = raysurf.Surface([[0, 0, 0], [4, 0, 0], [0, 4, 0]], [[0, 1, 2]])
>>> surface.first([[1, 1, 3]], [[1, 1, -1]]).point
array([[1., 1., 0.]])

`Surface` has the queries, and `Volumes` joins several solids. `holes` and `blocks` take drillholes
and block models, and `check` lists the flaws of surfaces.
"""

from . import _native
from ._blocks import blocks
from ._check import check
from ._device import on_device
from ._device_results import DeviceArray, DeviceHits
from ._flaws import Flaws
from ._holes import holes
from ._lazy_results import LazyClearance, LazyHits, LazyNearest, LazyPieces
from ._open3d import RaycastingScene
from ._result_tables import ResultTable
from ._results import (
    Clearance,
    Gap,
    Hits,
    Location,
    Nearest,
    Pieces,
    Side,
    Steps,
    Topology,
    VolumePieces,
)
from ._surface import Surface
from ._trimesh import RayMeshIntersector
from ._volumes import Volumes
from ._warnings import (
    BlockWarning,
    EngineWarning,
    FlawWarning,
    HoleWarning,
    OpenSurfaceWarning,
    OverlapWarning,
    ParityWarning,
    SheetWarning,
)

__all__ = [
    "HAS_CUDA",
    "BlockWarning",
    "Clearance",
    "DeviceArray",
    "DeviceHits",
    "EngineWarning",
    "FlawWarning",
    "Flaws",
    "Gap",
    "Hits",
    "HoleWarning",
    "LazyClearance",
    "LazyHits",
    "LazyNearest",
    "LazyPieces",
    "Location",
    "Nearest",
    "OpenSurfaceWarning",
    "OverlapWarning",
    "ParityWarning",
    "Pieces",
    "RayMeshIntersector",
    "RaycastingScene",
    "ResultTable",
    "SheetWarning",
    "Side",
    "Steps",
    "Surface",
    "Topology",
    "VolumePieces",
    "Volumes",
    "blocks",
    "check",
    "holes",
    "on_device",
]
__version__: str = _native.VERSION

HAS_CUDA: bool = _native.HAS_CUDA
"""Whether this build has the CUDA engine."""

# Pickles name a class by its module, and only the public one is sure to last.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
