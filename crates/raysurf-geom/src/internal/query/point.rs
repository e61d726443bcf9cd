//! What the engines need to know about a query of points.

use super::{ClosestFeature, Keeps, PointPredicates};

/// The logic that turns the triangles within a radius of a point into an answer.
///
/// A value is the answer so far, and its default is the answer for no triangles. The traversal works
/// in f32, so it also offers some triangles that are just beyond the radius. Where that matters, ask
/// [`PointPredicates::is_within_radius`]. The order of the triangles depends on the engine, so the
/// answer must not depend on the order.
pub trait PointQuery: Copy + Default + Send {
    /// The name of the query's kernel.
    const NAME: &'static str;
    /// With [`Keeps::Best`] the radius shrinks to the nearest triangle so far, and a triangle may be
    /// offered twice. With [`Keeps::Every`] each triangle within the radius is offered once, and a
    /// GPU with a kd-tree leaves every point to the CPU.
    const KEEPS: Keeps;
    /// The query's [word](Self::to_word) is a triangle's index plus 1. An engine that divides a
    /// surface into parts has to renumber such a word.
    const NAMES_TRIANGLE: bool = false;

    /// Takes in one triangle. Triangles without area are never offered.
    fn offer(&mut self, feature: ClosestFeature, predicates: &mut impl PointPredicates);

    /// Packs the answer into the word that a kernel sends to the host. The word is below 2³¹, and is 0
    /// for the default.
    fn to_word(self) -> u32;

    /// Takes in the word that a kernel has found for some triangles. No triangle is in two such words.
    fn add_word(&mut self, word: u32, predicates: &mut impl PointPredicates);

    /// Offers a triangle that a traversal has found, and returns whether the radius shrinks to it.
    #[inline(always)]
    fn visit(&mut self, triangle: u32, predicates: &mut impl PointPredicates) -> bool {
        let Some(feature) = predicates.closest_feature(triangle) else { return false };
        self.offer(feature, predicates);
        Self::KEEPS == Keeps::Best
    }
}
