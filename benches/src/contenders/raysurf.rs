//! raysurf, through its batch calls.

use super::{Built, Library, Query, buffered};
use crate::answers::{Answer, Mode, Nearest};
use crate::{options::Options, workloads::Workload};
use anyhow::Result;
use raysurf::{Hit, Segments, Surface, SurfaceBuilder, Tree};

pub fn library(options: &Options, tree: Tree, threads: usize) -> Box<dyn Library> {
    let builder = Surface::builder().engine(raysurf::Engine::Cpu).tree(tree).threads(threads);
    Box::new(builder.instruction_set(options.instruction_set.into()))
}

impl Library for SurfaceBuilder {
    fn build<'a>(&'a self, workload: &'a Workload) -> Result<Box<dyn Built + 'a>> {
        let (vertices, segments) = workload.exact();
        let surface = SurfaceBuilder::clone(self).build(vertices, &workload.triangles)?;
        Ok(Box::new(Ready { surface, segments }))
    }
}

struct Ready<'a> {
    surface: Surface,
    segments: Segments<'a>,
}

impl Built for Ready<'_> {
    fn query(&self, mode: Mode) -> Box<dyn Query + '_> {
        let surface = &self.surface;
        let segments = self.segments;
        let length = self.segments.len();
        match mode {
            Mode::Any => {
                buffered(length, move |out| Ok(surface.any_into(segments, out)?), Answer::Any)
            }
            Mode::First => {
                buffered(length, move |out| Ok(surface.first_into(segments, out)?), nearest)
            }
            Mode::Count => {
                buffered(length, move |out| Ok(surface.count_into(segments, out)?), Answer::Count)
            }
        }
    }

    fn memory_bytes(&self) -> Option<usize> {
        Some(self.surface.memory_bytes())
    }
}

fn nearest(hit: Option<Hit>) -> Answer {
    Answer::First(hit.map(|hit| Nearest { triangle: hit.triangle, t: hit.t as f32 }))
}
