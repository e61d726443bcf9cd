//! What it costs to leave hits out exactly: the ends of a line of sight, or one side.

use crate::answers::{Answer, Mode};
use crate::contenders::{Contender, Peer};
use crate::options::Options;
use crate::timing::{Job, interleave};
use crate::workloads::meshes::{self, Mesh};
use crate::workloads::{Segment, Workload};
use crate::{skip_missing, table::Table};
use anyhow::Result;
use fastrand::Rng;
use raysurf::glam::DVec3;
use raysurf::{Ends, Segments, Side};
use std::num::NonZero;

/// Without the options, users cut this share of its length off each end of a line.
const CUT: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Vertices,
    VerticesOneByOne,
    Centres,
    Fronts,
}

const CASES: [(Case, &str); 4] = [
    (Case::Vertices, "between vertices, `excluding`"),
    (Case::VerticesOneByOne, "the same, a call for each"),
    (Case::Centres, "between centres, `skipping_two`"),
    (Case::Fronts, "chords, `facing`"),
];

pub fn run(options: &Options) -> Result<()> {
    let options = &Options { threads: NonZero::<usize>::MIN, ..options.clone() };
    let Some(embree) = skip_missing(Contender::peer(Peer::Embree, options))? else { return Ok(()) };
    println!("\n## Sight\n\nNanoseconds a row of `any`, on one thread.");
    let headings = ["", "option", "plain", "embree", "÷ plain", "÷ embree", "embree differs"];
    let mut table = Table::with_headings(headings);
    for (name, mesh) in [("bunny", meshes::bunny()?), ("terrain", meshes::terrain()?.mesh())] {
        for (case, label) in CASES {
            table.row(format!("{name}: {label}"), measure(case, &mesh, &embree, options)?);
        }
    }
    println!("{table}");
    Ok(())
}

fn measure(case: Case, mesh: &Mesh, embree: &Contender, options: &Options) -> Result<[String; 6]> {
    let count = options.segments_or(200_000);
    let (exact, skips) = lines(case, mesh, count, options.seed);
    let cut = |ends: &Segment| {
        let [start, end] = ends.map(|point| DVec3::from(point.map(f64::from)));
        let cut = if case == Case::Fronts { 0.0 } else { CUT };
        [cut, 1.0 - cut].map(|t| start.lerp(end, t).into())
    };
    let plain = Workload::rounded(mesh.clone(), exact.iter().map(cut).collect(), None);
    let surface = plain.surface(&options.builder().threads(1))?;
    let peer = embree.build(&plain)?;
    let mut peer = peer.query(Mode::Any);
    let batch = match (case, Segments::from(&exact)) {
        (Case::Centres, batch) => batch.skipping_two(&skips)?,
        (Case::Fronts, batch) => batch.facing(Side::Front),
        (_, batch) => batch.excluding(Ends::Both),
    };
    let [mut found, mut unused] = [vec![false; count], vec![false; count]];
    let mut jobs: [Job; 3] = [
        Box::new(|| match case {
            Case::VerticesOneByOne => one_by_one(&exact, &mut found, |start, end| {
                surface.segment(start, end).excluding(Ends::Both).any()
            }),
            _ => Ok(surface.any_into(batch, &mut found)?),
        }),
        Box::new(|| match case {
            Case::VerticesOneByOne => {
                one_by_one(&plain.in_f32.segments, &mut unused, |start, end| {
                    surface.any_one(start, end)
                })
            }
            _ => Ok(surface.any_into(plain.segments(), &mut unused)?),
        }),
        Box::new(|| peer.run()),
    ];
    jobs.iter_mut().try_for_each(|job| job())?;
    let times = interleave(&mut jobs, options.rounds.get(), |job| options.clock.time(job))?;
    drop(jobs);
    let differs =
        |(answer, exact): &(Answer, &bool)| !matches!(answer, Answer::Any(any) if any == *exact);
    let differing = peer.answers().into_iter().zip(&found).filter(differs).count();
    let each = |job: usize| format!("{:.0}", times[job].median() * 1e9 / count as f64);
    let ratio = |job: usize| format!("{:.2}×", times[job].speed_over(&times[0]));
    // Embree is not asked for a side, so its answers are to another question there.
    let differing = if case == Case::Fronts { String::new() } else { differing.to_string() };
    Ok([each(0), each(1), each(2), ratio(1), ratio(2), differing])
}

/// Returns the segments, and the triangles that their ends were chosen on.
fn lines(case: Case, mesh: &Mesh, count: usize, seed: u64) -> (Vec<Segment>, Vec<[u32; 2]>) {
    if case == Case::Fronts {
        return (Workload::chords(mesh.clone(), count, seed).in_f32.segments, Vec::new());
    }
    let mut rng = Rng::with_seed(seed);
    let pair = || [(); 2].map(|()| rng.u32(..mesh.triangles.len() as u32));
    let pairs: Vec<_> = std::iter::repeat_with(pair).take(count).collect();
    let point = |triangle: u32| {
        let [a, b, c] = mesh.corners(triangle as usize).map(DVec3::from);
        if case == Case::Centres { (a + b + c) / 3.0 } else { a }.as_vec3().into()
    };
    (pairs.iter().map(|pair| pair.map(point)).collect(), pairs)
}

fn one_by_one(
    segments: &[Segment],
    answers: &mut [bool],
    ask: impl Fn([f32; 3], [f32; 3]) -> Result<bool, raysurf::Error>,
) -> Result<()> {
    for (answer, &[start, end]) in answers.iter_mut().zip(segments) {
        *answer = ask(start, end)?;
    }
    Ok(())
}
