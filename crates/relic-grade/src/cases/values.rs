//! Parsers for the kinds of value in a file of cases.

use std::ops::{Range, RangeInclusive};

use relic_core::internal::{Assignment, Target, parse_integer};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const MAX_POINTS: f64 = 1e9;
/// The longest name, alphabet or other setting.
const MAX_SHORT_BYTES: usize = 4096;

type Item<'a> = Spanned<DeValue<'a>>;

/// An error, with the range of bytes in the file that it points to.
#[derive(Debug, PartialEq)]
pub struct SpannedError {
    pub span: Range<usize>,
    pub message: String,
}

impl SpannedError {
    pub fn at<T>(place: &Spanned<T>, message: impl Into<String>) -> Self {
        Self { span: place.span(), message: message.into() }
    }
}

fn expected(item: &Item, what: &str) -> SpannedError {
    SpannedError::at(item, format!("expected {what}"))
}

/// A string, or a whole number as its digits.
pub fn text(item: &Item) -> Result<String, SpannedError> {
    match item.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .map(|number| number.to_string())
            .map_err(|_| expected(item, "quotes around so long a number")),
        _ => Err(expected(item, "text in quotes, or a whole number")),
    }
}

/// Returns `text`, the value of `item`, unless it is too long for a setting.
pub fn short(item: &Item, text: String) -> Result<String, SpannedError> {
    let too_long = || expected(item, &format!("at most {MAX_SHORT_BYTES} bytes"));
    (text.len() <= MAX_SHORT_BYTES).then_some(text).ok_or_else(too_long)
}

/// One [`text`], or a list of them.
pub fn lines(item: &Item) -> Result<Vec<String>, SpannedError> {
    match item.get_ref() {
        DeValue::Array(items) => items.iter().map(text).collect(),
        _ => Ok(vec![text(item)?]),
    }
}

pub fn boolean(item: &Item) -> Result<bool, SpannedError> {
    item.get_ref().as_bool().ok_or_else(|| expected(item, "true or false"))
}

pub fn within(item: &Item, range: RangeInclusive<u64>) -> Result<u64, SpannedError> {
    let number = text(item).ok().and_then(|text| parse_integer(&text)?.try_into().ok());
    number.filter(|number| range.contains(number)).ok_or_else(|| {
        expected(item, &format!("a whole number from {} to {}", range.start(), range.end()))
    })
}

pub fn points(item: &Item) -> Result<f64, SpannedError> {
    let written = item.get_ref().as_float().map(|float| float.as_str().to_owned());
    let points = written.or_else(|| text(item).ok()).and_then(|text| text.parse().ok());
    let points = points.filter(|points| (0.0..=MAX_POINTS).contains(points));
    points.ok_or_else(|| expected(item, "a number of points, such as 2 or 0.5"))
}

pub fn table<'a, 'b>(item: &'a Item<'b>) -> Result<&'a DeTable<'b>, SpannedError> {
    item.get_ref().as_table().ok_or_else(|| expected(item, "a table, such as { R1 = 5 }"))
}

/// Reads `{ R1 = 5, memory = { 3 = 55 }, stack = [42] }`, in the order of the text.
pub fn assignments(item: &Item) -> Result<Vec<Assignment>, SpannedError> {
    let mut targets = Vec::new();
    for (key, value) in table(item)? {
        match (&*key.get_ref().to_lowercase(), value.get_ref()) {
            ("memory", DeValue::Array(cells)) => {
                targets.extend((0..).map(Target::Memory).zip(cells.iter()))
            }
            ("memory", DeValue::Table(cells)) => {
                for (index, cell) in cells {
                    let number =
                        parse_integer(index.get_ref()).and_then(|number| number.try_into().ok());
                    let number =
                        number.ok_or_else(|| SpannedError::at(index, "expected a cell's index"))?;
                    targets.push((Target::Memory(number), cell));
                }
            }
            ("memory", _) => {
                return Err(expected(value, "[cell 0, cell 1, ...] or { index = cell }"));
            }
            ("stack", DeValue::Array(words)) => {
                targets.extend((0..).map(Target::Stack).zip(words.iter()));
            }
            ("stack", _) => {
                return Err(expected(value, "a list of words, top first"));
            }
            _ => targets.push((Target::Register(key.get_ref().to_string()), value)),
        }
    }
    targets.sort_by_key(|(_, value)| value.span().start);
    targets
        .into_iter()
        .map(|(target, value)| Ok(Assignment { target, text: text(value)? }))
        .collect()
}
