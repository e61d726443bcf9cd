"""Files that VTK, meshio and GDAL write give those libraries' own triangles."""

import itertools

import meshio
import numpy as np
import pytest
import pyvista
import rasterio
from rasterio.windows import Window
from vtkmodules.vtkIOLegacy import vtkPolyDataWriter
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

from raysurf import Surface


def corners(path):
    vertices, triangles = Surface.load(path).mesh()
    return vertices[triangles]


def ball(precision):
    mesh = pyvista.Sphere(theta_resolution=60, phi_resolution=40)
    mesh.points = (mesh.points.astype(np.float64) * np.pi).astype(precision)
    mesh.field_data["note"] = ["a text", "x" * 70]
    mesh.field_data["time"] = [1.5]
    return mesh


def written(writer, mesh, path):
    writer.SetFileName(str(path))
    writer.SetInputData(mesh)
    assert writer.Write() == 1
    own = pyvista.read(path).triangulate()
    return own.points[own.regular_faces]


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("is_stripped", [False, True])
def test_vtk(tmp_path, precision, is_stripped):
    mesh = ball(precision).strip() if is_stripped else ball(precision)
    for version, kind in itertools.product([42, 51], [1, 2]):
        writer = vtkPolyDataWriter()
        writer.SetFileVersion(version)
        writer.SetFileType(kind)
        expected = written(writer, mesh, tmp_path / "a.vtk")
        np.testing.assert_array_equal(corners(tmp_path / "a.vtk"), expected)
    for mode, *flags in itertools.product([0, 1, 2], *[[0, 1]] * 4):
        writer = vtkXMLPolyDataWriter()
        writer.SetDataMode(mode)
        writer.SetEncodeAppendedData(flags[0])
        writer.SetCompressorType(flags[1])
        writer.SetByteOrder(flags[2])
        writer.SetHeaderType(64 if flags[3] else 32)
        expected = written(writer, mesh, tmp_path / "a.vtp")
        np.testing.assert_array_equal(corners(tmp_path / "a.vtp"), expected)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["vtk", "vtk42", "vtu", "ply", "stl"])
def test_meshio(tmp_path, precision, binary, kind):
    source, path = ball(precision), tmp_path / f"a.{kind[:3]}"
    cells = [("triangle", source.regular_faces.astype(np.int32))]
    meshio.write(path, meshio.Mesh(np.array(source.points), cells), kind, binary=binary)
    with np.errstate(over="ignore"):
        own = meshio.read(path)
    found = corners(path)
    # Text of PLY is read as float64, whatever its header says.
    found = found.astype(own.points.dtype) if kind == "ply" else found
    np.testing.assert_array_equal(found, own.points[own.cells_dict["triangle"]])


@pytest.mark.parametrize(
    "options",
    [
        {"driver": "AAIGrid", "dtype": "float64"},
        {"dtype": "float32", "nodata": -3.4028234663852886e38},
        {"dtype": "float32", "compress": "deflate", "predictor": 3, "nodata": np.nan},
        {"dtype": "float64", "compress": "lzw", "bigtiff": "yes", "endianness": "big"},
        {"dtype": "int16", "compress": "lzw", "predictor": 2, "scale": 0.25},
        {"dtype": "int32", "tiled": True, "blockxsize": 16, "blockysize": 16},
        {"dtype": "uint16", "nodata": 0, "point": True},
        {"dtype": "float32", "transform": rasterio.Affine(8, 6, 512000, 6, -8, 7431000)},
        {"dtype": "float32", "transform": rasterio.Affine(8, 0, 512000, 0, 8, 7431000)},
    ],
)
def test_gdal(tmp_path, options):
    usual = {"nodata": -9999, "transform": rasterio.Affine(10, 0, 512000, 0, -10, 7431000)}
    options = {"driver": "GTiff", "crs": "EPSG:32750", **usual, **options}
    scale, is_point = options.pop("scale", 1), options.pop("point", False)
    path = tmp_path / ("a.tif" if options["driver"] == "GTiff" else "a.asc")
    heights = np.random.default_rng(0).uniform(1, 900, (20, 37)).astype(options["dtype"])
    heights[4, 5] = options["nodata"]
    with rasterio.open(path, "w", width=37, height=20, count=1, **options) as grid:
        grid.write(heights, 1, Window(0, 0, 37, 20))
        if scale != 1:
            grid.scales = [scale]
        if is_point:
            grid.update_tags(AREA_OR_POINT="Point")
    with rasterio.open(path) as grid:
        heights = grid.read(1, masked=True, out_dtype="float64")
        rows, columns = np.nonzero(~heights.mask)
        nodes = np.column_stack([*grid.xy(rows, columns), heights.compressed() * scale])

    surface = Surface.load(path)
    assert surface.triangle_count == 2 * 19 * 36 - 4
    found = surface.mesh()[0]
    np.testing.assert_array_equal(found[:, :2], nodes[:, :2])
    # GDAL reads the text of a grid as float32.
    np.testing.assert_allclose(found[:, 2], nodes[:, 2], rtol=1e-7 * (path.suffix == ".asc"))
    a, b, c = corners(path).transpose(1, 0, 2)
    assert (np.cross(b - a, c - a)[:, 2] > 0).all()


def test_a_blemish_is_a_warning_or_if_strict_an_error(tmp_path):
    path = tmp_path / "a.obj"
    path.write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2\nf 1 2 3\n")
    with pytest.warns(UserWarning, match="line 4: a face with fewer than three corners"):
        assert Surface.load(path).triangle_count == 1
    with pytest.raises(ValueError, match="line 4"):
        Surface.load_split(path, strict=True)
