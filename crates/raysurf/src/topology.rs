use crate::mesh::Mesh;
use raysurf_geom::Exact;
use raysurf_geom::parity::has_area;
use std::collections::HashMap;

/// How a surface's triangles fit together. Corners with equal coordinates are one vertex, whatever
/// their indices, and a triangle with two equal corners has no edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Topology {
    /// The distinct points that are a triangle's corner.
    pub vertices: usize,
    /// The edges of only one triangle.
    pub open_edges: usize,
    /// The edges of more than two triangles.
    pub non_manifold_edges: usize,
    /// The triangles whose corners are on one line, exactly.
    pub zero_area_triangles: usize,
    /// The triangles with the same corners as an earlier one, in any order.
    pub duplicate_triangles: usize,
    odd_edges: usize,
}

impl Topology {
    /// Whether every edge has an even number of triangles, so that the surface has an inside.
    pub fn is_closed(&self) -> bool {
        self.odd_edges == 0
    }

    /// Why the answers of [`contains`](crate::Surface::contains) may not be those that a user
    /// expects, if they may not.
    pub fn parity_warning(&self) -> Option<String> {
        if self.is_closed() {
            let duplicates = self.duplicate_triangles;
            return (duplicates > 0).then(|| {
                format!(
                    "{duplicates} of the triangles are duplicates. Each copy counts as a crossing, \
                     so a solid that is there twice has no inside."
                )
            });
        }
        let edges =
            |count, kind| format!("{count} {kind} edge{}", if count == 1 { "" } else { "s" });
        let mut flaws = edges(self.open_edges, "open");
        if self.non_manifold_edges > 0 {
            flaws += &format!(" and {}", edges(self.non_manifold_edges, "non-manifold"));
        }
        Some(format!(
            "the surface is not closed: it has {flaws}. A point counts as inside if the line \
             straight up from it crosses the surface an odd number of times."
        ))
    }

    pub(crate) fn of(mesh: &Mesh) -> Self {
        let (vertices, mut faces) = welded(mesh);
        let is_flat = |&triangle: &u32| !has_area(mesh.corners(triangle), &mut Exact);
        let zero_area_triangles = (0..mesh.len() as u32).filter(is_flat).count();
        let mut topology = Self { vertices, zero_area_triangles, ..Self::default() };

        let edge = |from: u32, to: u32| u64::from(from) << 32 | u64::from(to);
        let proper = faces.iter().filter(|[a, b, c]| a < b && b < c);
        let mut edges: Vec<_> =
            proper.flat_map(|&[a, b, c]| [edge(a, b), edge(a, c), edge(b, c)]).collect();
        edges.sort_unstable();
        for uses in edges.chunk_by(u64::eq).map(<[_]>::len) {
            topology.open_edges += usize::from(uses == 1);
            topology.non_manifold_edges += usize::from(uses > 2);
            topology.odd_edges += uses % 2;
        }
        faces.sort_unstable();
        faces.dedup();
        Self { duplicate_triangles: mesh.len() - faces.len(), ..topology }
    }
}

/// The number of distinct corners, and each triangle's in ascending order.
fn welded(mesh: &Mesh) -> (usize, Vec<[u32; 3]>) {
    let vertices = mesh.vertices();
    let mut by_place = HashMap::new();
    let mut by_index = vec![None; vertices.len()];
    let mut number = |index: u32| {
        *by_index[index as usize].get_or_insert_with(|| {
            // Adding zero makes the two zeros one.
            let place = vertices.at(index as usize) + 0.0;
            let next = by_place.len() as u32;
            *by_place.entry(place.to_array().map(f64::to_bits)).or_insert(next)
        })
    };
    let mut faces: Vec<_> = mesh.triangles().iter().map(|face| face.map(&mut number)).collect();
    faces.iter_mut().for_each(|face| face.sort_unstable());
    (by_place.len(), faces)
}
