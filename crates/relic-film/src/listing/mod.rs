//! The debugger's reader of typed listings. Everything else uses the crate `relic-listing`.
#![allow(dead_code)]

mod checksum;
mod decode;
mod encode;
mod problems;
mod suggest;
mod typed;

use checksum::Checksum;
pub use decode::decode;

const MAX_LISTING_BYTES: u64 = 256 << 20;
