//! Where the lanes that part at a branch meet again: its immediate post-dominator, by the method
//! of Cooper, Harvey and Kennedy on the reversed flow graph.

use super::{Action, Instruction, NOWHERE};

pub fn find_joins(code: &mut [Instruction]) {
    let end = code.len();
    let successors: Vec<_> = (0..end).map(|index| successors(code, index)).collect();
    let order = postorder_from_end(&successors);
    let mut rank = vec![0; end + 1];
    for (place, &node) in order.iter().enumerate() {
        rank[node] = place;
    }
    let mut dominator = vec![NOWHERE; end + 1];
    dominator[end] = end;
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &node in order.iter().rev().skip(1) {
            let known = successors[node].iter().copied().filter(|&next| dominator[next] != NOWHERE);
            let common = known.reduce(|mut a, mut b| {
                while a != b {
                    let lower = if rank[a] < rank[b] { &mut a } else { &mut b };
                    *lower = dominator[*lower];
                }
                a
            });
            let common = common.expect("a successor comes earlier in the order");
            has_changed |= std::mem::replace(&mut dominator[node], common) != common;
        }
    }
    for (instruction, dominator) in code.iter_mut().zip(dominator) {
        if let Action::Branch { join, .. } = &mut instruction.action {
            *join = if dominator == end { NOWHERE } else { dominator };
        }
    }
}

/// The number of each instruction's basic block, which lanes enter only at its start.
pub fn basic_blocks(code: &[Instruction]) -> Vec<usize> {
    let mut is_start = vec![false; code.len() + 1];
    for (index, instruction) in code.iter().enumerate() {
        if let Action::Branch { targets, .. } = &instruction.action {
            targets.iter().chain([&(index + 1)]).for_each(|&start| is_start[start] = true);
        }
    }
    let mut block = 0;
    let number = |&is_start: &bool| {
        block += usize::from(is_start);
        block
    };
    is_start[..code.len()].iter().map(number).collect()
}

fn successors(code: &[Instruction], index: usize) -> Vec<usize> {
    let mut next = match &code[index].action {
        Action::Branch { targets, .. } => targets.clone(),
        Action::Exit => vec![code.len()],
        // No lane comes back from a trap, so a path to one must not delay the others' meeting.
        Action::Trap => Vec::new(),
        _ => return vec![index + 1],
    };
    next.extend(code[index].guard.map(|_| index + 1));
    next
}

/// The nodes that can reach the end, in the order in which a search back from it leaves them.
fn postorder_from_end(successors: &[Vec<usize>]) -> Vec<usize> {
    let end = successors.len();
    let mut unvisited = vec![Vec::new(); end + 1];
    for (node, nexts) in successors.iter().enumerate() {
        nexts.iter().for_each(|&next| unvisited[next].push(node));
    }
    let mut order = Vec::new();
    let mut path = vec![end];
    let mut is_seen = vec![false; end];
    while let Some(&node) = path.last() {
        match unvisited[node].pop() {
            Some(earlier) if !std::mem::replace(&mut is_seen[earlier], true) => path.push(earlier),
            Some(_) => {}
            None => order.extend(path.pop()),
        }
    }
    order
}
