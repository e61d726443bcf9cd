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
    let workload = Workload::rounded(mesh.clone(), segments.into(), None);
    let alone = segments.map(|segment| Workload::rounded(mesh.clone(), vec![segment], None));
    let hit = |triangle, t| Some(FirstHit { triangle, t });
    let first = [hit(0, 0.25), hit(2, 0.25), None, None, hit(1, 0.5)];

    let options = Options::parse_from(["bench", "--threads", "2"]);
    let peer = |&peer| skip_missing(Contender::peer(peer, &options)).unwrap();
    let peers = Peer::value_variants().iter().filter_map(peer);
    for contender in peers.chain([Contender::raysurf(&options, 1)]) {
        let (name, ask) = (contender.name(), |mode| answers(&contender, &workload, mode));
        assert_eq!(ask(Mode::Any), first.map(|hit| Answer::Any(hit.is_some())), "{name}");
        // Embree 4 shows its filter some triangles twice if a coherent packet's rays go different ways.
        let counts = match contender.peer {
            Some(Peer::EmbreeCoherent) => {
                alone.iter().flat_map(|one| answers(&contender, one, Mode::Count)).collect()
            }
            _ => ask(Mode::Count),
        };
        assert_eq!(counts, [3, 2, 0, 0, 1].map(Answer::Count), "{name}");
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

/// Runs the benchmark at a small size, where it can find neither the real meshes nor a C++ compiler.
fn report_without_packages(arguments: &[&str]) -> (String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_bench"))
        .args(["-n", "1000", "-r", "1", "--triangles", "500"])
        .args(arguments)
        .env("PATH", env!("CARGO_TARGET_TMPDIR"))
        .env_remove("RAYSURF_SAMPLES")
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn the_default_run_needs_nothing_and_ends_with_one_table_and_a_chart() {
    let chart = tempfile::NamedTempFile::with_suffix(".svg").unwrap();
    let (report, progress) = report_without_packages(&["--chart", chart.path().to_str().unwrap()]);
    assert!(progress.contains("[1/6] Short\n") && progress.contains("[6/6] "), "{progress}");
    let rows: Vec<_> = report.lines().filter(|line| line.starts_with('|')).collect();
    assert_eq!(rows.len(), 2 + 8 * 3, "{report}");
    assert!(rows[2..].iter().all(|row| row.ends_with("× |")), "{report}");
    assert_eq!(report.matches('│').count(), 8 * 3, "{report}");
    assert!(std::fs::read_to_string(&chart).unwrap().contains("Long, through a solid"));
    let (advice, _) = report.split_once("## Summary").unwrap();
    for once in ["a generated mesh stood in", "`sudo apt-get install libcgal-demo`", "-s all"] {
        assert!(advice.contains(once) && report.matches(once).count() == 1, "{once}: {report}");
    }
}

#[test]
fn the_report_says_why_a_mesh_could_not_be_read() {
    let output = Command::new(env!("CARGO_BIN_EXE_bench"))
        .args(["-n", "1000", "-r", "1", "-w", "bunny", "-m", "any", "-s", "speed", "-p"])
        .env("RAYSURF_CGAL_DATA", "misspelt.tar.gz")
        .output()
        .unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    let line = report.lines().find(|line| line.contains("The bunny could not be read"));
    assert!(line.is_some_and(|line| line.contains("misspelt.tar.gz")), "{report}");
}

#[test]
fn the_longer_sections_run_on_generated_meshes_and_list_what_is_missing() {
    let sections =
        "embree,speed,sorted,cliffs,threads,growth,scaling,process,moving,crossings,mining,reading";
    let (report, _) = report_without_packages(&[
        "-s",
        sections,
        "-w",
        "paper,map,gridded",
        "--sizes",
        "100,1000",
    ]);
    let (tables, advice) = report.split_once("## To measure more").unwrap();
    for expected in [
        "### paper: 500 triangles, 1000 segments",
        "### map: 500 triangles, 1000 segments",
        "### gridded: 275772 triangles, 1000 segments",
        "## Scaling",
    ] {
        assert!(tables.contains(expected), "no {expected} in {report}");
    }
    for expected in ["`pip install matplotlib`", "libcgal-dev`", "RAYSURF_SAMPLES"] {
        assert!(advice.contains(expected), "no {expected} in {report}");
    }
}
