//! A direct jump or call from one piece of compiled code to another.
//!
//! A trace checks its stack and its fuel on entry. If the code that jumps to it has made those
//! checks already, the link skips them by going to a later entry point.

use std::ops::Range;

use crate::host::EntryPoints;

/// A branch that is retargeted whenever the code for its guest address changes.
#[derive(Clone, Debug)]
pub struct Link {
    /// The host address of the four bytes to patch.
    pub site: usize,
    /// Where the branch goes while its target has no code: a stub that returns to the dispatcher.
    pub unlinked: usize,
    /// The offsets from the stack pointer that are known to lie in the traces' stack zone.
    pub stack: Option<Range<i32>>,
    /// A trace checks its fuel before a jump, but not before a call, so the callee must.
    pub is_call: bool,
}

impl Link {
    /// A link that guarantees nothing about the stack. All links from regions are of this kind.
    pub fn unchecked(site: usize, unlinked: usize) -> Self {
        Self { site, unlinked, stack: None, is_call: false }
    }

    /// The address to branch to: the entry point that repeats the fewest checks.
    pub fn target(&self, entry_points: Option<&EntryPoints>) -> usize {
        match (entry_points, &self.stack) {
            (None, _) => self.unlinked,
            (Some(entry_points), Some(known)) if known.end >= entry_points.stack.end => {
                let needs_no_check = !self.is_call && known.start <= entry_points.stack.start;
                if needs_no_check { entry_points.body } else { entry_points.lower_checked }
            }
            (Some(entry_points), _) => entry_points.checked,
        }
    }
}
