//! PGM, binary (`P5`) or plain (`P2`).
//!
//! The decoder is our own because that of the `image` crate, at 0.25, takes the samples to start
//! right after the first space that follows the header. If the header ends in `\r\n` or a comment,
//! it shifts every pixel and gives no error.

use super::grey::{CUT_SHORT, Grey, Result, pixel_count, require_memory};

pub(super) fn decode(bytes: &[u8]) -> Result<Grey> {
    let mut rest = &bytes[2..];
    let (width, height, white) = (number(&mut rest)?, number(&mut rest)?, number(&mut rest)?);
    let count = pixel_count(width, height)?;
    require_memory(count)?;
    if !(1..=0xffff).contains(&white) {
        return Err(format!("its white is {white}, and not from 1 to 65535").into());
    }
    let scale: Vec<u8> = (0..=white).map(|sample| to_8_bits(sample, white)).collect();
    let grey = |sample: usize| scale.get(sample).copied().ok_or("a pixel is brighter than white");

    let pixels = if bytes[1] == b'2' {
        (0..count).map(|_| Ok(grey(number(&mut rest)? as usize)?)).collect::<Result<_>>()?
    } else {
        let size = if white > 0xff { 2 } else { 1 };
        let raster = find_raster(rest, count * size)?;
        let value = |sample: &[u8]| sample.iter().fold(0, |x, &byte| x << 8 | usize::from(byte));
        match white {
            0xff => raster.to_vec(),
            _ => raster.chunks(size).map(|x| Ok(grey(value(x))?)).collect::<Result<_>>()?,
        }
    };
    Ok(Grey { width, height, pixels })
}

/// The `size` bytes of samples in `rest`, which starts right after the header's last number.
///
/// One space should end the header, but a header written as text on Windows ends in two, and
/// comments may come first. Samples can look like spaces or comments, so the size of the file
/// decides.
fn find_raster(rest: &[u8], size: usize) -> Result<&[u8]> {
    let spare = &rest[..rest.len().checked_sub(size).ok_or(CUT_SHORT)?];
    let after_comments = skip_comments(spare);
    let fits_exactly = matches!(after_comments, b"\r\n" | [b' ' | b'\t' | b'\r' | b'\n'])
        || (after_comments.is_empty() && !spare.is_empty());
    let start =
        if fits_exactly { spare.len() } else { (rest.len() - skip_comments(rest).len()).max(1) };
    let raster = rest.get(start..).and_then(|raster| raster.split_at_checked(size));
    match raster.ok_or(CUT_SHORT)? {
        (_, more) if more.trim_ascii_start().starts_with(b"P5") => {
            Err("it holds several pictures; save each as a file of its own".into())
        }
        (raster, _) => Ok(raster),
    }
}

fn skip_comments(mut text: &[u8]) -> &[u8] {
    while let Some(after) = skip_comment(text) {
        text = after;
    }
    text
}

/// What follows the comment that `text` starts with, after any spaces.
fn skip_comment(text: &[u8]) -> Option<&[u8]> {
    let comment = text.trim_ascii_start().strip_prefix(b"#")?;
    let end = comment.iter().position(|&byte| byte.is_ascii_control() && byte != b'\t')?;
    let line_ends = [&b"\r\n"[..], b"\n", b"\r"];
    line_ends.into_iter().find_map(|line_end| comment[end..].strip_prefix(line_end))
}

/// Scales `sample` to 8 bits. A deep one is first scaled to 16 and keeps its high byte, as in the
/// other formats.
fn to_8_bits(sample: u32, white: u32) -> u8 {
    let scaled = |to: u32| (sample * to + white / 2) / white;
    (if white > 0xff { scaled(0xffff) >> 8 } else { scaled(0xff) }) as u8
}

/// Takes the next decimal number, after any spaces and comments.
fn number(rest: &mut &[u8]) -> Result<u32> {
    let skip = |bytes: &[u8], stays: fn(&u8) -> bool| bytes.iter().take_while(|b| stays(b)).count();
    *rest = rest.trim_ascii_start();
    while rest.starts_with(b"#") {
        *rest = rest[skip(rest, |byte| !b"\r\n".contains(byte))..].trim_ascii_start();
    }
    let (digits, after) = rest.split_at(skip(rest, u8::is_ascii_digit));
    *rest = after;
    Ok(str::from_utf8(digits)?.parse().map_err(|_| "a number is missing or damaged")?)
}
