//! PGM, binary (`P5`) or plain (`P2`).

use super::{Grey, Result, pixel_count, require_memory};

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
        // One space ends the header. A header written as text on Windows ends in two.
        let is_crlf = rest.starts_with(b"\r\n") && rest.len() == 2 + count * size;
        let raster = rest.get(1 + usize::from(is_crlf)..).and_then(|r| r.get(..count * size));
        let raster = raster.ok_or("it ends too soon")?;
        let value = |sample: &[u8]| sample.iter().fold(0, |x, &byte| x << 8 | usize::from(byte));
        match white {
            0xff => raster.to_vec(),
            _ => raster.chunks(size).map(|x| Ok(grey(value(x))?)).collect::<Result<_>>()?,
        }
    };
    Ok(Grey { width, height, pixels })
}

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
