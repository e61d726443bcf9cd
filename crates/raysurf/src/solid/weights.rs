//! Decides how each triangle counts in the winding number: forwards, backwards or not at all.

use super::DisjointSets;
use super::adjacency::{Adjacency, HalfEdge};
use super::bodies::Bodies;
use super::doubt::{Doubt, DoubtKind};
use super::moments::largest;
use super::patches::{NONE, Patches};
use super::repair::weigh_patches;
use crate::mesh::Mesh;

pub(crate) struct Weights {
    /// How often each triangle counts, as it is stored. The first copy of a face counts for all.
    pub of: Vec<i8>,
    /// Each triangle's shell, or [`NONE`] if the triangle stands for no face.
    pub(super) shells: Vec<u32>,
    pub(super) shell_count: usize,
    /// The half-edges that no opposite half-edge cancels. Each is repeated as often as its triangle
    /// counts.
    pub(super) open_edges: Vec<HalfEdge>,
    /// For each open edge, whether only one face has the edge.
    pub(super) are_free: Vec<bool>,
    /// The first flaw that was found to leave these weights in doubt.
    pub(super) doubt: Option<Doubt>,
}

impl Weights {
    pub fn new(mesh: &Mesh, adjacency: &Adjacency) -> Self {
        let patches = Patches::new(mesh, adjacency);
        let junctions = patches.junctions(adjacency);
        let (shell_count, shell_of_patch) = shells(&patches, &junctions);
        let (of_patches, doubt) = match junctions.is_empty() && !patches.copies.contains(&0) {
            true => (vec![1; patches.copies.len()], None),
            false => weigh_patches(mesh, adjacency, &patches, &junctions, &shell_of_patch),
        };
        let (mut of, mut shells) = (vec![0; mesh.len()], vec![NONE; mesh.len()]);
        for (face, patch) in patches.faces() {
            of[face as usize] = patches.weight_of(face, of_patches[patch]);
            shells[face as usize] = shell_of_patch[patch];
        }
        let (open_edges, are_free) = (Vec::new(), Vec::new());
        let mut weights = Self { of, shells, shell_count, open_edges, are_free, doubt };
        weights.find_open_edges(adjacency);
        weights.leave_out_loose_walls(mesh, adjacency);
        weights
    }

    /// Leaves out each sheet that lies in a closed shell's box, as a horizon does that is not
    /// joined to the walls around it.
    fn leave_out_loose_walls(&mut self, mesh: &Mesh, adjacency: &Adjacency) {
        let mut is_open = vec![false; self.shell_count];
        for half in &self.open_edges {
            is_open[self.shells[half.triangle as usize] as usize] = true;
        }
        if !is_open.contains(&true) || !is_open.contains(&false) {
            return;
        }
        let bodies = Bodies::new(mesh, self);
        let closed = largest(bodies.all.iter().map(|body| body.moments).filter(|it| it.rim == 0.0));
        let is_loose = bodies
            .all
            .iter()
            .map(|body| body.is_sheet() && closed.iter().any(|around| around.holds(&body.moments)));
        let is_loose: Vec<_> = is_loose.collect();
        for triangle in 0..mesh.len() as u32 {
            if bodies.of(self, triangle).is_some_and(|body| is_loose[body]) {
                self.of[triangle as usize] = 0;
                self.doubt.get_or_insert_with(|| Doubt::at(DoubtKind::LooseSheet, mesh, triangle));
            }
        }
        self.find_open_edges(adjacency);
    }

    /// Lists the half-edges that no other half-edge cancels by going the opposite way.
    fn find_open_edges(&mut self, adjacency: &Adjacency) {
        let open = &mut self.open_edges;
        open.clear();
        self.are_free.clear();
        for edge in adjacency.edges() {
            let start = open.len();
            for &half in edge {
                let weight = self.of[half.triangle as usize];
                let half = if weight < 0 { half.reversed() } else { half };
                for _ in 0..weight.abs() {
                    match open[start..].last() {
                        Some(&HalfEdge { to, .. }) if to == half.from => drop(open.pop()),
                        _ => open.push(half),
                    }
                }
            }
            if open.len() > start {
                let faces = edge.iter().filter(|half| self.shells[half.triangle as usize] != NONE);
                self.are_free.resize(open.len(), faces.count() == 1);
            }
        }
    }
}

/// Returns the number of shells, and each patch's shell.
fn shells(patches: &Patches, junctions: &[&[HalfEdge]]) -> (usize, Vec<u32>) {
    let mut sets = DisjointSets::new(patches.copies.len());
    for edge in junctions {
        let at_edge = patches.at(edge).map(|(_, patch)| patch as u32);
        at_edge.clone().zip(at_edge.skip(1)).for_each(|(a, b)| sets.join(a, b, false));
    }
    sets.numbered()
}
