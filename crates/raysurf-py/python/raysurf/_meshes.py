"""Other libraries' meshes, recognised without importing those."""

import os
from typing import Any

import numpy as np


def unpack(mesh: Any) -> tuple[Any, Any, Any]:
    """Returns the vertices and triangles of a trimesh, PyVista or Open3D mesh.

    The third item has each triangle's cell, or is None if every triangle is a cell.
    """
    if hasattr(mesh, "extract_surface"):
        return _from_pyvista(mesh)
    for faces in "faces", "triangles":
        if hasattr(mesh, "vertices") and hasattr(mesh, faces):
            return mesh.vertices, getattr(mesh, faces), None
    if hasattr(mesh, "to_legacy") and hasattr(mesh, "triangle"):
        return unpack(mesh.to_legacy())
    if isinstance(mesh, str | os.PathLike):
        raise TypeError("expected vertices and triangles, not a path; Surface.load reads a file")
    advice = "pass its to_mesh()" if hasattr(mesh, "to_mesh") else "pass the triangles too"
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
    # PyVista's test looks at the faces alone.
    if mesh.is_all_triangles and not mesh.n_strips:
        return mesh.points, mesh.faces.reshape(-1, 4)[:, 1:], None
    # Cells are numbered in the order of vertices, lines, faces and strips.
    faces, face_cells = _triangulated(mesh, "Polys", mesh.n_verts + mesh.n_lines)
    strips, strip_cells = _triangulated(mesh, "Strips", mesh.n_cells - mesh.n_strips)
    if len(faces) + len(strips) == 0:
        raise ValueError("the PolyData has no faces")
    return mesh.points, np.concatenate([faces, strips]), np.concatenate([face_cells, strip_cells])


def _triangulated(mesh: Any, kind: str, first_cell: int) -> tuple[Any, Any]:
    """Triangulates one kind of cell, with each triangle's cell. VTK garbles the data of a mix."""
    part = mesh.copy(deep=False)
    part.clear_data()
    for other in {"Verts", "Lines", "Polys", "Strips"} - {kind}:
        getattr(part, f"Set{other}")(None)
    if part.n_cells == 0:
        return np.empty((0, 3), np.int64), np.empty(0, np.int64)
    part.cell_data["cell"] = first_cell + np.arange(part.n_cells, dtype=np.int64)
    part = part.triangulate()
    return part.faces.reshape(-1, 4)[:, 1:], np.array(part.cell_data.get("cell", []), np.int64)
