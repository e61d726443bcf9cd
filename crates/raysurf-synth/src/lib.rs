//! The workload of Leung's 2022 paper: a rolling terrain, and short segments in random order of
//! which half cross it. One seed gives the same bits on every platform.
//!
//! ```
//! use raysurf_synth::{PAPER_TRIANGLES, Workload};
//!
//! let workload = Workload::new(PAPER_TRIANGLES, 1);
//! let hits = workload.segments().take(1000).filter(|segment| segment.hits).count();
//! assert!((450..550).contains(&hits));
//! ```

mod random;
mod terrain;

use glam::DVec3;
use random::Random;

/// The number of triangles in the paper's surface.
pub const PAPER_TRIANGLES: u32 = 29_260;
/// The number of segments in the paper's batch.
pub const PAPER_SEGMENTS: u64 = 10_000_000;

/// A terrain whose lowest coordinates are zero, and the source of its segments.
#[derive(Clone, Debug)]
pub struct Workload {
    vertices: Vec<[f64; 3]>,
    triangles: Vec<[u32; 3]>,
    random: Random,
}

/// A segment along the normal of one triangle, aimed at its centroid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The end below the terrain.
    pub start: [f64; 3],
    /// The end that is above the terrain if the segment hits it.
    pub end: [f64; 3],
    /// Whether it crosses the terrain, which it does at most once. Casting everything to `f32`
    /// does not change this.
    pub hits: bool,
}

impl Workload {
    /// Makes a terrain of exactly `triangles` triangles.
    ///
    /// Cells keep the paper's size, so more triangles cover more ground. That keeps every slope
    /// under 45°, and so a segment along a normal cannot meet the terrain anywhere else.
    pub fn new(triangles: u32, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let (vertices, triangles) = terrain::generate(triangles as usize, &mut random);
        Self { vertices, triangles, random }
    }

    /// The terrain's vertices.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The terrain's triangles, anticlockwise from above.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// An endless stream of segments, the same at every call. It is empty if the terrain is.
    pub fn segments(&self) -> impl Iterator<Item = Segment> + Send + '_ {
        let mut random = self.random.clone();
        std::iter::from_fn(move || (!self.triangles.is_empty()).then(|| self.segment(&mut random)))
    }

    fn segment(&self, random: &mut Random) -> Segment {
        /// No end comes nearer to the terrain than this share of the span.
        const CLEARANCE: f64 = 0.002;

        let triangle = self.triangles[random.below(self.triangles.len())];
        let [a, b, c] = triangle.map(|index| DVec3::from(self.vertices[index as usize]));
        let length = 4.0 * terrain::CELL_WIDTH * random.between(0.6, 1.0);
        let span = (b - a).cross(c - a).normalize() * length;
        let start = (a + b + c) / 3.0 - span / 2.0;

        let share = random.between(0.0, 1.0 - 2.0 * CLEARANCE);
        let hits = share > 0.5 - CLEARANCE;
        let share = if hits { share + 2.0 * CLEARANCE } else { share };
        Segment { start: start.into(), end: (start + span * share).into(), hits }
    }
}
