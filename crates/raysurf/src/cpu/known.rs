//! Hits for segments whose triangles another engine has found.

use super::queries::Pair;
use super::runner::{Runner, Scratch};
use crate::mesh::Mesh;
use crate::{Error, Hit, Hits, Segments};

impl Runner {
    /// `triangle` gives the one that a row meets first.
    pub fn measure_first(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        triangle: impl Fn(usize) -> Option<u32> + Sync,
        answers: &mut [Option<Hit>],
    ) -> Result<(), Error> {
        self.answer_each(segments, answers, |Scratch { packet, measurer, .. }, answers| {
            let pair = |(lane, row)| Some(Pair { lane, triangle: triangle(row)? });
            let pairs: Vec<_> = (0..).zip(packet.rows()).filter_map(pair).collect();
            measurer.fill(self.isa, mesh, packet, &pairs, answers);
            Ok(())
        })
    }

    /// `triangles` gives those of a row's hits, nearest first.
    pub fn measure_all<'a>(
        &self,
        mesh: &Mesh,
        segments: Segments<'_>,
        triangles: impl Fn(usize) -> &'a [u32] + Sync,
        hits: &mut Hits,
    ) -> Result<(), Error> {
        self.list_each(segments, hits, |Scratch { packet, measurer, .. }, hits| {
            let mut pairs = Vec::new();
            for (lane, row) in (0..).zip(packet.rows()) {
                pairs.extend(triangles(row).iter().map(|&triangle| Pair { lane, triangle }));
                hits.offsets.push(hits.flat.len() + pairs.len());
            }
            measurer.list(self.isa, mesh, packet, &pairs, &mut hits.flat);
            Ok(())
        })
    }
}
