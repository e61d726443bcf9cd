//! What `outline` says, and the bounds on a kd-tree that it shows.

use raysurf::{Outline, Tree};

use crate::configurations::{Configuration, configurations};
use crate::generate::{Draw, moved, scaled, surfaces};
use crate::scene::Scene;

fn outline(tree: Tree, scene: &Scene) -> Outline {
    let configuration = Configuration { tree, ..Configuration::reference() };
    configuration.build(&scene.vertices, &scene.triangles).unwrap().outline(usize::MAX).unwrap()
}

#[test]
fn two_triangles_apart_have_the_cost_worked_out_by_hand() {
    let square = |x: f64| [[x, 0.0, 0.0], [x + 1.0, 0.0, 0.0], [x, 1.0, 0.0]];
    let scene = Scene::soup(&[square(0.0), square(3.0)], &[]);
    let bvh = outline(Tree::Lbvh, &scene);
    assert_eq!((bvh.nodes, bvh.leaves, bvh.depth, bvh.bytes, bvh.sah_cost), (3, 2, 1, 64, 1.5));
    assert_eq!(bvh.boxes[2].bounds, [[3.0, 0.0, 0.0], [4.0, 1.0, 0.0]]);
    assert_eq!(outline(Tree::None, &scene).sah_cost, 2.0);
}

#[test]
fn every_tree_accounts_for_its_triangles_in_the_callers_coordinates() {
    let scene =
        surfaces::ball(&mut Draw::new(0), 20).map(|point| moved([5e5, 7e6, 0.0], point, 50.0));
    for configuration in configurations() {
        let surface = configuration.build(&scene.vertices, &scene.triangles).unwrap();
        let (whole, top) = (surface.outline(usize::MAX).unwrap(), surface.outline(1).unwrap());
        assert!(whole.tree != Tree::Auto && whole.boxes.len() == whole.nodes, "{configuration:?}");
        assert!(top.boxes.iter().eq(whole.boxes.iter().filter(|node| node.depth <= 1)));
        assert!(whole.references == 800 || (whole.tree == Tree::Kd && whole.references > 800));
        let [min, max] = surface.bounds().unwrap();
        for corner in whole.boxes.iter().flat_map(|node| node.bounds) {
            assert!(
                (0..3).all(|axis| (min[axis] - 1e-4..max[axis] + 1e-4).contains(&corner[axis]))
            );
        }
        assert_eq!(configuration.build(&scene.vertices, &[]).unwrap().outline(9).unwrap().nodes, 0);
    }
}

#[test]
fn a_kd_tree_stays_shallow_and_small_whatever_the_surface() {
    let draw = &mut Draw::new(0);
    let mut lopsided = Scene::default();
    for halvings in 0..200 {
        lopsided.append(
            surfaces::scattered(draw, 10, 0.2).map(|point| scaled(point, 0.5f64.powi(halvings))),
        );
    }
    let overlapping = surfaces::scattered(draw, 2000, 1.0);
    // No plane helps among triangles that all overlap, so only the others must come out cheap.
    let scenes = [
        (lopsided, true),
        (surfaces::terrain(draw, 32), true),
        (overlapping, false),
        (surfaces::slivers(draw, 2000), false),
    ];
    for (scene, is_separable) in scenes {
        let (kd, count) = (outline(Tree::Kd, &scene), scene.triangles.len());
        assert!(kd.depth <= 8 + 2 * count.ilog2() as usize && kd.bytes <= 88 * count, "{kd:?}");
        assert!(!is_separable || kd.sah_cost < 50.0, "{}", kd.sah_cost);
    }
}
