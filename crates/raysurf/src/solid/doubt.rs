//! Looks for a flaw that leaves a solid's inside in doubt, even by the winding number.

use super::Analysis;
use super::cracks::WIDEST_CRACK;
use super::moments::unit;
use crate::Surface;
use crate::mesh::Mesh;
use crate::rounding::point_text;
use glam::DVec3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Doubt {
    kind: DoubtKind,
    triangle: u32,
    point: DVec3,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum DoubtKind {
    /// The triangle passes through this other one.
    Crossing(u32),
    /// Part of a shell faces inwards, and meets the rest only along edges.
    InsideOut,
    /// Three or more faces share an edge, and no choice among them closes the surface.
    Junction,
    /// The faces on the two sides of a crack disagree.
    Crack,
    /// A sheet lies in or beside a solid.
    LooseSheet,
    /// A gap is large for its solid.
    WideGap,
}

impl Doubt {
    pub(super) fn at(kind: DoubtKind, mesh: &Mesh, triangle: u32) -> Self {
        let [a, b, c] = mesh.corners(triangle);
        Self { kind, triangle, point: a + ((b - a) + (c - a)) / 3.0 }
    }

    pub fn message(&self, mesh: &Mesh) -> String {
        let triangle = self.triangle;
        let flaw = match self.kind {
            DoubtKind::Crossing(other) => format!("triangles {triangle} and {other} cross"),
            DoubtKind::InsideOut => format!("the part with triangle {triangle} is inside out"),
            DoubtKind::Junction => {
                format!(
                    "the faces at a non-manifold edge of triangle {triangle} do not fit together"
                )
            }
            DoubtKind::Crack => {
                format!("a face is flipped or doubled at a crack beside triangle {triangle}")
            }
            DoubtKind::LooseSheet => format!("triangle {triangle} is part of a loose, open sheet"),
            DoubtKind::WideGap => format!("there is a wide gap beside triangle {triangle}"),
        };
        format!(
            "the inside is in doubt, because {flaw} near {}.",
            point_text(self.point, unit(mesh))
        )
    }
}

impl Surface {
    /// Finds a flaw that leaves the inside in doubt. An overlap of solids that both face outwards
    /// is not such a flaw, since the winding number unites them.
    pub(crate) fn find_doubt(&self, analysis: &Analysis) -> Option<Doubt> {
        let Analysis { weights, bodies, .. } = analysis;
        weights.doubt.or_else(|| bodies.doubt(&self.mesh)).or_else(|| {
            let outwards =
                bodies.all.iter().map(|body| body.moments.volume()).sum::<f64>().signum();
            let faces_out = |body: usize| bodies.all[body].moments.volume() * outwards >= 0.0;
            let matters = |a, b| a == b || !faces_out(a) || !faces_out(b);
            let ([triangle, other], point) = self.find_crossing(analysis, matters)?;
            Some(Doubt { kind: DoubtKind::Crossing(other), triangle, point })
        })
    }

    /// Finds two triangles that pass through each other, and whose two bodies `matters` accepts.
    /// Neighbours across a crack often cross very slightly, so they are passed over.
    pub(super) fn find_crossing(
        &self,
        analysis: &Analysis,
        matters: impl Fn(usize, usize) -> bool + Sync,
    ) -> Option<([u32; 2], DVec3)> {
        let Analysis { adjacency, weights, bodies } = analysis;
        let mut is_at_crack = vec![false; self.mesh.vertices().len()];
        weights.open_edges.iter().for_each(|half| is_at_crack[half.from as usize] = true);
        let has_corner_at = |triangle: u32, other: u32| {
            let mut corners = adjacency.faces[triangle as usize].into_iter();
            corners.any(|corner| {
                let point = self.mesh.vertices().at(corner as usize);
                is_at_crack[corner as usize] && is_by_an_edge(point, self.mesh.corners(other))
            })
        };
        self.find_passing_through(adjacency, |a, b| {
            let both = bodies.of(weights, a).zip(bodies.of(weights, b));
            both.is_some_and(|(first, second)| {
                matters(first, second)
                    && (first != second || !(has_corner_at(a, b) || has_corner_at(b, a)))
            })
        })
    }
}

/// Whether `point` is within a crack's width of one of the triangle's edges.
fn is_by_an_edge(point: DVec3, [a, b, c]: [DVec3; 3]) -> bool {
    [[a, b], [b, c], [c, a]].into_iter().any(|[from, to]| {
        let size = (to - from).abs().max_element();
        let (along, offset) = ((to - from) / size, (point - from) / size);
        let nearest = along * (offset.dot(along) / along.length_squared()).clamp(0.0, 1.0);
        offset.distance(nearest) <= WIDEST_CRACK * along.length()
    })
}
