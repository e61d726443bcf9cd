//! Turns each patch to agree with the larger part of its area. A patch is joined through the edges
//! that exactly two triangles share.

use super::Sets;
use super::adjacency::{Adjacency, HalfEdge};
use super::cap::cap;
use super::cap_tree::CapTree;
use crate::mesh::Mesh;
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::facing;

pub(crate) struct Orientation {
    /// For each triangle once it is turned: 1 if it faces up, −1 if down, and 0 if neither.
    pub facings: Vec<i8>,
    /// Stands for the edges that the turned triangles leave open, if there are any.
    pub cap: Option<CapTree>,
}

impl Orientation {
    pub fn new(mesh: &Mesh, adjacency: &Adjacency) -> Self {
        let is_turned = turns(mesh, adjacency);
        let facings = (0..).zip(&is_turned).map(|(triangle, &is_turned)| {
            let facing = facing(mesh.corners(triangle), &mut Exact) as i8;
            if is_turned { -facing } else { facing }
        });
        let cap = CapTree::new(mesh, cap(rim(adjacency, &is_turned), mesh.vertices().len()));
        Self { facings: facings.collect(), cap }
    }

    pub fn bytes(&self) -> usize {
        self.facings.len() + self.cap.as_ref().map_or(0, CapTree::bytes)
    }
}

/// Whether each triangle is turned over. If a patch's two parts have equal areas, its first triangle
/// stays as it is.
pub(super) fn turns(mesh: &Mesh, adjacency: &Adjacency) -> Vec<bool> {
    let mut patches = Sets::new(mesh.len());
    for edge in adjacency.edges() {
        // Neighbours that agree go along their edge in opposite directions.
        if let [a, b] = edge {
            patches.join(a.triangle, b.triangle, a.from == b.from);
        }
    }
    let triangles = 0..mesh.len() as u32;
    if !triangles.clone().any(|triangle| patches.find(triangle).1) {
        return vec![false; mesh.len()];
    }
    // For each patch's root: the area that agrees with it, and the area that does not.
    let mut areas = vec![[0.0; 2]; mesh.len()];
    let [min, max] = mesh.bounds.unwrap_or_default();
    let unit = (max - min).max_element();
    for triangle in triangles.clone() {
        let [a, b, c] = mesh.corners(triangle);
        let normal = ((b - a) / unit).cross((c - a) / unit);
        let size = normal.abs().max_element();
        let (root, differs) = patches.find(triangle);
        if size > 0.0 {
            areas[root as usize][usize::from(differs)] += (normal / size).length() * size;
        }
    }
    let is_turned = |triangle| {
        let (root, differs) = patches.find(triangle);
        let [agreeing, differing] = areas[root as usize];
        differs != (differing > agreeing)
    };
    triangles.map(is_turned).collect()
}

/// The sides of the turned triangles that no other side cancels by going the opposite way.
fn rim(adjacency: &Adjacency, is_turned: &[bool]) -> Vec<HalfEdge> {
    let mut rim = Vec::new();
    for edge in adjacency.edges() {
        let start = rim.len();
        for &half in edge {
            let half = match is_turned[half.triangle as usize] {
                true => HalfEdge { from: half.to, to: half.from, ..half },
                false => half,
            };
            match rim[start..].last() {
                Some(&HalfEdge { to, .. }) if to == half.from => drop(rim.pop()),
                _ => rim.push(half),
            }
        }
    }
    rim
}
