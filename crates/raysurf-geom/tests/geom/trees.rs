use crate::Random;
use bytemuck::Zeroable;
use raysurf_geom::glam::Vec3;
use raysurf_geom::internal::lbvh::{self, MAX_DEPTH};
use raysurf_geom::internal::walk::{BvhWalk, Stack, StackFull, Walk};
use raysurf_geom::internal::{Aabb, BvhNode, Child, Link, Probe, TreeFault, morton, validate};

const UNIT: Aabb = Aabb { min: Vec3::ZERO, max: Vec3::ONE };

/// A tree whose leaves all have the same box.
fn tree(mut codes: Vec<u64>) -> (Link, Vec<BvhNode>) {
    codes.sort_unstable();
    let sorted: Vec<_> = codes.into_iter().zip(0..).collect();
    let mut nodes = vec![BvhNode::zeroed(); sorted.len().saturating_sub(1)];
    (lbvh::build(&sorted, |index| Child::leaf(index, UNIT), &mut nodes), nodes)
}

fn visits<const STACK: usize>(root: Link, nodes: &[BvhNode]) -> Result<usize, StackFull> {
    let probe = Probe { origin: [0.5; 3], direction: [9.0, 0.0, 0.0], slack: 0.0 };
    let (mut stack, mut count) = (Stack::<STACK>::new(), 0);
    let mut walk = BvhWalk::new(&probe, root, |index| nodes[index as usize], &mut stack);
    while walk.next_triangle(1.0)?.is_some() {
        count += 1;
    }
    Ok(count)
}

#[test]
fn morton_codes_interleave_21_bits() {
    for bit in 0..morton::BITS {
        for axis in 0..3 {
            let mut cell = [0; 3];
            cell[axis] = 1 << bit;
            assert_eq!(morton::interleave(cell), 1 << (3 * bit as usize + axis));
        }
    }
    assert_eq!(morton::encode(Vec3::ONE, UNIT), u64::MAX >> 1);
    assert_eq!(morton::encode(Vec3::new(-3.0, 0.5, 0.0), UNIT), 1 << 61);
    assert_eq!(morton::encode(Vec3::ONE, Aabb::around([Vec3::ONE])), 0);
}

#[test]
fn trees_of_any_codes_are_valid_and_show_every_leaf() {
    let mut random = Random(2);
    for count in [0, 1, 2, 3, 100, 1000] {
        for kept_bits in [0, 3, u64::MAX >> 1] {
            let (root, nodes) = tree((0..count).map(|_| random.next() & kept_bits).collect());
            assert_eq!(
                validate(root, &nodes, MAX_DEPTH, |_| UNIT, &mut vec![false; count]),
                Ok(())
            );
            assert_eq!(visits::<MAX_DEPTH>(root, &nodes), Ok(count));
        }
    }
}

#[test]
fn the_order_of_the_climbers_does_not_matter() {
    let mut random = Random(3);
    let mut codes: Vec<_> = (0..101).map(|_| random.next() % 64).collect();
    codes.sort_unstable();
    let mut nodes = vec![BvhNode::zeroed(); 100];
    let climb = |position| {
        lbvh::climb(
            position,
            Child::leaf(position, UNIT),
            101,
            |at| codes[at as usize],
            &mut nodes[..],
        )
    };
    let roots: Vec<_> = (0..101).map(|step| step * 37 % 101).filter_map(climb).collect();
    let (root, expected) = tree(codes);
    assert_eq!((roots, nodes), (vec![root], expected));
}

#[test]
fn a_full_stack_is_reported() {
    let (root, nodes) = tree((0..63).map(|bit| 1 << bit).chain([0; 64]).collect());
    assert_eq!(visits::<69>(root, &nodes), Err(StackFull));
    assert_eq!(visits::<70>(root, &nodes), Ok(127));
}

#[test]
fn validation_finds_each_fault() {
    let (root, nodes) = tree(vec![0, 1, 2]);
    let check = |depth, damage: fn(&mut Child)| {
        let mut nodes = nodes.clone();
        damage(&mut nodes[0].children[0]);
        validate(root, &nodes, depth, |_| UNIT, &mut [false; 3])
    };
    assert_eq!(check(2, |_| {}), Ok(()));
    assert_eq!(check(1, |_| {}), Err(TreeFault::TooDeep));
    assert_eq!(check(2, |child| child.max.x = 0.5), Err(TreeFault::LeakyBox));
    assert_eq!(check(2, |child| child.link = Link::leaf(1)), Err(TreeFault::WrongLeaves));
    assert_eq!(check(2, |child| child.link = Link::node(7)), Err(TreeFault::BrokenLink));
}
