//! Locates points among solids as [`Volumes`](super::Volumes) does, for jobs that need no tree over
//! all the solids' triangles.

use super::nearby::SurfaceBoxes;
use crate::{Error, InsideRule, Location, Surface};
use std::fmt;

/// Solids in an order of priority, which locate points as [`Volumes`](super::Volumes) do. It only
/// borrows them and builds no tree over their triangles, so each solid answers on its own engine.
pub struct Priority<'a> {
    solids: Vec<&'a Surface>,
    rule: InsideRule,
    boxes: SurfaceBoxes,
}

/// Gives a point to a solid that has it inside or on its surface, unless an earlier solid has it.
#[inline(always)]
pub(super) fn assign_unless_taken(volume: &mut Option<u32>, solid: u32, location: Location) {
    *volume = volume.or((location != Location::Outside).then_some(solid));
}

impl<'a> Priority<'a> {
    /// Takes solids, of which earlier ones have priority.
    pub fn new(solids: Vec<&'a Surface>, rule: InsideRule) -> Self {
        Self { boxes: SurfaceBoxes::of_insides(&solids, rule), solids, rule }
    }

    /// For each solid, a box around its triangles and its inside.
    pub fn boxes(&self) -> &SurfaceBoxes {
        &self.boxes
    }

    /// The solids, in order.
    pub fn solids(&self) -> &[&'a Surface] {
        &self.solids
    }

    /// Works like [`Volumes::locate`](super::Volumes::locate), by the rule that was given.
    pub fn locate(&self, points: &[[f64; 3]]) -> Result<Vec<Option<u32>>, Error> {
        let near = self.boxes.points_near(points)?;
        let mut volumes = vec![None; points.len()];
        for ((index, solid), mut rows) in (0..).zip(&self.solids).zip(near) {
            rows.retain(|&row| volumes[row].is_none());
            if !rows.is_empty() {
                let in_box: Vec<_> = rows.iter().map(|&row| points[row]).collect();
                for (row, location) in
                    rows.into_iter().zip(solid.with_rule(self.rule).contains(&in_box)?)
                {
                    assign_unless_taken(&mut volumes[row], index, location);
                }
            }
        }
        Ok(volumes)
    }
}

impl fmt::Debug for Priority<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Priority");
        fields.field("solids", &self.solids).field("rule", &self.rule).finish_non_exhaustive()
    }
}
