//! Sizes as people type them.

/// Reads `256`, `0x100`, `64K`, `1.5GiB` or `512 MB`. `K`, `M`, `G` and `T`, with or without
/// `iB`, are powers of 1024; with `B` alone they are powers of 1000.
///
/// # Errors
///
/// What was expected instead, if `text` is no size or does not fit in 64 bits.
pub fn parse(text: &str) -> Result<u64, String> {
    let text = text.trim().replace('_', "").to_ascii_lowercase();
    let unusable = || "expected a size such as 256, 64KiB or 2GiB".to_owned();
    if let Some(digits) = text.strip_prefix("0x") {
        return u64::from_str_radix(digits, 16).map_err(|_| unusable());
    }
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit: u128 = match unit.as_bytes() {
        [] | b"b" => 1,
        [prefix, rest @ ..] => {
            let power = b"kmgt".iter().position(|p| p == prefix).ok_or_else(unusable)? as u32 + 1;
            match rest {
                [] | b"ib" => 1024u128.pow(power),
                b"b" => 1000u128.pow(power),
                _ => return Err(unusable()),
            }
        }
    };
    let (whole, fraction) = number.trim().split_once('.').unwrap_or((number.trim(), ""));
    let digits: u64 = format!("{whole}{fraction}").parse().map_err(|_| unusable())?;
    let scale = 10u128.checked_pow(fraction.len() as u32).ok_or_else(unusable)?;
    if unit == 1 && !fraction.is_empty() {
        return Err(unusable());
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
        ] {
            assert_eq!(parse(text), Ok(size), "{text}");
        }
        for text in ["", "-1", "GiB", "1.024", "3 apples", "99999999999TiB"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
