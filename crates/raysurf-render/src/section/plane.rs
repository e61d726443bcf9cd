//! Cuts surfaces and blocks with the section's plane, and projects holes onto it.

use raysurf::Surface;
use raysurf::glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::{Line, SectionSettings};

/// The cut is this share of the line's length beyond the line. So where the line runs between two
/// rows of blocks, rounding cannot mix the rows.
const CUT_OFFSET: f64 = 1e-6;

pub(super) struct Plane {
    pub start: DVec2,
    /// The unit vector along the line, which points to the picture's right.
    pub along: DVec2,
    pub length: f64,
    corridor: f64,
}

impl Plane {
    pub fn new(settings: &SectionSettings) -> Self {
        let [start, end] = settings.line.map(DVec2::from);
        let length = start.distance(end);
        Self { start, along: (end - start) / length, length, corridor: settings.corridor }
    }

    /// The bearing of the line in degrees.
    pub fn bearing(&self) -> f64 {
        self.along.x.atan2(self.along.y).to_degrees()
    }

    /// The place in plan at which the cut starts.
    pub fn start_of_cut(&self) -> DVec2 {
        self.start + self.along.perp() * CUT_OFFSET * self.length
    }

    /// Converts a vector to its parts along the line, upwards, and away from the viewer.
    fn vector_to_section(&self, vector: DVec3) -> DVec3 {
        DVec3::new(self.along.dot(vector.xy()), vector.z, self.along.perp_dot(vector.xy()))
    }

    /// Converts a point to its distance along the line, its elevation, and its distance beyond the cut.
    fn point_to_section(&self, point: DVec3) -> DVec3 {
        self.vector_to_section(point - self.start.extend(0.0)) - DVec3::Z * CUT_OFFSET * self.length
    }

    pub fn cut_surface(&self, surface: &Surface) -> Vec<Line> {
        let (vertices, triangles) = surface.mesh();
        let cut = |triangle: &[u32; 3]| {
            let vertex = |at: u32| vertices.get(at as usize).expect("a triangle's corner");
            let [a, b, c] = triangle.map(|at| self.point_to_section(vertex(at).into()));
            let mut ends = [[a, b], [b, c], [c, a]].into_iter().filter_map(crossing);
            let line = [ends.next()?, ends.next()?].map(|end| end.extend(0.0));
            Some(clip(line, 0, [0.0, self.length])?.map(DVec3::xy))
        };
        triangles.iter().filter_map(cut).collect()
    }

    /// Returns the corners of a block's cross-section, anticlockwise. The columns of `edges` are the
    /// block's three edges.
    pub fn cut_block(&self, centre: DVec3, edges: DMat3) -> Option<Vec<DVec2>> {
        let centre = self.point_to_section(centre);
        let halves = [0, 1, 2].map(|axis| self.vector_to_section(edges.col(axis)) / 2.0);
        let reach: DVec3 = halves.iter().map(|half| half.abs()).sum();
        if centre.z.abs() > reach.z {
            return None;
        }
        let corner = |bits: usize| {
            let signed =
                |axis: usize| if bits >> axis & 1 == 1 { halves[axis] } else { -halves[axis] };
            centre + signed(0) + signed(1) + signed(2)
        };
        let pairs = (0..8).flat_map(|low| [1, 2, 4].map(|bit| [low, low | bit]));
        let mut polygon = Vec::from_iter(pairs.filter_map(|pair| crossing(pair.map(corner))));
        let margin = CUT_OFFSET * self.length;
        if polygon.iter().all(|at| at.x < margin)
            || polygon.iter().all(|at| at.x > self.length - margin)
        {
            return None;
        }
        let middle = polygon.iter().sum::<DVec2>() / polygon.len() as f64;
        polygon.sort_by(|a, b| (*a - middle).to_angle().total_cmp(&(*b - middle).to_angle()));
        polygon.dedup();
        Some(polygon)
    }

    /// Returns the parts of a polyline that are in the corridor, as they are seen in the section.
    pub fn project(&self, points: &[[f64; 3]]) -> Vec<Line> {
        // The margin keeps a hole that is on the corridor's edge, or at an end of the line.
        let margin = 2.0 * CUT_OFFSET * self.length;
        let project = |pair: &[[f64; 3]]| {
            let line = [pair[0], pair[1]].map(|point| self.point_to_section(point.into()));
            let near = clip(line, 2, [-self.corridor - margin, self.corridor + margin])?;
            Some(clip(near, 0, [-margin, self.length + margin])?.map(DVec3::xy))
        };
        points.windows(2).filter_map(project).collect()
    }
}

/// Finds where an edge passes through the cut.
fn crossing([a, b]: [DVec3; 2]) -> Option<DVec2> {
    ((a.z > 0.0) != (b.z > 0.0)).then(|| a.xy() + (b - a).xy() * (a.z / (a.z - b.z)))
}

/// Returns the part of a line whose coordinate on `axis` is from `low` to `high`.
pub(super) fn clip([a, b]: [DVec3; 2], axis: usize, [low, high]: [f64; 2]) -> Option<[DVec3; 2]> {
    let (from, to) = (a[axis], b[axis]);
    let within = |end: DVec3| match end[axis].clamp(low, high) {
        at if at == end[axis] => end,
        at => a + (b - a) * ((at - from) / (to - from)),
    };
    (from.min(to) <= high && from.max(to) >= low).then(|| [within(a), within(b)])
}
