//! Where points are. The library moves its ray by a symbol; here it is moved by a real number,
//! small enough for any f64.

use raysurf::Location;

use super::dyadic::Dyadic;
use super::{Face, Vector, faces};
use crate::scene::{Point, Scene};

pub fn locate(scene: &Scene, points: &[Point]) -> Vec<Location> {
    let (faces, square) = (faces(scene), |number: &Dyadic| number * number);
    let step = square(&square(&Dyadic::from(5e-324)));
    let locate = |&point: &Point| {
        let is_over = |face: &&Face| {
            (0..2).all(|axis| (face.low[axis]..=face.high[axis]).contains(&point[axis]))
        };
        let mut near = faces.iter().filter(is_over).filter(|face| point[2] <= face.high[2]);
        let [x, y, z] = point.map(Dyadic::from);
        let ray = [z, Dyadic::from(2e18)]
            .map(|z| [x.clone() + step.clone(), y.clone() + square(&step), z]);
        let crossed = near.clone().filter(|face| face.crossing(&ray).is_some()).count();
        if near.any(|face| face.holds(point)) {
            Location::Surface
        } else {
            [Location::Outside, Location::Inside][crossed % 2]
        }
    };
    points.iter().map(locate).collect()
}

impl Face {
    /// Whether a segment along the normal meets this at its very start.
    fn holds(&self, point: Point) -> bool {
        let start = point.map(Dyadic::from);
        let end: Vector = [0, 1, 2].map(|axis| start[axis].clone() + self.normal[axis].clone());
        self.crossing(&[start, end]).is_some_and(|crossing| crossing.before.is_zero())
    }
}
