//! A direct jump or call from one piece of compiled code to another.

use std::ops::Range;

use crate::host::Entrance;

/// A branch that is retargeted whenever the code for its guest address changes.
#[derive(Clone, Debug)]
pub struct Link {
    /// The host address of the bytes to change.
    pub site: usize,
    /// Where it goes while there is no code: out to the dispatcher.
    pub unlinked: usize,
    /// The offsets from the stack pointer that are known to lie in the traces' stack zone.
    pub stack: Option<Range<i32>>,
    /// A trace checks its fuel at a jump, but leaves that to the callee at a call.
    pub is_call: bool,
}

impl Link {
    /// A link that vouches for nothing, as a region's do.
    pub fn unchecked(site: usize, unlinked: usize) -> Self {
        Self { site, unlinked, stack: None, is_call: false }
    }

    /// The way into `entrance` that repeats the fewest checks.
    pub fn target(&self, entrance: Option<&Entrance>) -> usize {
        match (entrance, &self.stack) {
            (None, _) => self.unlinked,
            (Some(entrance), Some(known)) if known.end >= entrance.stack.end => {
                let needs_no_check = !self.is_call && known.start <= entrance.stack.start;
                if needs_no_check { entrance.body } else { entrance.lower_checked }
            }
            (Some(entrance), _) => entrance.checked,
        }
    }
}
