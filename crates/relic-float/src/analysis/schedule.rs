//! Decides the order in which sites are analysed, and which states to merge where paths meet.
//!
//! Both are matters of speed and precision only. Any choice would be sound.

use std::collections::VecDeque;

use relic_ivm::internal::Op;

use super::state::slot_at;
use crate::coverage::{Site, SiteId};

/// How many instructions ahead to look for a use of a slot. It spans a count of leading zeros and
/// the shift that follows, but not the arithmetic after them.
const LOOK_AHEAD: u32 = 200;
/// The slots that can be decisive: one for each bit of [`Place::decisive_slots`].
pub const TRACKED_SLOTS: usize = u128::BITS as usize;

/// A site's place in the order of analysis.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// Its loop, or strongly connected component. Each is finished before any that it leads to.
    pub component: usize,
    /// Its position in reverse postorder. Only an edge that closes a loop goes to an earlier one.
    pub position: usize,
    /// Whether paths meet here.
    pub is_join: bool,
    /// A bit for each *decisive* slot: one whose value soon decides a branch, an address or a
    /// shift. States with different constants in such a slot are not merged.
    pub decisive_slots: u128,
}

/// The place of each of `sites`.
pub fn places(sites: &[Site]) -> Vec<Place> {
    let mut predecessors = vec![Vec::new(); sites.len()];
    for (id, site) in sites.iter().enumerate() {
        site.successors.iter().for_each(|&(_, next)| predecessors[next].push(id));
    }
    let mut places = vec![Place::default(); sites.len()];
    let mut placed = vec![false; sites.len()];
    let decisive = decisive_slots(sites, &predecessors);
    for (position, &site) in postorder(sites).iter().rev().enumerate() {
        places[site].position = position;
        places[site].is_join = predecessors[site].len() > usize::from(site != 0);
        // Kosaraju's algorithm: every site that reaches this one and has no component yet belongs
        // to this one's component.
        let mut stack = vec![site];
        while let Some(member) = stack.pop() {
            if !std::mem::replace(&mut placed[member], true) {
                places[member].component = position;
                stack.extend(&predecessors[member]);
            }
        }
    }
    for (site, before) in predecessors.iter().enumerate() {
        // A join inside a loop gets no decisive slots. Its iterations are kept separate anyway, and
        // further states would multiply with each iteration.
        if before.iter().all(|&earlier| places[earlier].component != places[site].component) {
            places[site].decisive_slots = decisive[site];
        }
    }
    places
}

fn postorder(sites: &[Site]) -> Vec<SiteId> {
    let (mut order, mut visited) = (Vec::new(), vec![false; sites.len()]);
    let mut stack = vec![(0, 0)];
    visited[0] = true;
    while let Some((site, edge)) = stack.pop() {
        let Some(&(_, next)) = sites[site].successors.get(edge) else {
            order.push(site);
            continue;
        };
        stack.push((site, edge + 1));
        if !std::mem::replace(&mut visited[next], true) {
            stack.push((next, 0));
        }
    }
    order
}

/// The decisive slots of each site. It follows each decisive value back through the instructions
/// that made it, nearest first.
fn decisive_slots(sites: &[Site], predecessors: &[Vec<SiteId>]) -> Vec<u128> {
    let mut decisive = vec![0u128; sites.len()];
    let uses = sites.iter().enumerate().filter(|(_, site)| decides_by_top(site.instruction.op));
    let mut queue: VecDeque<_> = uses.map(|(id, site)| (id, slot_at(site.sp), 0)).collect();
    while let Some((site, slot, distance)) = queue.pop_front() {
        let Some(slot) = slot.filter(|&slot| slot < TRACKED_SLOTS && distance <= LOOK_AHEAD) else {
            continue;
        };
        if decisive[site] >> slot & 1 == 0 {
            decisive[site] |= 1 << slot;
            for &earlier in &predecessors[site] {
                let sources = sources(&sites[earlier], slot).into_iter().filter(Option::is_some);
                queue.extend(sources.map(|source| (earlier, source, distance + 1)));
            }
        }
    }
    decisive
}

/// Whether the word on top of the stack is the instruction's condition, target, address or shift.
fn decides_by_top(op: Op) -> bool {
    use Op::{Jump, JumpBack, JumpForward, JumpZero, Load1, Load2, Load4, Load8, Pow2};
    matches!(op, Jump | JumpZero | JumpForward | JumpBack | Pow2 | Load1 | Load2 | Load4 | Load8)
}

/// The slots from which `slot` gets the value that it has after `site`.
fn sources(site: &Site, slot: usize) -> [Option<usize>; 2] {
    let row = site.instruction.op.row();
    let Some(top) = slot_at(site.sp) else { return [None; 2] };
    let is_pushed = row.pushes == 1 && slot + usize::from(row.pops) == top + 1;
    match site.instruction.op {
        Op::Store1 | Op::Store2 | Op::Store4 | Op::Store8
            if slot_at(site.address) == Some(slot) =>
        {
            [top.checked_sub(1), None]
        }
        _ if !is_pushed => [Some(slot), None],
        Op::Load1 | Op::Load2 | Op::Load4 | Op::Load8 => [slot_at(site.address), None],
        _ => [(row.pops > 0).then_some(slot), (row.pops > 1).then_some(top)],
    }
}
