//! Checks and describes a wide tree.

use super::{NO_TRIANGLE, Node, WIDTH, WideTree};
use crate::outline::Visitor;
use crate::trees::Framed;
use glam::Vec3;
use raysurf_geom::internal::{Aabb, Link, TreeFault};

impl Node {
    pub(super) fn used_places(&self) -> impl Iterator<Item = usize> + Clone {
        (0..WIDTH).filter(|&place| self.links[place] != Link::NONE)
    }

    #[inline(always)]
    pub(super) fn bounds(&self, place: usize) -> Aabb {
        let [x, y, z] = &self.faces;
        let corner = |at: usize| Vec3::new(x[at], y[at], z[at]);
        Aabb { min: corner(place), max: corner(WIDTH + place) }
    }

    /// The box around its children, if it has any.
    pub(super) fn own_bounds(&self) -> Option<Aabb> {
        self.used_places().map(|place| self.bounds(place)).reduce(Aabb::union)
    }
}

impl WideTree {
    pub fn visit(&self, visitor: &mut Visitor) {
        visitor.outline.bytes += self.bytes();
        if let Some(bounds) = self.nodes[0].own_bounds() {
            self.visit_below(Link::node(0), bounds, 0, visitor);
        }
    }

    fn visit_below(&self, link: Link, bounds: Aabb, depth: usize, visitor: &mut Visitor) {
        if link.is_leaf() {
            return visitor.add_node(bounds, depth, Some(self.leaves[link.index() as usize].len()));
        }
        visitor.add_node(bounds, depth, None);
        let node = &self.nodes[link.index() as usize];
        for place in node.used_places() {
            self.visit_below(node.links[place], node.bounds(place), depth + 1, visitor);
        }
    }

    pub fn validate(&self, framed: Framed) -> Result<(), TreeFault> {
        // The triangles of other clusters count as seen, so that they are faults here.
        let mut seen = vec![true; framed.mesh.len()];
        (0..framed.len() as u32).for_each(|place| seen[framed.triangle(place) as usize] = false);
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
        let used = node.used_places();
        let stack = stack.checked_sub(used.clone().count()).ok_or(TreeFault::TooDeep)?;
        for place in used {
            let mentions = |order: u32| {
                (0..WIDTH).filter(|rank| (order >> (4 * rank) & 7) as usize == place).count()
            };
            if node.orders.iter().any(|&order| mentions(order) != 1) {
                return Err(TreeFault::WrongLeaves);
            }
            let below = self.bounds_below(node.links[place], stack, framed, seen)?;
            if !node.bounds(place).encloses(below) {
                return Err(TreeFault::LeakyBox);
            }
            bounds = bounds.union(below);
        }
        Ok(bounds)
    }
}
