//! What the kernels find, and how the CPU completes it.

use super::abi::UNSURE;
use crate::backend::Backend;
use crate::cpu::CpuEngine;
use crate::mesh::Mesh;
use crate::{Error, Hit, Hits, Location, Segments};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Any,
    First,
    Count,
    All,
    Locate,
}

impl Mode {
    /// The kernel for the f32 stage, and the one with the f64 stage too.
    pub fn kernels(self, layout: u32) -> [String; 2] {
        let mode = match self {
            Self::Any => "any",
            Self::First => "first",
            Self::Count | Self::All => "list",
            Self::Locate => "locate",
        };
        [["bvh", "kd", "none"][layout as usize], "careful"].map(|kind| format!("{mode}_{kind}"))
    }
}

/// What each answer of [`Mode::Locate`] stands for.
pub(super) const LOCATIONS: [Location; 3] =
    [Location::Outside, Location::Inside, Location::Surface];

#[derive(Default)]
pub(super) struct Found {
    /// As [`Trace::answers`](super::abi::Trace::answers).
    pub answers: Vec<u32>,
    /// In [`Mode::All`], the triangles of each sure segment's hits in turn.
    pub triangles: Vec<u32>,
}

impl Found {
    pub fn unsure_rows(&self) -> Vec<usize> {
        (0..self.answers.len()).filter(|&row| self.answers[row] == UNSURE).collect()
    }

    /// Has `cpu` answer the [`unsure_rows`](Self::unsure_rows).
    pub fn complete(
        &mut self,
        cpu: &CpuEngine,
        mesh: &Mesh,
        mode: Mode,
        segments: Segments,
        rows: &[usize],
    ) -> Result<(), Error> {
        let unsure: Vec<_> = rows.iter().map(|&row| segments.at(row)).collect();
        let unsure = Segments::from(&unsure);
        let answers = match mode {
            Mode::Any => ask(rows, |answers| cpu.any(mesh, unsure, answers), u32::from)?,
            Mode::First => {
                let answer = |hit: Option<Hit>| hit.map_or(0, |hit| hit.triangle + 1);
                ask(rows, |answers| cpu.first(mesh, unsure, answers), answer)?
            }
            Mode::Count => ask(rows, |answers| cpu.count(mesh, unsure, answers), |count| count)?,
            Mode::Locate => ask(rows, |answers| cpu.locate(mesh, unsure, answers), |at| at as u32)?,
            Mode::All => {
                let mut hits = Hits::default();
                cpu.all(mesh, unsure, &mut hits)?;
                self.insert_triangles(&hits);
                hits.iter().map(|hits| hits.len() as u32).collect()
            }
        };
        rows.iter().zip(answers).for_each(|(&row, answer)| self.answers[row] = answer);
        Ok(())
    }

    /// `late` has the hits of the unsure rows.
    fn insert_triangles(&mut self, late: &Hits) {
        let (mut early, mut late) = (std::mem::take(&mut self.triangles).into_iter(), late.iter());
        for &answer in &self.answers {
            match answer {
                UNSURE => {
                    self.triangles.extend(late.next().into_iter().flatten().map(|hit| hit.triangle))
                }
                count => self.triangles.extend(early.by_ref().take(count as usize)),
            }
        }
    }

    /// Gives a row's triangles, once none is unsure.
    pub fn lists<'a>(&'a self) -> impl Fn(usize) -> &'a [u32] {
        let mut ends = Vec::with_capacity(self.answers.len());
        self.answers
            .iter()
            .for_each(|&count| ends.push(ends.last().unwrap_or(&0) + count as usize));
        move |row| &self.triangles[ends[row] - self.answers[row] as usize..ends[row]]
    }
}

fn ask<T: Clone + Default>(
    rows: &[usize],
    query: impl FnOnce(&mut [T]) -> Result<(), Error>,
    encode: impl Fn(T) -> u32,
) -> Result<Vec<u32>, Error> {
    let mut answers = vec![T::default(); rows.len()];
    query(&mut answers)?;
    Ok(answers.into_iter().map(encode).collect())
}
