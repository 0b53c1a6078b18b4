//! Copies of the machine for stepping back. Unchanged pages are shared between copies.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use relic_core::Snapshot;

use crate::memory::PAGE;
use crate::state::{State, Tolerated};
use crate::{Frame, Picture};

pub(crate) struct IvmSnapshot {
    pc: u64,
    sp: u64,
    steps: u64,
    halted: bool,
    tolerated: Tolerated,
    float_calls: u64,
    /// The pages that are not all zero, by address.
    pages: BTreeMap<u64, Arc<[u8]>>,
    frame: Option<(u64, Frame)>,
    picture: Arc<Picture>,
}

impl IvmSnapshot {
    /// Copies `state`. Whatever is the same as in `earlier` is shared with it.
    pub fn of(state: &State, earlier: Option<&Self>) -> Self {
        let share = |(address, bytes): (u64, &[u8])| {
            let same = earlier.and_then(|e| e.pages.get(&address)).filter(|old| ***old == *bytes);
            (address, same.cloned().unwrap_or_else(|| bytes.into()))
        };
        let picture = earlier.map(|e| &e.picture).filter(|old| ***old == state.picture);
        let State { pc, sp, steps, halted, tolerated, float_calls, .. } = *state;
        Self {
            pc,
            sp,
            steps,
            halted,
            tolerated,
            float_calls,
            pages: state.memory.pages().map(share).collect(),
            frame: state.frame.clone(),
            picture: picture.cloned().unwrap_or_else(|| Arc::new(state.picture.clone())),
        }
    }

    /// Puts `state` back as it was. `changed` is called with exactly the bytes that differed, so
    /// that compiled code is kept when only the data beside it changes.
    pub fn restore(&self, state: &mut State, changed: &mut dyn FnMut(Range<u64>)) {
        let in_use = state.memory.pages().map(|(address, _)| address);
        let newer: Vec<_> = in_use.filter(|address| !self.pages.contains_key(address)).collect();
        let zeroed = newer.into_iter().map(|address| (address, &[0; PAGE][..]));
        for (address, saved) in self.pages.iter().map(|(&at, page)| (at, &**page)).chain(zeroed) {
            let length = saved.len().min(state.memory.len() - address as usize);
            let (page, saved) = (&mut state.memory[address as usize..][..length], &saved[..length]);
            if page == saved {
                continue;
            }
            let mut start = 0;
            while let Some(first) = (start..length).find(|&at| page[at] != saved[at]) {
                start = (first..length).find(|&at| page[at] == saved[at]).unwrap_or(length);
                changed(address + first as u64..address + start as u64);
            }
            page.copy_from_slice(saved);
        }
        (state.pc, state.sp, state.steps, state.halted) =
            (self.pc, self.sp, self.steps, self.halted);
        (state.tolerated, state.float_calls) = (self.tolerated, self.float_calls);
        state.frame = self.frame.clone();
        state.picture = Picture::clone(&self.picture);
    }
}

impl Snapshot for IvmSnapshot {
    fn size(&self) -> usize {
        let entry = size_of::<(u64, Arc<[u8]>)>();
        let pages = self.pages.values().map(|page| entry + page.len() / Arc::strong_count(page));
        let frame = self.frame.as_ref().map_or(0, |(_, frame)| frame.share_of_memory());
        pages.sum::<usize>() + frame + self.picture.rgb().len() / Arc::strong_count(&self.picture)
    }
}
