//! Minor defects, which leave a file's geometry certain. Readers count them and read on. At the end
//! each kind becomes a notice, or an error if the user asked for strictness.

use std::path::Path;

use crate::coordinates::check_point;
use crate::memory::TryGrow;
use crate::message::{Message, Setting};
use crate::{Error, Mesh, Place, words};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Defect {
    StrayLine,
    ShortFace,
    CrossedFace,
    ExtraValues,
    ExtraList,
    MissingList,
    UnusedBadValue,
    Unclosed,
    Zeros,
    EndMark,
    DecimalInteger,
    RaggedRow,
    NumberingGap,
    LostOutline,
}

impl Defect {
    /// Returns the subject and the predicate of the defect's notice.
    fn words(self) -> [&'static str; 2] {
        const SKIPPED: &str = "was skipped";
        match self {
            Self::StrayLine => ["a line that does not belong to the format", SKIPPED],
            Self::ShortFace => ["a face with fewer than three corners", SKIPPED],
            Self::CrossedFace => {
                ["a face whose outline crosses itself", "gave triangles that may overlap"]
            }
            Self::ExtraValues => ["a row with extra values", "was read without them"],
            Self::ExtraList => ["a second list of a face's corners", SKIPPED],
            Self::MissingList => {
                ["a row without a list that the header announces", "was read, as no face needs it"]
            }
            Self::UnusedBadValue => ["a bad value that no face uses", SKIPPED],
            Self::Unclosed => ["a missing closing keyword", "was ignored"],
            Self::Zeros => ["a run of zero bytes", SKIPPED],
            Self::EndMark => ["an end-of-file mark", SKIPPED],
            Self::DecimalInteger => ["a whole number with a decimal point", "was accepted"],
            Self::RaggedRow => [
                "a row that runs into another row's line",
                "may mean that the file is damaged; check the surface",
            ],
            Self::NumberingGap => [
                "a gap in the triangles' numbers",
                "may mean that some were lost; check the surface",
            ],
            Self::LostOutline => [
                "a side of the DTM's outline that no triangle has",
                "may mean that the .str file was edited; check the surface",
            ],
        }
    }
}

#[derive(Default)]
pub(super) struct Defects {
    /// The reader's current place in the file.
    pub(super) place: Option<Place>,
    /// Each kind of defect that was found, with its first place and its count.
    found: Vec<(Defect, Option<Place>, u64)>,
    /// The index, place and coordinates of each vertex with a bad coordinate, in order of index.
    bad_vertices: Vec<(usize, Option<Place>, [f64; 3])>,
}

impl Defects {
    #[cold]
    pub(super) fn note(&mut self, defect: Defect) {
        let place = self.place;
        self.note_at(defect, 1, || place);
    }

    /// Notes `count` defects of one kind. `place` may be slow, and is only called for the first of
    /// the kind.
    pub(super) fn note_at(
        &mut self,
        defect: Defect,
        count: u64,
        place: impl FnOnce() -> Option<Place>,
    ) {
        match self.found.iter_mut().find(|found| found.0 == defect) {
            Some((.., total)) => *total += count,
            None if count > 0 => self.found.push((defect, place(), count)),
            None => {}
        }
    }

    /// Reads a whole number, which may be written as a decimal.
    #[inline]
    pub(super) fn integer(&mut self, what: &str, word: &[u8]) -> Result<i64, String> {
        words::integer(what, word).or_else(|problem| {
            words::decimal_integer(word)
                .inspect(|_| self.note(Defect::DecimalInteger))
                .ok_or(problem)
        })
    }

    /// Appends a vertex and gives its index. A bad vertex becomes zero, and is an error only if a
    /// face uses it.
    #[inline]
    pub(super) fn add_vertex(
        &mut self,
        vertices: &mut Vec<[f64; 3]>,
        point: [f64; 3],
    ) -> Result<u32, String> {
        let is_valid = point.iter().all(|value| value.abs() <= crate::MAX_MAGNITUDE);
        if !is_valid {
            self.bad_vertices.try_push((vertices.len(), self.place, point))?;
        }
        super::add_vertex(vertices, if is_valid { point } else { [0.0; 3] })
    }

    /// Marks the vertex `copy` as bad if the vertex `original` is.
    pub(super) fn copy_vertex(&mut self, original: u32, copy: u32) {
        if let Some(&(_, place, point)) = self.bad_vertex(original) {
            self.bad_vertices.push((copy as usize, place, point));
        }
    }

    fn bad_vertex(&self, index: u32) -> Option<&(usize, Option<Place>, [f64; 3])> {
        let at = self.bad_vertices.binary_search_by_key(&(index as usize), |bad| bad.0);
        at.ok().map(|at| &self.bad_vertices[at])
    }

    /// Gives the mesh a notice for each kind of defect, or refuses the mesh.
    pub(super) fn report(
        mut self,
        mesh: &mut Mesh,
        path: &Path,
        strict: bool,
    ) -> Result<(), Error> {
        let refuse = |place, problem: Message| Err(Error::invalid(path, problem).at(place));
        if let Some(&(_, first, _)) = self.bad_vertices.first() {
            let used = mesh.triangles.as_flattened().iter().filter_map(|&at| self.bad_vertex(at));
            if let Some(&(_, place, point)) = used.min_by_key(|bad| bad.0) {
                return check_point(point)
                    .map(drop)
                    .or_else(|problem| refuse(place, problem.into()));
            }
            self.found.push((Defect::UnusedBadValue, first, self.bad_vertices.len() as u64));
        }
        for (defect, place, count) in self.found {
            let [what, outcome] = defect.words();
            if strict {
                let refusal = format!(" refuses {what} ({count} in all)");
                return refuse(place, Message::from(Setting::Strict) + refusal);
            }
            let place = place.map(|place| format!("{place}: ")).unwrap_or_default();
            mesh.notices.push(format!("{place}{what} {outcome} ({count} in all)"));
        }
        Ok(())
    }
}
