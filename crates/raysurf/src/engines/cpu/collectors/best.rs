//! The collector for queries that keep one crossing of each member, such as `any` and `first`.

use super::{Collected, Collector, Pair, WantedHits};
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::prefetch::prefetch;
use crate::engines::cpu::wide::NO_TRIANGLE;
use crate::mesh::Mesh;
use raysurf_geom::internal::Support;
use raysurf_geom::internal::query::{Crossing, Query, Reports};
use std::marker::PhantomData;

/// Keeps the crossing that the query `Q` chooses.
pub(in crate::engines::cpu) struct Best<'a, Q>(&'a mut Collected, PhantomData<Q>);

impl<'a, Q: Query> Best<'a, Q> {
    pub fn new(collected: &'a mut Collected, mesh: &Mesh, packet: &Packet) -> Self {
        // Answers are kept up to date from here on, so that a miss costs nothing more.
        for (member, answer) in collected.answers.0[..packet.len()].iter_mut().enumerate() {
            *answer = Q::answer(&mut [], || packet.predicates(mesh, member));
        }
        collected.has_best.0[..packet.len()].fill(false);
        Self(collected, PhantomData)
    }

    /// Offers a crossing to the query, updates the member's answer, and returns its new reach.
    #[inline(always)]
    fn update(&mut self, mesh: &Mesh, packet: &Packet, member: usize, crossing: Crossing) -> f32 {
        let predicates = || packet.predicates(mesh, member);
        let Collected { best, has_best, answers, .. } = self.0;
        let reach = Q::offer(&mut best.0[member], crossing, predicates);
        has_best.0[member] = true;
        answers.0[member] = Q::answer(best.0[member].as_mut_slice(), predicates);
        reach
    }

    /// The crossing comes as scalars, which travel in registers. A struct would be written to memory
    /// field by field and read back whole, and that stalls.
    #[inline(never)]
    #[expect(clippy::too_many_arguments)]
    fn update_out_of_line(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        member: usize,
        triangle: u32,
        support: Option<Support>,
        near: f32,
        far: f32,
    ) -> f32 {
        if !self.0.has_best.0[member] {
            self.0.best.0[member] = None;
        }
        self.update(mesh, packet, member, Crossing { triangle, near, far, support })
    }

    pub fn list_hits(self, mesh: &Mesh, members: usize) {
        if Q::REPORTS != Reports::OneHit {
            return;
        }
        let Collected { answers, pairs, .. } = self.0;
        pairs.resize(members, Pair::default());
        let list = pairs.as_mut_slice();
        let mut count = 0;
        for (member, &answer) in (0..).zip(&answers.0[..members]) {
            // A miss is written too and then overwritten, since a branch on it cannot be predicted.
            list[count] = Pair { member, triangle: answer.wrapping_sub(1) };
            count += usize::from(answer != 0);
            // Measuring the hit will need this.
            prefetch(mesh.triangles(), answer.saturating_sub(1) as usize);
        }
        pairs.truncate(count);
    }
}

impl<Q: Query> Collector for Best<'_, Q> {
    const STOPS_EARLY: bool = true;

    fn wanted(&self) -> WantedHits {
        match Q::DECISIVE {
            Some(_) => WantedHits::AnyHit,
            None if Q::WANTS_NEAREST => WantedHits::Nearest,
            None => WantedHits::All,
        }
    }

    #[inline(always)]
    fn take_deciding_hits(&mut self, mesh: &Mesh, packet: &Packet, triangles: &[u32]) {
        for (member, (answer, &triangle)) in self.0.answers.0.iter_mut().zip(triangles).enumerate()
        {
            // A member without a hit gets an answer too, which is then dropped, so that the loop vectorises.
            let is_hit = triangle != NO_TRIANGLE;
            let unconfirmed = Crossing::anywhere(if is_hit { triangle } else { 0 });
            let hit = Crossing { support: Some(Support::FACE), ..unconfirmed };
            let for_hit = Q::answer(&mut [hit], || packet.predicates(mesh, member));
            *answer = if is_hit { for_hit } else { *answer };
        }
    }

    #[inline(always)]
    fn offer(
        &mut self,
        mesh: &Mesh,
        packet: &Packet,
        member: usize,
        crossing: Crossing,
        reach: &mut f32,
    ) {
        // A round may have found more crossings after the one that ended the search.
        if *reach < 0.0 {
            return;
        }
        // The usual crossing is a member's first and is certain. For that the query is a few
        // instructions, and all else stays out of the caller's loop.
        *reach = match crossing {
            Crossing { support: Some(_), .. } if !self.0.has_best.0[member] => {
                self.0.best.0[member] = None;
                self.update(mesh, packet, member, crossing)
            }
            Crossing { triangle, near, far, support } => {
                self.update_out_of_line(mesh, packet, member, triangle, support, near, far)
            }
        };
    }
}
