//! Opens a command's output, and names the columns of a table.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use anyhow::Result;
use raysurf_io::internal::ColumnNames;
use raysurf_io::{Column, Output, PolylineWriter, Value, binary};
use raysurf_mining::internal::Values;

use crate::process::{bad_usage, report};

/// The extensions that promise another format than CSV.
const FOREIGN_EXTENSIONS: [&str; 7] = [
    // Tables, arrays and databases.
    "xlsx xlsm xlsb xls ods tsv json jsonl xml parquet feather arrow npz h5 hdf5 nc mat pkl dbf \
     db sqlite mdb accdb",
    // Archives.
    "gz bz2 xz zst zip 7z tar tgz",
    // The files of mine packages.
    "bmf bdf 00t isis dm dmx mdl str dtm msh msr omf geoh5 gslib geoeas",
    // Rasters and pictures.
    "asc tif tiff geotiff grd ers bil flt img png jpg jpeg bmp gif svg pdf",
    // Maps and point clouds.
    "shp gpkg geojson kml kmz gml mif las laz e57 pcd",
    // Surfaces and drawings.
    "obj stl ply off ts tsurf mx gocad vs vo dxf dwg dgn gltf glb fbx dae 3mf wrl",
    // VTK's files.
    "vtk vtp vtu vti vtr vts vtm",
];

/// The option of every command that writes a table.
#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Rounding {
    /// Round the results to N decimals. Columns that are copied from the input stay as they are
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=30))]
    pub(crate) decimals: Option<u8>,
}

/// Opens a file or standard output, and refuses to write over one of `inputs`.
pub(crate) fn open(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Output> {
    let output = match path {
        Some(path) if path != Path::new("-") => Output::create(path)?,
        _ => Output::stdout()?,
    };
    for input in inputs {
        output.protect(input)?;
        for name in [binary::VERTICES, binary::TRIANGLES, binary::STARTS, binary::ENDS] {
            output.protect(&input.join(name))?;
        }
    }
    Ok(output)
}

/// Does the same for a table, and refuses a name that promises another format than CSV or NumPy's.
pub(crate) fn open_table(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Output> {
    open_table_or_advise(path, inputs, "name a .csv or an .npy file")
}

/// Works like [`open_table`], for a command that can also write its rows as lines.
pub(crate) fn open_table_or_lines(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Output> {
    if path.is_some_and(PolylineWriter::supports) {
        return open(path, inputs);
    }
    let advice = "name a .csv or an .npy file for a table, or an .obj, .dxf or .vtp file for lines";
    open_table_or_advise(path, inputs, advice)
}

/// Works like [`open_table`], for a command that has other formats to suggest.
pub(crate) fn open_table_or_advise(
    path: Option<&Path>,
    inputs: &[PathBuf],
    advice: &str,
) -> Result<Output> {
    let output = open(path, inputs)?;
    let path = path.unwrap_or(Path::new("-"));
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if FOREIGN_EXTENSIONS
        .iter()
        .flat_map(|list| list.split(' '))
        .any(|foreign| foreign == extension)
    {
        let problem = format!("results cannot be written as .{extension}; {advice}");
        return Err(bad_usage(format!("{}: {problem}", path.display())));
    }
    Ok(output)
}

/// A progress bar would garble rows that go to the same terminal.
pub(crate) fn allows_progress(output: &Output) -> bool {
    !(output.is_visible_early() && stdout().is_terminal())
}

/// The name that a kept column has in the input, and the constructor for its type.
pub(crate) type KeptColumn<'a> = (&'a str, fn(&str) -> Column);

pub(crate) fn kept_as_text(names: &[String]) -> Vec<KeptColumn<'_>> {
    names.iter().map(|name| -> KeptColumn { (name, Column::text) }).collect()
}

/// Gives the `kept` columns names that differ from those of the `results`, with a note for each change.
pub(crate) fn name_kept(results: &[Column], kept: Vec<KeptColumn>) -> Vec<Column> {
    let mut names = ColumnNames::new(results.iter().map(Column::name));
    let columns = kept.into_iter().map(|(name, column)| column(&names.add_kept(name))).collect();
    names.notices.iter().for_each(|notice| report(format_args!("note: {notice}")));
    columns
}

/// Returns the header of a table that `raysurf-mining` has computed.
pub(crate) fn header(columns: &[(String, Values)]) -> Vec<Column> {
    let column = |(name, values): &(String, Values)| match values {
        Values::Indices(_) => Column::integer(name),
        Values::Numbers(_) => Column::float(name),
        Values::Names(names, _) => Column::choice(name, [""].iter().chain(*names).copied()),
        Values::Holes(_) => Column::text(name),
    };
    columns.iter().map(column).collect()
}

/// Returns one cell of such a table. `hole` gives the name in a row of the collars.
#[inline]
pub(crate) fn cell<'a>(values: &Values, row: usize, hole: impl Fn(usize) -> &'a str) -> Value<'a> {
    match values {
        Values::Indices(indices) => Value::Integer(indices[row].cast_signed()),
        Values::Numbers(numbers) if numbers[row].is_nan() => Value::Missing,
        Values::Numbers(numbers) => Value::Float(numbers[row]),
        Values::Names(_, indices) => Value::Choice(indices[row].map_or(0, |at| at as usize + 1)),
        Values::Holes(collar_rows) => Value::Text(hole(collar_rows[row])),
    }
}
