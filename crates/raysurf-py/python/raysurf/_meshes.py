"""Other libraries' meshes, recognised without importing those."""

from typing import Any


def unpack(mesh: Any) -> tuple[Any, Any]:
    """The vertices and triangles of a trimesh, PyVista or Open3D mesh."""
    if hasattr(mesh, "extract_surface"):
        return _from_pyvista(mesh)
    for faces in "faces", "triangles":
        if hasattr(mesh, "vertices") and hasattr(mesh, faces):
            return mesh.vertices, getattr(mesh, faces)
    if hasattr(mesh, "to_legacy") and hasattr(mesh, "triangle"):
        return unpack(mesh.to_legacy())
    advice = "pass its to_mesh()" if hasattr(mesh, "to_mesh") else "Surface.load reads a file"
    raise TypeError(
        "expected vertices and triangles, or a trimesh.Trimesh, a pyvista.PolyData or Open3D's "
        f"TriangleMesh, not {type(mesh).__name__} alone; {advice}"
    )


def _from_pyvista(mesh: Any) -> tuple[Any, Any]:
    if not hasattr(mesh, "is_all_triangles"):
        raise TypeError(
            f"a {type(mesh).__name__} is not a surface; pass the result of its extract_surface()"
        )
    if mesh.n_cells == 0 and mesh.n_points == 0:
        return [], []
    if not mesh.is_all_triangles:
        mesh = mesh.triangulate()
    if mesh.faces.size == 0:
        raise ValueError("the PolyData has no faces")
    return mesh.points, mesh.faces.reshape(-1, 4)[:, 1:]
