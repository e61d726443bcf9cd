//! Lists what is wrong with a surface, and where.
//!
//! To follow the search for crossings, read `charts.rs`, which rules out most pairs of triangles at
//! once, then `search.rs`, which finds the pairs that remain, and `contact.rs`, which decides each.

mod boundary;
mod boxes;
mod charts;
mod contact;
mod coplanar;
mod crossings;
mod filters;
mod joins;
mod neighbours;
mod search;
mod tight_boxes;

use crate::Surface;
use crate::names::named;
use crate::solid::Adjacency;
use glam::DVec3;
use neighbours::Neighbours;

/// What is wrong at a [`Flaw`]. Corners with equal coordinates are one vertex, whatever their
/// indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum FlawKind {
    /// An edge that only one triangle has.
    OpenEdge,
    /// An edge that more than two triangles share. The flaw names the first of them.
    NonManifoldEdge,
    /// A triangle with the same corners as an earlier one, in any order.
    Duplicate,
    /// A triangle whose corners are exactly on one line.
    ZeroArea,
    /// A triangle that faces against the larger part of its patch. A patch is joined through the
    /// edges that exactly two triangles share.
    Flipped,
    /// Two triangles of one surface that have more in common than their shared corners or edge, or
    /// two triangles of different surfaces that pass through each other. A duplicate does not cross
    /// its original, and a triangle without area counts as the segment that it covers.
    Crossing,
}

named! {
    FlawKind, "flaw":
    OpenEdge, "open_edge", "An edge that only one triangle has";
    NonManifoldEdge, "non_manifold_edge", "An edge that more than two triangles share";
    Duplicate, "duplicate", "A triangle with the same corners as an earlier one";
    ZeroArea, "zero_area", "A triangle whose corners are on one line";
    Flipped, "flipped", "A triangle that faces the opposite way to most of those that it is joined to";
    Crossing, "crossing", "Two triangles that have more in common than their shared corners or edge";
}

/// One flaw, from [`Surface::flaws`] or [`check`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Flaw {
    /// What is wrong.
    pub kind: FlawKind,
    /// The index of the flaw's surface among those that were checked.
    pub surface: usize,
    /// The triangle that has the flaw.
    pub triangle: u32,
    /// The surface of [`other_triangle`](Self::other_triangle), if there is one.
    pub other_surface: Option<usize>,
    /// For a crossing this is the second triangle, which comes later by surface and then by index.
    /// For a duplicate it is the first triangle with those corners.
    pub other_triangle: Option<u32>,
    /// A point on the flaw: the edge's middle, the triangle's centre, or the middle of what two
    /// crossing triangles share.
    pub point: [f64; 3],
    /// A polyline that marks the flaw: the edge, the triangle's closed outline, or the segment in
    /// which two triangles cross. If they overlap in one plane, it is the closed outline of the
    /// overlap. If they touch in a point, it is that point alone.
    pub line: Vec<[f64; 3]>,
}

impl Flaw {
    /// Makes a flaw of one triangle. `corners` are those of the point, segment or convex polygon
    /// that marks it.
    fn new(kind: FlawKind, surface: usize, triangle: u32, corners: &[DVec3]) -> Self {
        let closing = corners.first().filter(|_| corners.len() > 2);
        Self {
            kind,
            surface,
            triangle,
            other_surface: None,
            other_triangle: None,
            point: centre(corners).into(),
            line: corners.iter().chain(closing).map(|&corner| corner.into()).collect(),
        }
    }

    fn with_other(self, surface: usize, triangle: u32) -> Self {
        Self { other_surface: Some(surface), other_triangle: Some(triangle), ..self }
    }
}

/// The mean of some points. A coordinate that they all share stays exact.
fn centre(points: &[DVec3]) -> DVec3 {
    let offsets = points.iter().map(|&point| point - points[0]);
    points[0] + offsets.sum::<DVec3>() / points.len() as f64
}

impl Surface {
    /// Lists the surface's flaws, in order of kind, triangle and other triangle.
    ///
    /// This takes about as long as a build. It does not use the tree, so a surface that is only to be
    /// checked is best built with [`Tree::None`](crate::Tree::None).
    ///
    /// ```
    /// use raysurf::{FlawKind, Surface};
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]];
    /// let sound = Surface::new(&corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// assert!(sound.flaws().is_empty());
    /// let flawed = Surface::new(&corners, &[[0, 2, 1], [0, 3, 1], [0, 3, 2], [1, 2, 3]])?;
    /// let flaws = flawed.flaws();
    /// assert_eq!((flaws.len(), flaws[0].kind, flaws[0].triangle), (1, FlawKind::Flipped, 1));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn flaws(&self) -> Vec<Flaw> {
        check(&[self])
    }
}

/// Lists the flaws of each surface, and the crossings between surfaces. They are in order of
/// surface, and then as for [`Surface::flaws`].
///
/// Solids may touch, so two surfaces cross only where one passes from one side of the other to its
/// other side, along a line. That line may run along their edges. Walls that lie on each other do
/// not cross, and nor does a solid that is wholly inside another.
pub fn check(surfaces: &[&Surface]) -> Vec<Flaw> {
    let Some(first) = surfaces.first() else { return Vec::new() };
    let mut flaws = Vec::new();
    let mut meshes = Vec::new();
    for (index, surface) in surfaces.iter().enumerate() {
        let adjacency = Adjacency::new(&surface.mesh);
        let (neighbours, unpaired) = Neighbours::new(&surface.mesh, &adjacency);
        flaws.extend(joins::flaws(index, &adjacency, &neighbours, &unpaired));
        flaws.extend(crossings::within(index, &neighbours, &adjacency, &surface.runner.workers));
        meshes.push(neighbours);
    }
    flaws.extend(crossings::between(&meshes, &first.runner.workers));
    flaws.sort_by_cached_key(|flaw| {
        (flaw.surface, flaw.kind, flaw.triangle, flaw.other_surface, flaw.other_triangle)
    });
    flaws
}
