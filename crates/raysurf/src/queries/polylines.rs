use super::pieces::is_at;
use crate::{Error, Hit, Hits, Input, Pieces, Points, Surface, View};
use glam::DVec3;
use raysurf_geom::internal::measure;

/// A borrowed batch of polylines, such as curved drillholes.
///
/// Along a polyline, t counts its links: 2.5 is midway between its third and fourth point.
///
/// ```
/// # let surface = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
/// let points = [[1., 1., 3.], [1., 1., 0.], [2., 1., -1.]];
/// let hits = surface.polyline_hits(raysurf::Polylines::new(&points, &[0, 3])?)?;
/// assert_eq!((hits[0].len(), hits[0][0].t), (1, 1.0));
/// # Ok::<(), raysurf::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Polylines<'a> {
    points: Points<'a>,
    offsets: &'a [usize],
}

/// The links of all polylines in turn. Those without length are left out, unless a polyline has no
/// others.
#[derive(Default)]
struct Links {
    segments: Vec<[DVec3; 2]>,
    /// Each link's place in its polyline.
    numbers: Vec<usize>,
    /// The number of links that each polyline has.
    counts: Vec<usize>,
}

impl<'a> Polylines<'a> {
    /// The polylines whose points start at each of `offsets`. The last offset is the number of points.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::Offsets`] unless the offsets rise from 0 to the number of points.
    pub fn new(points: impl Into<Points<'a>>, offsets: &'a [usize]) -> Result<Self, Error> {
        let points = points.into();
        let falls = offsets.windows(2).position(|pair| pair[0] > pair[1]).map(|row| row + 1);
        let bad_start = (offsets.first() != Some(&0)).then_some(0);
        let bad_end = || (offsets.last() != Some(&points.len())).then(|| offsets.len() - 1);
        match bad_start.or(falls).or_else(bad_end) {
            Some(row) => Err(Error::Offsets { row, points: points.len() }),
            None => Ok(Self { points, offsets }),
        }
    }

    /// How many polylines there are.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn links(&self) -> Result<Links, Error> {
        (0..self.points.len()).try_for_each(|row| self.points.check(row, Input::Points))?;
        let mut links = Links::default();
        for span in self.offsets.windows(2) {
            let before = links.segments.len();
            for (number, end) in (span[0] + 1..span[1]).enumerate() {
                let segment = [self.points.at(end - 1), self.points.at(end)];
                if segment[0] != segment[1] {
                    links.segments.push(segment);
                    links.numbers.push(number);
                }
            }
            if links.segments.len() == before && span[0] < span[1] {
                links.segments.push([self.points.at(span[0]); 2]);
                links.numbers.push(0);
            }
            links.counts.push(links.segments.len() - before);
        }
        Ok(links)
    }
}

impl Surface {
    /// Every hit of each polyline, in order along it. A hit at a joint is one hit, with the lowest
    /// triangle that either link meets there. `distance` is along the polyline. [`Polylines`] has an
    /// example.
    pub fn polyline_hits(&self, polylines: Polylines<'_>) -> Result<Hits, Error> {
        let Links { segments, numbers, counts } = polylines.links()?;
        let of_links = self.all(&segments)?;
        let mut links = segments.iter().zip(numbers).zip(of_links.iter());
        let mut hits = Hits::default();
        for count in counts {
            let mut travelled = 0.0;
            let mut ends_on_surface = false;
            for ((&segment, number), link_hits) in links.by_ref().take(count) {
                for hit in link_hits {
                    let placed = Hit {
                        t: number as f64 + hit.t,
                        distance: travelled + hit.distance,
                        ..*hit
                    };
                    match hits
                        .latest()
                        .filter(|_| ends_on_surface && is_at(&self.mesh, segment, hit, 0))
                    {
                        Some(joint) if hit.triangle < joint.triangle => {
                            *joint = Hit { t: joint.t, ..placed }
                        }
                        Some(_) => {}
                        None => hits.flat.push(placed),
                    }
                }
                ends_on_surface =
                    link_hits.last().is_some_and(|hit| is_at(&self.mesh, segment, hit, 1));
                travelled += measure::distance(segment, 1.0, f64::sqrt);
            }
            hits.end_row();
        }
        Ok(hits)
    }

    /// [`pieces`](Self::pieces) for polylines. A piece runs on through their joints.
    ///
    /// ```
    /// # let solid = raysurf::Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]], &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
    /// let points = [[1., 1., 3.], [1., 1., 1.], [1., 1., -1.]];
    /// let pieces = solid.polyline_pieces(raysurf::Polylines::new(&points, &[0, 3])?)?;
    /// assert_eq!((pieces[0][1].t0, pieces[0][1].t1), (0.5, 1.5));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn polyline_pieces(&self, polylines: Polylines<'_>) -> Result<Pieces, Error> {
        self.view().polyline_pieces(polylines)
    }
}

impl View<'_> {
    /// Works like [`Surface::polyline_pieces`], by this view's rule.
    pub fn polyline_pieces(&self, polylines: Polylines<'_>) -> Result<Pieces, Error> {
        let Links { segments, numbers, counts } = polylines.links()?;
        let of_links = self.pieces(&segments)?;
        let mut links = numbers.into_iter().zip(of_links.iter());
        let mut pieces = Pieces::default();
        for (count, span) in counts.into_iter().zip(polylines.offsets.windows(2)) {
            for (number, of_link) in links.by_ref().take(count) {
                of_link
                    .iter()
                    .for_each(|piece| pieces.extend_to(number as f64 + piece.t1, piece.location));
            }
            // The last links may have been left out.
            if let Some(last) = pieces.latest() {
                last.t1 = (span[1] - span[0] - 1) as f64;
            }
            pieces.end_row();
        }
        Ok(pieces)
    }
}
