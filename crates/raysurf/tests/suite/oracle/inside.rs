//! Where points are. The library moves its ray by a symbol; here it is moved by a real number,
//! small enough for any f64.

use raysurf::Location;

use super::dyadic::Dyadic;
use super::{Face, Rational, Vector, faces};
use crate::check::rounding;
use crate::scene::{Point, Scene};

pub fn locate(scene: &Scene, points: &[Point]) -> Vec<Location> {
    let faces = faces(scene);
    points.iter().map(|&point| by_parity(&faces, &point.into())).collect()
}

pub(super) fn by_parity(faces: &[Face], point: &Rational) -> Location {
    if is_on_surface(faces, point) {
        return Location::Surface;
    }
    // The scale is of the third degree in the coordinates, twice over, so the step must outdo that.
    let square = |number: &Dyadic| number * number;
    let mut step = square(&square(&Dyadic::from(5e-324)));
    if !(point.scale.clone() - 1.0.into()).is_zero() {
        step = &square(&square(&step)) * &point.scale;
    }
    let [x, y, z] = point.parts.clone();
    let ray = [z, &Dyadic::from(2e18) * &point.scale]
        .map(|z| [x.clone() + step.clone(), y.clone() + square(&step), z]);
    let crossed = near(faces, point, f64::INFINITY).filter(|face| face.crossing(&ray).is_some());
    [Location::Outside, Location::Inside][crossed.count() % 2]
}

pub(super) fn is_on_surface(faces: &[Face], point: &Rational) -> bool {
    near(faces, point, 0.0).any(|face| face.holds(&point.parts))
}

/// The faces whose boxes may reach the line from `point` up by `height`, times the point's scale.
fn near(faces: &[Face], point: &Rational, height: f64) -> impl Iterator<Item = Face> {
    let rounded = point.rounded();
    let is_near = move |face: &&Face| {
        (0..3).zip([0.0, 0.0, height]).all(|(axis, reach)| {
            let (at, margin) = (rounded[axis], rounding(rounded[axis]));
            face.low[axis] <= at + reach + margin && at - margin <= face.high[axis]
        })
    };
    faces.iter().filter(is_near).map(|face| face.scaled(&point.scale))
}

impl Face {
    /// Whether a segment along the normal meets this at its very start.
    fn holds(&self, start: &Vector) -> bool {
        let end: Vector = [0, 1, 2].map(|axis| start[axis].clone() + self.normal[axis].clone());
        self.crossing(&[start.clone(), end]).is_some_and(|crossing| crossing.before.is_zero())
    }
}
