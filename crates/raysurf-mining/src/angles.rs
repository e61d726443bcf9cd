//! Directions from angles in degrees. The functions are libm's, whose bits are the same on every
//! machine.

use raysurf::glam::DVec3;

/// Returns the sine and cosine. They are exact at every quarter turn, so that a vertical hole keeps its x and y.
pub(crate) fn sin_cos(degrees: f64) -> (f64, f64) {
    let turned = degrees % 360.0;
    let quarters = (turned / 90.0).round();
    let (sin, cos) = libm::sincos((turned - 90.0 * quarters).to_radians());
    match (quarters as i32).rem_euclid(4) {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

/// The unit vector that is `azimuth` clockwise from north (+y), and `plunge` below the horizon.
pub(crate) fn direction(azimuth: f64, plunge: f64) -> DVec3 {
    let (east, north) = sin_cos(azimuth);
    let (down, level) = sin_cos(plunge);
    DVec3::new(east * level, north * level, -down)
}

/// The angle between two unit vectors in radians. Unlike an arc cosine, it is accurate when small.
pub(crate) fn between(a: DVec3, b: DVec3) -> f64 {
    2.0 * libm::atan2(a.distance(b), (a + b).length())
}

/// The angle in degrees between a line and a plane, from their unit direction and normal.
pub(crate) fn to_plane(direction: DVec3, normal: DVec3) -> f64 {
    libm::atan2(direction.dot(normal).abs(), direction.cross(normal).length()).to_degrees()
}
