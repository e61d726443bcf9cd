//! Makes one answer of those that the parts of a surface give.

use super::delivery::Downloaded;
use super::fallback::CpuFallback;
use super::parts::Part;
use super::selection::Selection;
use crate::Error;
use crate::engines::cpu::nearest;
use crate::engines::cpu::runner::ranges;
use crate::engines::request::{Request, Rule};
use crate::engines::source::Source;
use crate::mesh::Mesh;
use glam::DVec3;
use raysurf_abi::UNSURE;
use raysurf_geom::internal::nearest::DISTANCE_ACCURACY;
use raysurf_geom::internal::query::{self, Crossing, Keeps, Reports};
use std::ops::Range;

static EVERY_HIT: Rule = Rule::of::<query::All>();

/// The segments that are sifted for a part at a time.
const WAVE: usize = 1 << 20;

pub(super) struct Merger<'a> {
    rule: &'static Rule,
    source: Source<'a>,
    /// Counts the parts so far.
    part: u32,
    answers: Vec<u32>,
    hits: Vec<PartHit>,
    /// For the nearest triangles: the distance beyond which a part no longer matters to each row.
    reaches: Vec<f64>,
}

struct PartHit {
    row: usize,
    part: u32,
    triangle: u32,
}

impl<'a> Merger<'a> {
    pub fn new(rule: &'static Rule, source: Source<'a>) -> Self {
        let reaches = match source {
            Source::Around(sites, radius) => vec![radius; sites.len()],
            _ => Vec::new(),
        };
        Self { rule, source, part: 0, answers: vec![0; source.len()], hits: Vec::new(), reaches }
    }

    /// What each part is asked. A point on an edge between two parts is found by both, so a rule
    /// whose answers do not combine needs the hits themselves.
    pub fn rule_for_parts(&self) -> &'static Rule {
        if self.rule.combine.is_none() && self.rule.keeps == Keeps::Every {
            &EVERY_HIT
        } else {
            self.rule
        }
    }

    pub fn next_part(&mut self) {
        self.part += 1;
    }

    pub fn waves(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        ranges(0..self.answers.len(), WAVE)
    }

    /// The rows of `wave` whose answers `part` could change, and a copy of them to send to it.
    pub fn near(
        &self,
        mesh: &Mesh,
        part: &Part,
        wave: Range<usize>,
    ) -> (Vec<usize>, Selection<'a>) {
        let is_near = |&row: &usize| {
            let segment = self.source.segment(mesh, row);
            match self.reaches.get(row) {
                Some(reach) => {
                    part.least_distance(segment[0]) * (1.0 - DISTANCE_ACCURACY) <= *reach
                }
                None => part.may_meet(
                    segment,
                    self.source.figure(row).map_or(0.0, |own| own.error(segment)),
                ),
            }
        };
        let is_open =
            |&row: &usize| ![self.rule.decisive, Some(UNSURE)].contains(&Some(self.answers[row]));
        let rows: Vec<_> = wave.filter(is_open).filter(is_near).collect();
        let mut selection = Selection::new(self.source, &rows);
        selection.skips.iter_mut().for_each(|triangle| *triangle = part.number_of(*triangle));
        (rows, selection)
    }

    /// Takes in what the current part has found for `rows`.
    pub fn add(&mut self, mesh: &Mesh, part: &Part, rows: &[usize], found: &Downloaded) {
        if let Source::Around(sites, _) = self.source {
            return rows.iter().zip(&*found.answers).for_each(|(&row, &answer)| match answer {
                0 => {}
                UNSURE => self.answers[row] = UNSURE,
                _ => self.take_if_nearer(
                    mesh,
                    row,
                    sites.at(row),
                    part.triangles[answer as usize - 1],
                ),
            });
        }
        let mut listed = found.triangles.iter().copied();
        for (&row, &answer) in rows.iter().zip(&*found.answers) {
            let so_far = &mut self.answers[row];
            let hit =
                |own: u32| PartHit { row, part: self.part, triangle: part.triangles[own as usize] };
            match self.rule.combine {
                _ if answer == 0 => {}
                _ if answer == UNSURE || Some(answer) == self.rule.decisive => *so_far = answer,
                Some(_) if *so_far == UNSURE => {}
                Some(combine) => *so_far = combine(*so_far, answer),
                None if self.rule.keeps == Keeps::Best => self.hits.push(hit(answer - 1)),
                None => self.hits.extend(listed.by_ref().take(answer as usize).map(hit)),
            }
        }
    }

    fn take_if_nearer(&mut self, mesh: &Mesh, row: usize, point: DVec3, triangle: u32) {
        let rivals = self.answers[row].checked_sub(1).into_iter().chain([triangle]);
        let foot = nearest::foot_among(mesh, point, rivals);
        if let Some(found) =
            foot.and_then(|foot| nearest::measure(mesh, point, foot, f64::INFINITY))
        {
            let [min, max] = mesh.bounds.unwrap_or_default();
            let error = DISTANCE_ACCURACY * (found.distance + (max - min).max_element());
            self.answers[row] = found.triangle + 1;
            self.reaches[row] = self.reaches[row].min(found.distance + error + f64::MIN_POSITIVE);
        }
    }

    /// Applies the rule to the hits that the parts have found, and answers `request`.
    pub fn deliver(
        self,
        mesh: &Mesh,
        request: Request<'_>,
        host: &CpuFallback,
    ) -> Result<(), Error> {
        let Self { rule, source, mut answers, mut hits, .. } = self;
        let mut triangles = Vec::new();
        let mut crossings = Vec::new();
        hits.sort_by_key(|hit| hit.row);
        for own in hits.chunk_by(|a, b| a.row == b.row) {
            let row = own[0].row;
            if answers[row] == UNSURE {
                continue;
            }
            crossings.clear();
            crossings.extend(own.iter().map(|hit| Crossing::anywhere(hit.triangle)));
            // The hits of one part are distinct and in order already.
            let is_settled = own[0].part == own[own.len() - 1].part;
            answers[row] = match (rule.reports, rule.of_distinct) {
                (Reports::OneHit, _) if is_settled => own[0].triangle + 1,
                (Reports::EveryHit, _) if is_settled => own.len() as u32,
                (_, Some(of_distinct)) if is_settled => of_distinct(own.len() as u32),
                _ => (rule.decide)(mesh, source, row, &mut crossings),
            };
            if rule.reports == Reports::EveryHit {
                triangles.extend(crossings[..answers[row] as usize].iter().map(|hit| hit.triangle));
            }
        }
        let merged =
            Downloaded { answers: &mut answers, may_have_left: true, triangles, numbers: None };
        merged.deliver(mesh, request, host)
    }
}
