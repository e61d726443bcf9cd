//! The command line.

use crate::{answers::Mode, timing::Clock};
use clap::{Parser, ValueEnum, builder::ArgPredicate};
use raysurf::{Engine, InstructionSet, Surface, SurfaceBuilder};
use std::num::NonZeroUsize;

/// Measures raysurf beside other ray tracers, and checks their answers.
///
/// Lists take commas: `--workloads paper,bunny --peers embree --sections speed`.
#[derive(Clone, Debug, Parser)]
#[command(name = "cargo xtask bench", bin_name = "cargo xtask bench")]
pub struct Options {
    /// Tables to print [default: summary]
    #[arg(short, long, value_delimiter = ',')]
    pub sections: Vec<Section>,
    /// Workloads of the tables that have several [default: each table's own]
    #[arg(short, long, value_delimiter = ',')]
    pub workloads: Vec<WorkloadKind>,
    /// What runs beside raysurf; give no value for nothing [default: each table's own]
    #[arg(short, long, value_delimiter = ',', num_args = 0..)]
    pub peers: Option<Vec<Peer>>,
    /// Queries to time
    #[arg(short, long, value_delimiter = ',', default_value = "any,first,count")]
    pub modes: Vec<Mode>,
    /// Segments in a batch [default: 200000 for bunny, terrain, bounce and pipes, else 1000000]
    #[arg(short = 'n', long)]
    pub segments: Option<NonZeroUsize>,
    /// Triangles of paper and map
    #[arg(long, default_value_t = raysurf_synth::PAPER_TRIANGLES)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub triangles: u32,
    /// Triangle counts of the scaling table
    #[arg(long, value_delimiter = ',', default_value = "100000,1000000,10000000")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub sizes: Vec<u32>,
    /// Timed rounds; the growth, scaling and blocks tables take at most 3 [default: 3, or 5 with --sections]
    #[arg(short, long, default_value = "3", hide_default_value = true)]
    #[arg(default_value_if("sections", ArgPredicate::IsPresent, "5"))]
    pub rounds: NonZeroUsize,
    /// Threads for everyone; the threads table compares this many, or 2, with 1
    #[arg(short, long, default_value = "1")]
    pub threads: NonZeroUsize,
    /// raysurf's instruction set
    #[arg(short, long, default_value = "auto")]
    pub instruction_set: Instructions,
    /// What to measure; the threads table always takes wall time
    #[arg(long, default_value = "wall")]
    pub clock: Clock,
    /// Draw the summary or the speed tables into this SVG file
    #[arg(long)]
    pub chart: Option<std::path::PathBuf>,
    /// Seed of the workloads
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
}

impl Options {
    /// The segments in a batch, for a table whose default is `usual`.
    pub fn segments_or(&self, usual: usize) -> usize {
        self.segments.map_or(usual, Into::into)
    }

    /// The workloads of a table whose default is `usual`.
    pub fn workloads_or<'a>(&'a self, usual: &'a [WorkloadKind]) -> &'a [WorkloadKind] {
        if self.workloads.is_empty() { usual } else { &self.workloads }
    }

    /// The peers of a table whose default is `usual`.
    pub fn peers_or<'a>(&'a self, usual: &'a [Peer]) -> &'a [Peer] {
        self.peers.as_deref().unwrap_or(usual)
    }

    /// A builder for the CPU engine, with the chosen threads and instruction set.
    pub fn builder(&self) -> SurfaceBuilder {
        let builder = Surface::builder().engine(Engine::Cpu).threads(self.threads.get());
        builder.instruction_set(match self.instruction_set {
            Instructions::Auto => InstructionSet::Auto,
            Instructions::Avx2 => InstructionSet::Avx2,
            Instructions::Portable => InstructionSet::Portable,
        })
    }
}

/// A part of the report.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Section {
    /// One table and a chart against the libraries that are installed, in about a minute
    Summary,
    /// The longer sections for the CPU, in about twenty minutes
    All,
    /// Every workload, against Embree's fastest setting for it
    Embree,
    /// Build and query speed, wrong answers and memory
    Speed,
    /// Sorted segments, with Embree's streams and packets
    Sorted,
    /// Awkward input against its plain twin
    Cliffs,
    /// raysurf on several threads against one
    Threads,
    /// Segments from inside the bunny through its vertices and edges
    Leaks,
    /// Lines of sight between points on the surface, and hits on one side; it takes one thread
    Sight,
    /// The cost of a segment with ten times the triangles and segments
    Growth,
    /// The whole drop-in process against its queries
    Process,
    /// Build time against the size of the surface
    Scaling,
    /// The primary rays of a picture of terrain, and pinholes in the bunny
    Frame,
    /// A block model labelled against the bunny
    Grid,
    /// Moving the vertices of 100,000 triangles
    Moving,
    /// The search for flaws, beside CGAL's for crossing triangles; it takes one thread
    Crossings,
    /// One particle at a time through touching cells, beside Embree's single rays
    Particles,
    /// Ten million blocks against a solid and two sheets; it takes one thread
    Blocks,
    /// Drillholes and block models; it takes two threads, or more if told
    Mining,
    /// Megabytes a second from each text format
    Reading,
    /// The CUDA engine's counts on the simulator
    #[cfg(feature = "cuda")]
    Simulated,
    /// Every tree, timed on the CPU and counted on the simulator
    #[cfg(feature = "cuda")]
    Trees,
    /// The host's time in a query of the CUDA engine, without the driver's
    #[cfg(feature = "cuda")]
    Host,
    /// The paper's Tables 2 and 3 on a real GPU
    #[cfg(feature = "cuda")]
    Gpu,
}

/// What can run beside raysurf.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Peer {
    /// raysurf, whose first hits have only a triangle and t
    Columns,
    /// raysurf, with a call for each segment
    Single,
    /// raysurf with its LBVH tree
    Lbvh,
    /// Embree 4, or else Embree 3, with default flags
    Embree,
    /// Embree in its robust mode
    EmbreeRobust,
    /// Embree with a build of high quality
    EmbreeHigh,
    /// Embree 3 with streams of 256 rays
    EmbreeStreams,
    /// Embree 4's packets or Embree 3's streams, told that the rays are coherent
    EmbreeCoherent,
    /// Embree with packets of 16 rays, or of 8 without AVX-512
    EmbreePackets,
    /// The obvhs crate
    Obvhs,
    /// The parry3d crate
    Parry,
    /// CGAL's exact AABB tree
    Cgal,
}

impl Peer {
    /// Whether it traces several rays in one call.
    pub(crate) fn groups_rays(self) -> bool {
        matches!(self, Self::EmbreeStreams | Self::EmbreeCoherent | Self::EmbreePackets)
    }
}

/// The names of the workloads.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum WorkloadKind {
    /// Short segments and a synthetic terrain
    Paper,
    /// Long chords through a closed scan
    Bunny,
    /// Long chords through a real elevation grid
    Terrain,
    /// Vertical segments through that grid's nodes and cell centres
    Gridded,
    /// paper in f64, at map coordinates
    Map,
    /// A pinhole image of the closed scan, row by row
    Camera,
    /// The same from five times as far, so that the segments are much longer than the bunny
    FarCamera,
    /// Vertical segments through a grid's nodes, edges and cell centres, row by row; cells of 0.3
    Decimal,
    /// The same with cells of 10
    Whole,
    /// decimal in f64, at map coordinates
    MapGrid,
    /// paper, in Morton order
    Sorted,
    /// Rays that leave the closed scan's faces at random
    Bounce,
    /// Chords through 400 tubes at random angles, with facets of their whole length
    Pipes,
}

impl WorkloadKind {
    /// The workloads in no order, which most tables have.
    pub const UNORDERED: [Self; 5] =
        [Self::Paper, Self::Bunny, Self::Terrain, Self::Gridded, Self::Map];

    /// Describes the segments to someone who has not read the method.
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Paper => "Short",
            Self::Bunny => "Long, through a solid",
            Self::Terrain => "Long, through terrain",
            Self::Gridded => "On a grid, unordered",
            Self::Map => "Short, at map coordinates",
            Self::Camera => "A camera's image",
            Self::FarCamera => "A far camera's image",
            Self::Decimal => "On a grid",
            Self::Whole => "On a grid of whole numbers",
            Self::MapGrid => "On a grid at map coordinates",
            Self::Sorted => "Short, sorted",
            Self::Bounce => "Leaving a solid's faces",
            Self::Pipes => "Long, through pipes",
        }
    }
}

/// The names of raysurf's instruction sets.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Instructions {
    /// The best that the processor has
    Auto,
    /// At most AVX2
    Avx2,
    /// What every processor of the architecture has
    Portable,
}

/// How a value is spelt on the command line, which is also its name in the report.
pub(crate) fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no variant is hidden").get_name().to_owned()
}
