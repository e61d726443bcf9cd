//! Finds the cells into which the patches divide space.
//!
//! Around an edge at which patches meet, a cell lies between each face and the next. So sorting the
//! faces around such edges tells which sides of which patches bound one cell (Zhou, Grinspun, Zorin
//! and Jacobson, 2016). A gap is taken to be closed, and so joins no cells.

use super::DisjointSets;
use super::adjacency::{Adjacency, HalfEdge};
use super::moments::Moments;
use super::patches::Patches;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::measure::normal;
use raysurf_geom::internal::parity::has_area;
use raysurf_geom::internal::query::LastResort;
use std::cmp::Ordering;

pub(super) struct Cells {
    /// The cell in front of each patch, and the cell behind it.
    pub beside: Vec<[usize; 2]>,
    /// Whether each cell lies within its walls. The space around a shell does not.
    pub is_enclosed: Vec<bool>,
    /// Whether each cell lies between two walls in one place, and so has no volume.
    pub is_flat: Vec<bool>,
}

/// A face at an edge.
struct IncidentFace {
    /// The corner that is not on the edge.
    apex: DVec3,
    patch: usize,
    /// Whether the patch's front is towards the next face around the edge.
    faces_next: bool,
    /// This is 0 if the angle from the first face is 0°, 1 if it is below 180°, 2 at 180°, and 3
    /// above.
    sector: u8,
}

impl Cells {
    /// Finds the cells. `moments` has an item for each patch.
    pub fn new<'a>(
        mesh: &Mesh,
        adjacency: &Adjacency,
        patches: &Patches,
        junctions: &[&[HalfEdge]],
        moments: impl Iterator<Item = &'a Moments>,
    ) -> Self {
        let side = |patch: usize, is_front: bool| 2 * patch as u32 + u32::from(!is_front);
        let mut sides = DisjointSets::new(2 * patches.copies.len());
        let mut faces = Vec::new();
        for edge in junctions {
            sort_around(mesh, adjacency, patches, edge, &mut faces);
            for (face, next) in faces.iter().zip(faces.iter().cycle().skip(1)) {
                let facing_back = side(next.patch, !next.faces_next);
                sides.join(side(face.patch, face.faces_next), facing_back, false);
            }
        }
        let (count, cell_of) = sides.numbered();
        let mut walls = vec![Moments::new(mesh); count];
        let beside: Vec<_> = cell_of.chunks(2).map(|at| [at[0] as usize, at[1] as usize]).collect();
        for (&[front, back], moments) in beside.iter().zip(moments) {
            // A cell's walls face away from it.
            walls[front].add(moments, -1);
            walls[back].add(moments, 1);
        }
        let is_flat = |walls: &Moments| walls.rim == 0.0 && walls.volume_sign() == 0;
        let is_enclosed = |walls: &Moments| walls.volume_sign() > 0 || is_flat(walls);
        Self {
            beside,
            is_enclosed: walls.iter().map(is_enclosed).collect(),
            is_flat: walls.iter().map(is_flat).collect(),
        }
    }
}

/// Fills `faces` with the faces that have an area, in their exact order around the edge.
fn sort_around(
    mesh: &Mesh,
    adjacency: &Adjacency,
    patches: &Patches,
    edge: &[HalfEdge],
    faces: &mut Vec<IncidentFace>,
) {
    let HalfEdge { from, to, .. } = edge[0];
    faces.clear();
    let [a, b, _] = mesh.points([from, to, to]);
    let turn = |first: DVec3, second: DVec3| {
        Exact.volume([a, b, first, second]).unwrap_or(Ordering::Equal)
    };
    for (half, patch) in patches.at(edge) {
        let apex = mesh.vertices().at(adjacency.apex(half) as usize);
        if has_area([a, b, apex], &mut Exact) {
            let sector = faces.first().map_or(0, |first| match turn(first.apex, apex) {
                Ordering::Greater => 1,
                Ordering::Less => 3,
                _ if normal([a, b, first.apex]).dot(normal([a, b, apex])) > 0.0 => 0,
                _ => 2,
            });
            faces.push(IncidentFace { apex, patch, faces_next: half.from == from, sector });
        }
    }
    // Faces that lie on each other are sorted as if each patch had been moved back by a tiny
    // multiple of its index. That order is the same at every edge, and it separates solids that
    // touch.
    let moved =
        |face: &IncidentFace| (face.patch as i64 + 1) * if face.faces_next { -1 } else { 1 };
    faces.sort_by(|first, second| {
        let by_angle = || turn(second.apex, first.apex);
        first.sector.cmp(&second.sector).then_with(by_angle).then(moved(first).cmp(&moved(second)))
    });
}
