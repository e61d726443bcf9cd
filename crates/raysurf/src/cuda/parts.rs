//! A surface that does not fit the device, as sub-trees that take turns there.

use super::abi::UNSURE;
use super::found::{Found, LOCATIONS, Mode};
use super::gpu::{Gpu, Outcome};
use super::lane::Task;
use super::lanes::Lanes;
use super::scene::Scene;
use crate::cpu::runner::ranges;
use crate::mesh::Mesh;
use crate::trees::FlatTree;
use crate::workers::Workers;
use crate::{Segments, Tree};
use glam::DVec3;
use raysurf_geom::query::{Crossing, settle};
use raysurf_geom::{Aabb, BvhNode};

/// The segments that are sifted for a part at a time.
const WAVE: usize = 1 << 20;

pub(super) struct Part {
    /// Ascending, so that the lowest triangle at a point is the same by either numbering.
    pub triangles: Vec<u32>,
    pub tree: FlatTree,
    bounds: [DVec3; 2],
}

impl Part {
    /// The device memory in which a part of one triangle fits, with any tree.
    pub const LEAST_BYTES: usize = 256;

    /// Halves `triangles` until each part takes at most `room` on the device.
    pub fn split(
        mesh: &Mesh,
        mut triangles: Vec<u32>,
        tree: Tree,
        room: usize,
        workers: &Workers,
    ) -> Vec<Self> {
        let own_bytes = triangles.len() * Scene::triangle_bytes(mesh);
        // Only a kd-tree's size has to be found by building it.
        let least_each = match tree {
            Tree::Kd | Tree::None => size_of::<Aabb>(),
            _ => size_of::<BvhNode>(),
        };
        if own_bytes + triangles.len() * least_each <= room {
            triangles.sort_unstable();
            let built = FlatTree::new(tree, boxes(mesh, &triangles), workers);
            if own_bytes + built.bytes() <= room {
                let corners = triangles.iter().flat_map(|&triangle| mesh.corners(triangle));
                let bounds = corners
                    .fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[min, max], at| {
                        [min.min(at), max.max(at)]
                    });
                return vec![Self { triangles, tree: built, bounds }];
            }
        }
        let centre = |&triangle: &u32| mesh.local_bounds(triangle).centre();
        let spread = Aabb::around(triangles.iter().map(centre));
        let (axis, middle) = ((spread.max - spread.min).max_position(), triangles.len() / 2);
        triangles
            .select_nth_unstable_by(middle, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        let half = |triangles: &[u32]| Self::split(mesh, triangles.to_vec(), tree, room, workers);
        let (mut parts, upper) =
            workers.join(|| half(&triangles[..middle]), || half(&triangles[middle..]));
        parts.extend(upper);
        parts
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.triangles.as_slice()) + self.tree.bytes()
    }

    fn may_meet(&self, [start, end]: [DVec3; 2]) -> bool {
        start.min(end).cmple(self.bounds[1]).all() && start.max(end).cmpge(self.bounds[0]).all()
    }
}

pub(super) fn boxes(mesh: &Mesh, triangles: &[u32]) -> Vec<Aabb> {
    triangles.iter().map(|&triangle| mesh.local_bounds(triangle)).collect()
}

/// What the parts have found, before their hits are merged.
pub(super) struct Findings {
    mode: Mode,
    answers: Vec<u32>,
    /// The row, the part and the triangle of each.
    hits: Vec<(usize, usize, u32)>,
}

impl Findings {
    /// Sends each part to the device once, with the segments that come near it.
    ///
    /// # Safety
    ///
    /// The device's context is current.
    pub unsafe fn gather(
        gpu: &Gpu,
        lanes: &mut Lanes,
        mesh: &Mesh,
        parts: &[Part],
        mode: Mode,
        segments: Segments,
    ) -> Outcome<Self> {
        segments.check(0..segments.len())?;
        let mut findings = Self { mode, answers: vec![0; segments.len()], hits: Vec::new() };
        // A point on an edge between two parts is found by both, so even a count needs triangles.
        let mode = if mode == Mode::Count { Mode::All } else { mode };
        for (number, part) in parts.iter().enumerate() {
            let mut uploaded = None;
            for wave in ranges(0..segments.len(), WAVE) {
                let is_open = |&row: &usize| mode != Mode::Any || findings.answers[row] != 1;
                let all = wave.filter(is_open).map(|row| (row, segments.at(row)));
                let (rows, near): (Vec<_>, Vec<_>) =
                    all.filter(|&(_, ends)| part.may_meet(ends)).unzip();
                let scene = match &uploaded {
                    _ if rows.is_empty() => continue,
                    Some(scene) => scene,
                    None => uploaded.insert(Scene::upload(gpu, mesh, &part.triangles, &part.tree)?),
                };
                let task = Task {
                    gpu,
                    scene: scene.abi(mesh),
                    mode,
                    segments: (&near).into(),
                    uploaded: None,
                };
                // SAFETY: the scene outlives the call, and the caller answers for the context.
                findings.add(number, part, &rows, unsafe { lanes.run(task) }?);
            }
        }
        Ok(findings)
    }

    fn add(&mut self, number: usize, part: &Part, rows: &[usize], found: Found) {
        let mut listed = found.triangles.into_iter();
        for (&row, answer) in rows.iter().zip(found.answers) {
            let (so_far, hit) =
                (&mut self.answers[row], |own: u32| (row, number, part.triangles[own as usize]));
            match self.mode {
                _ if answer == 0 => {}
                _ if answer == UNSURE => *so_far = UNSURE,
                Mode::Any => *so_far = 1,
                Mode::First => self.hits.push(hit(answer - 1)),
                Mode::Count | Mode::All => {
                    self.hits.extend(listed.by_ref().take(answer as usize).map(hit))
                }
                Mode::Locate if *so_far == UNSURE => {}
                Mode::Locate => {
                    *so_far = LOCATIONS[*so_far as usize].combine(LOCATIONS[answer as usize]) as u32
                }
            }
        }
    }

    /// Orders each segment's hits, and makes one of those at the same point.
    pub fn merge(self, mesh: &Mesh, segments: Segments) -> Found {
        let Self { mode, answers, mut hits } = self;
        let (mut found, mut crossings) = (Found { answers, triangles: Vec::new() }, Vec::new());
        hits.sort_by_key(|&(row, ..)| row);
        for own in hits.chunk_by(|a, b| a.0 == b.0) {
            let (row, anywhere) =
                (own[0].0, Crossing { triangle: 0, near: 0.0, far: 1.0, support: None });
            if found.answers[row] == UNSURE {
                continue;
            }
            crossings.clear();
            crossings.extend(own.iter().map(|&(.., triangle)| Crossing { triangle, ..anywhere }));
            if own[0].1 != own[own.len() - 1].1 {
                let count = settle(&mut crossings, true, &mut mesh.referee(segments.at(row)));
                crossings.truncate(count);
            }
            found.answers[row] = if mode == Mode::First {
                crossings[0].triangle + 1
            } else {
                crossings.len() as u32
            };
            if mode == Mode::All {
                found.triangles.extend(crossings.iter().map(|hit| hit.triangle));
            }
        }
        found
    }
}
