//! Tells when a tree that has been fitted to moved vertices is worth building anew.

/// A tree is rebuilt when refits have raised its SAH cost by this factor.
const MOST_GROWTH: f64 = 1.5;

/// What became of a surface's tree in [`move_vertices`](crate::Surface::move_vertices).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TreeUpdate {
    /// The tree kept its shape, and its boxes were fitted to the moved triangles.
    Refitted,
    /// The tree was built anew.
    Rebuilt,
}

/// Sums of the surface areas of boxes. A random line meets a box with a chance that is proportional
/// to its area.
#[derive(Clone, Copy, Default)]
pub(crate) struct Areas {
    pub root: f64,
    /// The sum over the inner nodes and leaves below the root.
    pub nodes: f64,
    pub triangles: f64,
}

/// The areas that a tree had when it was built. They are recorded at its first refit.
#[derive(Default)]
pub(crate) struct BuildCost(Option<Areas>);

impl BuildCost {
    pub fn is_new(&self) -> bool {
        self.0.is_none()
    }

    /// Records the areas of a tree that [is new](Self::is_new).
    pub fn start(&mut self, areas: Areas) {
        self.0 = Some(areas);
    }

    /// Whether the tree is worth rebuilding. The nodes can outgrow the root, as when vertices are
    /// scrambled. They can also outgrow only the triangles, as when the pieces of a solid fly
    /// apart.
    pub fn is_poor(&self, now: Areas) -> bool {
        self.0.is_some_and(|built| {
            let outgrows =
                |then: f64, since: f64| now.nodes * then > MOST_GROWTH * built.nodes * since;
            outgrows(built.root, now.root)
                || outgrows(built.triangles, now.triangles)
                || (built.nodes == 0.0 && now.nodes > 0.0)
        })
    }
}

impl std::iter::Sum for Areas {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            root: a.root + b.root,
            nodes: a.nodes + b.nodes,
            triangles: a.triangles + b.triangles,
        })
    }
}
