//! Warns where an inside rule may not give the inside that a user expects.

use super::Adjacency;
use super::moments::unit;
use crate::rounding::point_text;
use crate::{Error, Surface, Topology};

impl Surface {
    /// Warns of a flaw that leaves a solid's inside in doubt even by the
    /// [winding number](crate::InsideRule::Winding), and says where the flaw is. Such flaws are a
    /// shell that passes through itself, a flipped face at a crack, a loose sheet and a wide gap. A
    /// surface that [is a sheet](Self::is_sheet) gets no warning. This takes as long as a few builds.
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]];
    /// let flipped = [[0, 2, 1], [0, 3, 1], [0, 3, 2], [1, 2, 3]];
    /// assert_eq!(raysurf::Surface::new(&corners, &flipped)?.winding_warning(), None);
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    pub fn winding_warning(&self) -> Option<String> {
        let analysis = self.mesh.analysis();
        let doubt = (!self.is_sheet()).then(|| self.find_doubt(&analysis))??;
        Some(doubt.message(&self.mesh))
    }

    /// Warns if [parity](crate::InsideRule::Parity) may not give the inside that a user expects,
    /// because the surface is open, has duplicate triangles, or has shells that overlap.
    ///
    /// raysurf looks for overlaps where two shells cross, and where one shell is inside another. It
    /// may miss an overlap that is thinner than a hundredth of its triangles, and it tries only a
    /// sample of the triangles for a shell that passes through itself.
    ///
    /// ```
    /// let corners = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]];
    /// let open = raysurf::Surface::new(&corners, &[[0, 1, 2]])?;
    /// assert!(open.parity_warning()?.unwrap().contains("it has 3 open edges"));
    /// # Ok::<(), raysurf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails only if the engine's GPU does.
    pub fn parity_warning(&self) -> Result<Option<String>, Error> {
        let adjacency = Adjacency::new(&self.mesh);
        let topology = Topology::of(&self.mesh, &adjacency);
        if !topology.is_closed() {
            return Ok(Some(open_warning(&topology)));
        }
        if let duplicates @ 1.. = topology.duplicate_triangles {
            return Ok(Some(format!(
                "{duplicates} of the triangles are duplicates, and by parity two copies cancel. \
                 The rule winding counts them once."
            )));
        }
        Ok(self.find_overlap(&self.mesh.analysis_by(adjacency))?.map(|point| {
            format!(
                "parts of the solid overlap near {}, and by parity the overlap is outside. \
                 The rule winding unites the parts.",
                point_text(point, unit(&self.mesh))
            )
        }))
    }
}

fn open_warning(topology: &Topology) -> String {
    let edges = |count, kind| format!("{count} {kind} edge{}", if count == 1 { "" } else { "s" });
    let mut flaws = edges(topology.open_edges, "open");
    if topology.non_manifold_edges > 0 {
        flaws += &format!(" and {}", edges(topology.non_manifold_edges, "non-manifold"));
    }
    format!(
        "the surface is not closed: it has {flaws}. What is under a sheet counts as inside, \
             but a solid with gaps needs the rule winding."
    )
}
