//! The calls behind `raysurf.blocks`.

use crate::allocation::reserved;
use crate::errors::from_mining;
use crate::grids::rotation;
use crate::mining::{NamedSurfaces, Warnings, WholeTable, spell, threads, unzip};
use crate::schedule::Schedule;
use crate::tables::array;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::Rotation;
use raysurf_mining::internal::{BlockJob, BlockPlan, BlockSettings, Density, ReportSettings};
use raysurf_mining::{BlockGrid, Error};
use std::ops::Range;

/// The report of a job, which becomes a dict.
#[derive(IntoPyObject)]
struct Report<'py> {
    /// The columns that come before the grades.
    columns: Bound<'py, PyDict>,
    /// A column of means for each grade.
    grades: Vec<Vec<f64>>,
    notes: Vec<String>,
}

#[derive(FromPyObject)]
pub enum Model<'py> {
    /// Each row has a centre and a size.
    Table(PyReadonlyArray2<'py, f64>),
    /// The corner, the cell size and the counts.
    Grid([f64; 3], [f64; 3], [usize; 3]),
}

/// The fields of `raysurf._blocks.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    solids: usize,
    sheets: usize,
    only_below: Vec<usize>,
    only_above: Vec<usize>,
    exclusive: bool,
    needles: Option<u32>,
    cover: bool,
    distance: bool,
    drop_empty: bool,
    sub_blocks: Option<[u32; 3]>,
    report: bool,
    benches: Option<[f64; 2]>,
    density: Option<f64>,
    has_density_column: bool,
    grades: Vec<String>,
}

/// A job's results, which become a dict.
#[derive(IntoPyObject)]
pub struct BlockOutput<'py> {
    columns: Bound<'py, PyDict>,
    volumes: Vec<(String, f64)>,
    report: Option<Report<'py>>,
    warnings: Warnings,
}

impl From<Settings> for BlockSettings {
    fn from(given: Settings) -> Self {
        let from_column = given.has_density_column.then_some(Density::Column);
        let density = given.density.map(Density::Uniform).or(from_column);
        Self {
            solids: given.solids,
            sheets: given.sheets,
            only_below: given.only_below,
            only_above: given.only_above,
            exclusive: given.exclusive,
            needles: given.needles,
            cover: given.cover,
            distance: given.distance,
            drop_empty: given.drop_empty,
            sub_blocks: given.sub_blocks,
            report: given.report.then_some(ReportSettings {
                benches: given.benches,
                density,
                grades: given.grades,
            }),
        }
    }
}

/// Runs the job. `named` has at least one surface. `columns` has a table's grades, and then its densities
/// if it has any.
#[pyfunction]
pub fn blocks<'py>(
    py: Python<'py>,
    named: NamedSurfaces<'py>,
    model: Model<'py>,
    angles: [f64; 3],
    settings: Settings,
    columns: Vec<PyReadonlyArray1<'py, f64>>,
) -> PyResult<BlockOutput<'py>> {
    let threads = threads(py, &named)?;
    let (labels, surfaces) = unzip(&named);
    let columns = columns.iter().map(|column| column.as_slice()).collect::<Result<Vec<_>, _>>()?;
    let (settings, rotation) = (BlockSettings::from(settings), rotation(angles)?);
    let plan = threads.without_gil(py, || BlockPlan::new(&surfaces, &labels, &settings));
    let plan = plan.map_err(from_mining)?;
    let (grid, rows) = match model {
        Model::Table(ref rows) => (None, rows.as_slice()?.as_chunks::<6>().0),
        Model::Grid(corner, size, counts) => (Some(grid(corner, size, counts, rotation)?), &[][..]),
    };
    let len = grid.as_ref().map_or(rows.len(), BlockGrid::len);
    let expected_rows = if settings.drop_empty { 0 } else { len };
    // A model that is too large for memory should fail before the work on its needles.
    reserved::<f64>(expected_rows)?;
    let job = threads.without_gil(py, || BlockJob::new(&plan, grid.as_ref(), rotation));
    let mut job = job.map_err(from_mining)?;
    let header = threads.without_gil(py, || job.header()).map_err(from_mining)?;
    let mut table = WholeTable::new(&header, expected_rows)?;
    let schedule =
        Schedule { surface: surfaces[0], threads, fixed_len: Some(job.batch_len(usize::MAX)) };
    let mut add_batch = |slice: Range<usize>| -> Result<(), Error> {
        if grid.is_some() {
            job.tag_cells(slice.len())?;
        } else {
            let columns = Vec::from_iter(columns.iter().map(|column| &column[slice.clone()]));
            job.tag_rows(rows[slice].iter().copied(), &columns)?;
        }
        while let Some(rows) = job.next_rows()? {
            table.reserve(rows.blocks.len())?;
            table.append(&rows.columns);
        }
        Ok(())
    };
    schedule.run(py, len, |slice| add_batch(slice).map_err(from_mining))?;
    threads.without_gil(py, || job.finish()).map_err(from_mining)?;

    let report = || -> PyResult<_> {
        let report = job.report();
        let mut table = WholeTable::new(&report.columns, report.len)?;
        table.append(&report.columns);
        let notes = threads.without_gil(py, || job.notes());
        Ok(Report { columns: table.finish(py)?, grades: report.grades, notes })
    };
    Ok(BlockOutput {
        columns: table.finish(py)?,
        volumes: job.volumes().into_iter().map(|(name, volume)| (name.into(), volume)).collect(),
        report: settings.report.is_some().then(report).transpose()?,
        warnings: spell(job.warnings, &labels, "BlockWarning"),
    })
}

/// Returns the x, y and z of each of the `cells`' centres in turn.
#[pyfunction]
pub fn grid_centres<'py>(
    py: Python<'py>,
    corner: [f64; 3],
    cell_size: [f64; 3],
    counts: [usize; 3],
    angles: [f64; 3],
    cells: PyReadonlyArray1<'py, i64>,
) -> PyResult<Bound<'py, PyAny>> {
    let (grid, cells) = (grid(corner, cell_size, counts, rotation(angles)?)?, cells.as_slice()?);
    let mut centres = reserved(cells.len().saturating_mul(3))?;
    centres.extend(cells.iter().flat_map(|&cell| grid.centre(cell as usize)));
    Ok(array(py, centres))
}

fn grid(
    corner: [f64; 3],
    size: [f64; 3],
    counts: [usize; 3],
    rotation: Rotation,
) -> PyResult<BlockGrid> {
    BlockGrid::new(corner, size, counts, 0.0)
        .and_then(|grid| grid.rotated(rotation))
        .map_err(from_mining)
}
