//! Reads the headerless files of `gpu_ray_surface_intersect`, which have little-endian rows of
//! three 32-bit values.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use crate::coordinates::{self, AXES};
use crate::mesh::check_index;
use crate::rows::{RowSource, fraction};
use crate::{Coordinates, Error, Kept, MAX_MAGNITUDE, Mesh, Place};

const _: () = assert!(cfg!(target_endian = "little"), "rows are read in the host's byte order");

/// The name of the file of vertices.
pub const VERTICES: &str = "vertices_f32";
/// The name of the file of triangles, whose indices count from 0.
pub const TRIANGLES: &str = "triangles_i32";
/// The name of the file of the segments' starts.
pub const STARTS: &str = "rayFrom_f32";
/// The name of the file of the segments' ends.
pub const ENDS: &str = "rayTo_f32";

const ROW_BYTES: u64 = 12;

/// Reads a surface from its two files, which may be empty.
pub fn read_mesh(vertices: &Path, triangles: &Path) -> Result<Mesh, Error> {
    let mut points = Vec::new();
    let mut indices = Vec::<[u32; 3]>::new();
    RowFile::open(vertices)?.read(&mut points, usize::MAX)?;
    if let Some((row, problem)) = first_invalid(&points) {
        return Err(Error::invalid(vertices, problem).at(Place::Row(row)));
    }
    RowFile::open(triangles)?.read(&mut indices, usize::MAX)?;
    for (at, index) in indices.as_flattened().iter().enumerate() {
        check_index(index.cast_signed().into(), points.len())
            .map_err(|problem| Error::invalid(triangles, problem).at(Place::Row(at as u64 / 3)))?;
    }
    Ok(Mesh::new(Coordinates::F32(points), indices))
}

/// Reads segments from a file of starts and a file of ends.
#[derive(Debug)]
pub struct Segments {
    starts: RowFile,
    ends: RowFile,
}

impl Segments {
    /// Opens both files, and checks that they hold the same whole number of rows.
    pub fn open(starts: &Path, ends: &Path) -> Result<Self, Error> {
        let (starts, ends) = (RowFile::open(starts)?, RowFile::open(ends)?);
        if starts.count == ends.count {
            return Ok(Self { starts, ends });
        }
        let (short, long) = if starts.count < ends.count { (starts, ends) } else { (ends, starts) };
        let problem = format!(
            "the file ends after {} rows, but {} has {}",
            short.count,
            long.path.display(),
            long.count
        );
        Err(Error::invalid(&short.path, problem).at(Place::Row(short.count)))
    }

    /// The number of segments in the files.
    pub fn count(&self) -> u64 {
        self.starts.count
    }

    /// The number of segments read so far.
    pub fn position(&self) -> u64 {
        self.starts.next
    }

    /// Replaces `starts` and `ends` with up to `limit` more segments. Returns false if none were
    /// left.
    pub fn read(
        &mut self,
        starts: &mut Vec<[f32; 3]>,
        ends: &mut Vec<[f32; 3]>,
        limit: usize,
    ) -> Result<bool, Error> {
        let first = self.position();
        let read = |rows: &mut RowFile, points: &mut Vec<_>| {
            rows.read(points, limit).map(|()| first_invalid(points))
        };
        let errors = [read(&mut self.starts, starts)?, read(&mut self.ends, ends)?];
        let errors = errors.into_iter().zip([&self.starts.path, &self.ends.path]);
        let errors = errors.filter_map(|(error, path)| Some((error?, path)));
        match errors.min_by_key(|((row, _), _)| *row) {
            Some(((row, problem), path)) => {
                Err(Error::invalid(path, problem).at(Place::Row(first + row)))
            }
            None => Ok(!starts.is_empty()),
        }
    }

    /// Goes back to the first segment.
    pub fn rewind(&mut self) -> Result<(), Error> {
        self.starts.rewind()?;
        self.ends.rewind()
    }
}

impl RowSource<2> for Segments {
    fn read_rows(
        &mut self,
        points: [&mut Coordinates; 2],
        _: &mut Kept,
        limit: usize,
    ) -> Result<(), Error> {
        let [starts, ends] = points.map(Coordinates::reuse_f32);
        self.read(starts, ends, limit).map(drop)
    }

    fn fraction_read(&self) -> Option<f64> {
        Some(fraction(self.position(), self.count()))
    }

    fn rewind(&mut self) -> Result<(), Error> {
        Segments::rewind(self)
    }
}

/// Finds the first row with a bad coordinate, and says what is wrong with it.
fn first_invalid(points: &[[f32; 3]]) -> Option<(u64, String)> {
    let values = points.as_flattened();
    // The fold has no early exit, so that the compiler vectorises it. The cast to `f32` rounds the
    // limit down, so no invalid value passes.
    if values.iter().fold(true, |valid, value| valid & (value.abs() <= MAX_MAGNITUDE as f32)) {
        return None;
    }
    values.iter().enumerate().find_map(|(at, &value)| {
        Some((at as u64 / 3, coordinates::check(AXES[at % 3], value.into()).err()?))
    })
}

#[derive(Debug)]
struct RowFile {
    path: PathBuf,
    file: File,
    count: u64,
    next: u64,
}

impl RowFile {
    fn open(path: &Path) -> Result<Self, Error> {
        let cannot_open = |cause| Error::io(path, "open", cause);
        let metadata = path.metadata().map_err(cannot_open)?;
        if !metadata.is_file() {
            return Err(Error::invalid(path, "not a regular file, so its rows cannot be counted"));
        }
        let (count, extra) = (metadata.len() / ROW_BYTES, metadata.len() % ROW_BYTES);
        if extra != 0 {
            let problem =
                format!("the file is truncated after {extra} of this row's {ROW_BYTES} bytes");
            return Err(Error::invalid(path, problem).at(Place::Row(count)));
        }
        Ok(Self { path: path.into(), file: File::open(path).map_err(cannot_open)?, count, next: 0 })
    }

    fn read<T: bytemuck::Pod>(
        &mut self,
        rows: &mut Vec<[T; 3]>,
        limit: usize,
    ) -> Result<(), Error> {
        let wanted = (self.count - self.next).min(limit as u64) as usize;
        let cannot_read = |cause| Error::io(&self.path, "read", cause).at(Place::Row(self.next));
        rows.try_reserve_exact(wanted.saturating_sub(rows.len()))
            .map_err(|cause| cannot_read(cause.into()))?;
        rows.resize(wanted, [T::zeroed(); 3]);
        self.file.read_exact(bytemuck::cast_slice_mut(rows)).map_err(cannot_read)?;
        self.next += wanted as u64;
        Ok(())
    }

    fn rewind(&mut self) -> Result<(), Error> {
        self.next = 0;
        self.file.rewind().map_err(|cause| Error::io(&self.path, "read again", cause))
    }
}
