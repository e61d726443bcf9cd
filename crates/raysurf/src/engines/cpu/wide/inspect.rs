//! Checks and describes a wide tree.

use super::{NO_TRIANGLE, WIDTH, WideTree, root_bounds};
use crate::outline::Visitor;
use crate::trees::Framed;
use raysurf_geom::internal::{Aabb, Link, TreeFault};

impl WideTree {
    pub fn visit(&self, visitor: &mut Visitor) {
        visitor.outline.bytes += self.bytes();
        if let Some(bounds) = root_bounds(&self.nodes) {
            self.visit_below(Link::node(0), bounds, 0, visitor);
        }
    }

    fn visit_below(&self, link: Link, bounds: Aabb, depth: usize, visitor: &mut Visitor) {
        if link.is_leaf() {
            return visitor.add_node(bounds, depth, Some(self.leaves[link.index() as usize].len()));
        }
        visitor.add_node(bounds, depth, None);
        let node = &self.nodes[link.index() as usize];
        for lane in node.used_lanes() {
            self.visit_below(node.links[lane], node.bounds(lane), depth + 1, visitor);
        }
    }

    pub fn validate(&self, framed: Framed) -> Result<(), TreeFault> {
        // The triangles of other clusters count as seen, so that they are faults here.
        let mut seen = vec![true; framed.mesh.len()];
        (0..framed.len() as u32).for_each(|index| seen[framed.triangle(index) as usize] = false);
        self.bounds_below(Link::node(0), self.stack_size, framed, &mut seen)?;
        if seen.contains(&false) { Err(TreeFault::WrongLeaves) } else { Ok(()) }
    }

    fn bounds_below(
        &self,
        link: Link,
        stack: usize,
        framed: Framed,
        seen: &mut [bool],
    ) -> Result<Aabb, TreeFault> {
        let mut bounds = Aabb::EMPTY;
        if link.is_leaf() {
            let leaf = self.leaves.get(link.index() as usize).ok_or(TreeFault::BrokenLink)?;
            for &triangle in leaf.triangles.iter().filter(|&&triangle| triangle != NO_TRIANGLE) {
                match seen.get_mut(triangle as usize) {
                    Some(seen @ false) => *seen = true,
                    _ => return Err(TreeFault::WrongLeaves),
                }
                bounds = bounds.union(framed.bounds(triangle));
            }
            return Ok(bounds);
        }
        let node = self.nodes.get(link.index() as usize).ok_or(TreeFault::BrokenLink)?;
        let used = node.used_lanes();
        let stack = stack.checked_sub(used.clone().count()).ok_or(TreeFault::TooDeep)?;
        for lane in used {
            let mentions = |order: u32| {
                (0..WIDTH).filter(|rank| (order >> (4 * rank) & 7) as usize == lane).count()
            };
            if node.orders.iter().any(|&order| mentions(order) != 1) {
                return Err(TreeFault::WrongLeaves);
            }
            let below = self.bounds_below(node.links[lane], stack, framed, seen)?;
            if !node.bounds(lane).encloses(below) {
                return Err(TreeFault::LeakyBox);
            }
            bounds = bounds.union(below);
        }
        Ok(bounds)
    }
}
