//! What each word of the language means, for an editor to show.

use relic_ivm::Isa;

use crate::operator::{Operator, Order, Sign};
use crate::vocabulary::{Action, Keyword, keyword, native};

/// What a statement that begins with `word` does. A word that is one instruction of the machine
/// takes its meaning from the machine's instruction table.
pub fn meaning(word: &str) -> Option<String> {
    let as_native = |name: &str| {
        let op = native(name, Isa::V2).or_else(|| native(name, Isa::V2020))?;
        Some(op.row().meaning.to_owned())
    };
    let text = match keyword(word) {
        Some(Keyword::Instruction(Action::Compute(operator))) => {
            return match operator {
                Operator::Div(Sign::Unsigned) => as_native("div"),
                Operator::Rem(Sign::Unsigned) => as_native("rem"),
                _ => as_native(word).or_else(|| computation(operator)),
            };
        }
        Some(Keyword::Instruction(Action::CheckVersion)) => {
            "fault on a machine older than version 2"
        }
        Some(Keyword::Instruction(Action::Push)) => "push each operand",
        Some(Keyword::Instruction(Action::Call)) => "pop a; push the return address; continue at a",
        Some(Keyword::Instruction(Action::Return)) => "pop the return address; continue there",
        Some(Keyword::Instruction(Action::JumpZero)) => "pop a, x; if x is 0, continue at a",
        Some(Keyword::Instruction(Action::JumpNotZero)) => "pop a, x; unless x is 0, continue at a",
        Some(Keyword::Data(width)) => return Some(format!("values of {} bits each", 8 * width)),
        Some(Keyword::Space) => "a word that points to so many bytes of free memory",
        Some(Keyword::Import) => "use a name from another file",
        Some(Keyword::Export) => "offer a name to other files",
        Some(Keyword::Verbatim) => "assemble this file as it stands, with no start-up code",
        Some(Keyword::Instruction(_)) | None => return as_native(word),
    };
    Some(text.to_owned())
}

/// The meaning of a computation that takes the machine several instructions.
fn computation(operator: Operator) -> Option<String> {
    let signed = |sign| if sign == Sign::Signed { "signed" } else { "unsigned" };
    let result = match operator {
        Operator::Sub => "x - y".to_owned(),
        Operator::Neg => "-x".to_owned(),
        Operator::ShiftLeft => "x shifted left by y".to_owned(),
        Operator::ShiftRight(sign) => format!("x shifted right by y, {}", signed(sign)),
        Operator::Div(sign) => format!("x / y, {}, or 0 if y is 0", signed(sign)),
        Operator::Rem(sign) => format!("the remainder of x / y, {}, or 0 if y is 0", signed(sign)),
        Operator::Equal => "all ones if x = y, else 0".to_owned(),
        Operator::Compare(order, sign) => {
            let relation = match order {
                Order::Less => "<",
                Order::AtMost => "<=",
                Order::AtLeast => ">=",
                Order::Greater => ">",
            };
            format!("all ones if x {relation} y, {}, else 0", signed(sign))
        }
        Operator::Extend(bytes) => format!("the low {} bits of x, as a signed number", 8 * bytes),
        _ => return None,
    };
    Some(format!("pop {}; push {result}", if operator.arity() == 1 { "x" } else { "y, x" }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vocabulary::first_words;

    #[test]
    fn every_word_that_begins_a_statement_has_a_meaning() {
        for word in first_words() {
            assert!(meaning(word).is_some(), "{word}");
        }
        assert_eq!(meaning("add").unwrap(), "pop y, x; push x + y");
        assert_eq!(meaning("gte_s").unwrap(), "pop y, x; push all ones if x >= y, signed, else 0");
        assert_eq!(meaning("main"), None);
    }
}
