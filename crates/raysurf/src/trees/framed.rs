use crate::mesh::Mesh;
use crate::workers::Workers;
use glam::Vec3;
use raysurf_geom::internal::{Aabb, Frame, axis_aligned};

/// The triangles of one tree, in that tree's frame. They are all of a mesh's triangles, or some.
#[derive(Clone, Copy)]
pub(crate) struct Framed<'a> {
    pub mesh: &'a Mesh,
    pub frame: Frame,
    triangles: Option<&'a [u32]>,
}

impl<'a> Framed<'a> {
    /// Takes the listed `triangles`, or all of them for `None`.
    #[inline(always)]
    pub fn new(mesh: &'a Mesh, frame: Frame, triangles: Option<&'a [u32]>) -> Self {
        Self { mesh, frame, triangles }
    }

    #[inline(always)]
    pub fn whole(mesh: &'a Mesh) -> Self {
        Self::new(mesh, mesh.frame, None)
    }

    pub fn len(&self) -> usize {
        self.triangles.map_or(self.mesh.len(), <[u32]>::len)
    }

    /// Converts a place among these triangles to the mesh's index.
    #[inline(always)]
    pub fn triangle(&self, place: u32) -> u32 {
        self.triangles.map_or(place, |triangles| triangles[place as usize])
    }

    /// The corners in the frame. Here and in `bounds`, `triangle` is the mesh's index.
    #[inline(always)]
    pub fn corners(&self, triangle: u32) -> [Vec3; 3] {
        let [a, b, c] = self.mesh.corners(triangle);
        [self.frame.point(a), self.frame.point(b), self.frame.point(c)]
    }

    #[inline(always)]
    pub fn bounds(&self, triangle: u32) -> Aabb {
        let [a, b, c] = self.corners(triangle);
        Aabb { min: a.min(b).min(c), max: a.max(b).max(c) }
    }

    /// The box for each place, which a [`FlatTree`](super::FlatTree) is built over.
    pub fn boxes(&self, workers: &Workers) -> Vec<Aabb> {
        workers.collect(self.len(), |place| {
            axis_aligned::bounds(&self.frame, self.mesh.corners(self.triangle(place as u32)))
        })
    }
}
