//! Any text as the pages of a listing, and any bytes through a listing and back.
#![no_main]

use std::num::NonZero;

use relic_core::Source;
use relic_listing::{Checksum, Layout, decode};

// The byte 1 starts a new page.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let pages = input.split(|&byte| byte == 1).filter_map(|page| Source::decode("page", page).ok());
    if let Err(problems) = decode(&pages.collect::<Vec<_>>()) {
        assert!(!problems.to_string().is_empty());
    }

    let [shape, program @ ..] = &input[..input.len().min(300)] else { return };
    let layout = Layout {
        checksum: if shape & 1 == 0 { Checksum::Guide } else { Checksum::Tool },
        line_octets: NonZero::<usize>::MIN.saturating_add(usize::from(shape >> 3)),
        page_lines: NonZero::<usize>::MIN.saturating_add(usize::from(shape & 6)),
    };
    if layout.check(program.len()).is_ok() {
        let pages: Vec<_> = layout.pages(program).map(|page| Source::new("page", &page)).collect();
        let decoded = decode(&pages).unwrap_or_else(|problems| panic!("{problems}"));
        assert_eq!(decoded.program, program);
    }
});
