//! Tells which of several solids a point, a piece of a segment or a particle is in.

pub(crate) mod boxes;
mod build;
mod cross;
mod grid;
mod locate;
pub(crate) mod nearby;
mod pieces;
mod plane;
pub(crate) mod priority;
mod sides;
mod small_solids;
mod step_by_sweep;

pub use cross::Step;
pub use pieces::{VolumePiece, VolumePieces};

use crate::Surface;
use crate::engines::cpu::LeafList;
use crate::sweep::Solids;
use boxes::{BoxTree, along, overlapping};
use glam::DVec3;
use sides::SideVolumes;
use std::fmt;
use std::sync::OnceLock;

/// Solids in an order of priority, with all their triangles in one tree. They may touch, overlap,
/// nest or [be flawed](Surface::winding_warning).
///
/// A point's *volume* is the index of the first solid that has it inside or on its surface, by the
/// [winding number](crate::InsideRule::Winding). So list a solid before any that is around it.
///
/// ```
#[doc = include_str!("example.txt")]
/// assert_eq!(volumes.locate(&[[1., 1., 1.], [1., 1., 3.], [1., 1., 9.]])?, [Some(0), Some(1), None]);
/// # Ok::<(), raysurf::Error>(())
/// ```
///
/// A query fails as those of a [`Surface`] can, and with [`Error::Unsupported`](crate::Error) for
/// rays and for segments with options.
pub struct Volumes {
    /// All triangles, on the engine that was asked for.
    walls: Surface,
    /// The same triangles in the CPU's wide tree, unless `walls` has that tree already.
    walls_on_cpu: Option<Surface>,
    solids: Vec<Solid>,
    /// For each triangle of the walls, the solids that have it.
    owners: Vec<[Owner; 2]>,
    boxes: BoxTree,
    /// The boxes of only those solids that are not watertight, because they have gaps or flaps.
    open_boxes: BoxTree,
    side_volumes: SideVolumes,
    /// See [`small_solid_walls`](Self::small_solid_walls).
    small_solid_walls: Vec<OnceLock<Option<LeafList>>>,
}

struct Solid {
    /// The solid by itself, on the CPU. A ray in its tree meets no other solid.
    surface: Surface,
    /// A box around the triangles and the inside.
    bounds: Option<[DVec3; 2]>,
    /// For each vertex that the surface was built with, its index among those of the walls.
    vertices: Vec<u32>,
    /// For each of the solid's triangles, its index among those of the walls.
    triangles: Vec<u32>,
}

impl Solid {
    fn new(surface: Surface, vertices: Vec<u32>) -> Self {
        Self { surface, bounds: None, vertices, triangles: Vec::new() }
    }
}

/// A solid that has one of the walls' triangles.
#[derive(Clone, Copy)]
struct Owner {
    solid: u32,
    /// The triangle's index in that solid.
    triangle: u32,
    /// Whether the solid has the triangle with its corners the other way round.
    is_reversed: bool,
}

impl Owner {
    const NONE: Self = Self { solid: u32::MAX, triangle: 0, is_reversed: false };
}

impl Volumes {
    /// How many solids there are.
    pub fn len(&self) -> usize {
        self.solids.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.solids.is_empty()
    }

    /// One of the solids, if there is one with that index. Its triangles face outwards if they were
    /// given [with their sides](Self::from_sides).
    pub fn solid(&self, volume: u32) -> Option<&Surface> {
        self.solids.get(volume as usize).map(|solid| &solid.surface)
    }

    /// All triangles as one surface, numbered as in [`Step::triangle`]. It gives their normals, and
    /// answers the queries for hits and distances.
    pub fn walls(&self) -> &Surface {
        &self.walls
    }

    /// Whether the segment comes near a solid that it could enter or leave without a hit.
    #[inline(always)]
    fn is_near_gaps(&self, segment: [DVec3; 2]) -> bool {
        !self.open_boxes.is_empty() && self.open_boxes.first(along(segment), |_| true).is_some()
    }
}

impl Solids for Volumes {
    #[inline(always)]
    fn walls(&self) -> &Surface {
        self.walls_on_cpu.as_ref().unwrap_or(&self.walls)
    }

    fn solid(&self, index: u32) -> &Surface {
        &self.solids[index as usize].surface
    }

    fn owners(&self, triangle: u32) -> impl Iterator<Item = (u32, i8)> {
        self.owners[triangle as usize].into_iter().filter_map(|owner| {
            let solid = self.solids.get(owner.solid as usize)?;
            let weight = solid.surface.mesh.orientation().weights[owner.triangle as usize];
            Some((owner.solid, if owner.is_reversed { -weight } else { weight }))
        })
    }

    fn for_each_unknown(&self, segment: [DVec3; 2], mut take: impl FnMut(u32)) {
        let is_watertight = |solid| Solids::solid(self, solid).mesh.orientation().is_watertight;
        self.boxes.for_each(overlapping([segment[0]; 2]), |solid| {
            if is_watertight(solid) {
                take(solid);
            }
        });
        self.open_boxes.for_each(along(segment), take);
    }
}

impl fmt::Debug for Volumes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Volumes");
        fields.field("solids", &self.len()).field("walls", &self.walls).finish_non_exhaustive()
    }
}
