//! The search for flaws, beside CGAL's search for crossing triangles. Both run on one thread.

use crate::contenders::cgal::CgalCrossings;
use crate::timing::{Job, interleave};
use crate::workloads::{meshes::Mesh, wireframes};
use crate::{options::Options, skip_missing, table::Table};
use anyhow::{Result, ensure};
use raysurf::{FlawKind, Tree};
use std::hint::black_box;

pub fn run(options: &Options) -> Result<()> {
    println!(
        "\n## Crossings\n\nMilliseconds on one thread; in brackets, raysurf's speed relative to CGAL's."
    );
    let cgal = skip_missing(CgalCrossings::compile())?;
    let ours = ["", "triangles", "crossings", "build", "flaws", "in builds"];
    let theirs = ["CGAL's search", "CGAL from arrays"].into_iter().filter(|_| cgal.is_some());
    let mut table = Table::with_headings(ours.into_iter().chain(theirs));
    for (name, mesh) in wireframes::all(options.seed)? {
        table.row(name, measure(options, name, &mesh, cgal.as_ref())?);
    }
    println!("{table}");
    Ok(())
}

fn measure(
    options: &Options,
    name: &str,
    mesh: &Mesh,
    cgal: Option<&CgalCrossings>,
) -> Result<Vec<String>> {
    let builder = options.builder().threads(1);
    let build = || builder.build(&mesh.vertices, &mesh.triangles);
    // The search for flaws does not use the surface's tree.
    let treeless = builder.clone().tree(Tree::None);
    let surface = build()?;
    let crossings = surface.flaws().into_iter().filter(|flaw| flaw.kind == FlawKind::Crossing);
    let pairs: Vec<_> =
        crossings.filter_map(|flaw| Some([flaw.triangle, flaw.other_triangle?])).collect();
    let mut jobs = vec![job(|| Ok(build()?)), job(|| Ok(surface.flaws()))];
    if let Some(cgal) = cgal {
        let built = cgal.build(mesh)?;
        let mut expected = built.crossings();
        expected.sort_unstable();
        ensure!(pairs == expected, "raysurf and CGAL find different crossings in {name}");
        jobs.push(job(move || Ok(built.crossings())));
        jobs.push(job(|| Ok(treeless.build(&mesh.vertices, &mesh.triangles)?.flaws())));
        jobs.push(job(|| Ok(cgal.build(mesh)?.crossings())));
    }
    let times = interleave(&mut jobs, options.rounds.get(), |job| options.clock.time(job))?;
    let mut cells = vec![mesh.triangles.len().to_string(), pairs.len().to_string()];
    cells.extend([times[0].milliseconds(1), times[1].milliseconds(1)]);
    cells.push(format!("{:.1}", times[0].speed_over(&times[1])));
    if let [_, flaws, search, ours, theirs] = &times[..] {
        cells.extend([(flaws, search), (ours, theirs)].map(|(ours, theirs)| {
            format!("{} ({:.1}×)", theirs.milliseconds(0), ours.speed_over(theirs))
        }));
    }
    Ok(cells)
}

fn job<'a, T>(work: impl Fn() -> Result<T> + 'a) -> Job<'a> {
    Box::new(move || work().map(black_box).map(drop))
}
