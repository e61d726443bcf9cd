//! The calls behind `raysurf.holes` and `raysurf.blocks`.

use crate::allocation::reserved;
use crate::errors::{from_library, from_mining};
use crate::schedule::{Schedule, Workers};
use crate::surface::Surface;
use crate::tables::put;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf::glam::DVec3;
use raysurf_mining::{BlockGrid, BlockTags, BlockTotals, Collar, Domains, Down, Error, HoleTables};

/// The holes of a table's rows, and six numbers for each.
type Records<'py> = (Vec<String>, PyReadonlyArray2<'py, f64>);
/// The box around the holes or blocks, if there are any.
type Bounds = Option<[[f64; 3]; 2]>;
/// The columns, the sign that is down, the warnings and the box.
type HoleAnswer<'py> = (Bound<'py, PyDict>, Option<&'static str>, Vec<String>, Bounds);
/// Each block's domain or -1; for each surface the shares and their volume; the warnings, with their
/// solid if they are about its volume; and the box.
type BlockAnswer<'py> = (
    Bound<'py, PyArray1<i32>>,
    Vec<Bound<'py, PyArray1<f64>>>,
    Vec<f64>,
    Vec<(Option<usize>, String)>,
    Bounds,
);

#[derive(FromPyObject)]
pub enum Model<'py> {
    /// Each row has a centre and a size.
    Table(PyReadonlyArray2<'py, f64>),
    Grid([f64; 3], [f64; 3], [usize; 3]),
}

/// A surface with one thread uses no pool, so the first other one decides.
fn workers(py: Python<'_>, surfaces: &[PyRef<Surface>]) -> PyResult<Workers> {
    Workers::get(py, surfaces.iter().map(|own| own.threads).find(|&count| count != 1).unwrap_or(1))
}

fn each<'a>(
    (holes, numbers): &'a Records,
) -> PyResult<impl Iterator<Item = (&'a String, &'a [f64; 6])>> {
    Ok(holes.iter().zip(numbers.as_slice()?.as_chunks().0))
}

/// `hole` is the row of the collar, and `surface` and `domain` are indices. -1 stands for none.
#[pyfunction]
pub fn holes<'py>(
    py: Python<'py>,
    surfaces: Vec<PyRef<'py, Surface>>,
    records: [Records<'py>; 3],
    mode: &str,
    down: Option<&str>,
    rule: &str,
) -> PyResult<HoleAnswer<'py>> {
    let mut tables = HoleTables::default();
    for (hole, &[x, y, z, azimuth, dip, length]) in each(&records[0])? {
        tables.add_collar(
            hole,
            Collar::at([x, y, z]).with_direction(azimuth, dip).with_length(length),
        );
    }
    each(&records[1])?.for_each(|(hole, &[depth, azimuth, dip, ..])| {
        tables.add_station(hole, depth, azimuth, dip)
    });
    each(&records[2])?.for_each(|(hole, &[from, to, ..])| tables.add_sample(hole, from, to));
    let down = [Down::Positive, Down::Negative].into_iter().find(|own| Some(own.name()) == down);
    let holes = py.detach(|| tables.desurvey(down)).map_err(from_mining)?;

    let rule = rule.parse().map_err(from_library)?;
    let workers = workers(py, &surfaces)?;
    let all: Vec<_> = surfaces.iter().map(|own| &own.inner).collect();
    let table = PyDict::new(py);
    let collar = |hole: usize| holes.collar_row(hole) as i64;
    let mut warnings: Vec<_> = holes.warnings().iter().map(ToString::to_string).collect();
    match mode {
        "pierces" => {
            let found =
                py.detach(|| workers.install(|| holes.pierces(&all))).map_err(from_mining)?;
            columns(&table, &found, ["hole", "surface"], |own| {
                [collar(own.hole), own.surface as i64]
            })?;
            columns(&table, &found, ["depth", "x", "y", "z", "side", "angle"], |own| {
                [own.depth, own.point[0], own.point[1], own.point[2], own.side.sign(), own.angle]
            })?;
        }
        "intervals" => {
            let found = py
                .detach(|| workers.install(|| holes.intervals(&all, rule)))
                .map_err(from_mining)?;
            columns(&table, &found, ["hole", "surface"], |own| {
                [collar(own.hole), own.surface as i64]
            })?;
            columns(&table, &found, ["from", "to", "length"], |own| {
                [own.from, own.to, own.to - own.from]
            })?;
        }
        _ => {
            let found = py
                .detach(|| workers.install(|| holes.tag_samples(&all, rule)))
                .map_err(from_mining)?;
            warnings.extend(holes.contact_warning(&found).map(|problem| problem.to_string()));
            columns(&table, &found, ["hole"], |own| [own.map_or(-1, |own| collar(own.hole))])?;
            columns(&table, &found, ["x", "y", "z"], |own| {
                own.map_or([f64::NAN; 3], |own| own.point)
            })?;
            columns(&table, &found, ["domain"], |own| {
                [own.and_then(|own| own.domain).map_or(-1, |at| at as i64)]
            })?;
            columns(&table, &found, ["share"], |own| [own.map_or(f64::NAN, |own| own.share)])?;
        }
    }
    Ok((table, holes.down().map(Down::name), warnings, holes.bounds()))
}

fn columns<R, T: numpy::Element + Copy, const N: usize>(
    table: &Bound<PyDict>,
    rows: &[R],
    names: [&str; N],
    values: impl Fn(&R) -> [T; N],
) -> PyResult<()> {
    (0..N)
        .try_for_each(|at| put(table, names[at], rows.iter().map(|row| values(row)[at]).collect()))
}

/// The first of `surfaces` are `solids`, and the rest are sheets. There is at least one.
#[pyfunction]
pub fn blocks<'py>(
    py: Python<'py>,
    surfaces: Vec<PyRef<'py, Surface>>,
    solids: usize,
    model: Model<'py>,
    azimuth: f64,
    needles: u32,
) -> PyResult<BlockAnswer<'py>> {
    let workers = workers(py, &surfaces)?;
    let all: Vec<_> = surfaces.iter().map(|own| &own.inner).collect();
    let domains =
        py.detach(|| Domains::new(&all[..solids], &all[solids..], needles)).map_err(from_mining)?;
    let schedule = |len| Schedule { surface: all[0], workers, fixed_len: Some(len) };
    let mut warnings = Vec::new();
    let (found, bounds) = match model {
        Model::Table(rows) => {
            let rows = rows.as_slice()?.as_chunks::<3>().0.as_chunks::<2>().0;
            let mut found = Gathered::new(rows.len(), all.len())?;
            schedule(1 << 15).run(py, rows.len(), |wave| {
                let (centres, sizes): (Vec<_>, Vec<_>) =
                    rows[wave.clone()].iter().map(|own| (own[0], own[1])).unzip();
                found.append(domains.tag_blocks(&centres, &sizes, azimuth).map_err(|error| {
                    match error {
                        Error::Block { row, problem } => {
                            Error::Block { row: wave.start + row, problem }
                        }
                        other => other,
                    }
                }))
            })?;
            let boxes = rows.iter().map(|own| {
                let [centre, size] = own.map(DVec3::from);
                [centre - size / 2.0, centre + size / 2.0]
            });
            let bounds = boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            (found, bounds.map(|corners| corners.map(Into::into)))
        }
        Model::Grid(corner, size, counts) => {
            let grid = BlockGrid::new(corner, size, counts, azimuth).map_err(from_mining)?;
            let mut found = Gathered::new(grid.len(), all.len())?;
            let tagger =
                py.detach(|| workers.install(|| domains.for_grid(&grid))).map_err(from_mining)?;
            schedule(1 << 21).run(py, grid.len(), |cells| found.append(tagger.tags(cells)))?;
            let missed = py.detach(|| workers.install(|| tagger.volume_warnings(&found.totals)));
            warnings.extend(
                missed.map_err(from_mining)?.into_iter().map(|(at, what)| (Some(at), what)),
            );
            (found, (!grid.is_empty()).then(|| grid.bounds()))
        }
    };
    warnings.extend(found.totals.contact_warning().map(|what| (None, what)));
    let shares = found.shares.into_iter().map(|own| own.into_pyarray(py));
    Ok((found.domains.into_pyarray(py), shares.collect(), found.totals.volumes, warnings, bounds))
}

/// The x, y and z of each cell's centre in turn.
#[pyfunction]
pub fn grid_centres(
    py: Python<'_>,
    grid: ([f64; 3], [f64; 3], [usize; 3]),
    azimuth: f64,
) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let grid = BlockGrid::new(grid.0, grid.1, grid.2, azimuth).map_err(from_mining)?;
    let mut centres = reserved(grid.len().saturating_mul(3))?;
    centres.extend((0..grid.len()).flat_map(|cell| grid.centre(cell)));
    Ok(centres.into_pyarray(py))
}

struct Gathered {
    domains: Vec<i32>,
    shares: Vec<Vec<f64>>,
    totals: BlockTotals,
}

impl Gathered {
    fn new(blocks: usize, surfaces: usize) -> PyResult<Self> {
        let shares = (0..surfaces).map(|_| reserved(blocks)).collect::<PyResult<_>>()?;
        Ok(Self { domains: reserved(blocks)?, shares, totals: BlockTotals::new(surfaces) })
    }

    fn append(&mut self, tags: Result<BlockTags, Error>) -> PyResult<()> {
        let tags = tags.map_err(from_mining)?;
        self.domains.extend(tags.domains.iter().map(|own| own.map_or(-1, u32::cast_signed)));
        self.shares
            .iter_mut()
            .zip(&tags.shares)
            .for_each(|(all, more)| all.extend_from_slice(more));
        self.totals.add(&tags);
        Ok(())
    }
}
