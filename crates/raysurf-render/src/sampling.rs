//! Evenly spread samples. Each depends only on its pixel and its index, so a picture does not
//! depend on the threads.

use raysurf::glam::{DVec2, DVec3};

/// One of the rays of a pixel.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub pixel: u32,
    pub index: u32,
    pub count: u32,
}

impl Sample {
    /// The sample's place within the pixel, from a Hammersley set. A lone sample is in the middle.
    pub fn offset(self) -> DVec2 {
        let across = (f64::from(self.index) + 0.5) / f64::from(self.count);
        let down = fraction(self.index.reverse_bits());
        DVec2::new(across, down + 0.5 / f64::from(self.count.next_power_of_two()))
    }

    /// A point of the unit disc, from a sunflower spiral that is turned for each pixel and `purpose`.
    pub fn in_disc(self, purpose: u32) -> DVec2 {
        const GOLDEN_TURN: u32 = 0x9e37_79b9;
        let random = scramble(u64::from(purpose) << 32 | u64::from(self.pixel));
        // Starting at another sample keeps one purpose's points independent of the next's.
        let index = (self.index + (random >> 48) as u32) % self.count;
        let area = (f64::from(index) + fraction((random >> 16) as u32)) / f64::from(self.count);
        let turn = fraction(index.wrapping_mul(GOLDEN_TURN).wrapping_add((random as u32) << 16));
        DVec2::from_angle(turn * std::f64::consts::TAU) * area.sqrt()
    }
}

/// Projects a point of the unit disc onto the hemisphere around `axis`. Uniform points give the
/// cosine-weighted directions of diffuse reflection.
pub(crate) fn around(axis: DVec3, point: DVec2) -> DVec3 {
    // The tangents are discontinuous where `axis` is parallel to this vector, so it is one that no
    // wall or floor is likely to face.
    let tangent = axis.cross(DVec3::new(0.53, 0.31, 0.79)).normalize_or(DVec3::X);
    let height = (1.0 - point.length_squared()).max(0.0).sqrt();
    tangent * point.x + axis.cross(tangent) * point.y + axis * height
}

fn fraction(bits: u32) -> f64 {
    f64::from(bits) / (1u64 << 32) as f64
}

/// The finaliser of SplitMix64.
fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
