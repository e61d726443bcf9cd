//! Makes one answer of those that the parts of a surface give.

use super::abi::UNSURE;
use super::finisher::Finisher;
use super::found::{Found, LOCATIONS};
use super::mode::Mode;
use super::parts::Part;
use super::source::Source;
use crate::Error;
use crate::cpu::runner::ranges;
use crate::mesh::Mesh;
use crate::query::Query;
use glam::DVec3;
use raysurf_geom::query::{Crossing, settle};
use std::ops::Range;

/// The segments that are sifted for a part at a time.
const WAVE: usize = 1 << 20;

pub(super) struct Merger<'a> {
    mode: Mode,
    source: Source<'a>,
    /// Counts the parts so far.
    part: u32,
    answers: Vec<u32>,
    hits: Vec<PartHit>,
}

struct PartHit {
    row: usize,
    part: u32,
    triangle: u32,
}

impl<'a> Merger<'a> {
    pub fn new(mode: Mode, source: Source<'a>) -> Self {
        Self { mode, source, part: 0, answers: vec![0; source.len()], hits: Vec::new() }
    }

    /// A point on an edge between two parts is found by both, so even a count needs triangles.
    pub fn mode_of_parts(&self) -> Mode {
        if self.mode == Mode::Count { Mode::All } else { self.mode }
    }

    pub fn next_part(&mut self) {
        self.part += 1;
    }

    pub fn waves(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        ranges(0..self.answers.len(), WAVE)
    }

    /// The rows of `wave` whose answers `part` could change, and their segments.
    pub fn near(&self, part: &Part, wave: Range<usize>) -> (Vec<usize>, Vec<[DVec3; 2]>) {
        let is_open = |&row: &usize| self.mode != Mode::Any || self.answers[row] != 1;
        let open = wave.filter(is_open).map(|row| (row, self.source.at(row)));
        open.filter(|&(_, ends)| part.may_meet(ends)).unzip()
    }

    /// Takes in what the current part has found for `rows`.
    pub fn add(&mut self, part: &Part, rows: &[usize], found: &Found) {
        let mut listed = found.triangles.iter().copied();
        for (&row, &answer) in rows.iter().zip(&*found.answers) {
            let so_far = &mut self.answers[row];
            let hit =
                |own: u32| PartHit { row, part: self.part, triangle: part.triangles[own as usize] };
            match self.mode {
                _ if answer == 0 => {}
                _ if answer == UNSURE => *so_far = UNSURE,
                Mode::Any => *so_far = 1,
                Mode::First => self.hits.push(hit(answer - 1)),
                Mode::Count | Mode::All => {
                    self.hits.extend(listed.by_ref().take(answer as usize).map(hit))
                }
                Mode::Locate if *so_far == UNSURE => {}
                Mode::Locate => {
                    *so_far = LOCATIONS[*so_far as usize].combine(LOCATIONS[answer as usize]) as u32
                }
            }
        }
    }

    /// Orders each segment's hits, makes one of those at the same point, and answers `query`.
    pub fn deliver(self, mesh: &Mesh, query: Query<'_>, host: &Finisher) -> Result<(), Error> {
        let Self { mode, source, mut answers, mut hits, .. } = self;
        let anywhere = Crossing { triangle: 0, near: 0.0, far: 1.0, support: None };
        let mut triangles = Vec::new();
        let mut crossings = Vec::new();
        hits.sort_by_key(|hit| hit.row);
        for own in hits.chunk_by(|a, b| a.row == b.row) {
            let row = own[0].row;
            if answers[row] == UNSURE {
                continue;
            }
            crossings.clear();
            crossings.extend(own.iter().map(|hit| Crossing { triangle: hit.triangle, ..anywhere }));
            if own[0].part != own[own.len() - 1].part {
                let count = settle(&mut crossings, true, &mut mesh.referee(source.at(row)));
                crossings.truncate(count);
            }
            answers[row] = match mode {
                Mode::First => crossings[0].triangle + 1,
                _ => crossings.len() as u32,
            };
            if mode == Mode::All {
                triangles.extend(crossings.iter().map(|hit| hit.triangle));
            }
        }
        let found = Found { answers: &mut answers, may_have_left: true, triangles, numbers: None };
        found.deliver(mesh, query, host)
    }
}
