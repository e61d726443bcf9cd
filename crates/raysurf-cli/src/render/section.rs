//! `raysurf render --section`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use raysurf::Rotation;
use raysurf::internal::Bounds;
use raysurf_io::internal::find_kept;
use raysurf_io::{RecordChunk, RecordReader};
use raysurf_render::{Error, Section, SectionSettings};

use super::options::numbers;
use super::{Arguments, open_output, png};
use crate::holes::Drillholes;
use crate::process::{bad_usage, report};
use crate::progress::Progress;
use crate::surfaces::Surfaces;
use crate::timings::{Timings, timed};
use crate::{grid, table};

const DOMAIN: &str = "domain";
const BLOCKS_AT_ONCE: usize = 1 << 16;
/// A sample is drawn as this many straight pieces, which follow its hole's curve.
const CHORDS: u32 = 8;

#[derive(clap::Args)]
#[group(id = "for_section", requires = "section")]
#[command(next_help_heading = "Section")]
pub(super) struct Options {
    /// Draw the vertical section along this line in plan, with its first end on the left
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = line)]
    #[arg(conflicts_with_all = [
        "segments", "max_segments", "flaws", "columns", "background", "opacity", "no_scale_bar",
        "samples", "bounces", "flat", "no_shadows", "elevation", "eye", "target", "fov", "zoom", "up",
    ])]
    pub(super) section: Option<[f64; 4]>,
    /// Draw the holes within this distance on either side [default: about a twentieth of the line]
    #[arg(long, value_name = "D", allow_negative_numbers = true, requires = "collars")]
    corridor: Option<f64>,
    /// The lowest and the highest elevation to show [default: all that the section cuts]
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = range)]
    elevations: Option<[f64; 2]>,
    /// A heading for the picture
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// A table of blocks with their centres x,y,z and sizes dx,dy,dz. For a grid, raysurf blocks writes
    /// the centres if you give it --keep x,y,z
    #[arg(long, value_name = "FILE")]
    pub(super) blocks: Option<PathBuf>,
    /// The blocks' size, if their table has none; one number stands for all three
    #[arg(long, value_name = "X,Y,Z", value_parser = grid::triple::<f64>, requires = "blocks")]
    cell_size: Option<[f64; 3]>,
    /// The blocks' dip, as for raysurf blocks. With --section, --azimuth is theirs too
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, requires = "blocks")]
    dip: Option<f64>,
    /// The blocks' plunge
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, requires = "blocks")]
    plunge: Option<f64>,
    /// The blocks' columns that lack the usual names, as in dz=THICK
    #[arg(long, value_name = "ROLE=NAME", value_delimiter = ',', requires = "blocks")]
    block_columns: Vec<String>,
    /// The column that colours the blocks [default: domain]
    #[arg(long, value_name = "COLUMN", alias = "color-blocks-by", requires = "blocks")]
    colour_blocks_by: Option<String>,
    /// The column of --sample-table that colours the holes [default: domain]
    #[arg(long, value_name = "COLUMN", alias = "color-holes-by", requires = "sample_table")]
    colour_holes_by: Option<String>,
    /// The numbers at which the colour changes [default: round ones]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    cutoffs: Vec<f64>,
    /// The codes that stand for no value, such as -99
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,
}

fn line(text: &str) -> Result<[f64; 4], &'static str> {
    numbers(text, &[','])
        .ok_or("expected x and y of both ends, such as 512100,7431200,512500,7431200")
}

fn range(text: &str) -> Result<[f64; 2], &'static str> {
    numbers(text, &[',']).ok_or("expected two numbers, such as -100,80")
}

pub(super) fn run(arguments: &Arguments, line: [f64; 4]) -> Result<()> {
    let (options, mut timings) = (&arguments.section, Timings::default());
    let mut settings = settings(arguments, line)?;
    let output = open_output(arguments)?;
    let advice = "to draw its blocks, put --blocks before it";
    let Arguments { surfaces, meshes, engine, table, .. } = arguments;
    let surfaces = Surfaces::load(surfaces, meshes, engine, advice, &mut timings)?;
    let blocks =
        options.blocks.as_ref().map(|path| Blocks::open(path, options, table)).transpose()?;
    let drillholes = timed(&mut timings.read, || arguments.holes.read(table, true))?;
    let mut sample_column = None;
    if let Some(samples) = drillholes.as_ref().and_then(|tables| tables.samples.as_ref()) {
        let (names, flag) = (&samples.kept_names, "--colour-holes-by");
        sample_column = find_column(names, options.colour_holes_by.as_deref(), flag)?;
        settings.sample_column = sample_column.map_or(String::new(), |at| names[at].clone());
    }
    settings.block_column = blocks.as_ref().map_or(String::new(), Blocks::column_name);

    let mut section = Section::new(&settings)?;
    let (mut missed, mut bounds) = (Vec::new(), Bounds::EMPTY);
    for (label, surface) in surfaces.labels().into_iter().zip(surfaces.all()) {
        surface.bounds().into_iter().flatten().for_each(|corner| bounds.add(corner));
        missed.extend((!section.add_surface(label, surface)).then_some(label));
    }
    if let Some(blocks) = blocks {
        let is_cut =
            timed(&mut timings.read, || blocks.add_to(&mut section, options, &mut bounds))?;
        missed.extend((!is_cut).then_some("the blocks"));
    }
    if let Some(drillholes) = &drillholes {
        drillholes.holes.bounds().into_iter().flatten().for_each(|corner| bounds.add(corner));
        let is_near = add_holes(&mut section, drillholes, sample_column, options)?;
        missed.extend((!is_near).then_some("the holes (a wider --corridor takes in more)"));
    }

    let drawing = timed(&mut timings.query, || section.draw()).map_err(|error| match error {
        Error::EmptySection if !bounds.is_empty() => {
            let [[west, south, _], [east, north, _]] = bounds.0;
            anyhow!("{error}; the data has x {west:.1} to {east:.1}, y {south:.1} to {north:.1}")
        }
        Error::Settings(problem) => bad_usage(problem),
        other => other.into(),
    })?;
    png::write([Ok(drawing.pixels)].into_iter(), drawing.size, output, &mut timings)?;
    if !missed.is_empty() {
        report(format_args!("note: the section misses {}", missed.join(", ")));
    }
    if let [first, ..] = &drawing.unnamed_holes[..] {
        report(format_args!(
            "note: there is no room for the name of hole {first:?} ({} in all); narrow --corridor",
            drawing.unnamed_holes.len()
        ));
    }
    if drawing.blocks_overlap {
        report(format_args!(
            "warning: the blocks overlap; check their size, or give a rotated model its --azimuth, --dip and --plunge"
        ));
    }
    surfaces.report_notices();
    timings.report_if(arguments.timings);
    Ok(())
}

fn settings(arguments: &Arguments, [x0, y0, x1, y1]: [f64; 4]) -> Result<SectionSettings> {
    let (options, picture) = (&arguments.section, &arguments.picture);
    if picture.camera.azimuth.is_some() && options.blocks.is_none() {
        return Err(bad_usage("a section's line sets its view, so --azimuth is only for --blocks"));
    } else if options.cell_size.is_some_and(|size| !is_size(size)) {
        return Err(bad_usage("the blocks' size must be positive"));
    }
    let [azimuth, dip, plunge] =
        [picture.camera.azimuth, options.dip, options.plunge].map(Option::unwrap_or_default);
    let mut settings = SectionSettings::along([x0, y0], [x1, y1]);
    settings.corridor = options.corridor.unwrap_or(settings.corridor);
    settings.elevations = options.elevations;
    settings.exaggeration = picture.camera.exaggerate;
    settings.size = picture.size;
    settings.title = options.title.clone().unwrap_or_default();
    settings.colours = picture.colours.clone();
    settings.block_rotation = Rotation::new(azimuth, dip, plunge).map_err(bad_usage)?;
    settings.cutoffs = options.cutoffs.clone();
    settings.check().map_err(bad_usage)?;
    Ok(settings)
}

fn is_size(size: [f64; 3]) -> bool {
    size.iter().all(|&side| side > 0.0 && side.is_finite())
}

/// Finds the column that `flag` has `chosen`, or else `domain` if there is one.
fn find_column(names: &[String], chosen: Option<&str>, flag: &str) -> Result<Option<usize>> {
    let find = |names: &[String]| find_kept(names, &[chosen.unwrap_or(DOMAIN).into()]);
    // Composites have both `Cu (%)` and `Cu (%)_length`, and `cu` means the first of them.
    let grade =
        |name: &String| if name.ends_with("_length") { String::new() } else { name.clone() };
    let found = find(names).or_else(|_| find(&Vec::from_iter(names.iter().map(grade))));
    let list = names.join(", ");
    match (found.as_deref(), chosen) {
        (Ok(&[column]), _) => return Ok(Some(column)),
        (_, Some(name)) => bail!("{flag}: {name:?} is not one of the columns {list}"),
        (_, None) => report(format_args!("note: for colours, give {flag} one of {list}")),
    }
    Ok(None)
}

impl Options {
    /// Returns the text in a column of a row, whose columns have these `names`. It is empty for a code
    /// of `--missing`. A row without a domain is waste.
    fn value<'a>(
        &self,
        rows: &'a RecordChunk,
        row: usize,
        names: &[String],
        column: Option<usize>,
    ) -> &'a str {
        let Some(column) = column else { return "" };
        let text = rows.kept().row(row).nth(column).unwrap_or("").trim();
        if text.is_empty() && names[column] == DOMAIN {
            return "waste";
        }
        let number = |text: &str| text.replace(',', ".").parse().unwrap_or(f64::NAN);
        let is_missing =
            self.missing.iter().any(|code| code == text || number(code) == number(text));
        if is_missing { "" } else { text }
    }
}

/// A table of blocks that is yet to be read.
struct Blocks<'a> {
    path: &'a Path,
    reader: RecordReader,
    column: Option<usize>,
}

impl<'a> Blocks<'a> {
    fn open(path: &'a Path, options: &Options, table: &table::Options) -> Result<Self> {
        let mut reading = table.for_reader();
        (reading.columns, reading.keep) = (options.block_columns.clone(), vec!["all".into()]);
        let has_cell_size = options.cell_size.is_some();
        let reader = table::open_blocks(path, &reading, has_cell_size, "--block-columns")?;
        let chosen = options.colour_blocks_by.as_deref();
        let column = find_column(reader.kept_names(), chosen, "--colour-blocks-by")?;
        Ok(Self { path, reader, column })
    }

    fn column_name(&self) -> String {
        self.column.map_or(String::new(), |at| self.reader.kept_names()[at].clone())
    }

    /// Adds each block, and its centre to `bounds`. Returns whether the section cuts any.
    fn add_to(
        mut self,
        section: &mut Section,
        options: &Options,
        bounds: &mut Bounds,
    ) -> Result<bool> {
        let (mut rows, mut is_cut) = (RecordChunk::default(), false);
        let mut progress = Progress::new("Reading", "blocks", true);
        while self.reader.read(&mut rows, BLOCKS_AT_ONCE)? {
            for row in 0..rows.len() {
                let [x, y, z, size @ ..] = rows.numbers::<6>(row);
                let size = options.cell_size.unwrap_or(size);
                if !is_size(size) {
                    let (path, line) = (self.path.display(), rows.line(row));
                    bail!("{path}: line {line}: the block's size must be positive");
                }
                bounds.add([x, y, z]);
                is_cut |= section.add_block(
                    [x, y, z],
                    size,
                    options.value(&rows, row, self.reader.kept_names(), self.column),
                );
            }
            progress.update(rows.first() + rows.len() as u64, self.reader.fraction_read());
        }
        Ok(is_cut)
    }
}

/// Adds the holes, and their samples if a `column` colours them. Returns whether any hole is shown.
fn add_holes(
    section: &mut Section,
    Drillholes { holes, samples, .. }: &Drillholes,
    column: Option<usize>,
    options: &Options,
) -> Result<bool> {
    let mut is_near = false;
    for hole in 0..holes.len() {
        is_near |= section.add_hole(holes.name(hole), &holes.trace(hole).points());
    }
    let Some(samples) = samples.as_ref().filter(|_| column.is_some()) else { return Ok(is_near) };
    for (row, tag) in holes.tag_samples(&[], raysurf::InsideRule::Winding)?.into_iter().enumerate()
    {
        let Some(trace) = tag.map(|tag| holes.trace(tag.hole)) else { continue };
        let [from, to] = samples.rows.numbers(row);
        let depths = (0..=CHORDS).map(|at| from + (to - from) * f64::from(at) / f64::from(CHORDS));
        let points = Vec::from_iter(depths.map(|depth| trace.position(depth)));
        section.add_sample(&points, options.value(&samples.rows, row, &samples.kept_names, column));
    }
    Ok(is_near)
}
