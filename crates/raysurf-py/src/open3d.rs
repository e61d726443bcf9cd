//! The ray queries of `raysurf.RaycastingScene`. They read Open3D's rays in place, and write the arrays
//! that it returns. A ray that is not finite, or has no direction, meets nothing.

use crate::allocation::reserved;
use crate::answers::{Answer, Object};
use crate::batch::{Array, Rows};
use crate::errors::from_slice;
use crate::schedule::Schedule;
use crate::surface::Surface;
use crate::tables::{array, table};
use numpy::{Element, IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use raysurf::internal::interleaved_rays;
use raysurf::{Error, Field, HitColumns, Rays};
use std::ops::Range;

const INVALID_ID: u32 = u32::MAX;
const NUMBERS: [Field; 6] = [Field::T, Field::U, Field::V, Field::Nx, Field::Ny, Field::Nz];
/// A thread writes the results of this many rays at a time.
const CHUNK: usize = 1 << 10;

/// Finds each ray's first hit. In `rays`, each origin is followed by its direction. `first_triangles` has
/// the index of each geometry's first triangle.
#[pyfunction]
pub fn cast_rays<'py>(
    py: Python<'py>,
    surface: &Surface,
    rays: Array,
    first_triangles: PyReadonlyArray1<u32>,
) -> Object<'py> {
    let (schedule, first_triangles) = (surface.schedule(py)?, first_triangles.as_slice()?);
    match rays.rows()? {
        rays @ Rows::Single(_) => cast(py, schedule, rays, first_triangles, |it| it as f32),
        rays @ Rows::Double(_) => cast(py, schedule, rays, first_triangles, |it| it),
    }
}

#[pyfunction]
pub fn test_occlusions<'py>(
    py: Python<'py>,
    surface: &Surface,
    rays: Array,
    near: f64,
    far: f64,
) -> Object<'py> {
    per_ray(py, surface, rays.rows()?, |rays, out| {
        surface.inner.any_into(rays.range(near..=far), out)
    })
}

#[pyfunction]
pub fn count_intersections<'py>(py: Python<'py>, surface: &Surface, rays: Array) -> Object<'py> {
    per_ray(py, surface, rays.rows()?, |rays, out| surface.inner.count_into(rays, out))
}

fn per_ray<'py, A: Answer + Default>(
    py: Python<'py>,
    surface: &Surface,
    rays: Rows,
    query: impl Fn(Rays, &mut [A]) -> Result<(), Error> + Sync,
) -> Object<'py> {
    A::collect(py, surface.schedule(py)?, rays.len() / 2, |slice, answers| {
        for row in ask_leniently(rays, slice, |rays| query(rays, answers))? {
            answers[row] = A::default();
        }
        Ok(())
    })
}

/// Runs `query` on a `slice` of the rays, with a stand-in for each bad ray. Returns the bad rays' rows
/// within the slice, whose answers the caller must discard.
fn ask_leniently(
    rays: Rows,
    slice: Range<usize>,
    mut query: impl FnMut(Rays) -> Result<(), Error>,
) -> PyResult<Vec<usize>> {
    let mut bad_rows = Vec::new();
    let mut outcome = query(match rays {
        Rows::Single(all) => interleaved_rays(&all.as_chunks().0[slice.clone()]),
        Rows::Double(all) => interleaved_rays(&all.as_chunks().0[slice.clone()]),
    });
    if let Err(Error::Coordinate { .. } | Error::Ray { .. }) = outcome {
        let points = rays.points(2 * slice.start..2 * slice.end);
        let ray_or_stand_in = |row: usize| {
            let ray = [2 * row, 2 * row + 1].map(|at| points.get(at).unwrap_or_default());
            if ray.as_flattened().iter().all(|it| it.is_finite()) && ray[1] != [0.0; 3] {
                return ray;
            }
            bad_rows.push(row);
            [[0.0; 3], [0.0, 0.0, 1.0]]
        };
        outcome = query(interleaved_rays(&Vec::from_iter((0..slice.len()).map(ray_or_stand_in))));
    }
    outcome.map(|()| bad_rows).map_err(|error| from_slice(error, slice.start))
}

fn cast<'py, T: Element + Copy + Default + Send + Sync>(
    py: Python<'py>,
    schedule: Schedule,
    rays: Rows,
    first_triangles: &[u32],
    round: impl Fn(f64) -> T + Sync,
) -> Object<'py> {
    let len = rays.len() / 2;
    let (mut ts, mut uvs, mut normals) = (reserved(len)?, reserved(len)?, reserved(len)?);
    let (mut geometries, mut primitives) = (reserved(len)?, reserved(len)?);
    let mut hits = HitColumns::new(&[&[Field::Triangle], &NUMBERS[..]].concat()[..]);
    let (is_parallel, zero) = (schedule.threads.count() > 1, T::default());
    schedule.run(py, len, |slice| {
        hits.clear();
        let bad_rows = ask_leniently(rays, slice.clone(), |rays| {
            schedule.surface.append_first(rays, &mut hits)
        })?;
        let count = slice.len();
        let results = RayColumns {
            ts: extend(&mut ts, round(f64::INFINITY), count, is_parallel),
            geometries: extend(&mut geometries, INVALID_ID, count, is_parallel),
            primitives: extend(&mut primitives, INVALID_ID, count, is_parallel),
            uvs: extend(&mut uvs, [zero; 2], count, is_parallel),
            normals: extend(&mut normals, [zero; 3], count, is_parallel),
        };
        let write = |(number, results): (usize, RayColumns<T>)| {
            results.write(number * CHUNK, &hits, &bad_rows, first_triangles, &round)
        };
        match is_parallel {
            true => Vec::from_iter(results.chunks()).into_par_iter().enumerate().for_each(write),
            false => results.chunks().enumerate().for_each(write),
        }
        Ok(())
    })?;
    let uvs = uvs.into_flattened().into_pyarray(py).reshape([len, 2])?;
    let normals = normals.into_flattened().into_pyarray(py).reshape([len, 3])?;
    let columns = [
        ("geometry_ids", array(py, geometries)),
        ("primitive_ids", array(py, primitives)),
        ("primitive_uvs", uvs.into_any()),
        ("t_hit", array(py, ts)),
        ("primitive_normals", normals.into_any()),
    ];
    table(py, columns)
}

/// Appends `count` copies of `miss` to a column, and returns them.
fn extend<T: Copy + Send>(
    column: &mut Vec<T>,
    miss: T,
    count: usize,
    is_parallel: bool,
) -> &mut [T] {
    let first = column.len();
    match is_parallel {
        true => column.par_extend(rayon::iter::repeat_n(miss, count).with_min_len(16 * CHUNK)),
        false => column.resize(first + count, miss),
    }
    &mut column[first..]
}

/// The results of consecutive rays, which start as misses.
struct RayColumns<'a, T> {
    ts: &'a mut [T],
    geometries: &'a mut [u32],
    primitives: &'a mut [u32],
    uvs: &'a mut [[T; 2]],
    normals: &'a mut [[T; 3]],
}

impl<T> RayColumns<'_, T> {
    fn chunks(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let rows = ..Some(self.ts.len().min(CHUNK)).filter(|&count| count > 0)?;
            Some(Self {
                ts: self.ts.split_off_mut(rows)?,
                geometries: self.geometries.split_off_mut(rows)?,
                primitives: self.primitives.split_off_mut(rows)?,
                uvs: self.uvs.split_off_mut(rows)?,
                normals: self.normals.split_off_mut(rows)?,
            })
        })
    }

    /// Writes the `hits` of the rays from `first_row` on, but not those of `bad_rows`.
    fn write(
        self,
        first_row: usize,
        hits: &HitColumns,
        bad_rows: &[usize],
        first_triangles: &[u32],
        round: impl Fn(f64) -> T,
    ) {
        let (rows, triangles) = (hits.segments(), hits.triangles().unwrap_or_default());
        let [t, u, v, x, y, z] = NUMBERS.map(|field| hits.numbers(field).unwrap_or_default());
        let first_hit = |row: usize| rows.partition_point(|&other| other < row);
        for hit in first_hit(first_row)..first_hit(first_row + self.ts.len()) {
            if bad_rows.binary_search(&rows[hit]).is_ok() {
                continue;
            }
            let (row, triangle) = (rows[hit] - first_row, triangles[hit]);
            let geometry = first_triangles.partition_point(|&first| first <= triangle) - 1;
            self.ts[row] = round(t[hit]);
            self.geometries[row] = geometry as u32;
            self.primitives[row] = triangle - first_triangles[geometry];
            self.uvs[row] = [round(u[hit]), round(v[hit])];
            self.normals[row] = [round(x[hit]), round(y[hit]), round(z[hit])];
        }
    }
}
