//! Flaws that can be counted by eye.

use crate::configurations::Configuration;
use crate::scene::{Point, Scene};

/// Vertices, open and non-manifold edges, zero-area and duplicate triangles, and whether it is closed.
fn flaws(faces: &[[Point; 3]]) -> ([usize; 5], bool) {
    let scene = Scene::soup(faces, &[]);
    let found =
        Configuration::reference().build(&scene.vertices, &scene.triangles).unwrap().topology();
    (
        [
            found.vertices,
            found.open_edges,
            found.non_manifold_edges,
            found.zero_area_triangles,
            found.duplicate_triangles,
        ],
        found.is_closed(),
    )
}

#[test]
fn a_tetrahedron_with_each_kind_of_flaw() {
    let [a, b, c, d] = [[0.0; 3], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]];
    let solid = [[a, b, c], [[-0.0; 3], b, d], [a, c, d], [b, c, d]];
    let with = |more: &[[Point; 3]]| flaws(&[&solid, more].concat());
    assert_eq!(flaws(&[]), ([0; 5], true));
    assert_eq!(with(&[]), ([4, 0, 0, 0, 0], true));
    assert_eq!(flaws(&solid[1..]), ([4, 3, 0, 0, 0], false));
    assert_eq!(with(&[[a, b, [1.0, -1.0, 0.0]]]), ([5, 2, 1, 0, 0], false));
    assert_eq!(with(&[[c, b, a]]), ([4, 0, 3, 0, 1], false));
    assert_eq!(with(&[[a, a, b]]), ([4, 0, 0, 1, 0], true));

    // A sliver without area closes the gap beside a vertex that lies on a neighbour's edge.
    let middle = [1.0, 0.0, 0.0];
    let split = [[a, middle, c], [middle, b, c], [a, middle, b]];
    assert_eq!(flaws(&[&solid[1..], &split].concat()), ([5, 0, 0, 1, 0], true));
    assert_eq!(flaws(&[[a, [1.0, 5e-324, 0.0], b]]).0[3], 0);
}

#[test]
fn shells_are_counted_and_gaps_are_found() {
    let [a, b, c, d] = [[0.0; 3], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]];
    let [p, q, r, s] = [[5.0, 0.0, 7.0], [6.0, 0.0, 7.0], [6.0, 1.0, 8.0], [5.0, 1.0, 8.0]];
    let scene = Scene::soup(&[[a, b, d], [a, c, d], [b, c, d], [p, q, r], [p, r, s]], &[]);
    let surface = Configuration::reference().surface(&scene);
    assert_eq!(surface.topology().shells, 2);
    let gaps: Vec<_> = surface.gaps().iter().map(|gap| (gap.edges.len(), gap.bounds)).collect();
    assert_eq!(gaps, [(4, [p, r]), (3, [a, [2.0, 2.0, 0.0]])]);
    assert!(surface.gaps()[1].edges.contains(&[a, b]));
}
