//! The segments to draw, out of a file of any length.

use raysurf_io::{Error, SegmentChunk, SegmentReader};

use crate::engine::points;
use crate::process::report;
use crate::progress::Progress;

const CHUNK: usize = 1 << 16;

/// Takes every segment, or every second, fourth and so on until they are at most `most`.
pub(super) fn select(
    mut reader: SegmentReader,
    most: usize,
    mut observe: impl FnMut(&SegmentChunk),
) -> Result<Vec<[[f64; 3]; 2]>, Error> {
    let mut chunk = SegmentChunk::default();
    let mut selected = Vec::new();
    let mut stride = 1;
    let mut progress = Progress::new("Reading", true);
    while reader.read(&mut chunk, CHUNK)? {
        observe(&chunk);
        let ends = [&chunk.starts, &chunk.ends].map(|ends| points(ends, 0..ends.len()));
        for (at, row) in (0..chunk.starts.len()).zip(chunk.first..) {
            if row % stride == 0 {
                selected.push(ends.map(|ends| ends.get(at).expect("a row of the chunk")));
            }
            if selected.len() > most {
                selected = selected.into_iter().step_by(2).collect();
                stride *= 2;
            }
        }
        progress.update(reader.position(), reader.fraction_read());
    }
    drop(progress);
    if stride > 1 {
        report(format_args!(
            "note: drawing one segment in {stride}, which is {} of {}; --max-segments allows more",
            selected.len(),
            reader.position()
        ));
    }
    Ok(selected)
}
