//! `gpu_ray_surface_intersect`: the arguments and files of Raymond Leung's CUDA program.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use raysurf::Field;
use raysurf_io::{Output, SegmentReader, binary};

use crate::engine;
use crate::hits::HitTable;
use crate::pipeline::Pipeline;
use crate::process::{report, say};
use crate::surfaces::Surfaces;
use crate::timings::Timings;

/// What `barycentricT_f32` holds for a miss.
const MISS_T: f32 = 2.5e8;

/// Intersect segments with a surface, exactly, and write a value per segment to this folder
///
/// Inputs are little-endian rows of three 32-bit values, without a header.
#[derive(clap::Parser)]
#[command(name = "gpu_ray_surface_intersect", version)]
pub(crate) struct Arguments {
    /// The vertices
    #[arg(default_value = "input/vertices_f32")]
    vertices: PathBuf,
    /// The triangles, with indices from 0
    #[arg(default_value = "input/triangles_i32")]
    triangles: PathBuf,
    /// The segments' starts
    #[arg(default_value = "input/rayFrom_f32")]
    from: PathBuf,
    /// The segments' ends
    #[arg(default_value = "input/rayTo_f32")]
    to: PathBuf,
    /// "silent" turns off standard output; any other word leaves it on
    #[arg(default_value = "default")]
    silent: OsString,
    /// "boolean" or "intercept_count" (both to results_i32), or "barycentric" (to
    /// intersectTriangle_i32, barycentricT_f32, barycentricU_f32 and barycentricV_f32)
    #[arg(default_value = "boolean")]
    mode: String,
    #[arg(hide = true)]
    surplus: Vec<OsString>,
}

#[derive(Clone, Copy)]
enum Mode {
    Boolean,
    Count,
    Barycentric,
}

impl Mode {
    fn named(name: &str) -> Self {
        match name {
            "boolean" => Self::Boolean,
            "intercept_count" => Self::Count,
            "barycentric" => Self::Barycentric,
            _ => {
                report(format_args!(
                    "warning: unknown mode {name:?}, using boolean \
                     (the others are intercept_count and barycentric)"
                ));
                Self::Boolean
            }
        }
    }

    fn files(self) -> &'static [&'static str] {
        match self {
            Self::Boolean | Self::Count => &["results_i32"],
            Self::Barycentric => &[
                "intersectTriangle_i32",
                "barycentricT_f32",
                "barycentricU_f32",
                "barycentricV_f32",
            ],
        }
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { vertices, triangles, from, to, silent, mode, surplus } = arguments;
    let verbose = silent != "silent";
    let mode = Mode::named(mode);
    if !surplus.is_empty() {
        report(format_args!("warning: ignoring the arguments after the mode: {surplus:?}"));
    }

    let mesh = binary::read_mesh(vertices, triangles)?;
    let mut reader = SegmentReader::from(binary::Segments::open(from, to)?);
    let mut outputs = mode.files().iter().map(Output::create).collect::<Result<Vec<_>, _>>()?;
    for output in &outputs {
        [vertices, triangles, from, to].iter().try_for_each(|input| output.protect(input))?;
    }

    let options = engine::Options::default();
    let mut timings = Timings::default();
    let triangle_count = mesh.triangles.len();
    let surfaces = &Surfaces::build(vec![mesh], &options)?;
    let pipeline =
        Pipeline { surfaces, source: &mut reader, show_progress: verbose, timings: &mut timings };
    write_results(pipeline, mode, &mut outputs)?;
    Output::commit(outputs)?;

    if verbose {
        say(format_args!("{triangle_count} triangles, {} segments", reader.position()));
        say(format_args!("Wrote {}", mode.files().join(", ")));
        say(format_args!("Processing time: {:.3} ms", timings.query.as_secs_f64() * 1e3));
    }
    Ok(())
}

fn write_results(
    pipeline: Pipeline<SegmentReader>,
    mode: Mode,
    outputs: &mut [Output],
) -> Result<()> {
    let mut words: Vec<u32> = Vec::new();
    let mut write = |file: usize, fill: &dyn Fn(&mut Vec<u32>)| {
        words.clear();
        fill(&mut words);
        anyhow::Ok(outputs[file].write(bytemuck::cast_slice(&words))?)
    };
    let bits = |value: f64| (value as f32).to_bits();
    match mode {
        Mode::Boolean => pipeline.run(Vec::<bool>::new(), |batch| {
            write(0, &|words| words.extend(batch.answers[0].iter().map(|&hit| u32::from(hit))))
        }),
        Mode::Count => pipeline
            .run(Vec::<u32>::new(), |batch| write(0, &|words| words.extend(&batch.answers[0]))),
        Mode::Barycentric => {
            const FIELDS: [Field; 4] = [Field::Triangle, Field::T, Field::U, Field::V];
            const MISS: [u32; 4] = [(-1i32).cast_unsigned(), MISS_T.to_bits(), 0, 0];
            pipeline.run(HitTable::<false>::new(&FIELDS), |batch| {
                let hits = batch.answers[0].hits();
                let triangles = hits.triangles().unwrap_or_default();
                (0..FIELDS.len()).try_for_each(|file| {
                    let numbers = hits.numbers(FIELDS[file]);
                    let word = |hit: usize| numbers.map_or(triangles[hit], |all| bits(all[hit]));
                    write(file, &|words| {
                        words.resize(hits.segment_count(), MISS[file]);
                        let rows = hits.segments().iter().enumerate();
                        rows.for_each(|(hit, &segment)| words[segment] = word(hit));
                    })
                })
            })
        }
    }?;
    Ok(())
}
