//! Counts a surface's open edges and other flaws, and finds its gaps.

use crate::mesh::{Mesh, bounds_of};
use crate::solid::{Adjacency, DisjointSets, flips};
use crate::{InsideRule, Surface};
use raysurf_geom::internal::Exact;
use raysurf_geom::internal::parity::has_area;
use std::ops::BitXor;

/// How a surface's triangles fit together. Corners with equal coordinates are one vertex, whatever
/// their indices, and a triangle with two equal corners has no edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Topology {
    /// The number of distinct points that are a triangle's corner.
    pub vertices: usize,
    /// The number of edges that only one triangle has.
    pub open_edges: usize,
    /// The number of edges that more than two triangles share.
    pub non_manifold_edges: usize,
    /// The number of triangles whose corners are exactly on one line.
    pub zero_area_triangles: usize,
    /// The number of triangles with the same corners as an earlier one, in any order.
    pub duplicate_triangles: usize,
    /// The number of shells, which are the sets of triangles that are joined through their edges.
    pub shells: usize,
    odd_edges: usize,
}

/// Open edges that are joined at their ends, such as those around one hole.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Gap {
    /// The two ends of each edge.
    pub edges: Vec<[[f64; 3]; 2]>,
    /// The lowest and the highest corner of the box around them.
    pub bounds: [[f64; 3]; 2],
}

impl Topology {
    /// Whether every edge has an even number of triangles, so that the surface has an inside.
    pub fn is_closed(&self) -> bool {
        self.odd_edges == 0
    }

    pub(crate) fn of(mesh: &Mesh, adjacency: &Adjacency) -> Self {
        let is_flat = |&triangle: &u32| !has_area(mesh.corners(triangle), &mut Exact);
        let mut topology = Self {
            vertices: adjacency.vertices,
            zero_area_triangles: (0..mesh.len() as u32).filter(is_flat).count(),
            duplicate_triangles: adjacency.duplicates().len(),
            shells: adjacency.shells().0,
            ..Self::default()
        };
        for uses in adjacency.edges().map(<[_]>::len) {
            topology.open_edges += usize::from(uses == 1);
            topology.non_manifold_edges += usize::from(uses > 2);
            topology.odd_edges += uses % 2;
        }
        topology
    }
}

impl Surface {
    /// Counts open edges and other flaws. This takes about as long as a build.
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]];
    /// let faces = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
    /// assert!(raysurf::Surface::new(&corners, &faces)?.topology().is_closed());
    /// assert_eq!(raysurf::Surface::new(&corners, &faces[..3])?.topology().open_edges, 3);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn topology(&self) -> Topology {
        Topology::of(&self.mesh, &Adjacency::new(&self.mesh))
    }

    /// Counts the triangles that [are flipped](crate::FlawKind::Flipped).
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]];
    /// let faces = [[0, 2, 1], [0, 3, 1], [0, 3, 2], [1, 2, 3]];
    /// assert_eq!(raysurf::Surface::new(&corners, &faces)?.flipped_triangle_count(), 1);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn flipped_triangle_count(&self) -> usize {
        flips(&self.mesh, &Adjacency::new(&self.mesh)).into_iter().filter(|&is| is).count()
    }

    /// Finds the open edges, and groups them into gaps. The gap with the most edges comes first.
    /// The copies of a triangle count as one here, so they do not hide a gap.
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]];
    /// let triangle = raysurf::Surface::new(&corners, &[[0, 1, 2]])?;
    /// let gap = &triangle.gaps()[0];
    /// assert_eq!((gap.edges.len(), gap.bounds), (3, [[0., 0., 0.], [4., 4., 0.]]));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn gaps(&self) -> Vec<Gap> {
        let adjacency = Adjacency::new(&self.mesh);
        // The triangles at one edge share two corners, so the XOR of their corners differs only if
        // the third corner does.
        let apex =
            |triangle: u32| adjacency.faces[triangle as usize].into_iter().fold(0, u32::bitxor);
        let open = adjacency.edges().filter(|edge| {
            edge[1..].iter().all(|half| apex(half.triangle) == apex(edge[0].triangle))
        });
        self.gaps_of(open.map(|edge| [edge[0].from, edge[0].to]).collect())
    }

    /// Finds the gaps near which `rule` can change its answer without a hit.
    pub(crate) fn gaps_by(&self, rule: InsideRule) -> Vec<Gap> {
        self.gaps_of(match rule {
            InsideRule::Winding => self.mesh.orientation().open_edges.clone(),
            InsideRule::Parity => Adjacency::new(&self.mesh).odd_edges(),
        })
    }

    pub(crate) fn gaps_of(&self, mut open: Vec<[u32; 2]>) -> Vec<Gap> {
        let vertices = self.mesh.vertices();
        let mut sets = DisjointSets::new(vertices.len());
        open.iter().for_each(|&[from, to]| sets.join(from, to, false));
        let (_, gap_at) = sets.numbered();
        let gap_of = |edge: &[u32; 2]| gap_at[edge[0] as usize];
        open.sort_by_key(gap_of);
        let gaps = open.chunk_by(|a, b| gap_of(a) == gap_of(b)).map(|edges| {
            let ends = edges.iter().map(|edge| edge.map(|end| vertices.at(end as usize)));
            Gap {
                bounds: bounds_of(ends.clone().flatten()).unwrap_or_default().map(Into::into),
                edges: ends.map(|ends| ends.map(Into::into)).collect(),
            }
        });
        let mut gaps: Vec<_> = gaps.collect();
        gaps.sort_by_key(|gap| std::cmp::Reverse(gap.edges.len()));
        gaps
    }

    /// Whether the surface looks like a terrain or a fault, and not like a solid with gaps. Along
    /// the open edges of a sheet, such as a terrain or a pit shell, the triangles face the same way
    /// as the sheet does on the whole. At a solid's gap they are square to the gap, or they close
    /// in on it. The first call takes about as long as a build.
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 1.]];
    /// let slope = raysurf::Surface::new(&corners, &[[0, 1, 2]])?;
    /// assert!(slope.is_sheet());
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn is_sheet(&self) -> bool {
        self.mesh.sheet().is_some()
    }
}
