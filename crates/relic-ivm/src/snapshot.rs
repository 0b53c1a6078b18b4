//! Copies of the machine for stepping back. Unchanged pages are shared between copies.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use relic_core::Snapshot;

use crate::memory::PAGE;
use crate::slips::Tolerated;
use crate::state::State;
use crate::{Frame, Picture};

pub(crate) struct Saved {
    registers: (u64, u64, u64, bool),
    counts: (Tolerated, u64),
    pages: BTreeMap<u64, Arc<[u8]>>,
    frame: Option<(u64, Frame)>,
    picture: Arc<Picture>,
}

impl Saved {
    pub fn of(state: &State, earlier: Option<&Self>) -> Self {
        let share = |(address, bytes): (u64, &[u8])| {
            let same = earlier.and_then(|e| e.pages.get(&address)).filter(|old| ***old == *bytes);
            (address, same.cloned().unwrap_or_else(|| bytes.into()))
        };
        let picture = earlier.map(|e| &e.picture).filter(|old| ***old == state.picture);
        Self {
            registers: (state.pc, state.sp, state.steps, state.halted),
            counts: (state.tolerated, state.float_calls),
            pages: state.memory.pages().map(share).collect(),
            frame: state.frame.clone(),
            picture: picture.cloned().unwrap_or_else(|| Arc::new(state.picture.clone())),
        }
    }

    /// Puts the copy back, and names to `changed` just the bytes that differed, so that compiled
    /// code survives when only the data beside it changes.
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
        (state.pc, state.sp, state.steps, state.halted) = self.registers;
        (state.tolerated, state.float_calls) = self.counts;
        state.frame = self.frame.clone();
        state.picture = Picture::clone(&self.picture);
    }
}

impl Snapshot for Saved {
    fn size(&self) -> usize {
        let entry = size_of::<(u64, Arc<[u8]>)>();
        let pages = self.pages.values().map(|page| entry + page.len() / Arc::strong_count(page));
        let frame = self.frame.as_ref().map_or(0, |(_, frame)| frame.share_of_memory());
        pages.sum::<usize>() + frame + self.picture.rgb().len() / Arc::strong_count(&self.picture)
    }
}
