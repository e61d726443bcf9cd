//! Splits a face into triangles.
//!
//! The signed areas of any triangulation add up, point by point, to the outline's winding number.
//! So one in which no triangle turns against the outline covers the face once and nothing else.
//! Both methods here make that test exactly. They also keep every corner, even one on a straight
//! edge, because dropping it could open a crack beside the next face.

use robust::{Coord, orient2d};

type Point = Coord<f64>;

pub(crate) fn triangle_count(corners: usize) -> Result<usize, String> {
    match corners {
        0..3 => Err(format!("a face needs at least 3 corners, and this has {corners}")),
        _ => Ok(corners - 2),
    }
}

/// Appends `corners.len() - 2` triangles: a fan from the first corner wherever that is right.
pub(crate) fn triangulate(
    vertices: &[[f64; 3]],
    corners: &[u32],
    triangles: &mut Vec<[u32; 3]>,
) -> Result<(), String> {
    let count = triangle_count(corners.len())?;
    let fan = (1..=count).map(|at| [corners[0], corners[at], corners[at + 1]]);
    if count > 1 {
        let outline = flatten(&corners.iter().map(|&at| vertices[at as usize]).collect::<Vec<_>>());
        if outline[1..].windows(2).any(|edge| orient2d(outline[0], edge[0], edge[1]) < 0.0) {
            if let Some(ears) = clip_ears(&outline) {
                triangles.extend(ears.iter().map(|ear| ear.map(|at| corners[at])));
                return Ok(());
            }
            // A twisted quadrilateral has no flat view, but is still two triangles to any viewer.
            if count > 2 {
                return Err("the outline of the face crosses itself".into());
            }
        }
    }
    triangles.extend(fan);
    Ok(())
}

/// The outline, anticlockwise, seen along the axis that shows the most area.
fn flatten(points: &[[f64; 3]]) -> Vec<Point> {
    let views = [[1, 2], [2, 1], [2, 0], [0, 2], [0, 1], [1, 0]];
    let project = |point: [f64; 3], [x, y]: [usize; 2]| Coord { x: point[x], y: point[y] };
    let area = |view| -> f64 {
        let seen = |point| project(point, view);
        points[1..].windows(2).map(|e| orient2d(seen(points[0]), seen(e[0]), seen(e[1]))).sum()
    };
    let areas = views.map(area);
    let best = (0..views.len()).fold(0, |best, at| if areas[at] > areas[best] { at } else { best });
    points.iter().map(|&point| project(point, views[best])).collect()
}

/// Meisters' ear clipping. Gives nothing if the outline crosses itself.
fn clip_ears(outline: &[Point]) -> Option<Vec<[usize; 3]>> {
    let mut ring: Vec<usize> = (0..outline.len()).collect();
    let mut ears = Vec::with_capacity(ring.len() - 2);
    let mut start = 0;
    while ring.len() > 2 {
        let length = ring.len();
        let corner = |at: usize| [length - 1, 0, 1].map(|step| ring[(at + step) % length]);
        let points = |at| corner(at).map(|index| outline[index]);
        let others = || ring.iter().map(|&index| outline[index]);
        let tips = || (0..length).map(|step| (start + step) % length);
        let is_flat = |[a, b, c]: [Point; 3]| orient2d(a, b, c) == 0.0;
        let tip = tips()
            .find(|&at| is_ear(points(at), others()))
            .or_else(|| tips().find(|&at| is_flat(points(at))))?;
        ears.push(corner(tip));
        ring.remove(tip);
        // Skipping a corner goes round the outline, which gives smaller ears than a fan.
        start = tip + 1;
    }
    Some(ears)
}

/// Corners may coincide, as they do along the cut that joins a hole to the outline.
fn is_ear([a, b, c]: [Point; 3], mut others: impl Iterator<Item = Point>) -> bool {
    if a == b || b == c || c == a {
        return true;
    }
    let covers = |p| [(c, a), (a, b), (b, c)].iter().all(|&(s, e)| orient2d(s, e, p) >= 0.0);
    orient2d(a, b, c) > 0.0 && !others.any(|p| covers(p) && p != a && p != b && p != c)
}
