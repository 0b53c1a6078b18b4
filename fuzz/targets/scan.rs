//! Any bytes as an image file.
#![no_main]

use relic_film::internal::decode_scan;

libfuzzer_sys::fuzz_target!(init: spare_the_decoders(), |input: &[u8]| {
    _ = decode_scan("frame", input);
});

/// Relic turns a decoder's panic into a fault, so only one in its own code is a finding.
fn spare_the_decoders() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.location() {
        Some(place) if !place.file().contains("relic-film") => eprintln!("caught: {place}"),
        _ => abort(panic),
    }));
}
