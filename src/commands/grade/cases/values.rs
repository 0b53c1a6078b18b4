//! The kinds of value in a file of cases.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use relic_core::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const MAX_POINTS: f64 = 1e9;
/// The longest name, alphabet or other setting.
const MAX_SHORT_BYTES: usize = 4096;

type Item<'a> = Spanned<DeValue<'a>>;

#[derive(Debug, PartialEq)]
pub struct Mistake {
    pub span: Range<usize>,
    pub message: String,
}

impl Mistake {
    pub fn at<T>(place: &Spanned<T>, message: impl Into<String>) -> Self {
        Self { span: place.span(), message: message.into() }
    }
}

/// Something that holds a value, on any machine.
#[derive(Clone, Debug)]
pub enum Spot {
    Register(String),
    /// A cell, or a byte of the iVM.
    Memory(u64),
    /// So many words below the top of the iVM's stack.
    Stack(usize),
}

impl fmt::Display for Spot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(name) => f.write_str(name),
            Self::Memory(index) => write!(f, "[{index}]"),
            Self::Stack(depth) => write!(f, "stack[{depth}]"),
        }
    }
}

/// A spot and its value. That is kept as text, since only the machine knows what kind it is.
#[derive(Clone, Debug)]
pub struct Holding {
    pub spot: Spot,
    pub text: String,
}

impl Holding {
    /// The value, read as one of the same kind as `model`.
    pub fn value_like(&self, model: &Value) -> Option<Value> {
        let number = || integer(&self.text);
        match model {
            Value::Text(_) => Some(Value::Text(self.text.clone())),
            _ if self.text == "*" => Some(Value::Overflowed),
            Value::Word(_) => Some(Value::Word(number()? as u64)),
            _ => Some(Value::Integer(number()?.try_into().ok()?)),
        }
    }
}

/// A number in decimal or hex that fits in 64 bits, with or without a sign.
fn integer(text: &str) -> Option<i128> {
    match text.trim().strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok().map(i128::from),
        None => {
            text.trim().parse().ok().filter(|n| (i64::MIN.into()..=u64::MAX.into()).contains(n))
        }
    }
}

fn expected(item: &Item, what: &str) -> Mistake {
    Mistake::at(item, format!("expected {what}"))
}

/// A string, or a whole number as its digits.
pub fn text(item: &Item) -> Result<String, Mistake> {
    match item.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .map(|number| number.to_string())
            .map_err(|_| expected(item, "quotes around so long a number")),
        _ => Err(expected(item, "text in quotes, or a whole number")),
    }
}

/// `text`, which `item` gave, unless it is too long for a setting.
pub fn short(item: &Item, text: String) -> Result<String, Mistake> {
    let too_long = || expected(item, &format!("at most {MAX_SHORT_BYTES} bytes"));
    (text.len() <= MAX_SHORT_BYTES).then_some(text).ok_or_else(too_long)
}

/// One [`text`], or a list of them.
pub fn lines(item: &Item) -> Result<Vec<String>, Mistake> {
    match item.get_ref() {
        DeValue::Array(items) => items.iter().map(text).collect(),
        _ => Ok(vec![text(item)?]),
    }
}

pub fn truth(item: &Item) -> Result<bool, Mistake> {
    item.get_ref().as_bool().ok_or_else(|| expected(item, "true or false"))
}

pub fn within(item: &Item, range: RangeInclusive<u64>) -> Result<u64, Mistake> {
    let number = text(item).ok().and_then(|text| integer(&text)?.try_into().ok());
    number.filter(|number| range.contains(number)).ok_or_else(|| {
        expected(item, &format!("a whole number from {} to {}", range.start(), range.end()))
    })
}

pub fn points(item: &Item) -> Result<f64, Mistake> {
    let written = item.get_ref().as_float().map(|float| float.as_str().to_owned());
    let points = written.or_else(|| text(item).ok()).and_then(|text| text.parse().ok());
    let points = points.filter(|points| (0.0..=MAX_POINTS).contains(points));
    points.ok_or_else(|| expected(item, "a number of points, such as 2 or 0.5"))
}

pub fn table<'a, 'b>(item: &'a Item<'b>) -> Result<&'a DeTable<'b>, Mistake> {
    item.get_ref().as_table().ok_or_else(|| expected(item, "a table, such as { R1 = 5 }"))
}

/// Reads `{ R1 = 5, memory = { 3 = 55 }, stack = [42] }`, in the order of the text.
pub fn holdings(item: &Item) -> Result<Vec<Holding>, Mistake> {
    let mut spots = Vec::new();
    for (key, value) in table(item)? {
        match (&*key.get_ref().to_lowercase(), value.get_ref()) {
            ("memory", DeValue::Array(cells)) => {
                spots.extend((0..).map(Spot::Memory).zip(cells.iter()))
            }
            ("memory", DeValue::Table(cells)) => {
                for (index, cell) in cells {
                    let number = integer(index.get_ref()).and_then(|number| number.try_into().ok());
                    let number =
                        number.ok_or_else(|| Mistake::at(index, "expected a cell's index"))?;
                    spots.push((Spot::Memory(number), cell));
                }
            }
            ("memory", _) => {
                return Err(expected(value, "[cell 0, cell 1, ...] or { index = cell }"));
            }
            ("stack", DeValue::Array(words)) => {
                spots.extend((0..).map(Spot::Stack).zip(words.iter()));
            }
            ("stack", _) => {
                return Err(expected(value, "a list of words, top first"));
            }
            _ => spots.push((Spot::Register(key.get_ref().to_string()), value)),
        }
    }
    spots.sort_by_key(|(_, value)| value.span().start);
    spots.into_iter().map(|(spot, value)| Ok(Holding { spot, text: text(value)? })).collect()
}
