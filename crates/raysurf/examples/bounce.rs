//! Bounces particles about in a closed solid, and checks that none gets out.

use raysurf::glam::DVec3;
use raysurf::{Error, Location, Segments, Surface};

const PARTICLES: u32 = 10_000;
const STEPS: usize = 100;

fn main() -> Result<(), Error> {
    // A tetrahedron in map coordinates.
    let centre = DVec3::new(512_345.6, 7_456_789.1, 408.2);
    let corners = [[9., 9., 9.], [9., -9., -9.], [-9., 9., -9.], [-9., -9., 9.]];
    let vertices = corners.map(|corner| centre + DVec3::from(corner));
    let solid = Surface::new(&vertices, &[[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]])?;

    let mut points = vec![centre; PARTICLES as usize];
    let direction = |n: f64| DVec3::new(n.sin(), (2.0 * n).cos(), (3.0 * n).sin());
    let mut velocities: Vec<_> = (0..PARTICLES).map(|n| 4.0 * direction(n.into())).collect();
    let mut bounces = 0;
    for _ in 0..STEPS {
        let ends: Vec<_> = points.iter().zip(&velocities).map(|(at, step)| at + step).collect();
        let advanced = solid.advance(Segments::between(&points, &ends)?)?;
        for ((point, velocity), moved) in points.iter_mut().zip(&mut velocities).zip(advanced) {
            // This point is just short of the wall. The hit's own may be just behind it.
            *point = moved.point.into();
            if let Some(hit) = moved.hit {
                *velocity = velocity.reflect(solid.normal(hit.triangle).into());
                bounces += 1;
            }
        }
    }

    let escaped = solid.contains(&points)?.iter().filter(|&&at| at != Location::Inside).count();
    println!("{bounces} bounces, and {escaped} particles got out");
    assert_eq!(escaped, 0);
    Ok(())
}
