//! Any grey pixels as the picture of a page: as they are, and drawn over a real page.
#![no_main]

use std::num::NonZero;
use std::sync::LazyLock;

use relic_film::internal::decode_scan;
use relic_listing::{Layout, transcribe};

/// The text of a small page, the width of its picture and the pixels.
static PAGE: LazyLock<(String, usize, Vec<u8>)> = LazyLock::new(|| {
    let [line_octets, page_lines] = [6, 18].map(|count| NonZero::new(count).unwrap());
    let layout = Layout { line_octets, page_lines, ..Layout::FILM };
    let program: Vec<u8> = (0..106_u8).map(|index| index.wrapping_mul(157)).collect();
    let picture = layout.pictures(&program).unwrap().next().unwrap();
    let frame = decode_scan("page", &picture).unwrap();
    (layout.pages(&program).collect(), frame.width() as usize, frame.pixels().to_vec())
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [width, pixels @ ..] = input else { return };
    transcribe(usize::from(*width), pixels);

    // Each five bytes are a blot: its place, its size and its grey.
    let (text, width, page) = &*PAGE;
    let mut page = page.clone();
    for &[x, y, across, down, grey] in pixels.as_chunks().0.iter().take(40) {
        for row in page.chunks_mut(*width).skip(2 * usize::from(y)).take(usize::from(down & 31)) {
            row.iter_mut().skip(x.into()).take(usize::from(across & 63)).for_each(|it| *it = grey);
        }
    }
    for line in transcribe(*width, &page).iter().filter(|line| line.is_sure()) {
        assert!(text.lines().any(|printed| printed == line.text), "misread: {}", line.text);
    }
});
