use super::{ClosestFeature, Keeps, PointPredicates, PointQuery};

/// The triangle that is nearest to a point, and the lowest of those that are equally near. It may be
/// just beyond the radius, which [`ClosestFeature::measure`] checks.
#[derive(Clone, Copy, Debug, Default)]
pub struct NearestTriangle(pub Option<ClosestFeature>);

impl PointQuery for NearestTriangle {
    const NAME: &'static str = "nearest";
    const KEEPS: Keeps = Keeps::Best;
    const NAMES_TRIANGLE: bool = true;

    #[inline(always)]
    fn offer(&mut self, feature: ClosestFeature, predicates: &mut impl PointPredicates) {
        let is_nearer = match self.0 {
            Some(best) => {
                predicates.order(feature, best).then(feature.triangle.cmp(&best.triangle)).is_lt()
            }
            None => true,
        };
        if is_nearer {
            self.0 = Some(feature);
        }
    }

    #[inline(always)]
    fn to_word(self) -> u32 {
        self.0.map_or(0, |best| best.triangle + 1)
    }

    #[inline]
    fn add_word(&mut self, word: u32, predicates: &mut impl PointPredicates) {
        if let Some(triangle) = word.checked_sub(1) {
            self.visit(triangle, predicates);
        }
    }
}
