//! Weighs the patches of shells that have inner walls, or faces that are stored more than once.
//!
//! A shell counts as it is stored if, at every junction, as many half-edges go one way as the
//! other. Otherwise its inside is the [cells](super::cells) that it encloses, and only the walls
//! between those and the outside count. If neither way is sound, the shell counts as it is stored
//! and its inside is in doubt.

use super::adjacency::{Adjacency, HalfEdge};
use super::cells::Cells;
use super::doubt::{Doubt, DoubtKind};
use super::moments::{Moments, ends, largest};
use super::patches::{NONE, Patches};
use crate::mesh::Mesh;

/// A cell within a shell is a cavity if more than this share of its walls' area faces into it.
const LEAST_INWARD_SHARE: f64 = 2.0 / 3.0;

/// What is known of a patch.
#[derive(Clone, Copy)]
struct Patch {
    copies: i8,
    moments: Moments,
    first_triangle: u32,
    /// A triangle at a junction where the stored faces do not cancel, if the patch has one.
    unbalanced: Option<u32>,
}

/// The sums over a cell's walls, which tell whether the cell is a cavity.
#[derive(Clone, Copy, Default)]
struct Walls {
    area: f64,
    /// The area that faces into the cell, and is not stored for the other side too.
    facing_in: f64,
    /// Whether a wall has the space around the shell on its other side.
    are_outer: bool,
}

struct Repair<'a> {
    mesh: &'a Mesh,
    patches: Vec<Patch>,
    cells: Cells,
    walls: Vec<Walls>,
    weights: Vec<i8>,
    doubt: Option<Doubt>,
}

/// Returns the weight of each patch, and the first reason to doubt them. `shell_of` has each
/// patch's shell.
pub(super) fn weigh_patches(
    mesh: &Mesh,
    adjacency: &Adjacency,
    patches: &Patches,
    junctions: &[&[HalfEdge]],
    shell_of: &[u32],
) -> (Vec<i8>, Option<Doubt>) {
    let described = describe(mesh, adjacency, patches, junctions);
    let moments = described.iter().map(|patch| &patch.moments);
    let cells = Cells::new(mesh, adjacency, patches, junctions, moments);
    let walls = vec![Walls::default(); cells.is_enclosed.len()];
    let weights = vec![0; described.len()];
    let mut repair = Repair { mesh, patches: described, cells, walls, weights, doubt: None };
    let mut by_shell: Vec<_> = (0..shell_of.len()).collect();
    by_shell.sort_by_key(|&patch| shell_of[patch]);
    let shells: Vec<_> = by_shell.chunk_by(|&a, &b| shell_of[a] == shell_of[b]).collect();
    shells.iter().for_each(|shell| repair.weigh(shell));
    repair.turn_two_sided(&shells);
    (repair.weights, repair.doubt)
}

/// Sums each patch's moments, and marks the patches at junctions where the faces do not cancel.
fn describe(
    mesh: &Mesh,
    adjacency: &Adjacency,
    patches: &Patches,
    junctions: &[&[HalfEdge]],
) -> Vec<Patch> {
    let moments = Moments::new(mesh);
    let empty = |&copies| Patch { copies, moments, first_triangle: NONE, unbalanced: None };
    let mut all: Vec<_> = patches.copies.iter().map(empty).collect();
    for (face, patch) in patches.faces() {
        all[patch].moments.add_triangle(mesh.corners(face), patches.weight_of(face, 1));
        all[patch].first_triangle = all[patch].first_triangle.min(face);
    }
    for edge in adjacency.edges() {
        let mut faces = patches.at(edge);
        if let (Some((half, patch)), None) = (faces.next(), faces.next()) {
            all[patch].moments.add_open_edge(ends(mesh, half));
        }
    }
    for edge in junctions {
        let along = |(half, patch): (HalfEdge, usize)| {
            i32::from(patches.copies[patch]) * if half.from < half.to { 1 } else { -1 }
        };
        if patches.at(edge).map(along).sum::<i32>() != 0 {
            for (half, patch) in patches.at(edge) {
                all[patch].unbalanced.get_or_insert(half.triangle);
            }
        }
    }
    all
}

impl Repair<'_> {
    /// Sets the weights of one shell's patches.
    fn weigh(&mut self, shell: &[usize]) {
        let unbalanced = shell.iter().find_map(|&patch| self.patches[patch].unbalanced);
        let outer = || shell.iter().copied().filter(|&patch| self.outwards(patch) != 0);
        let is_two_sided = |patch: usize| self.patches[patch].copies == 0;
        let vote = |two_sided: bool| -> f64 {
            let voters = outer().filter(|&patch| is_two_sided(patch) == two_sided);
            voters.map(|at| self.patches[at].moments.area * f64::from(self.outwards(at))).sum()
        };
        // The outer patches vote by area. A shell that mostly faces inwards is a cavity, or is
        // inside out. Patches that are stored for both sides only break a tie.
        let sign = if (vote(false), vote(true)) < (0.0, 0.0) { -1 } else { 1 };
        // The cells cannot be trusted if one has merged with the space around the shell. That
        // happens where patches pass through each other, and where a gap reaches a junction.
        let in_the_open = || shell.iter().copied().filter(|&patch| self.is_in_the_open(patch));
        let has_cells = outer().next().is_some()
            && in_the_open().next().is_none()
            && !(unbalanced.is_some() && self.has_open_solid(shell));
        if has_cells && (unbalanced.is_some() || outer().any(is_two_sided)) {
            return self.weigh_by_cells(shell, sign);
        }
        let inside_out = outer().find(|&patch| has_cells && self.outwards(patch) != sign);
        let left_out = in_the_open().find(|&patch| is_two_sided(patch));
        if let Some(triangle) = unbalanced.or(left_out.map(|at| self.patches[at].first_triangle)) {
            self.note_doubt(DoubtKind::Junction, triangle);
        } else if let Some(patch) = inside_out {
            self.note_doubt(DoubtKind::InsideOut, self.patches[patch].first_triangle);
        }
        // A shell that is there twice counts once.
        let copies = shell.iter().map(|&patch| self.patches[patch].copies);
        let times = copies.fold(0, greatest_common_divisor);
        for &patch in shell {
            self.weights[patch] = self.patches[patch].copies.checked_div(times).unwrap_or(1);
        }
    }

    /// Whether a patch has the space around the shell on both its sides.
    fn is_in_the_open(&self, patch: usize) -> bool {
        self.patches[patch].moments.area > 0.0
            && self.cells.beside[patch].iter().all(|&cell| !self.cells.is_enclosed[cell])
    }

    /// Whether the shell may consist of solids that touch, of which one has lost all its outer
    /// faces. The walls that it shared with the others then form a dent.
    fn has_open_solid(&self, shell: &[usize]) -> bool {
        let is_shared = |patch: usize| {
            self.patches[patch].copies == 0
                || self.cells.beside[patch].iter().any(|&cell| self.cells.is_flat[cell])
        };
        let mut dent = Moments::new(self.mesh);
        for &patch in shell.iter().filter(|&&patch| is_shared(patch)) {
            dent.add(&self.patches[patch].moments, self.outwards(patch));
        }
        let mut inner = shell.iter().copied().filter(|&patch| self.outwards(patch) == 0).peekable();
        inner.peek().is_some() && inner.all(is_shared) && dent.volume_sign() < 0
    }

    /// Counts only the walls around the shell's filled cells. `sign` is −1 for a cavity's shell.
    fn weigh_by_cells(&mut self, shell: &[usize], sign: i8) {
        for &patch in shell {
            let Patch { copies, moments, .. } = self.patches[patch];
            let is_outer = self.outwards(patch) != 0;
            for (cell, side) in self.cells.beside[patch].into_iter().zip([1, -1]) {
                let walls = &mut self.walls[cell];
                walls.area += moments.area;
                walls.facing_in += if side == sign && copies != 0 { moments.area } else { 0.0 };
                walls.are_outer |= is_outer || self.cells.is_flat[cell];
            }
        }
        for &patch in shell {
            let cells = self.cells.beside[patch];
            let are_hollow = cells.map(|cell| {
                let Walls { area, facing_in, are_outer } = self.walls[cell];
                self.cells.is_enclosed[cell] && !are_outer && facing_in > LEAST_INWARD_SHARE * area
            });
            let is_filled = |side: usize| self.cells.is_enclosed[cells[side]] && !are_hollow[side];
            self.weights[patch] = sign * outward_weight([0, 1].map(is_filled));
            // Inner walls that are stored once may face into a cell by chance.
            if let Some(triangle) = self.patches[patch].unbalanced
                && are_hollow.contains(&true)
            {
                self.note_doubt(DoubtKind::Junction, triangle);
            }
        }
    }

    /// Turns each shell that is stored for both sides like the smallest shell around it. A core that
    /// fills a cavity exactly is such a shell, and must not become a cavity again.
    fn turn_two_sided(&mut self, shells: &[&[usize]]) {
        let moments_of = |shell: &&[usize]| {
            let mut sum = Moments::new(self.mesh);
            shell.iter().for_each(|&at| sum.add(&self.patches[at].moments, self.weights[at]));
            sum
        };
        let is_two_sided = |shell: &&&[usize]| shell.iter().all(|&at| self.patches[at].copies == 0);
        let one_sided = largest(shells.iter().filter(|shell| !is_two_sided(shell)).map(moments_of));
        let must_turn = |shell: &&&[usize]| {
            let moments = moments_of(shell);
            let around = one_sided.iter().rev().find(|around| around.holds(&moments));
            around.is_some_and(|around| around.volume_sign() * moments.volume_sign() < 0)
        };
        let turned: Vec<_> = shells.iter().filter(is_two_sided).filter(must_turn).collect();
        turned.into_iter().copied().flatten().for_each(|&patch| self.weights[patch] *= -1);
    }

    /// The weight that makes a patch face out of the shell. It is 0 unless the patch is an outer wall.
    fn outwards(&self, patch: usize) -> i8 {
        outward_weight(self.cells.beside[patch].map(|cell| self.cells.is_enclosed[cell]))
    }

    fn note_doubt(&mut self, kind: DoubtKind, triangle: u32) {
        self.doubt.get_or_insert_with(|| Doubt::at(kind, self.mesh, triangle));
    }
}

/// The weight that makes a patch face out, given whether its front and its back are inside.
fn outward_weight([front, back]: [bool; 2]) -> i8 {
    i8::from(back) - i8::from(front)
}

fn greatest_common_divisor(a: i8, b: i8) -> i8 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
