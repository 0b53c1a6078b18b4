//! Division that rounds down, which THE and BDIM share.

/// The quotient rounded down, or `None` if the divisor is zero or the result does not fit.
#[inline]
pub(crate) fn floor_divide(dividend: i64, divisor: i64) -> Option<i64> {
    let quotient = dividend.checked_div(divisor)?;
    Some(quotient - i64::from(dividend % divisor != 0 && (dividend < 0) != (divisor < 0)))
}

/// The remainder that has the sign of the divisor, or `None` if the divisor is zero.
#[inline]
pub(crate) fn floor_modulo(dividend: i64, divisor: i64) -> Option<i64> {
    let remainder = (divisor != 0).then(|| dividend.wrapping_rem(divisor))?;
    let is_opposite = remainder != 0 && (remainder < 0) != (divisor < 0);
    Some(if is_opposite { remainder + divisor } else { remainder })
}
