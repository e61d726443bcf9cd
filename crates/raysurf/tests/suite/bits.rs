//! Every processor gives the same bits. `cargo xtask cross` runs this on aarch64.

use raysurf::{Engine, Rays, Surface, Tree};
use std::fmt::Debug;

/// FNV-1a of the text, in which floats are exact.
fn digest(results: impl Debug) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{results:?}").bytes().fold(0xcbf2_9ce4_8422_2325, step)
}

/// The digests are those of x86-64. Other tests judge whether answers are right.
#[test]
fn the_results_are_those_of_x86_64() {
    let mut random = fastrand::Rng::with_seed(7);
    // A coarse lattice has many ties, and steps of 0.1 in map coordinates have rounding.
    let lattices = [
        ([0.0; 3], 1.0, 6_055_412_711_086_107_709),
        ([512e3, 7431e3, 90.0], 0.1, 10_908_541_092_317_299_308),
    ];
    for (origin, step, expected) in lattices {
        let mut point =
            || origin.map(|coordinate: f64| coordinate + step * f64::from(random.u32(..12)));
        let vertices: Vec<_> = (0..450).map(|_| point()).collect();
        let segments: Vec<_> = (0..600).map(|_| [point(), point()]).collect();
        let triangles: Vec<_> = (0..150).map(|row| [0, 1, 2].map(|at| 3 * row + at)).collect();
        let starts: Vec<_> = segments.iter().map(|ends| ends[0]).collect();
        let rays = Rays::new(&starts, raysurf::Points::repeat(&[0.3, -0.2, 1.0], 600)).unwrap();
        for tree in [Tree::Sah, Tree::Lbvh] {
            let builder = Surface::builder().engine(Engine::Cpu).tree(tree);
            let surface = builder.build(&vertices, &triangles).unwrap();
            let hits = surface.all(&segments).unwrap();
            assert!(hits.flat().len() > 5000);
            let found = digest((
                (hits, surface.first(rays).unwrap(), surface.pieces(&segments).unwrap()),
                (surface.contains(&starts).unwrap(), surface.nearest(&starts).unwrap()),
                surface.signed_distance(&starts).unwrap(),
            ));
            assert_eq!(found, expected, "{tree:?} at {origin:?}");
        }
    }
}
