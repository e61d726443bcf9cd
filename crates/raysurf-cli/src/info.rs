//! `raysurf info`.

use std::path::PathBuf;

use anyhow::Result;
use raysurf::internal::Bounds;
use raysurf::{Engine, Gap, Surface, Tree};
use raysurf_io::{Mesh, Output};
use raysurf_mining::internal::significant;

use crate::check::counted;
use crate::process::quiet_if_closed;
use crate::{meshes, surfaces};

const GAPS_SHOWN: usize = 10;
/// The text rounds the area and the volume to this many significant digits. JSON has them all.
const DIGITS: usize = 10;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[arg(help = raysurf_io::surface_formats())]
    surface: PathBuf,
    /// Print one line of JSON for each surface
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    meshes: meshes::Options,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { surface, json, meshes } = arguments;
    let (names, parts) = meshes.read(std::slice::from_ref(surface), "give a mesh")?;
    let mut texts = Vec::new();
    for (name, mesh) in names.iter().zip(&parts) {
        // The tree serves only to look for flaws, and this one is the quickest to build.
        let surface =
            surfaces::build(&Surface::builder().engine(Engine::Cpu).tree(Tree::Lbvh), mesh)?;
        texts.push(facts(&surface, mesh, meshes.split.then_some(&name.label), *json));
        // No count shows a solid that passes through itself.
        surfaces::warn_of_winding(&name.origin, &surface);
    }
    let text = texts.join(if *json { "" } else { "\n" });
    let mut output = Output::stdout()?;
    output.write(text.as_bytes()).and_then(|()| Output::commit([output])).map_err(quiet_if_closed)
}

fn facts(surface: &Surface, mesh: &Mesh, name: Option<&str>, as_json: bool) -> String {
    let topology = surface.topology();
    let bounds = surface.bounds();
    let counts = [
        ("triangles", surface.triangle_count()),
        ("vertices", mesh.vertices.len()),
        ("distinct vertices", topology.vertices),
        ("open edges", topology.open_edges),
        ("non-manifold edges", topology.non_manifold_edges),
        ("zero-area triangles", topology.zero_area_triangles),
        ("duplicate triangles", topology.duplicate_triangles),
        ("flipped triangles", surface.flipped_triangle_count()),
    ];
    let (area, volume) = (surface.area(), surface.volume());
    // The copies of a triangle hide its open edges from the count.
    let may_have_gaps = topology.open_edges + topology.duplicate_triangles > 0;
    let gaps = if may_have_gaps { surface.gaps() } else { Vec::new() };

    if as_json {
        let counts = counts.map(|(name, n)| format!("\"{}\":{n}", name.replace([' ', '-'], "_")));
        let name =
            name.map(|name| format!("\"surface\":{},", json_string(name))).unwrap_or_default();
        let corners = |[low, high]: [[f64; 3]; 2]| {
            format!(r#""min":{low:?},"max":{high:?}"#).replace(' ', "")
        };
        let bounds = bounds.map_or("null".into(), |bounds| format!("{{{}}}", corners(bounds)));
        let gap =
            |gap: &Gap| format!(r#"{{"open_edges":{},{}}}"#, gap.edges.len(), corners(gap.bounds));
        format!(
            "{{{name}{},\"closed\":{},\"bounds\":{bounds},\"shells\":{},\"gaps\":[{}],\
             \"area\":{area:?},\"volume\":{}}}\n",
            counts.join(","),
            topology.is_closed(),
            topology.shells,
            gaps.iter().map(gap).collect::<Vec<_>>().join(","),
            volume.map_or("null".into(), |volume| format!("{volume:?}")),
        )
    } else {
        let mut facts = Vec::from_iter(name.map(|name| ("surface", name.to_owned())));
        facts.extend(counts.map(|(name, count)| (name, count.to_string())));
        facts.push(("closed", if topology.is_closed() { "yes" } else { "no" }.into()));
        if let Some([low, high]) = bounds {
            let axes = ["x", "y", "z"].into_iter().enumerate();
            facts.extend(axes.map(|(at, axis)| (axis, format!("{:?} to {:?}", low[at], high[at]))));
        }
        let rounded = |number| format!("{:?}", significant(number, DIGITS));
        facts.push(("area", rounded(area)));
        facts.push(("volume", volume.map_or("unknown".into(), rounded)));
        facts.push(("shells", topology.shells.to_string()));
        facts.extend(gaps.iter().take(GAPS_SHOWN).map(|gap| ("gap", describe(gap))));
        if gaps.len() > GAPS_SHOWN {
            facts.push(("more gaps", format!("{}, which --json lists", gaps.len() - GAPS_SHOWN)));
        }
        facts.iter().map(|(name, value)| format!("{name:21}{value}\n")).collect()
    }
}

fn json_string(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' | '\0'..' ' => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn describe(gap: &Gap) -> String {
    format!("{} in {}", counted(gap.edges.len(), "open edge"), Bounds(gap.bounds))
}
