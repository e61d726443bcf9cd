//! Small scenes on which inexact arithmetic goes wrong, and which between them reach every stage.

use raysurf::glam::DVec3;
use raysurf_synth::Workload;

pub(super) struct Case {
    pub name: &'static str,
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    pub segments: Vec<[DVec3; 2]>,
}

pub(super) fn all() -> Vec<Case> {
    let vertical = |point: DVec3| [point + DVec3::Z * 9.0, point - DVec3::Z * 9.0];
    let slant = DVec3::new(0.75, 0.5, 3.0);
    let map = DVec3::new(512_345.678, 7_512_345.678, 400.0);
    vec![
        sheet("edges and corners, from above", vertical),
        sheet("edges and corners, slanting", |point| [point + slant, point - slant]),
        sheet("ends on the surface", |point| [point + slant, point]),
        sheet("segments in the surface", |point| [point, point + DVec3::new(2.0, 0.0, 0.0)]),
        solid("a solid, through its corners", |point| point),
        solid("a solid, scaled by 1e-150", |point| point * 1e-150),
        solid("a solid, scaled by 1e16", |point| point * 1e16),
        solid("a solid in map coordinates", |point| point * 0.1 + map),
        stack("60 sheets", 60),
        stack("200 sheets", 200),
        terrain(map),
    ]
}

/// A gridded sheet with level terraces, and a segment for each corner and each middle of an edge.
fn sheet(name: &'static str, segment: impl Fn(DVec3) -> [DVec3; 2]) -> Case {
    const SIDE: u32 = 9;
    let corner = |at: u32| [at % SIDE, at / SIDE, (at % SIDE / 3 + at / SIDE) % 4].map(f64::from);
    let vertices: Vec<DVec3> = (0..SIDE * SIDE).map(|at| corner(at).into()).collect();
    let cells = (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1);
    let halves = |at: u32| [[at, at + 1, at + SIDE], [at + 1, at + SIDE + 1, at + SIDE]];
    let triangles: Vec<_> = cells.flat_map(halves).collect();
    let middle = |&[a, b, _]: &[u32; 3]| vertices[a as usize].midpoint(vertices[b as usize]);
    let targets = vertices.iter().copied().chain(triangles.iter().map(middle));
    Case { name, segments: targets.map(segment).collect(), vertices, triangles }
}

/// An octahedron whose faces are all there twice, with segments through its corners and edges.
fn solid(name: &'static str, place: impl Fn(DVec3) -> DVec3) -> Case {
    let corners: Vec<_> =
        DVec3::AXES.into_iter().flat_map(|axis| [axis * 3.0, axis * -3.0]).collect();
    let faces = (0..8).map(|signs| [signs & 1, 2 + (signs >> 1 & 1), 4 + (signs >> 2)]);
    let lattice =
        (0..125).map(|at| DVec3::from([at % 5, at / 5 % 5, at / 25].map(f64::from)) - 2.0);
    let through =
        |start: DVec3| corners[..3].iter().map(move |&corner| [start, corner * 2.0 - start]);
    Case {
        name,
        segments: lattice.flat_map(through).map(|ends| ends.map(&place)).collect(),
        vertices: corners.iter().copied().map(&place).collect(),
        triangles: faces.clone().chain(faces).collect(),
    }
}

/// A stack of sheets, which gives a segment more crossings than a GPU thread can hold.
fn stack(name: &'static str, sheets: u32) -> Case {
    let sheet = |level: u32| {
        [[-4.0, -4.0], [4.0, -4.0], [0.0, 4.0]].map(|[x, y]| DVec3::new(x, y, level.into()))
    };
    let segment = |row: u32| {
        [-1.0, f64::from(sheets - row)].map(|z| DVec3::new(0.1, f64::from(row) / 64.0, z + 0.5))
    };
    Case {
        name,
        vertices: (0..sheets).flat_map(sheet).collect(),
        triangles: (0..sheets).map(|level| [0, 1, 2].map(|corner| 3 * level + corner)).collect(),
        segments: (0..16).map(segment).collect(),
    }
}

fn terrain(origin: DVec3) -> Case {
    let workload = Workload::new(500, 1);
    let place = |point: [f64; 3]| DVec3::from(point) + origin;
    Case {
        name: "a terrain in map coordinates",
        vertices: workload.vertices().iter().copied().map(place).collect(),
        triangles: workload.triangles().to_vec(),
        segments: workload
            .segments()
            .take(300)
            .map(|segment| [segment.start, segment.end].map(place))
            .collect(),
    }
}
