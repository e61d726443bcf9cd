//! The lines to draw, out of any number of segments or holes.

use std::collections::VecDeque;

use raysurf_io::{Error, SegmentChunk, SegmentReader};
use raysurf_mining::Holes;

use crate::process::report;
use crate::progress::Progress;
use crate::source::points;

const CHUNK: usize = 1 << 16;
/// A longer chain of segments counts as several lines, so that the memory stays bounded.
const MOST_LINKS: usize = 2000;

type Line = Vec<[f64; 3]>;

/// Joins segments that follow on from each other, in order or in reverse, into lines. Takes every line,
/// or every second, fourth and so on until they are at most `most`.
pub(super) fn select(
    reader: &mut SegmentReader,
    most: usize,
    mut observe: impl FnMut(&SegmentChunk),
) -> Result<Vec<Line>, Error> {
    let mut chunk = SegmentChunk::default();
    let mut selection = Selection { lines: Vec::new(), most, stride: 1, offered: 0 };
    let mut line = VecDeque::new();
    let mut progress = Progress::new("Reading", "segments", true);
    while reader.read(&mut chunk, CHUNK)? {
        observe(&chunk);
        let ends = [&chunk.starts, &chunk.ends].map(|ends| points(ends, 0..ends.len()));
        for at in 0..chunk.starts.len() {
            let [start, end] = ends.map(|ends| ends.get(at).expect("a row of the chunk"));
            let has_room = line.len() <= MOST_LINKS;
            if has_room && line.back() == Some(&start) {
                line.push_back(end);
            } else if has_room && line.front() == Some(&end) {
                line.push_front(start);
            } else {
                selection.offer(line.make_contiguous());
                line.clear();
                line.extend([start, end]);
            }
        }
        progress.update(reader.position(), reader.fraction_read());
    }
    drop(progress);
    selection.offer(line.make_contiguous());
    let noun = if selection.offered == reader.position() { "segment" } else { "line" };
    Ok(selection.finish(noun))
}

/// Selects among the holes' traces in the same way. Returns the chosen holes and their traces.
pub(super) fn select_holes(holes: &Holes, most: usize) -> (Vec<usize>, Vec<Line>) {
    let mut selection = Selection { lines: Vec::new(), most, stride: 1, offered: 0 };
    (0..holes.len()).for_each(|hole| selection.offer(&holes.trace(hole).points()));
    ((0..holes.len()).step_by(selection.stride as usize).collect(), selection.finish("hole"))
}

/// An even selection of at most `most` lines: every `stride`th of those that are offered.
struct Selection {
    lines: Vec<Line>,
    most: usize,
    stride: u64,
    offered: u64,
}

impl Selection {
    fn offer(&mut self, line: &[[f64; 3]]) {
        if line.is_empty() {
            return;
        }
        if self.offered.is_multiple_of(self.stride) {
            self.lines.push(line.into());
        }
        self.offered += 1;
        if self.lines.len() > self.most {
            self.lines = self.lines.drain(..).step_by(2).collect();
            self.stride *= 2;
        }
    }

    fn finish(self, noun: &str) -> Vec<Line> {
        let Self { lines, stride, offered, .. } = self;
        if stride > 1 {
            report(format_args!(
                "note: drawing one {noun} in {stride}, which is {} of {offered}; --max-segments allows more",
                lines.len()
            ));
        }
        lines
    }
}
