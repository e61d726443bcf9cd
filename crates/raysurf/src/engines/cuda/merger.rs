//! Makes one answer for each row of the answers that the parts of a surface give.

use super::delivery::Downloaded;
use super::parts::Part;
use super::pipeline::Search;
use crate::engines::{DynPointQuery, DynQuery, Source};
use crate::mesh::Mesh;
use raysurf_abi::UNSURE;
use raysurf_geom::internal::nearest::{DISTANCE_ACCURACY, PointPredicates};
use raysurf_geom::internal::query::{self, Crossing, Keeps, Reports};

static EVERY_HIT: DynQuery = DynQuery::of::<query::All>();

pub(super) trait Merger {
    /// What each part is asked about some rows.
    fn search(&self, rows: Source) -> Search;
    /// Tells whether `part` could change a row's answer.
    fn needs(&self, part: &Part, row: usize) -> bool;
    /// Takes in what `part` has found for `rows`.
    fn add(&mut self, part: &Part, rows: &[usize], found: &Downloaded);
}

pub(super) struct SegmentMerger<'a> {
    pub mesh: &'a Mesh,
    pub query: &'static DynQuery,
    pub source: Source<'a>,
    pub answers: &'a mut [u32],
    /// The hits are kept if the query's answers do not combine.
    pub hits: Vec<PartHit>,
}

pub(super) struct PartHit {
    row: usize,
    /// A part's lowest triangle tells it from the other parts.
    part: u32,
    triangle: u32,
}

impl Merger for SegmentMerger<'_> {
    fn search(&self, rows: Source) -> Search {
        // A point on an edge between two parts is found by both, so a query whose answers do not
        // combine needs the hits themselves.
        let needs_hits = self.query.combine.is_none() && self.query.keeps == Keeps::Every;
        let query = if needs_hits { &EVERY_HIT } else { self.query };
        Search::Segments { query, error: rows.error(self.mesh) }
    }

    fn needs(&self, part: &Part, row: usize) -> bool {
        if [self.query.decisive, Some(UNSURE)].contains(&Some(self.answers[row])) {
            return false;
        }
        let segment = self.source.segment(self.mesh, row);
        part.may_meet(segment, self.source.exact_ray(row).map_or(0.0, |ray| ray.error(segment)))
    }

    fn add(&mut self, part: &Part, rows: &[usize], found: &Downloaded) {
        let mut listed = found.triangles.iter().copied();
        for (&row, &answer) in rows.iter().zip(&*found.answers) {
            let so_far = &mut self.answers[row];
            let hit = |number: u32| PartHit {
                row,
                part: part.triangles[0],
                triangle: part.triangles[number as usize],
            };
            match self.query.combine {
                _ if answer == 0 => {}
                _ if answer == UNSURE || Some(answer) == self.query.decisive => *so_far = answer,
                Some(_) if *so_far == UNSURE => {}
                Some(combine) => *so_far = combine(*so_far, answer),
                None if self.query.keeps == Keeps::Best => self.hits.push(hit(answer - 1)),
                None => self.hits.extend(listed.by_ref().take(answer as usize).map(hit)),
            }
        }
    }
}

impl SegmentMerger<'_> {
    /// Applies the query to the hits that the parts have found. Returns the triangles that it reports.
    pub fn finish(self) -> Vec<u32> {
        let Self { mesh, query, source, answers, mut hits } = self;
        let mut triangles = Vec::new();
        let mut crossings = Vec::new();
        hits.sort_by_key(|hit| hit.row);
        for hits in hits.chunk_by(|a, b| a.row == b.row) {
            let row = hits[0].row;
            if answers[row] == UNSURE {
                continue;
            }
            crossings.clear();
            crossings.extend(hits.iter().map(|hit| Crossing::anywhere(hit.triangle)));
            // The hits of one part are distinct and in order already.
            let is_one_part = hits[0].part == hits[hits.len() - 1].part;
            answers[row] = match (query.reports, query.of_distinct) {
                (Reports::OneHit, _) if is_one_part => hits[0].triangle + 1,
                (Reports::EveryHit, _) if is_one_part => hits.len() as u32,
                (_, Some(of_distinct)) if is_one_part => of_distinct(hits.len() as u32),
                _ => (query.decide)(mesh, source, row, &mut crossings),
            };
            if query.reports == Reports::EveryHit {
                triangles.extend(crossings[..answers[row] as usize].iter().map(|hit| hit.triangle));
            }
        }
        triangles
    }
}

pub(super) struct PointMerger<'a> {
    pub mesh: &'a Mesh,
    pub query: &'static DynPointQuery,
    pub source: Source<'a>,
    pub radius: f64,
    pub answers: &'a mut [u32],
    /// Beyond this distance a part no longer matters to each row.
    pub reaches: Vec<f64>,
}

impl Merger for PointMerger<'_> {
    fn search(&self, _: Source) -> Search {
        Search::Points { query: self.query, radius: self.radius }
    }

    fn needs(&self, part: &Part, row: usize) -> bool {
        let [point, _] = self.source.segment(self.mesh, row);
        self.answers[row] != UNSURE
            && part.least_distance(point) * (1.0 - DISTANCE_ACCURACY) <= self.reaches[row]
    }

    fn add(&mut self, part: &Part, rows: &[usize], found: &Downloaded) {
        let Self { mesh, query, radius, .. } = *self;
        for (&row, &word) in rows.iter().zip(&*found.answers).filter(|(_, word)| **word != 0) {
            if word == UNSURE {
                self.answers[row] = UNSURE;
                continue;
            }
            let [point, _] = self.source.segment(mesh, row);
            let triangle = query.names_triangle.then(|| part.triangles[word as usize - 1]);
            let word = triangle.map_or(word, |triangle| triangle + 1);
            self.answers[row] = (query.combine)(mesh, point, radius, [self.answers[row], word]);
            if let Some(triangle) = triangle.filter(|_| query.keeps == Keeps::Best)
                && let Some(feature) =
                    mesh.point_predicates(point, radius).closest_feature(triangle)
                && let Some(nearest) = feature.measure(point, mesh.corners(triangle), f64::INFINITY)
            {
                let [min, max] = mesh.bounds.unwrap_or_default();
                let error = DISTANCE_ACCURACY * (nearest.distance + (max - min).max_element());
                self.reaches[row] =
                    self.reaches[row].min(nearest.distance + error + f64::MIN_POSITIVE);
            }
        }
    }
}
