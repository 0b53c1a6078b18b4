//! The interpreter, as the JIT needs it: watching for writes to compiled code, and profiling.

use std::ops::Range;

use relic_core::Stop;
use relic_ivm::internal::{Context, Jump, Observer, State, TrapObserver, interpret};

use crate::profile::Profile;

#[cold]
fn note_hit(hits: &mut Vec<Range<u64>>, bytes: Range<u64>) {
    if hits.last() != Some(&bytes) {
        hits.push(bytes);
    }
}

/// Profiles, collects the writes that land on marked bytes, and leaves on reaching something hot.
pub struct Profiler<'a> {
    pub marks: &'a [u8],
    pub hits: &'a mut Vec<Range<u64>>,
    pub profile: &'a mut Profile,
}

impl Observer for Profiler<'_> {
    #[inline(always)]
    fn wrote(&mut self, address: u64, size: usize) {
        let marks = self.marks.get(address as usize..address as usize + size);
        if marks.is_some_and(|marks| *marks != [0; 8][..size]) {
            note_hit(self.hits, address..address + size as u64);
        }
    }

    #[inline(always)]
    fn addressed(&mut self, site: u64, address: u64, sp: u64) {
        self.profile.note_access(site, address, sp);
    }

    #[inline(always)]
    fn jumped(&mut self, jump: Jump) -> bool {
        self.profile.note_jump(jump)
    }
}

/// Interprets under `observer`, and under the traps if there are any.
#[inline(never)]
pub fn interpret_under(
    mut observer: impl Observer,
    state: &mut State,
    context: &mut Context,
    limit: u64,
) -> Option<Stop> {
    if context.traps.is_empty() {
        return interpret(state, context, limit, &mut observer);
    }
    with_traps(observer, state, context, limit)
}

#[inline(never)]
fn with_traps(
    mut observer: impl Observer,
    state: &mut State,
    context: &mut Context,
    limit: u64,
) -> Option<Stop> {
    interpret(state, context, limit, &mut (&mut observer, &mut TrapObserver::new(context.traps)))
}
