/// Disjoint sets of numbers (Tarjan, 1975). Each member also knows whether it is turned over
/// relative to its set's root, which is the lowest.
pub(crate) struct Sets {
    /// Each member's parent, and whether it is turned relative to that.
    parents: Vec<(u32, bool)>,
}

impl Sets {
    pub fn new(len: usize) -> Self {
        Self { parents: (0..len).map(|member| (member as u32, false)).collect() }
    }

    /// The member's root, and whether it is turned relative to that.
    pub fn find(&mut self, mut member: u32) -> (u32, bool) {
        let mut is_turned = false;
        loop {
            let (parent, from_parent) = self.parents[member as usize];
            if parent == member {
                return (member, is_turned);
            }
            // Halving the path keeps later searches short.
            let (grandparent, further) = self.parents[parent as usize];
            self.parents[member as usize] = (grandparent, from_parent ^ further);
            is_turned ^= from_parent ^ further;
            member = grandparent;
        }
    }

    /// Joins two members' sets, unless they are one already.
    pub fn join(&mut self, a: u32, b: u32, are_opposed: bool) {
        let ((a, a_is_turned), (b, b_is_turned)) = (self.find(a), self.find(b));
        if a != b {
            self.parents[a.max(b) as usize] = (a.min(b), a_is_turned ^ b_is_turned ^ are_opposed);
        }
    }
}
