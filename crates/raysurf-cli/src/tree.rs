//! `raysurf tree`.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use raysurf::{Outline, Surface, TreeBox};
use raysurf_io::Output;

use crate::process::{bad_usage, quiet_if_closed, say};
use crate::surfaces::Surfaces;
use crate::timings::Timings;
use crate::{engine, meshes, output};

/// Bits 0, 1 and 2 of a corner's number say whether it is high in x, y and z. Sides face outwards.
const SIDES: [[usize; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[arg(help = raysurf_io::surface_formats())]
    surface: PathBuf,
    /// The OBJ file to write, with an object for each depth
    #[arg(short, long, value_name = "FILE.obj")]
    output: PathBuf,
    /// The depth of the last boxes; the root has 0
    #[arg(long, value_name = "N", default_value_t = 4)]
    depth: usize,
    /// Leave out the boxes that hold other boxes of the file
    #[arg(long)]
    innermost: bool,
    /// Write each box as twelve lines instead of six faces
    #[arg(long)]
    lines: bool,
    #[command(flatten)]
    meshes: meshes::Options,
    #[command(flatten)]
    engine: engine::Options,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let &Arguments { ref surface, depth, innermost, lines, .. } = arguments;
    if arguments.output.extension().is_some_and(|e| !e.eq_ignore_ascii_case("obj")) {
        let path = arguments.output.display();
        return Err(bad_usage(format!("{path}: boxes are OBJ, so the name should end in .obj")));
    }
    let paths = std::slice::from_ref(surface);
    let output = output::open(Some(&arguments.output), paths)?;
    let Arguments { meshes, engine, .. } = arguments;
    let surfaces = Surfaces::load(paths, meshes, engine, "give a mesh", &mut Timings::default())?;
    let (mut all_facts, mut boxes) = (Vec::new(), Vec::new());
    for (name, surface) in surfaces.names.iter().zip(surfaces.all()) {
        let mut outline = surface.outline(depth)?;
        outline.boxes.retain(|node| !innermost || node.depth == depth || node.triangles.is_some());
        outline.boxes.sort_by_key(|node| node.depth);
        let part = arguments.meshes.split.then(|| name.label.replace(char::is_control, " "));
        all_facts.extend(part.iter().map(|part| format!("{:15}{part}", "surface")));
        all_facts.extend(facts(surface, &outline));
        boxes.push((part.map(|part| part + "_").unwrap_or_default(), outline.boxes));
    }

    // A stream may be standard output, and has the facts as comments already.
    let is_stream = output.is_visible_early();
    write_obj(output, &all_facts, &boxes, lines).map_err(quiet_if_closed)?;
    if !is_stream {
        say(all_facts.join("\n"));
    }
    Ok(())
}

fn facts(surface: &Surface, outline: &Outline) -> [String; 11] {
    [
        ("tree", outline.tree.name().to_owned()),
        ("engine", surface.engine().name().to_owned()),
        ("parts", outline.parts.to_string()),
        ("triangles", surface.triangle_count().to_string()),
        ("references", outline.references.to_string()),
        ("nodes", outline.nodes.to_string()),
        ("leaves", outline.leaves.to_string()),
        ("depth", outline.depth.to_string()),
        ("bytes", outline.bytes.to_string()),
        ("SAH cost", format!("{:.2}", outline.sah_cost)),
        ("boxes written", outline.boxes.len().to_string()),
    ]
    .map(|(name, value)| format!("{name:15}{value}"))
}

/// For each surface, `trees` has the prefix of its objects' names, and its boxes.
fn write_obj(
    mut output: Output,
    facts: &[String],
    trees: &[(String, Vec<TreeBox>)],
    as_lines: bool,
) -> Result<(), raysurf_io::Error> {
    facts.iter().try_for_each(|fact| output.write(format!("# {fact}\n").as_bytes()))?;
    let mut text = String::new();
    let boxes =
        trees.iter().flat_map(|(prefix, boxes)| boxes.iter().map(move |node| (prefix, node)));
    let mut object = None;
    for (index, (prefix, node)) in boxes.enumerate() {
        if object.replace((prefix, node.depth)) != Some((prefix, node.depth)) {
            output.write(format!("o {prefix}depth_{}\n", node.depth).as_bytes())?;
        }
        text.clear();
        write_box(&mut text, node, 8 * index + 1, as_lines).expect("a string takes any text");
        output.write(text.as_bytes())?;
    }
    Output::commit([output])
}

/// `first` is the number that OBJ will give to the box's first corner.
fn write_box(text: &mut String, node: &TreeBox, first: usize, as_lines: bool) -> std::fmt::Result {
    for corner in 0..8 {
        let [x, y, z] = [0, 1, 2].map(|axis| node.bounds[corner >> axis & 1][axis]);
        writeln!(text, "v {x:?} {y:?} {z:?}")?;
    }
    for side in SIDES {
        let [a, b, c, d] = side.map(|corner| first + corner);
        if as_lines {
            // Two sides share each edge, and run along it in opposite directions.
            let mut edges =
                [[a, b], [b, c], [c, d], [d, a]].into_iter().filter(|[from, to]| from < to);
            edges.try_for_each(|[from, to]| writeln!(text, "l {from} {to}"))?;
        } else {
            writeln!(text, "f {a} {b} {c} {d}")?;
        }
    }
    Ok(())
}
