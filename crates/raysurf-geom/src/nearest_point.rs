/// The point of the triangles that is nearest to a given one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Nearest {
    /// The triangle's index: the lowest of those that are exactly nearest.
    pub triangle: u32,
    /// The distance from the given point. It is 0 exactly when that point is on the triangle.
    pub distance: f64,
    /// The nearest point.
    pub point: [f64; 3],
    /// The weight of the triangle's second corner at the nearest point.
    pub u: f64,
    /// The weight of the third corner.
    pub v: f64,
}
