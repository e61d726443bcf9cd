//! Seeded inputs.

pub mod segments;
pub mod solids;
pub mod surfaces;

use std::ops::{Range, RangeInclusive};

use crate::scene::{Point, Scene};

/// The first `count` seeds, or as many times more as `RAYSURF_SEEDS` says.
pub fn seeds(count: u64) -> Range<u64> {
    let multiplier = std::env::var("RAYSURF_SEEDS")
        .map_or(1, |text| text.parse().expect("RAYSURF_SEEDS must be a whole number"));
    0..count * multiplier
}

pub const MAP_ORIGIN: Point = [512_345.678, 7_456_789.012, 408.25];

#[derive(Clone, Copy)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    /// The nearest valid coordinate of this precision.
    pub fn round(self, value: f64) -> f64 {
        let value = value.clamp(-1e18, 1e18);
        match self {
            Self::Single => f64::from(value as f32),
            Self::Double => value,
        }
    }

    /// Moves `value` by a number of units in the last place.
    pub fn step(self, value: f64, ulps: i32) -> f64 {
        let once = |value: f64, _| match (self, ulps > 0) {
            (Self::Single, true) => f64::from((value as f32).next_up()),
            (Self::Single, false) => f64::from((value as f32).next_down()),
            (Self::Double, true) => value.next_up(),
            (Self::Double, false) => value.next_down(),
        };
        self.round((0..ulps.abs()).fold(value, once))
    }
}

/// The random choices of one scene.
pub struct Draw {
    pub rng: fastrand::Rng,
    pub vertices: Precision,
    pub segments: Precision,
}

impl Draw {
    /// Any four seeds in a row cover the four pairs of precisions.
    pub fn new(seed: u64) -> Self {
        use Precision::{Double, Single};
        let pairs = [(Double, Double), (Single, Single), (Double, Single), (Single, Double)];
        let (vertices, segments) = pairs[seed as usize % 4];
        Self { rng: fastrand::Rng::with_seed(seed), vertices, segments }
    }

    /// For kinds of input that f32 cannot hold.
    pub fn use_f64(&mut self) {
        (self.vertices, self.segments) = (Precision::Double, Precision::Double);
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// A point in the cube from -1 to 1.
    pub fn point(&mut self) -> Point {
        [(); 3].map(|()| 2.0 * self.rng.f64() - 1.0)
    }

    /// One of the 9 x 9 x 9 evenly spaced points of that cube.
    pub fn lattice_point(&mut self) -> Point {
        [(); 3].map(|()| f64::from(self.rng.i32(-4..=4)) / 4.0)
    }

    pub fn power_of_two(&mut self, exponents: RangeInclusive<i32>) -> f64 {
        // In two halves, to reach the subnormal numbers.
        let exponent = self.rng.i32(exponents);
        2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }

    /// Moves about half of the coordinates by a few units in the last place.
    pub fn nudge(&mut self, point: Point, precision: Precision) -> Point {
        point.map(|value| precision.step(value, self.pick(&[0, 0, 0, 0, 0, 1, -1, 2, -3])))
    }

    /// A way to place the cube from -1 to 1: where it is, in map coordinates, tiny or huge.
    pub fn placement(&mut self) -> impl Fn(Point) -> Point + Copy + use<> {
        let (origin, size) = self.pick(&[
            ([0.0; 3], 1.0),
            ([0.0; 3], 1.0),
            (MAP_ORIGIN, 30.1),
            (MAP_ORIGIN.map(f64::round), 32.0),
            ([0.0; 3], 2f64.powi(-600)),
            ([0.0; 3], 3e16),
        ]);
        if origin != [0.0; 3] || size < 1.0 {
            self.use_f64();
        }
        move |point| moved(origin, point, size)
    }

    /// Rounds the scene to this draw's precisions.
    pub fn rounded(&self, mut scene: Scene) -> Scene {
        for value in scene.vertices.as_flattened_mut() {
            *value = self.vertices.round(*value);
        }
        for value in scene.segments.as_flattened_mut().as_flattened_mut() {
            *value = self.segments.round(*value);
        }
        scene
    }
}

pub fn scaled(point: Point, factor: f64) -> Point {
    point.map(|value| value * factor)
}

/// `from + direction * amount`.
pub fn moved(from: Point, direction: Point, amount: f64) -> Point {
    [0, 1, 2].map(|axis| from[axis] + direction[axis] * amount)
}

/// The point at `t` on the line through `from` and `to`.
pub fn along(from: Point, to: Point, t: f64) -> Point {
    moved(from, moved(to, from, -1.0), t)
}
