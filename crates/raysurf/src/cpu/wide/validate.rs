use super::{NO_TRIANGLE, WIDTH, WideTree};
use crate::mesh::Mesh;
use glam::Vec3;
use raysurf_geom::{Aabb, Link, TreeFault};

impl WideTree {
    pub fn validate(&self, mesh: &Mesh) -> Result<(), TreeFault> {
        let mut seen = vec![false; mesh.len()];
        self.bounds_below(Link::node(0), self.stack_size, mesh, &mut seen)?;
        if seen.contains(&false) { Err(TreeFault::WrongLeaves) } else { Ok(()) }
    }

    fn bounds_below(
        &self,
        link: Link,
        stack: usize,
        mesh: &Mesh,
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
                bounds = bounds.union(mesh.local_bounds(triangle));
            }
            return Ok(bounds);
        }
        let node = self.nodes.get(link.index() as usize).ok_or(TreeFault::BrokenLink)?;
        let used = (0..WIDTH).filter(|&place| node.links[place] != Link::NONE);
        let stack = stack.checked_sub(used.clone().count()).ok_or(TreeFault::TooDeep)?;
        for place in used {
            let mentions = |order: u32| {
                (0..WIDTH).filter(|rank| (order >> (4 * rank) & 7) as usize == place).count()
            };
            if node.orders.iter().any(|&order| mentions(order) != 1) {
                return Err(TreeFault::WrongLeaves);
            }
            let corner = |offset: usize| Vec3::from(node.faces.map(|faces| faces[offset + place]));
            let below = self.bounds_below(node.links[place], stack, mesh, seen)?;
            if !(Aabb { min: corner(0), max: corner(WIDTH) }).encloses(below) {
                return Err(TreeFault::LeakyBox);
            }
            bounds = bounds.union(below);
        }
        Ok(bounds)
    }
}
