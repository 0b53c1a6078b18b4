//! The text of one line.

pub(crate) fn line_text(number: u32, checksum: u32, octets: &[u8]) -> String {
    format!("{number:03x} {checksum:03x} {}", hex(octets))
}

pub(crate) fn hex(octets: &[u8]) -> String {
    let digits = octets.iter().flat_map(|octet| [octet >> 4, octet & 15]);
    digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])).collect()
}
