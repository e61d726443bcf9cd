//! The surfaces of a run, and their shares of the threads and of the GPU's memory.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::Result;
use raysurf::internal::{Bounds, OverlapWarning};
use raysurf::{Batch, Engine, Error, Flaw, InsideRule, Segments, Surface, SurfaceBuilder};
use raysurf_io::Mesh;
use raysurf_io::internal::{SurfaceName, has_several_parts};
use raysurf_mining::Down;
use raysurf_mining::internal::{Setting, Warning};

use crate::process::report;
use crate::source::{Chunk, points};
use crate::timings::{Timings, timed};
use crate::{engine, meshes};

pub(crate) fn build(builder: &SurfaceBuilder, mesh: &Mesh) -> Result<Surface, Error> {
    builder.build(points(&mesh.vertices, 0..mesh.vertices.len()), &mesh.triangles)
}

/// Warns if a flaw leaves the surface's inside in doubt under the rule winding.
pub(crate) fn warn_of_winding(origin: &str, surface: &Surface) {
    if let Some(warning) = surface.winding_warning() {
        report_warning(&Warning::Doubt(0, warning), &[origin]);
    }
}

/// Returns the commands' name for a setting.
pub(crate) fn flag(setting: Setting) -> &'static str {
    match setting {
        Setting::Down(Down::Positive) => "--down positive",
        Setting::Down(Down::Negative) => "--down negative",
        Setting::Missing => "--missing",
        Setting::Parity => "--rule parity",
        Setting::Below => "put --below before it",
        Setting::Check => "raysurf check",
        Setting::Needles => "--needles",
        Setting::CollarColumns => "--collar-columns",
        Setting::LengthColumn => "--collar-columns length=NAME",
        Setting::Surveys => "--surveys",
        Setting::SurveyColumns => "--survey-columns",
        Setting::SampleColumns => "--sample-columns",
        Setting::BlockColumns => "--columns",
    }
}

fn report_warning(warning: &Warning, origins: &[&str]) {
    report(format_args!("warning: {}", warning.message(origins, flag)));
}

pub(crate) struct Surfaces {
    all: Vec<Surface>,
    /// The surfaces' names, unless they were built straight from meshes.
    pub(crate) names: Vec<SurfaceName>,
    /// The indices of the surfaces that are made of several objects or layers.
    merged: Vec<usize>,
    /// The surface that uploads each chunk for all, if that is worth it and there is room.
    uploader: Option<usize>,
    memory_limit: Option<u64>,
}

impl Surfaces {
    /// Reads and builds the surfaces. The error ends with `advice` if one of the files is a table.
    pub(crate) fn load(
        paths: &[PathBuf],
        reading: &meshes::Options,
        engine: &engine::Options,
        advice: &str,
        timings: &mut Timings,
    ) -> Result<Self> {
        let (names, meshes) = timed(&mut timings.read, || reading.read(paths, advice))?;
        let merged = (0..meshes.len()).filter(|&at| has_several_parts(&meshes[at])).collect();
        Ok(Self { names, merged, ..timed(&mut timings.build, || Self::build(meshes, engine))? })
    }

    pub(crate) fn build(meshes: Vec<Mesh>, options: &engine::Options) -> Result<Self> {
        let builder = options.builder(meshes.len())?;
        let memory_limit = options.memory_limit;
        let mut uploader = (meshes.len() > 1).then_some(0);
        let mut builders = vec![builder.clone(); meshes.len()];
        let engine = builder.chosen_engine()?;
        if let Some(limit) = memory_limit.filter(|_| meshes.len() > 1 && engine != Engine::Cpu) {
            let triangles: Vec<_> = meshes.iter().map(|mesh| mesh.triangles.len() as u64).collect();
            let shares;
            (shares, uploader) = match share(limit, builder.least_memory_limit(), &triangles) {
                // The CPU needs no share, and will answer if a GPU finds its share too small.
                Err(_) if engine == Engine::Auto => {
                    (vec![limit / meshes.len() as u64; meshes.len()], None)
                }
                shared => shared?,
            };
            builders =
                builders.into_iter().zip(shares).map(|(b, bytes)| b.memory_limit(bytes)).collect();
        }
        let built = builders.iter().zip(meshes).map(|(builder, mesh)| build(builder, &mesh));
        Ok(Self {
            all: built.collect::<Result<_, _>>()?,
            names: Vec::new(),
            merged: Vec::new(),
            uploader,
            memory_limit,
        })
    }

    pub(crate) fn all(&self) -> &[Surface] {
        &self.all
    }

    /// Returns the surfaces' names in a table.
    pub(crate) fn labels(&self) -> Vec<&str> {
        self.names.iter().map(|name| name.label.as_str()).collect()
    }

    /// Tells of each file whose parts count as one surface, since they may be separate domains.
    pub(crate) fn note_merged_parts(&self) {
        for origin in self.merged.iter().map(|&at| &self.names[at].origin) {
            report(format_args!(
                "note: {origin} has several objects or layers, which count as one surface without --split"
            ));
        }
    }

    /// Lists each surface's flaws, and the crossings between surfaces.
    pub(crate) fn flaws(&self) -> Vec<Flaw> {
        raysurf::check(&Vec::from_iter(&self.all))
    }

    /// Warns of each surface about which `rule` may mislead.
    pub(crate) fn warn_of_rule(&self, rule: InsideRule) -> Result<()> {
        if rule == InsideRule::Parity {
            return self.warn_of_parity();
        }
        for (name, surface) in self.names.iter().zip(&self.all) {
            warn_of_winding(&name.origin, surface);
        }
        Ok(())
    }

    /// Warns of each surface about which the rule parity may mislead.
    pub(crate) fn warn_of_parity(&self) -> Result<()> {
        for (SurfaceName { origin, .. }, surface) in self.names.iter().zip(&self.all) {
            if let Some(warning) = surface.parity_warning()? {
                report(format_args!("warning: {origin}: {warning} Choose it with --rule winding."));
            }
        }
        Ok(())
    }

    /// Adds `chunk` to `bounds`, unless they overlap every surface already.
    pub(crate) fn grow_until_overlap(&self, bounds: &mut Bounds, chunk: &impl Chunk) {
        if self.all.iter().any(|surface| bounds.misses(surface)) {
            chunk.add_to_bounds(bounds);
        }
    }

    /// Warns if the rows of `chunk` seem to be in other coordinates than the surfaces.
    pub(crate) fn warn_if_far(&self, rows: &'static str, chunk: &impl Chunk) {
        let mut bounds = Bounds::EMPTY;
        chunk.add_to_bounds(&mut bounds);
        if bounds.is_far_from(&Vec::from_iter(&self.all)) {
            self.warn_of_overlap(rows, bounds, "--columns");
        }
    }

    /// Warns of each surface that the `input` misses. `columns_flag` chooses the input's columns.
    pub(crate) fn warn_of_overlap(&self, rows: &'static str, input: Bounds, columns_flag: &str) {
        for (SurfaceName { origin, .. }, surface) in self.names.iter().zip(&self.all) {
            if let Some(warning) = OverlapWarning::check(rows, input, surface) {
                report(format_args!("warning: {origin}: {}", warning.message(columns_flag)));
            }
        }
    }

    /// Prints a warning of `holes` or `blocks`.
    pub(crate) fn warn(&self, warning: &Warning) {
        let origins: Vec<_> = self.names.iter().map(|name| name.origin.as_str()).collect();
        report_warning(warning, &origins);
    }

    /// Tells the user if `auto` has given up on a GPU. Surfaces often share a cause.
    pub(crate) fn report_notices(&self) {
        let notices: BTreeSet<_> = self.all.iter().flat_map(Surface::notices).collect();
        notices.iter().for_each(|notice| report(format_args!("note: {notice}")));
    }

    /// Returns as many of `wanted` bytes as the memory limit allows.
    pub(crate) fn affordable(&self, wanted: usize) -> usize {
        self.memory_limit.map_or(wanted, |limit| limit.min(wanted as u64) as usize)
    }

    /// Uploads `segments` once for all surfaces. Without that, each streams them for itself.
    pub(crate) fn upload<'a>(&self, segments: Segments<'a>) -> Result<Option<Batch<'a>>, Error> {
        let is_on_gpu = |&uploader: &usize| self.all[uploader].engine() == Engine::Cuda;
        let Some(uploader) = self.uploader.filter(is_on_gpu) else { return Ok(None) };
        match self.all[uploader].prepare(segments) {
            Err(Error::MemoryLimit { .. } | Error::OutOfDeviceMemory) => Ok(None),
            result => result.map(Some),
        }
    }
}

/// Divides a memory `limit`, and returns each surface's share and the surface that uploads chunks.
///
/// Each surface gets the `least`. Three quarters of the rest go by `triangles`, so that a large surface
/// is not split for the sake of small ones. One quarter goes evenly, for the segments. An uploaded chunk
/// may take as much as its uploader, so the smallest surface uploads, and counts twice.
fn share(limit: u64, least: u64, triangles: &[u64]) -> Result<(Vec<u64>, Option<usize>), Error> {
    let total = triangles.iter().sum::<u64>().max(1);
    let count = triangles.len() as u64;
    let needed = least * count;
    let spare = limit.checked_sub(needed).ok_or(Error::MemoryLimit { limit, needed })?;
    let uploader = (0..triangles.len()).min_by_key(|&at| triangles[at]).filter(|_| least <= spare);
    let spare = u128::from(spare - uploader.map_or(0, |_| least));
    let weight = |at: usize| u128::from(3 * count * triangles[at] + total);
    let whole: u128 = (0..triangles.len()).chain(uploader).map(weight).sum();
    let shares = (0..triangles.len()).map(|at| least + (spare * weight(at) / whole) as u64);
    Ok((shares.collect(), uploader))
}

#[cfg(test)]
mod tests {
    use super::{Error, share};

    #[test]
    fn shares_and_the_uploaded_chunk_fit_the_limit() {
        assert_eq!(share(930, 10, &[500, 0]), Ok((vec![710, 110], Some(1))));
        assert_eq!(share(330, 10, &[0, 0]), Ok((vec![110, 110], Some(0))));
        assert_eq!(share(28, 10, &[500, 0]), Ok((vec![17, 11], None)));
        assert_eq!(share(19, 10, &[500, 0]), Err(Error::MemoryLimit { limit: 19, needed: 20 }));
    }
}
