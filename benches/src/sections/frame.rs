//! The renderer's primary rays: their speed on terrain, and who lets one through a closed mesh.

use super::{Comparison, baseline, table_of, with_ratios};
use crate::workloads::meshes::{self, Mesh};
use crate::workloads::{Workload, inside::Solid};
use crate::{answers::Mode, contenders::Contender, options::Options};
use anyhow::{Result, ensure};
use raysurf::{Engine, Surface, glam::DVec3};
use raysurf_render::{Picture, Settings};

pub fn run(options: &Options, contenders: &[&Contender]) -> Result<()> {
    let baseline = baseline(contenders);
    println!(
        "\n## Frame\n\nOne ray for each pixel of 640×480; in brackets, speed relative to {}.",
        contenders[baseline].name()
    );
    let mut table = table_of(contenders);
    let terrain = meshes::terrain()?;
    // The usual view has much background, so the second is filled with terrain.
    for (view, zoom) in [("whole", 1.0), ("close", 4.0)] {
        let mut settings = Settings::default();
        settings.zoom = zoom;
        let workload = frames(terrain.mesh(), &[settings])?;
        let comparison = Comparison::new(contenders, &workload)?;
        let (times, wrong) = comparison.query(Mode::First, options.rounds.get(), options.clock)?;
        let cells = with_ratios(&times, baseline, |seconds| format!("{:.1}", seconds * 1e3));
        table.column(&format!("{view} terrain, ms"), cells);
        table.column("wrong pixels", wrong);
    }
    let workload = from_inside(meshes::bunny()?)?;
    let (_, misses) = Comparison::new(contenders, &workload)?.query(Mode::Any, 0, options.clock)?;
    let heading = format!("pinholes in {} pixels inside the bunny", workload.in_f32.segments.len());
    table.column(&heading, misses);
    println!("{table}");
    Ok(())
}

/// Six frames that look all around from within a closed mesh, so that every ray must hit.
fn from_inside(mesh: Mesh) -> Result<Workload> {
    let eye =
        mesh.vertices.iter().copied().map(DVec3::from).sum::<DVec3>() / mesh.vertices.len() as f64;
    ensure!(Solid::new(&mesh).contains(eye.into()) == Some(true), "the eye is not inside the mesh");
    let views = DVec3::AXES.map(|axis| {
        [eye + axis, eye - axis].map(|target| {
            let mut settings = Settings::default();
            settings.eye = Some(eye.into());
            settings.target = Some(target.into());
            settings.field_of_view = 90.0;
            settings
        })
    });
    let workload = frames(mesh, views.as_flattened())?;
    Ok(Workload { known_hits: Some(vec![true; workload.in_f32.segments.len()]), ..workload })
}

fn frames(mesh: Mesh, views: &[Settings]) -> Result<Workload> {
    let surfaces =
        [Surface::builder().engine(Engine::Cpu).build(&mesh.vertices, &mesh.triangles)?];
    let mut segments = Vec::new();
    for view in views {
        segments.extend(Picture::new(&surfaces, &[], view)?.primary_rays());
    }
    Ok(Workload::rounded(mesh, segments, None))
}
