//! raysurf and its peers behind one interface, which keeps set-up apart from what is timed.

mod batches;
pub(crate) mod cgal;
pub(crate) mod embree;
#[cfg(feature = "obvhs")]
mod obvhs;
#[cfg(feature = "parry")]
mod parry;
mod raysurf;

pub use crate::options::Peer;

use crate::answers::{Answer, Mode};
use crate::options::{Options, name};
use crate::workloads::Workload;
use ::raysurf::{SurfaceBuilder, Tree};
use anyhow::Result;
use batches::{BatchTracer, Threaded};

/// A library's tree of one workload.
pub trait Accelerator {
    /// Allocates the results for the workload's segments.
    fn query(&self, mode: Mode) -> Box<dyn Query + '_>;

    /// The memory that it holds, if the library tells.
    fn memory_bytes(&self) -> Option<usize> {
        None
    }
}

/// A batch with a buffer for its results.
pub trait Query {
    /// Answers every segment.
    fn run(&mut self) -> Result<()>;
    /// The results of the last run.
    fn answers(&self) -> Vec<Answer>;
}

/// A [`Query`] that fills one buffer in the library's own result type.
fn buffered<'a, T: Copy + Default + 'a>(
    length: usize,
    fill: impl FnMut(&mut [T]) -> Result<()> + 'a,
    to_answer: fn(T) -> Answer,
) -> Box<dyn Query + 'a> {
    struct Buffered<T, F> {
        results: Vec<T>,
        fill: F,
        to_answer: fn(T) -> Answer,
    }

    impl<T: Copy, F: FnMut(&mut [T]) -> Result<()>> Query for Buffered<T, F> {
        fn run(&mut self) -> Result<()> {
            (self.fill)(&mut self.results)
        }

        fn answers(&self) -> Vec<Answer> {
            self.results.iter().copied().map(self.to_answer).collect()
        }
    }

    Box::new(Buffered { results: vec![T::default(); length], fill, to_answer })
}

/// A library with its settings.
enum Library {
    Raysurf(SurfaceBuilder),
    Embree(Box<embree::Embree>),
    Cgal(cgal::Cgal),
    #[cfg(feature = "obvhs")]
    Obvhs,
    #[cfg(feature = "parry")]
    Parry,
}

/// A row of the report.
pub struct Contender {
    /// Which peer it is; `None` for raysurf as it comes.
    pub peer: Option<Peer>,
    library: Library,
    threads: usize,
}

impl Contender {
    /// Sets raysurf up with its default tree.
    pub fn raysurf(options: &Options, threads: usize) -> Self {
        Self { peer: None, library: Library::Raysurf(options.builder().threads(threads)), threads }
    }

    /// Sets a peer up, or fails with [`Missing`](crate::Missing).
    pub fn peer(peer: Peer, options: &Options) -> Result<Self> {
        let threads = options.threads.get();
        let library = match peer {
            Peer::Columns | Peer::Single => Library::Raysurf(options.builder()),
            Peer::Lbvh => Library::Raysurf(options.builder().tree(Tree::Lbvh)),
            Peer::Embree
            | Peer::EmbreeRobust
            | Peer::EmbreeHigh
            | Peer::EmbreeStreams
            | Peer::EmbreeCoherent
            | Peer::EmbreePackets => Library::Embree(embree::Embree::load(peer, threads)?.into()),
            Peer::Cgal => Library::Cgal(cgal::Cgal::compile()?),
            #[cfg(feature = "obvhs")]
            Peer::Obvhs => Library::Obvhs,
            #[cfg(feature = "parry")]
            Peer::Parry => Library::Parry,
            #[cfg(not(all(feature = "obvhs", feature = "parry")))]
            _ => anyhow::bail!(crate::Missing {
                what: format!("{} is not compiled in", name(peer)),
                remedy: "cargo xtask bench",
            }),
        };
        Ok(Self { peer: Some(peer), library, threads })
    }

    /// Sets up each of `peers` that is installed, and records the others as missing.
    pub(crate) fn installed(peers: &[Peer], options: &Options) -> Result<Vec<Self>> {
        let set_up = |&peer| crate::skip_missing(Self::peer(peer, options)).transpose();
        peers.iter().filter_map(set_up).collect()
    }

    /// Goes from the workload's vertices and triangles to a state that can answer.
    pub fn build<'a>(&'a self, workload: &'a Workload) -> Result<Box<dyn Accelerator + 'a>> {
        let tracer: Box<dyn BatchTracer> = match &self.library {
            Library::Raysurf(builder) => {
                let surface = workload.surface(builder)?;
                return Ok(Box::new(raysurf::Raysurf { surface, workload, variant: self.peer }));
            }
            Library::Embree(embree) => embree.build(workload)?,
            Library::Cgal(cgal) => Box::new(cgal.build(workload)),
            #[cfg(feature = "obvhs")]
            Library::Obvhs => Box::new(obvhs::Tree::new(workload)),
            #[cfg(feature = "parry")]
            Library::Parry => Box::new(parry::Tree::new(workload)),
        };
        Ok(Box::new(Threaded {
            tracer,
            segments: &workload.in_f32.segments,
            threads: self.threads,
        }))
    }

    /// Its name in the report.
    pub fn name(&self) -> String {
        match self.peer {
            None => "raysurf".to_owned(),
            Some(peer) if self.is_raysurf() => format!("raysurf {}", name(peer)),
            Some(peer) => name(peer),
        }
    }

    /// Whether it is raysurf in some setting, so that a wrong answer is a bug.
    pub fn is_raysurf(&self) -> bool {
        matches!(self.library, Library::Raysurf(_))
    }
}
