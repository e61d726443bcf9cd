use crate::Surface;
use crate::names::named;

/// What counts as inside a surface. By either rule, a point on a triangle is
/// [`Surface`](crate::Location::Surface).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum InsideRule {
    /// The ray straight up from the point crosses an odd number of triangles. A point under an open
    /// terrain is inside, and so is a point under a gap in a solid's floor.
    Parity,
    /// The generalised winding number is above ½ in magnitude. A small gap changes only what is
    /// next to it, shells that overlap unite, and an inward shell is a cavity. Faces that are
    /// flipped, doubled or stored for each side do no harm, and neither do inner walls.
    /// [`Surface::winding_warning`] tells of a flaw that does harm.
    ///
    /// On a closed surface this is exact. On an open one, a winding number within 0.01 of ½ may
    /// give either answer, but it gives the same answer on every engine.
    Winding,
}

named! {
    InsideRule, "rule":
    Parity, "parity", "A point is inside if an odd number of triangles lie above it, as under a terrain";
    Winding, "winding", "A point is inside if the triangles surround it, despite gaps, overlaps or duplicates";
}

/// A surface with settings for its queries, from [`Surface::with_rule`] or [`Surface::within`].
///
/// ```
/// use raysurf::{InsideRule, Location, Surface};
/// let roof = Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
/// let below = [[1., 1., -3.]];
/// assert_eq!(roof.with_rule(InsideRule::Winding).contains(&below)?, [Location::Outside]);
/// assert_eq!(roof.with_rule(InsideRule::Parity).signed_distance(&below)?, [-3.0]);
/// assert_eq!(roof.within(2.0).nearest(&below)?, [None]);
/// # Ok::<(), raysurf::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct View<'a> {
    pub(crate) surface: &'a Surface,
    /// The rule that the caller has set, if any.
    pub(crate) rule: Option<InsideRule>,
    pub(crate) radius: f64,
}

impl Surface {
    /// Returns a view whose queries tell inside from outside by `rule`.
    pub fn with_rule(&self, rule: InsideRule) -> View<'_> {
        self.view().with_rule(rule)
    }

    /// Returns a view whose queries for distances look no further than `distance`. A triangle at
    /// exactly that distance counts.
    pub fn within(&self, distance: f64) -> View<'_> {
        self.view().within(distance)
    }

    /// The view with the default settings.
    pub(crate) fn view(&self) -> View<'_> {
        View { surface: self, rule: None, radius: f64::INFINITY }
    }
}

impl View<'_> {
    /// Sets the rule, as [`Surface::with_rule`] does. Without this call, the rule is
    /// [`InsideRule::Winding`], and a distance to a sheet takes its sign from the side of the sheet
    /// that the point is on.
    pub fn with_rule(self, rule: InsideRule) -> Self {
        Self { rule: Some(rule), ..self }
    }

    /// Sets the greatest distance, as [`Surface::within`] does.
    pub fn within(self, distance: f64) -> Self {
        // Adding zero turns −0 into 0.
        Self { radius: distance + 0.0, ..self }
    }
}
