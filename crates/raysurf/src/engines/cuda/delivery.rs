//! Has the CPU finish what the device has left of some rows, and writes them to the caller's output.

use super::fallback::{CpuFallback, CpuResults};
use super::selection::Selection;
use crate::engines::{Balls, DynQuery, Output, PointRequest, QueryPoints, SegmentRequest, Source};
use crate::hit_columns::HitBlock;
use crate::mesh::Mesh;
use crate::{Error, Hit};
use raysurf_abi::{NUMBERS, UNMEASURED, UNSURE};
use raysurf_geom::internal::query::Reports;
use std::ops::Range;

/// The rows that a thread takes at a time.
const SHARE: usize = 1 << 14;

pub(super) struct Downloaded<'a> {
    /// Each row has the query's answer, perhaps with the flag [`UNMEASURED`], or else [`UNSURE`].
    pub answers: &'a mut [u32],
    /// This is false if no answer is [`UNSURE`] or [`UNMEASURED`].
    pub may_have_left: bool,
    /// If the query reports every hit, these are the triangles of each sure segment's hits in turn.
    pub triangles: Vec<u32>,
    /// If the device has measured the first hits, each number has a column with a place for each row.
    /// The columns that are not wanted are empty.
    pub numbers: Option<[&'a mut [f64]; NUMBERS]>,
}

impl Downloaded<'_> {
    /// Answers `request`, which has just these rows.
    pub fn deliver_points(
        self,
        mesh: &Mesh,
        request: PointRequest<'_>,
        host: &CpuFallback,
    ) -> Result<(), Error> {
        let unsure: Vec<_> =
            (0..self.answers.len()).filter(|&row| self.answers[row] == UNSURE).collect();
        if !unsure.is_empty() {
            host.count(unsure.len());
            let points: Vec<_> = unsure.iter().map(|&row| request.balls.centres.at(row)).collect();
            let balls = Balls { centres: QueryPoints::given(&points), ..request.balls };
            let words = (request.query.words)(host.engine(mesh), mesh, balls)?;
            unsure.into_iter().zip(words).for_each(|(row, word)| self.answers[row] = word);
        }
        request.answer_with(self.answers, &host.runner, mesh)
    }

    /// Answers `request`, which has just these rows.
    pub fn deliver_segments(
        mut self,
        mesh: &Mesh,
        request: SegmentRequest<'_>,
        host: &CpuFallback,
    ) -> Result<(), Error> {
        let SegmentRequest { query, source, output } = request;
        let workers = &host.runner.workers;
        if self.may_have_left {
            self.complete(mesh, query, source, host)?;
        }
        let answers = &*self.answers;
        match (output, &self.numbers) {
            (Output::Answers { places, first_row }, _) => places.fill(
                first_row..first_row + answers.len(),
                workers,
                SHARE / 4,
                &|rows, take| {
                    take(&answers[rows]);
                    Ok(())
                },
            ),
            (Output::OneHit(places), Some(numbers)) => {
                workers.share_chunks(places, SHARE, |start, places| {
                    places.fill(None);
                    let block = FirstHits::new(answers, numbers, start..start + places.len());
                    block.rows.iter().for_each(|&row| places[row as usize] = Some(block.hit(row)));
                    Ok(())
                })
            }
            (Output::Columns(columns), Some(numbers)) => {
                let mut blocks: Vec<_> =
                    answers.chunks(SHARE).map(|_| FirstHits::default()).collect();
                workers.share_chunks(&mut blocks, 1, |number, block| {
                    let rows = number * SHARE..answers.len().min((number + 1) * SHARE);
                    block[0] = FirstHits::new(answers, numbers, rows);
                    Ok(())
                })?;
                columns.extend(&blocks, workers)
            }
            (output, _) if query.reports == Reports::OneHit => {
                host.runner.measure_known(mesh, source, output, |row| answers[row].checked_sub(1))
            }
            (output, _) => {
                let mut end = 0;
                let ends = answers.iter().map(|&count| {
                    end += count as usize;
                    end
                });
                let ends: Vec<_> = ends.collect();
                let listed =
                    |row: usize| &self.triangles[ends[row] - answers[row] as usize..ends[row]];
                host.runner.measure_known(mesh, source, output, |row| listed(row).iter().copied())
            }
        }
    }

    fn complete(
        &mut self,
        mesh: &Mesh,
        query: &'static DynQuery,
        source: Source,
        host: &CpuFallback,
    ) -> Result<(), Error> {
        let left = (0..self.answers.len()).filter(|&row| self.answers[row] >= UNMEASURED);
        let (unsure, unmeasured): (Vec<_>, Vec<_>) =
            left.partition(|&row| self.answers[row] == UNSURE);

        let mut measured: Vec<_> = unmeasured.into_iter().map(|row| (row, None)).collect();
        host.runner.workers.share_chunks(&mut measured, 1 << 8, |_, rows| {
            for (row, hit) in rows {
                let triangle = self.answers[*row] - UNMEASURED - 1;
                *hit = Some(Hit::measure(
                    triangle,
                    source.segment(mesh, *row),
                    mesh.corners(triangle),
                ));
            }
            Ok(())
        })?;
        for (row, hit) in measured {
            self.answers[row] -= UNMEASURED;
            hit.iter().for_each(|hit| self.set_numbers(mesh, row, hit));
        }

        if unsure.is_empty() {
            return Ok(());
        }
        host.count(unsure.len());
        let finished = host.answer(mesh, query, Selection::new(source, &unsure).source())?;
        if query.reports == Reports::EveryHit {
            self.insert_triangles(&finished);
        }
        let mut hits = finished.hits.iter();
        for (row, answer) in unsure.into_iter().zip(finished.answers) {
            self.answers[row] = answer;
            if query.reports == Reports::OneHit && answer != 0 {
                self.set_numbers(
                    mesh,
                    row,
                    hits.next().expect("the CPU has a hit for each that it names"),
                );
            }
        }
        Ok(())
    }

    fn set_numbers(&mut self, mesh: &Mesh, row: usize, hit: &Hit) {
        let Some(columns) = &mut self.numbers else { return };
        for (column, number) in columns.iter_mut().zip(hit.numbers_with_normal(mesh)) {
            if let Some(place) = column.get_mut(row) {
                *place = number;
            }
        }
    }

    /// Adds the triangles of the unsure rows, whose hits `finished` has.
    fn insert_triangles(&mut self, finished: &CpuResults) {
        let mut from_device = std::mem::take(&mut self.triangles).into_iter();
        let mut from_host = finished.hits.iter().map(|hit| hit.triangle);
        let mut host_counts = finished.answers.iter().map(|&count| count as usize);
        for &answer in &*self.answers {
            match answer {
                UNSURE => {
                    self.triangles.extend(from_host.by_ref().take(host_counts.next().unwrap_or(0)))
                }
                count => self.triangles.extend(from_device.by_ref().take(count as usize)),
            }
        }
    }
}

/// Consecutive rows whose first hits the device has measured.
#[derive(Default)]
struct FirstHits<'a> {
    answers: &'a [u32],
    numbers: [&'a [f64]; NUMBERS],
    /// These rows have a hit.
    rows: Vec<u32>,
}

impl<'a> FirstHits<'a> {
    fn new(answers: &'a [u32], numbers: &'a [&mut [f64]; NUMBERS], rows: Range<usize>) -> Self {
        let numbers = numbers.each_ref().map(|column| column.get(rows.clone()).unwrap_or_default());
        let answers = &answers[rows];
        let mut rows = vec![0; answers.len()];
        let mut count = 0;
        for (row, &answer) in (0..).zip(answers) {
            // The row is written whether it is kept or not, since hit or miss cannot be predicted.
            rows[count] = row;
            count += usize::from(answer != 0);
        }
        rows.truncate(count);
        Self { answers, numbers, rows }
    }

    /// Assembles a hit, which needs every column but those of the normal.
    fn hit(&self, row: u32) -> Hit {
        let row = row as usize;
        Hit::from_numbers(self.answers[row] - 1, std::array::from_fn(|at| self.numbers[at][row]))
    }
}

impl HitBlock for FirstHits<'_> {
    fn segment_count(&self) -> usize {
        self.answers.len()
    }

    fn hit_count(&self) -> usize {
        self.rows.len()
    }

    fn segments(&self) -> impl ExactSizeIterator<Item = usize> {
        self.rows.iter().map(|&row| row as usize)
    }

    fn triangles(&self) -> impl ExactSizeIterator<Item = u32> {
        let answers = self.answers;
        self.rows.iter().map(move |&row| answers[row as usize] - 1)
    }

    fn numbers(&self, at: usize) -> impl ExactSizeIterator<Item = f64> {
        let column = self.numbers[at];
        self.rows.iter().map(move |&row| column[row as usize])
    }
}
