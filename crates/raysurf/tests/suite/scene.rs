//! A surface with its segments, as plain numbers.

pub type Point = [f64; 3];
pub type Segment = [Point; 2];

#[derive(Clone, Default)]
pub struct Scene {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    pub segments: Vec<Segment>,
}

impl Scene {
    /// A scene whose triangles share no vertex.
    pub fn soup(triangles: &[[Point; 3]], segments: &[Segment]) -> Self {
        let mut scene = Self { segments: segments.to_vec(), ..Self::default() };
        triangles.iter().for_each(|&corners| scene.push_triangle(corners));
        scene
    }

    pub fn push_triangle(&mut self, corners: [Point; 3]) {
        let first = self.vertices.len() as u32;
        self.vertices.extend(corners);
        self.triangles.push([first, first + 1, first + 2]);
    }

    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].map(|index| self.vertices[index as usize])
    }

    /// The longest side of a triangle's box.
    pub fn size_of(&self, triangle: u32) -> f64 {
        let [low, high] = bounds(&self.corners(triangle as usize));
        (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max)
    }

    /// Adds the triangles and segments of `other`.
    pub fn append(&mut self, other: Self) {
        let first = self.vertices.len() as u32;
        self.vertices.extend(other.vertices);
        self.triangles.extend(other.triangles.iter().map(|row| row.map(|index| first + index)));
        self.segments.extend(other.segments);
    }

    /// Moves every vertex and every end of a segment.
    pub fn map(mut self, mut change: impl FnMut(Point) -> Point) -> Self {
        for point in self.vertices.iter_mut().chain(self.segments.as_flattened_mut()) {
            *point = change(*point);
        }
        self
    }
}

/// The lowest and highest corner of the box around `points`.
pub fn bounds(points: &[Point]) -> [Point; 2] {
    let along = |axis: usize| points.iter().map(move |point| point[axis]);
    [
        [0, 1, 2].map(|axis| along(axis).fold(f64::INFINITY, f64::min)),
        [0, 1, 2].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max)),
    ]
}

/// The distance between two points, without underflow in the squares.
pub fn length([start, end]: Segment) -> f64 {
    (0..3).map(|axis| end[axis] - start[axis]).fold(0.0, f64::hypot)
}

/// The same points in f32, if that changes none of them.
pub fn narrowed(points: &[Point]) -> Option<Vec<[f32; 3]>> {
    let exact = points.as_flattened().iter().all(|&value| f64::from(value as f32) == value);
    exact.then(|| points.iter().map(|point| point.map(|value| value as f32)).collect())
}
