//! The caller's triangles, kept without loss for the later stages.

use crate::input::Rows;
use crate::memory::check_room;
use crate::mesh_frame::{self, LosslessFrame, MeshFrame};
use crate::solid::{Adjacency, Analysis, Orientation, Sheet, Weights};
use crate::{Error, Input, Points};
use glam::{DVec3, Vec3};
use raysurf_geom::internal::{Frame, Link, MAX_MAGNITUDE};
use std::collections::{HashMap, TryReserveError};
use std::sync::OnceLock;

/// Vertices are welded if they take more bytes than this for each triangle. The surface would
/// otherwise take more than 120 bytes a triangle in all.
const VERTEX_BYTES_BEFORE_WELDING: usize = 44;
/// The build of a tree takes up to about this many bytes a triangle while it runs.
const TREE_BUILD_BYTES: usize = 128;

pub(crate) struct Mesh {
    vertices: Vertices,
    triangles: Vec<[u32; 3]>,
    /// The box around the vertices that are in a triangle.
    pub bounds: Option<[DVec3; 2]>,
    /// The median of a sample of the vertices, which a stray vertex does not move.
    pub centre: DVec3,
    pub frame: Frame,
    /// The same frame, if it holds every vertex exactly.
    pub lossless_frame: Option<LosslessFrame>,
    /// How the caller numbered the vertices, if they have been welded since.
    given: Option<Numbering>,
    /// Which vertices are in a triangle. It is kept once the vertices have been moved.
    used: Option<Vec<bool>>,
    orientation: OnceLock<Orientation>,
    sheet: OnceLock<Option<Sheet>>,
}

#[derive(Clone)]
struct Numbering {
    vertices: usize,
    /// The caller's triangles, or `None` if each corner was the next vertex, as in STL.
    triangles: Option<Vec<[u32; 3]>>,
}

#[derive(Clone)]
enum Vertices {
    Single(Vec<Vec3>),
    Double(Vec<DVec3>),
}

impl Mesh {
    pub fn new(points: Points<'_>, triangles: &[[u32; 3]]) -> Result<Self, Error> {
        if triangles.len() > Link::MAX_LEAVES {
            return Err(Error::TooManyTriangles { count: triangles.len() });
        }
        check_vertices(points)?;
        let check_copy = |vertices: usize| {
            let bytes = vertices.saturating_mul(size_of::<DVec3>() + size_of::<bool>());
            check_room(bytes.saturating_add(size_of_val(triangles)), triangles.len())
        };
        check_copy(points.len())?;
        let (bounds, MeshFrame { centre, frame, lossless }) =
            bounds_and_frame(points, triangles, &used_by(triangles, points.len())?);
        let mut mesh = Self {
            vertices: Vertices::new(points),
            triangles: triangles.to_vec(),
            bounds,
            centre,
            frame,
            lossless_frame: lossless,
            given: None,
            used: None,
            orientation: OnceLock::new(),
            sheet: OnceLock::new(),
        };
        if mesh.vertices.bytes() > VERTEX_BYTES_BEFORE_WELDING * triangles.len() {
            let (distinct, renumbered) = weld(points, triangles)
                .map_err(|_| Error::BuildOutOfMemory { triangles: triangles.len() })?;
            // With as many vertices as before, a move could not tell which numbering it is given.
            if distinct.len() < points.len() {
                check_copy(distinct.len())?;
                mesh.vertices = Vertices::new((&distinct).into());
                mesh.triangles = renumbered;
                mesh.given = Some(Numbering::new(points.len(), triangles));
            }
        }
        check_room(TREE_BUILD_BYTES.saturating_mul(mesh.len()), mesh.len())?;
        Ok(mesh)
    }

    /// Copies the mesh for a move of its vertices, and so leaves out the orientation.
    pub fn copy(&self) -> Self {
        Self {
            vertices: self.vertices.clone(),
            triangles: self.triangles.clone(),
            given: self.given.clone(),
            used: self.used.clone(),
            orientation: OnceLock::new(),
            sheet: OnceLock::new(),
            ..*self
        }
    }

    /// Moves the vertices to `points`, which may be numbered as they were given or as they were
    /// welded. An error changes nothing.
    pub fn move_vertices(&mut self, points: Points<'_>) -> Result<(), Error> {
        let as_given = match &self.given {
            _ if points.len() == self.vertices().len() => None,
            Some(given) if points.len() == given.vertices => Some(given.triangles(self.len())),
            _ => {
                return Err(Error::VertexCount { expected: self.given_len(), found: points.len() });
            }
        };
        check_vertices(points)?;
        // Vertices that were welded may have moved apart.
        if let Some(triangles) = as_given {
            self.triangles = triangles;
            self.given = None;
            self.used = None;
        }
        let used = self.used.take().map_or_else(|| used_by(&self.triangles, points.len()), Ok)?;
        let (bounds, MeshFrame { centre, frame, lossless }) =
            bounds_and_frame(points, &self.triangles, &used);
        (self.bounds, self.centre, self.frame, self.lossless_frame) =
            (bounds, centre, frame, lossless);
        self.used = Some(used);
        self.vertices = Vertices::new(points);
        self.orientation = OnceLock::new();
        self.sheet = OnceLock::new();
        Ok(())
    }

    /// Checks that `points` has a valid row for each vertex that the caller gave.
    pub fn check_move(&self, points: Points<'_>) -> Result<(), Error> {
        match self.given_len() {
            expected if expected != points.len() => {
                Err(Error::VertexCount { expected, found: points.len() })
            }
            _ => check_vertices(points),
        }
    }

    /// How many vertices the caller gave.
    pub fn given_len(&self) -> usize {
        self.given.as_ref().map_or(self.vertices().len(), |given| given.vertices)
    }

    /// The triangles, with the vertices numbered as the caller gave them.
    pub fn given_triangles(&self) -> Vec<[u32; 3]> {
        self.given
            .as_ref()
            .map_or_else(|| self.triangles.clone(), |given| given.triangles(self.len()))
    }

    pub fn len(&self) -> usize {
        self.triangles.len()
    }

    pub fn bytes(&self) -> usize {
        let given = self.given.as_ref().and_then(|given| given.triangles.as_deref());
        let indices = size_of_val(self.triangles.as_slice()) + given.map_or(0, size_of_val);
        let used = self.used.as_ref().map_or(0, Vec::len);
        self.vertices.bytes()
            + indices
            + used
            + self.orientation.get().map_or(0, Orientation::bytes)
    }

    #[inline(always)]
    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.points(self.triangles[triangle as usize])
    }

    #[inline(always)]
    pub fn points(&self, [a, b, c]: [u32; 3]) -> [DVec3; 3] {
        let (a, b, c) = (a as usize, b as usize, c as usize);
        match &self.vertices {
            Vertices::Single(all) => [all[a].as_dvec3(), all[b].as_dvec3(), all[c].as_dvec3()],
            Vertices::Double(all) => [all[a], all[b], all[c]],
        }
    }

    /// The lowest and the highest corner of the box around some triangles.
    #[inline]
    pub fn bounds_around(&self, triangles: &[u32]) -> [DVec3; 2] {
        bounds_of(triangles.iter().flat_map(|&triangle| self.corners(triangle))).unwrap_or_default()
    }

    /// The segment from `point` straight up to beyond the surface.
    #[inline(always)]
    pub fn ray_from(&self, point: DVec3) -> [DVec3; 2] {
        [point, point.with_z(self.ceiling().max(point.z))]
    }

    /// A height above the surface. The margin keeps a ray's end off a flat top, where the first
    /// stage would be unsure.
    #[inline(always)]
    pub fn ceiling(&self) -> f64 {
        let [min, max] = self.bounds.unwrap_or_default();
        (max.z + (max - min).max_element() / 64.0).min(MAX_MAGNITUDE)
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    pub fn vertices(&self) -> Points<'_> {
        match &self.vertices {
            Vertices::Single(all) => all.into(),
            Vertices::Double(all) => all.into(),
        }
    }

    /// Which way each triangle is taken to face, and the cap over the open edges. The first call
    /// computes them.
    #[inline(always)]
    pub fn orientation(&self) -> &Orientation {
        self.orientation.get_or_init(|| {
            let adjacency = Adjacency::new(self);
            Orientation::new(self, &adjacency, &Weights::new(self, &adjacency))
        })
    }

    /// The sheet that the surface is, if it is one. The first call works that out.
    pub fn sheet(&self) -> Option<Sheet> {
        let is_closed = self.orientation.get().is_some_and(|known| known.cap.is_none());
        if !is_closed && self.sheet.get().is_none() {
            self.analysis();
        }
        *self.sheet.get()?
    }

    /// Analyses the surface, and keeps the parts of the result that queries need.
    pub fn analysis(&self) -> Analysis {
        self.analysis_by(Adjacency::new(self))
    }

    /// Works like [`analysis`](Self::analysis), for a caller that already has the adjacency.
    pub fn analysis_by(&self, adjacency: Adjacency) -> Analysis {
        let analysis = Analysis::new(self, adjacency);
        self.orientation
            .get_or_init(|| Orientation::new(self, &analysis.adjacency, &analysis.weights));
        self.sheet.get_or_init(|| analysis.sheet());
        analysis
    }
}

impl Vertices {
    /// Stores the points as f32 whenever that loses nothing.
    fn new(points: Points<'_>) -> Self {
        let all = (0..points.len()).map(|row| points.at(row));
        if matches!(points.rows, Rows::Single(_))
            || all.clone().all(|p| p.as_vec3().as_dvec3() == p)
        {
            Self::Single(all.map(|point| point.as_vec3()).collect())
        } else {
            Self::Double(all.collect())
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Single(all) => size_of_val(all.as_slice()),
            Self::Double(all) => size_of_val(all.as_slice()),
        }
    }
}

impl Numbering {
    fn new(vertices: usize, triangles: &[[u32; 3]]) -> Self {
        let is_in_turn =
            (0..).zip(triangles.as_flattened()).all(|(place, &index)| index as usize == place);
        Self { vertices, triangles: (!is_in_turn).then(|| triangles.to_vec()) }
    }

    fn triangles(&self, count: usize) -> Vec<[u32; 3]> {
        let in_turn =
            || (0..count as u32).map(|row| [0, 1, 2].map(|corner| 3 * row + corner)).collect();
        self.triangles.clone().unwrap_or_else(in_turn)
    }
}

fn check_vertices(points: Points<'_>) -> Result<(), Error> {
    (0..points.len()).try_for_each(|row| points.check(row, Input::Vertices))
}

/// Checks the indices, and tells which vertices are in a triangle.
fn used_by(triangles: &[[u32; 3]], vertices: usize) -> Result<Vec<bool>, Error> {
    let mut used = vec![false; vertices];
    for (row, triangle) in triangles.iter().enumerate() {
        for &index in triangle {
            match used.get_mut(index as usize) {
                Some(is_used) => *is_used = true,
                None => return Err(Error::Index { row, index, vertices }),
            }
        }
    }
    Ok(used)
}

/// The box around the triangles, and a frame for them.
fn bounds_and_frame(
    points: Points<'_>,
    triangles: &[[u32; 3]],
    used: &[bool],
) -> (Option<[DVec3; 2]>, MeshFrame) {
    let vertices = (0..points.len()).filter(|&row| used[row]).map(|row| points.at(row));
    let bounds = bounds_of(vertices.clone());
    let mut sample =
        mesh_frame::sample(triangles.len(), |row| points.at(triangles[row][0] as usize));
    (bounds, mesh_frame::choose(vertices, bounds.unwrap_or_default(), &mut sample))
}

/// The lowest and the highest corner of the box around `points`, if there are any.
pub(crate) fn bounds_of(points: impl IntoIterator<Item = DVec3>) -> Option<[DVec3; 2]> {
    points.into_iter().map(|point| [point; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// Returns the distinct points that `triangles` use, and the triangles renumbered for them.
fn weld(
    points: Points<'_>,
    triangles: &[[u32; 3]],
) -> Result<(Vec<DVec3>, Vec<[u32; 3]>), TryReserveError> {
    let mut renumbered = Vec::new();
    renumbered.try_reserve_exact(triangles.len())?;
    renumbered.extend_from_slice(triangles);
    let mut distinct = Vec::new();
    let mut numbers = HashMap::new();
    for index in renumbered.as_flattened_mut() {
        distinct.try_reserve(1)?;
        numbers.try_reserve(1)?;
        let point = points.at(*index as usize);
        *index = *numbers.entry(point.to_array().map(f64::to_bits)).or_insert_with(|| {
            distinct.push(point);
            (distinct.len() - 1) as u32
        });
    }
    Ok((distinct, renumbered))
}
