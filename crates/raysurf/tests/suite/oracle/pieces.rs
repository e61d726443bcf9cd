//! The pieces of polylines, of which a segment is the shortest.

use raysurf::{InsideRule, Location};

use super::dyadic::Dyadic;
use super::inside::by_parity;
use super::{Rational, Winding, crossings};
use crate::scene::Point;

/// Where it ends, and its location.
pub type TruePiece = (f64, Location);

/// `None` if the middle of a stretch may have either location.
pub fn pieces(solid: &Winding, rule: InsideRule, points: &[Point]) -> Option<Vec<TruePiece>> {
    let mut pieces: Vec<TruePiece> = Vec::new();
    // A link without length is no stretch, unless the polyline has no other.
    let is_point = points.iter().all(|point| *point == points[0]);
    let links = (0..).zip(points.windows(2)).filter(|(_, link)| is_point || link[0] != link[1]);
    for (number, link) in links {
        let [start, end] = [link[0], link[1]].map(|point| point.map(Dyadic::from));
        // Each cut divides the link in a ratio.
        let mut cuts = vec![[0.0, 1.0].map(Dyadic::from)];
        let inner = crossings(&solid.faces, &[link[0], link[1]]).into_iter();
        cuts.extend(
            inner
                .filter(|crossing| !crossing.hit.at_end)
                .map(|crossing| [crossing.before, crossing.after]),
        );
        cuts.push([1.0, 0.0].map(Dyadic::from));
        for pair in cuts.windows(2) {
            let [from, to] = [0, 1].map(|cut| pair[cut][0].clone() + pair[cut][1].clone());
            let [before, after] = [0, 1].map(|part| &pair[0][part] * &to + &pair[1][part] * &from);
            let parts = [0, 1, 2].map(|axis| &after * &start[axis] + &before * &end[axis]);
            let middle = Rational { parts, scale: before + after };
            let location = match rule {
                InsideRule::Parity => by_parity(&solid.faces, &middle),
                _ => solid.locate_exactly(&middle)?,
            };
            let t = f64::from(number) + pair[1][0].over(&to);
            match pieces.last_mut() {
                Some(last) if last.1 == location => last.0 = t,
                _ => pieces.push((t, location)),
            }
        }
    }
    pieces.last_mut().into_iter().for_each(|last| last.0 = (points.len() - 1) as f64);
    Some(pieces)
}
