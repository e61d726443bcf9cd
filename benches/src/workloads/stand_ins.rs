//! Generated meshes, which stand in for the real ones where those are not installed.

use super::meshes::{HeightField, Mesh};
use raysurf::glam::{DQuat, DVec3};
use std::collections::HashMap;

/// A closed, lobed and wrinkled body with about as many triangles as the bunny.
pub fn closed_mesh() -> Mesh {
    /// The mesh is an octahedron whose edges are each cut into this many parts.
    const CUTS: i32 = 97;

    let (mut mesh, mut indices) = (Mesh::default(), HashMap::new());
    for octant in 0..8 {
        let signs = [1, 2, 4].map(|bit| if octant & bit == 0 { 1 } else { -1 });
        let is_mirrored = signs.iter().product::<i32>() < 0;
        let mut vertex = |[x, y]: [i32; 2]| {
            let node = [x * signs[0], y * signs[1], (CUTS - x - y) * signs[2]];
            *indices.entry(node).or_insert_with(|| {
                mesh.vertices.push(on_body(DVec3::from(node.map(f64::from)).normalize()).into());
                mesh.vertices.len() as u32 - 1
            })
        };
        for (x, y) in (0..CUTS).flat_map(|x| (0..CUTS - x).map(move |y| (x, y))) {
            let upright = [[x, y], [x + 1, y], [x, y + 1]];
            let inverted = (x + y + 1 < CUTS).then_some([[x + 1, y], [x + 1, y + 1], [x, y + 1]]);
            for [a, b, c] in
                std::iter::once(upright).chain(inverted).map(|nodes| nodes.map(&mut vertex))
            {
                // A mirrored face would otherwise point inwards.
                mesh.triangles.push(if is_mirrored { [a, c, b] } else { [a, b, c] });
            }
        }
    }
    mesh
}

/// The body's point in a direction from its centre. The body is turned, so that no edge follows an axis.
fn on_body(direction: DVec3) -> DVec3 {
    let waves = |frequency: f64| {
        (direction * frequency + DVec3::new(1.0, 2.0, 3.0)).map(f64::sin).element_product()
    };
    let radius = 0.4 + 0.2 * waves(4.0) + 0.04 * waves(11.0) + 0.005 * waves(43.0);
    DQuat::from_axis_angle(DVec3::new(3.0, 2.0, 1.0).normalize(), 0.7) * direction * radius
}

/// Hills in whole metres, on a grid like that of the Jacksboro fault.
pub fn terrain(cell: [f64; 2]) -> HeightField {
    const NODES: [u32; 2] = [403, 344];

    let height = |node: u32| {
        let [x, y] = [node % NODES[0], node / NODES[0]].map(f64::from);
        let octave = |level: i32| {
            let (scale, (sin, cos)) = (1.9f64.powi(level), f64::from(level).sin_cos());
            let [along, across] =
                [x * cos + y * sin, y * cos - x * sin].map(|at| at * scale / 40.0);
            220.0 / scale * along.sin() * across.cos()
        };
        (600.0 + (0..6).map(octave).sum::<f64>()).round()
    };
    HeightField { nodes: NODES, cell, heights: (0..NODES[0] * NODES[1]).map(height).collect() }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_closed_mesh_has_no_flaw() {
        let mesh = super::closed_mesh();
        let surface = raysurf::Surface::new(&mesh.vertices, &mesh.triangles).unwrap();
        assert_eq!(mesh.triangles.len(), 75_272);
        assert!(surface.flaws().is_empty());
    }
}
