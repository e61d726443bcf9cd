//! The traces to draw, such as those of drillholes, and where they meet the surfaces.

use raysurf::glam::DVec3;
use raysurf::{Error, Location, Polylines, Surface};
use std::ops::Range;

/// The points of a polyline, in the caller's coordinates.
pub(crate) type Trace = Vec<[f64; 3]>;

/// Where one trace meets the surfaces, and where it is inside them.
#[derive(Clone, Default)]
pub(crate) struct TraceHits {
    pub hits: Vec<[f64; 3]>,
    /// The ranges that are inside a solid, counted in links from the trace's start. They may
    /// overlap.
    pub insides: Vec<Range<f64>>,
}

/// Makes traces of segments. A segment that starts where the previous one ended continues its trace.
pub(crate) fn join(segments: &[[[f64; 3]; 2]]) -> Vec<Trace> {
    let trace = |chain: &[[[f64; 3]; 2]]| {
        [chain[0][0]].into_iter().chain(chain.iter().map(|segment| segment[1])).collect()
    };
    segments.chunk_by(|before, after| before[1] == after[0]).map(trace).collect()
}

pub(crate) fn intersect(traces: &[Trace], surfaces: &[Surface]) -> Result<Vec<TraceHits>, Error> {
    let (mut points, mut offsets) = (Vec::<[f64; 3]>::new(), vec![0]);
    for trace in traces {
        points.extend(trace);
        offsets.push(points.len());
    }
    let polylines = Polylines::new(&points, &offsets)?;
    let mut all = vec![TraceHits::default(); polylines.len()];
    for surface in surfaces.iter().filter(|_| !polylines.is_empty()) {
        for (found, hits) in all.iter_mut().zip(surface.polyline_hits(polylines)?.iter()) {
            found.hits.extend(hits.iter().map(|hit| hit.point));
        }
        // A tightly folded sheet surrounds some points, but they are not inside anything.
        if !surface.is_sheet() {
            for (found, pieces) in all.iter_mut().zip(surface.polyline_pieces(polylines)?.iter()) {
                let inside = pieces.iter().filter(|piece| piece.location == Location::Inside);
                found.insides.extend(inside.map(|piece| piece.t0..piece.t1));
            }
        }
    }
    Ok(all)
}

/// The points of `line` from one place to another, which are counted in links.
pub(crate) fn part(line: &[[f64; 3]], places: &Range<f64>) -> Vec<[f64; 3]> {
    let at = |place: f64| match line[place as usize..] {
        [from, to, ..] => DVec3::from(from).lerp(to.into(), place.fract()).into(),
        _ => line[line.len() - 1],
    };
    let between =
        line.get(places.start as usize + 1..places.end.ceil() as usize).unwrap_or_default();
    [&[at(places.start)], between, &[at(places.end)]].concat()
}
