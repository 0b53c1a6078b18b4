//! Sizes as people type them, such as the `-m 64MiB` of the command line.
//!
//! Scripts rely on every size keeping its value, and neither of the usual crates gives the same
//! values:
//!
//! - `parse-size` 1.1 rounds a fraction of a byte to the nearest, so `1.7K` would be 1741 and not
//!   1740. It refuses `.5G` and `0x100`, and it reads `K` and `KB` as the same unit. Its own
//!   arithmetic overflows on `184467440737095516155`, which gives 0 or a panic.
//! - `bytesize` 2.7 reads `K` as 1000, computes fractions in floating point, and turns a size that
//!   is too large into `u64::MAX`.

/// Reads `256`, `0x100`, `64K`, `1.5GiB` or `512 MB`. `K`, `M`, `G` and `T`, with or without
/// `iB`, are powers of 1024; with `B` alone they are powers of 1000. A fraction of a byte is
/// dropped.
///
/// # Errors
///
/// Returns a message for the user if `text` is not a size, or if the size does not fit in 64 bits.
pub fn parse(text: &str) -> Result<u64, String> {
    let text = text.trim().replace('_', "").to_ascii_lowercase();
    let malformed = || "expected a size such as 256, 64KiB or 2GiB".to_owned();
    if let Some(digits) = text.strip_prefix("0x") {
        return u64::from_str_radix(digits, 16).map_err(|_| malformed());
    }
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit: u128 = match unit.as_bytes() {
        [] | b"b" => 1,
        [prefix, rest @ ..] => {
            let power = b"kmgt".iter().position(|p| p == prefix).ok_or_else(malformed)? as u32 + 1;
            match rest {
                [] | b"ib" => 1024u128.pow(power),
                b"b" => 1000u128.pow(power),
                _ => return Err(malformed()),
            }
        }
    };
    let (whole, fraction) = number.trim().split_once('.').unwrap_or((number.trim(), ""));
    let digits: u64 = format!("{whole}{fraction}").parse().map_err(|_| malformed())?;
    let scale = 10u128.checked_pow(fraction.len() as u32).ok_or_else(malformed)?;
    if unit == 1 && !fraction.is_empty() {
        return Err(malformed());
    }
    u64::try_from(u128::from(digits) * unit / scale).map_err(|_| "that is too large".to_owned())
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn sizes_are_read_as_typed() {
        for (text, size) in [
            ("256", 256),
            ("0x100", 256),
            ("64k", 1 << 16),
            ("2GiB", 2 << 30),
            ("1.5 gib", 3 << 29),
            ("512MB", 512_000_000),
            ("1.7K", 1740),
            (".5G", 1 << 29),
            ("1_000", 1000),
            ("18446744073709551615", u64::MAX),
        ] {
            assert_eq!(parse(text), Ok(size), "{text}");
        }
        for text in
            ["", "-1", "GiB", "1.024", "3 apples", "99999999999TiB", "184467440737095516155"]
        {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
