//! The options of `raysurf blocks`.

use std::path::PathBuf;

use raysurf_io::internal::SurfaceName;
use raysurf_mining::internal::{BlockSettings, Density, ReportSettings};

use crate::{grid, query, rotation};

#[derive(clap::Args)]
#[command(override_usage = grid::usage("blocks", "TABLE"))]
#[command(mut_group("grid", |_| clap::ArgGroup::new("grid")))]
#[command(mut_arg("corner", |corner| corner.requires_all(["counts", "cell_size"])))]
#[command(mut_arg("counts", |counts| counts.requires("corner").conflicts_with_all(["columns", "encoding", "decimal", "header"])))]
#[command(mut_arg("cell_size", |size| size.help("The size of a cell, also for a TABLE without sizes; one number stands for all three")))]
#[command(mut_arg("columns", |columns| columns.help("Name the columns that raysurf does not recognise: x,y,z,dx,dy,dz in turn, or as in dz=THICK")))]
#[command(mut_arg("output", |output| output.help("Write to FILE instead of standard output: CSV, a NumPy array (.npy), or blocks for ParaView (.vtu)")))]
pub(crate) struct Arguments {
    #[arg(value_name = "FILE", help = format!(
        "SURFACE: {}\nTABLE: Blocks' centres and sizes, with columns such as XC,YC,ZC,XINC,YINC,ZINC",
        raysurf_io::surface_formats()
    ))]
    pub(super) files: Vec<PathBuf>,
    /// Also give each block's share below this surface, such as a terrain. It may be repeated
    #[arg(long, value_name = "SHEET")]
    below: Vec<PathBuf>,
    /// For --below: add the share of each block that lies within the surface's outline
    #[arg(long, requires = "below")]
    cover: bool,
    /// Count each part of a block once, for the first solid that has it. The rest is waste
    #[arg(long)]
    exclusive: bool,
    /// Like --exclusive, but count only the ground below this surface, such as a terrain. It may be repeated
    #[arg(long, value_name = "SHEET")]
    only_below: Vec<PathBuf>,
    /// Like --exclusive, but count only the ground above this surface, such as a pit. It may be repeated
    #[arg(long, value_name = "SHEET")]
    only_above: Vec<PathBuf>,
    /// Write sub-blocks. At a contact, a block may split into this many parts along each axis
    #[arg(long, value_name = "X,Y,Z", value_parser = grid::counts::<u32>)]
    sub_blocks: Option<[u32; 3]>,
    /// Add the distance from each block's centre to each surface, which is negative inside or below it
    #[arg(long)]
    distance: bool,
    /// Leave out the blocks that hold nothing, and the sub-blocks that are in no solid
    #[arg(long)]
    drop_empty: bool,
    /// Estimate the shares with N by N vertical needles, instead of measuring them exactly
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    #[arg(conflicts_with_all = ["exclusive", "only_below", "only_above", "sub_blocks", "report"])]
    needles: Option<u32>,
    #[command(flatten)]
    pub(super) grid: grid::Options,
    #[command(flatten)]
    pub(super) rotation: rotation::Options,
    #[command(flatten)]
    pub(super) report: ReportOptions,
    #[command(flatten, next_help_heading = "Files")]
    pub(super) options: query::Options,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Report")]
pub(super) struct ReportOptions {
    /// Also write the volume of each domain on each bench to FILE. Where solids overlap, the first counts
    #[arg(id = "report", long, value_name = "FILE")]
    pub(super) path: Option<PathBuf>,
    /// Add tonnes. This is one number, or the name of a column of the TABLE
    #[arg(long, value_name = "NUMBER|COLUMN", requires = "report", allow_negative_numbers = true)]
    density: Option<String>,
    /// Add the means of these columns of the TABLE, weighted by tonnes or else by volume
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "report")]
    grades: Vec<String>,
    /// The codes that stand for a missing grade or density, such as -99
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        requires = "report",
        allow_hyphen_values = true
    )]
    pub(super) missing: Vec<String>,
    /// The elevation of any one bench's floor, and the bench height [default: the layers of blocks]
    #[arg(long, value_name = "FLOOR,HEIGHT", requires = "report", allow_hyphen_values = true, value_parser = benches)]
    benches: Option<[f64; 2]>,
}

fn benches(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |text: &str| text.trim().parse().ok();
    let numbers =
        text.split_once(',').and_then(|(floor, height)| Some([number(floor)?, number(height)?]));
    numbers.ok_or("expected an elevation and a height, such as 300,10")
}

impl ReportOptions {
    fn density(&self) -> Option<Density> {
        self.density.as_ref().map(|text| text.parse().map_or(Density::Column, Density::Uniform))
    }

    /// Returns the table's columns that the report needs: the grades, and then perhaps the density.
    pub(super) fn columns(&self) -> Vec<String> {
        let density = self.density.iter().filter(|_| self.density() == Some(Density::Column));
        self.grades.iter().chain(density).cloned().collect()
    }
}

impl Arguments {
    /// Returns the files of the solids, then of the sheets, and then of the limits that are not among those.
    pub(super) fn surface_paths(&self, solids: &[PathBuf]) -> Vec<PathBuf> {
        let mut sheets = self.below.clone();
        for limit in self.only_below.iter().chain(&self.only_above) {
            if !sheets.contains(limit) {
                sheets.push(limit.clone());
            }
        }
        [solids, &sheets].concat()
    }

    /// Returns the job's settings. The surfaces have these `names`, and came from the `paths` of
    /// [`surface_paths`](Self::surface_paths) for so many `solid_files`. `columns` has the table's own
    /// names for [those of the report](ReportOptions::columns).
    pub(super) fn settings(
        &self,
        paths: &[PathBuf],
        solid_files: usize,
        names: &[SurfaceName],
        columns: &[String],
    ) -> BlockSettings {
        let from_first = |files: usize| names.partition_point(|name| name.file < files);
        let solids = from_first(solid_files);
        let among = |limits: &[PathBuf]| {
            (solids..names.len()).filter(|&at| limits.contains(&paths[names[at].file])).collect()
        };
        let report = ReportSettings {
            benches: self.report.benches,
            density: self.report.density(),
            grades: columns[..self.report.grades.len()].into(),
        };
        BlockSettings {
            solids,
            sheets: from_first(solid_files + self.below.len()) - solids,
            only_below: among(&self.only_below),
            only_above: among(&self.only_above),
            exclusive: self.exclusive,
            needles: self.needles,
            cover: self.cover,
            distance: self.distance,
            drop_empty: self.drop_empty,
            sub_blocks: self.sub_blocks,
            report: self.report.path.is_some().then_some(report),
        }
    }

    /// Whether the command has so few files that it cannot have both a surface and blocks.
    pub(super) fn is_incomplete(&self) -> bool {
        let lists = [&self.files, &self.below, &self.only_below, &self.only_above];
        lists.map(Vec::len).iter().sum::<usize>() < 1 + usize::from(self.grid.corner.is_none())
    }
}
