"""Files that VTK, meshio and GDAL write give those libraries' own triangles."""

import itertools

import meshio
import numpy as np
import pytest
import pyvista
import rasterio
from rasterio.windows import Window
from vtkmodules.vtkCommonCore import vtkBitArray, vtkVariant, vtkVariantArray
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
    theirs = pyvista.read(path).triangulate()
    return theirs.points[theirs.regular_faces]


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


@pytest.mark.parametrize("kind", [1, 2])
def test_vtk_with_metadata_and_unusual_fields(tmp_path, kind):
    mesh = ball(np.float64)
    mesh.GetPoints().GetData().SetComponentName(1, "north")
    mesh.GetPoints().GetData().GetRange(-1)
    for array, value in [(vtkBitArray(), 1), (vtkVariantArray(), vtkVariant("a b"))]:
        array.SetName(array.GetClassName())
        for _ in range(9):
            array.InsertNextValue(value)
        mesh.GetFieldData().AddArray(array)
    writer = vtkPolyDataWriter()
    writer.SetFileType(kind)
    expected = written(writer, mesh, tmp_path / "a.vtk")
    np.testing.assert_array_equal(corners(tmp_path / "a.vtk"), expected)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["vtk", "vtk42", "vtu", "ply", "stl"])
def test_meshio(tmp_path, precision, binary, kind):
    source, path = ball(precision), tmp_path / f"a.{kind[:3]}"
    cells = [("triangle", source.regular_faces.astype(np.int32))]
    meshio.write(path, meshio.Mesh(np.array(source.points), cells), kind, binary=binary)
    with np.errstate(over="ignore"):
        theirs = meshio.read(path)
    found = corners(path)
    # Text of PLY is read as float64, whatever its header says.
    found = found.astype(theirs.points.dtype) if kind == "ply" else found
    np.testing.assert_array_equal(found, theirs.points[theirs.cells_dict["triangle"]])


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
        {"dtype": "int16", "photometric": "miniswhite"},
        {"dtype": "float32", "photometric": "miniswhite", "bigtiff": "yes", "endianness": "big"},
        {"driver": "AAIGrid", "dtype": "float32", "nodata": -9999.9},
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


TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}
PLACED = {"width": 37, "height": 35, "count": 1, "transform": rasterio.Affine(2, 0, 50, 0, -2, 90)}


def patchy(gap):
    """Elevations, and `gap` in whole tiles, whole strips and a lone cell."""
    heights = np.random.default_rng(0).uniform(1, 900, (35, 37)).astype(np.float32)
    heights[:16, 16:32] = heights[16:32] = heights[3, 35] = gap
    return heights


def assert_has_gdals_cells(path):
    with rasterio.open(path) as grid:
        heights = grid.read(1, masked=True)
        nodes = np.column_stack([*grid.xy(*np.nonzero(~heights.mask)), heights.compressed()])
    assert len(nodes) == np.count_nonzero(patchy(0))
    np.testing.assert_array_equal(Surface.load(path).mesh()[0], nodes)


@pytest.mark.parametrize("layout", [TILES, {"blockysize": 8, "compress": "deflate"}])
def test_sparse_geotiff(tmp_path, layout):
    path, options = tmp_path / "a.tif", {"dtype": "float32", "sparse_ok": True, **PLACED, **layout}
    with rasterio.open(path, "w", nodata=-9999, **options) as grid:
        grid.write(patchy(-9999), 1)
    assert_has_gdals_cells(path)
    with rasterio.open(path, "w", **options) as grid:
        grid.write(patchy(0), 1)
    with pytest.warns(UserWarning, match="not stored and are read as 0"):
        np.testing.assert_array_equal(Surface.load(path).mesh()[0][:, 2], patchy(0).ravel())


@pytest.mark.parametrize("is_internal", [True, False])
@pytest.mark.parametrize("layout", [{}, TILES, {"sparse_ok": True, "bigtiff": "yes", **TILES}])
def test_geotiff_with_a_mask(tmp_path, is_internal, layout):
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_internal),
        rasterio.open(tmp_path / "a.tif", "w", dtype="float32", **PLACED, **layout) as grid,
    ):
        grid.write(patchy(-1), 1)
        grid.build_overviews([2])
        grid.write_mask(patchy(-1) > 0)
    assert_has_gdals_cells(tmp_path / "a.tif")


def test_geotiff_with_an_auxiliary_file(tmp_path):
    with rasterio.open(tmp_path / "a.tif", "w", dtype="float32", **PLACED) as grid:
        grid.write(patchy(-1), 1)
    (tmp_path / "a.tif.aux.xml").write_text(
        "<PAMDataset><GeoTransform>500, 4, 0, 700, 0, -4</GeoTransform>"
        '<PAMRasterBand band="1"><NoDataValue>-1</NoDataValue></PAMRasterBand></PAMDataset>'
    )
    assert_has_gdals_cells(tmp_path / "a.tif")


def test_geotiff_whose_value_for_no_data_is_rounded(tmp_path):
    path = tmp_path / "a.tif"
    with rasterio.open(path, "w", dtype="float32", nodata=-3.40282e38, **PLACED) as grid:
        grid.write(patchy(np.finfo(np.float32).min), 1)
    assert len(Surface.load(path).mesh()[0]) == np.count_nonzero(patchy(0))


def test_a_defect_is_a_warning_or_if_strict_an_error(tmp_path):
    path = tmp_path / "a.obj"
    path.write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2\nf 1 2 3\n")
    with pytest.warns(UserWarning, match="line 4: a face with fewer than three corners"):
        assert Surface.load(path).triangle_count == 1
    with pytest.raises(ValueError, match="line 4"):
        Surface.load_split(path, strict=True)
