"""Other libraries' meshes, recognised without importing those."""

from typing import Any

import numpy as np


def unpack(mesh: Any) -> tuple[Any, Any, Any]:
    """The vertices and triangles of a trimesh, PyVista or Open3D mesh, and each triangle's cell if
    that is not its own number.
    """
    if hasattr(mesh, "extract_surface"):
        return _from_pyvista(mesh)
    for faces in "faces", "triangles":
        if hasattr(mesh, "vertices") and hasattr(mesh, faces):
            return mesh.vertices, getattr(mesh, faces), None
    if hasattr(mesh, "to_legacy") and hasattr(mesh, "triangle"):
        return unpack(mesh.to_legacy())
    advice = "pass its to_mesh()" if hasattr(mesh, "to_mesh") else "Surface.load reads a file"
    raise TypeError(
        "expected vertices and triangles, or a trimesh.Trimesh, a pyvista.PolyData or Open3D's "
        f"TriangleMesh, not {type(mesh).__name__} alone; {advice}"
    )


def _from_pyvista(mesh: Any) -> tuple[Any, Any, Any]:
    if not hasattr(mesh, "is_all_triangles"):
        raise TypeError(
            f"a {type(mesh).__name__} is not a surface; pass the result of its extract_surface()"
        )
    if mesh.n_cells == 0 and mesh.n_points == 0:
        return [], [], None
    cells = None
    if not mesh.is_all_triangles:
        numbered = mesh.copy(deep=False)
        numbered.clear_data()
        numbered.cell_data["cell"] = np.arange(mesh.n_cells, dtype=np.int64)
        mesh = numbered.triangulate()
        # Vertices and lines come before the faces.
        cells = np.array(mesh.cell_data.get("cell", []))[mesh.n_verts + mesh.n_lines :]
    if mesh.faces.size == 0:
        raise ValueError("the PolyData has no faces")
    return mesh.points, mesh.faces.reshape(-1, 4)[:, 1:], cells
