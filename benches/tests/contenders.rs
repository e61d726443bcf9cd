//! The benchmark asks each library the right questions.

use clap::{Parser, ValueEnum};
use raysurf_bench::answers::{Answer, FirstHit, Mode};
use raysurf_bench::contenders::{Contender, Peer};
use raysurf_bench::workloads::meshes::{HeightField, Mesh};
use raysurf_bench::{options::Options, skip_missing, workloads::Workload};
use std::process::Command;

fn answers(contender: &Contender, workload: &Workload, mode: Mode) -> Vec<Answer> {
    let built = contender.build(workload).unwrap();
    let mut query = built.query(mode);
    query.run().unwrap();
    query.answers()
}

#[test]
fn everyone_answers_plain_cases_rightly() {
    let floor = |z| [[0.0, 0.0, z], [4.0, 0.0, z], [0.0, 4.0, z]];
    let vertices = [floor(1.0), floor(2.0), floor(3.0)].concat();
    let mesh = Mesh { vertices, triangles: vec![[0, 1, 2], [3, 4, 5], [6, 7, 8]] };
    let heights = [[0.0, 4.0], [3.5, 1.5], [0.0, 0.5], [3.5, 5.0], [1.5, 2.5]];
    let segments = heights.map(|[from, to]| [[1.0, 1.0, from], [1.5, 1.25, to]]);
    let workload = Workload::rounded(mesh, segments.into(), None);
    let hit = |triangle, t| Some(FirstHit { triangle, t });
    let first = [hit(0, 0.25), hit(2, 0.25), None, None, hit(1, 0.5)];

    let options = Options::parse_from(["bench", "--threads", "2"]);
    let peer = |&peer| skip_missing(Contender::peer(peer, &options)).unwrap();
    let peers = Peer::value_variants().iter().filter_map(peer);
    for contender in peers.chain([Contender::raysurf(&options, 1)]) {
        let (name, ask) = (contender.name(), |mode| answers(&contender, &workload, mode));
        assert_eq!(ask(Mode::Any), first.map(|hit| Answer::Any(hit.is_some())), "{name}");
        assert_eq!(ask(Mode::Count), [3, 2, 0, 0, 1].map(Answer::Count), "{name}");
        for (answer, expected) in ask(Mode::First).into_iter().zip(first) {
            let Answer::First(found) = answer else { panic!("{name}: {answer:?}") };
            let rough = |hit: FirstHit| (hit.triangle, (hit.t * 1e5).round());
            assert_eq!(found.map(rough), expected.map(rough), "{name}");
        }
    }
}

#[test]
fn every_gridded_hit_is_on_an_edge_or_corner() {
    let heights = (0..20).map(|node| f64::from(node * node % 7)).collect();
    let workload =
        Workload::gridded(&HeightField { nodes: [5, 4], cell: [74.5, 92.5], heights }, 500, 1);
    let surface = raysurf::Surface::new(&workload.in_f32.vertices, &workload.triangles).unwrap();
    let mut corners = 0;
    for hit in surface.first(&workload.in_f32.segments).unwrap() {
        let raysurf::Hit { u, v, .. } = hit.unwrap();
        let zeros = [1.0 - u - v, u, v].iter().filter(|weight| weight.abs() < 1e-6).count();
        assert!(zeros > 0, "{hit:?}");
        corners += zeros - 1;
    }
    assert!((200..300).contains(&corners), "{corners} of 500 hits are on corners");
}

#[test]
fn a_missing_mesh_is_skipped_with_the_command_that_installs_it() {
    let output = Command::new(env!("CARGO_BIN_EXE_bench"))
        .args(["-n", "1000", "-r", "1", "--triangles", "500", "--sizes", "100,1000"])
        .env("PATH", env!("CARGO_TARGET_TMPDIR"))
        .env_remove("RAYSURF_SAMPLES")
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let report = String::from_utf8(output.stdout).unwrap();
    for expected in [
        "`sudo apt-get install libcgal-demo`",
        "`pip install matplotlib`",
        "RAYSURF_SAMPLES",
        "### paper: 500 triangles, 1000 segments",
        "### map: 500 triangles, 1000 segments",
        "## Scaling",
    ] {
        assert!(report.contains(expected), "no {expected} in {report}");
    }
}
