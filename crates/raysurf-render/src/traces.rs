//! The traces to draw, such as those of drillholes, and where they meet the surfaces.

use raysurf::glam::DVec3;
use raysurf::{Error, Location, Polylines, Surface};
use std::ops::Range;

/// Polylines in the caller's coordinates.
pub(crate) struct Traces {
    points: Vec<[f64; 3]>,
    offsets: Vec<usize>,
}

/// Where one trace meets the surfaces, and where it is inside them.
#[derive(Clone, Default)]
pub(crate) struct TraceHits {
    pub hits: Vec<[f64; 3]>,
    /// The ranges that are inside a solid, counted in links from the trace's start. They may
    /// overlap.
    pub insides: Vec<Range<f64>>,
}

impl Traces {
    pub fn new(lines: &[Vec<[f64; 3]>]) -> Self {
        let mut traces = Self { points: Vec::new(), offsets: vec![0] };
        for line in lines {
            traces.points.extend(line);
            traces.offsets.push(traces.points.len());
        }
        traces
    }

    /// Makes traces of segments. A segment that starts where the previous one ended continues its
    /// trace.
    pub fn joining(segments: &[[[f64; 3]; 2]]) -> Self {
        let chains = segments.chunk_by(|before, after| before[1] == after[0]);
        let line = |chain: &[[[f64; 3]; 2]]| {
            [chain[0][0]].into_iter().chain(chain.iter().map(|segment| segment[1])).collect()
        };
        Self::new(&chains.map(line).collect::<Vec<_>>())
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[[f64; 3]]> {
        self.offsets.windows(2).map(|range| &self.points[range[0]..range[1]])
    }

    pub fn links(&self) -> impl Iterator<Item = [[f64; 3]; 2]> {
        self.iter().flat_map(|line| line.windows(2).map(|link| [link[0], link[1]]))
    }

    pub fn intersect(&self, surfaces: &[Surface]) -> Result<Vec<TraceHits>, Error> {
        let polylines = Polylines::new(&self.points, &self.offsets)?;
        let mut all = vec![TraceHits::default(); polylines.len()];
        for surface in surfaces.iter().filter(|_| !polylines.is_empty()) {
            for (found, hits) in all.iter_mut().zip(surface.polyline_hits(polylines)?.iter()) {
                found.hits.extend(hits.iter().map(|hit| hit.point));
            }
            // A tightly folded sheet surrounds some points, but they are not inside anything.
            if !surface.is_sheet() {
                for (found, pieces) in
                    all.iter_mut().zip(surface.polyline_pieces(polylines)?.iter())
                {
                    let inside = pieces.iter().filter(|piece| piece.location == Location::Inside);
                    found.insides.extend(inside.map(|piece| piece.t0..piece.t1));
                }
            }
        }
        Ok(all)
    }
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
