//! Parses BDIM's quadruples as students type them, or with `--strict` exactly as the assignment
//! specifies.
//!
//! Text after the last instruction is skipped as prose. A mistyped instruction must never be
//! skipped that way, so [`is_meant_as_instruction`] errs towards taking a line for code.

use super::input::{IntegerError, integer};
use super::isa::{INSTRUCTIONS, Quadruple, Role};
use crate::findings::Findings;
use crate::text::{quoted, without_comment};

const FORM: &str = "an instruction has the form (op,a,b,target), such as (6,0,1,2)";
/// How many words of a line are examined. That is enough to tell an instruction from prose, and
/// bounds the work on a huge line.
const MAX_EXAMINED_WORDS: usize = 16;

struct Parser<'a, 'b> {
    findings: &'b mut Findings<'a>,
    strict: bool,
}

pub(super) fn quadruples(findings: &mut Findings, strict: bool) -> Vec<Quadruple> {
    let text = findings.text();
    let is_code = |line: &&str| is_meant_as_instruction(without_comment(line));
    let last_instruction = text.lines().rfind(is_code).map(str::as_ptr);
    let mut parser = Parser { findings, strict };
    let mut quadruples = Vec::new();
    let (mut is_past_the_end, mut prose) = (false, None);

    for line in text.lines() {
        let content = without_comment(line);
        if let Some(comment) = line.find('#') {
            parser.refuse_if_strict(&line[comment..], "a comment");
        } else if content.is_empty() {
            parser.refuse_if_strict(line, "a blank line");
        }
        if parser.findings.is_full() {
            break;
        } else if content.is_empty() {
            continue;
        } else if is_past_the_end {
            prose.get_or_insert(content);
            continue;
        }
        is_past_the_end = Some(line.as_ptr()) == last_instruction;
        let (instruction, rest) = split_off_rest(content);
        if is_meant_as_instruction(content) {
            parser.findings.place(instruction);
            quadruples.extend(parser.quadruple(instruction));
            prose = parser.rest_of_line(rest, is_past_the_end);
        } else {
            let message = format!("expected an instruction, found {}", quoted(content));
            parser.findings.error_with_help(
                content,
                message,
                &format!("{FORM}; # starts a comment"),
            );
        }
    }

    if let Some(prose) = prose {
        parser.refuse_if_strict(prose, "text after the last instruction");
        parser.findings.warn(prose, "the text after the last instruction is skipped");
    }
    if !text.is_empty() && !text.ends_with('\n') {
        parser.refuse_if_strict(&text[text.len()..], "a last line without a newline at its end");
    }
    if quadruples.is_empty() && !findings.has_errors() {
        findings.file_error("there is no instruction in it", FORM);
    }
    quadruples
}

/// Tells an instruction, even a mistyped one, from prose.
fn is_meant_as_instruction(content: &str) -> bool {
    let is_number = |word: &str| integer(word) != Err(IntegerError::Malformed);
    let is_separator = |c: char| c.is_whitespace() || ",;()[]{}".contains(c);
    let inside = content.strip_prefix(['(', '[', '{']);
    let words =
        content.split(is_separator).filter(|word| !word.is_empty()).take(MAX_EXAMINED_WORDS);
    let words: Vec<_> = words.map(|word| is_number(word) || word == "_").collect();
    let numbers = words.iter().filter(|&&is_number| is_number).count();
    let opens_with_opcode = (inside.and_then(|inside| inside.split_once(',')))
        .is_some_and(|(first, _)| is_number(first.trim()));
    let starts_with_four = words.get(..4) == Some(&[true; 4]);
    // This catches a quadruple with a label or a line number before it, such as `7: (0,0,0,0)`.
    let ends_with_four = words.len() == 5 && numbers == 4;
    let starts_like_code = inside.is_some() || words.first() == Some(&true);
    opens_with_opcode
        || starts_with_four
        || ends_with_four
        || (starts_like_code && 2 * numbers > words.len())
}

/// The instruction up to its closing bracket, and what follows that.
fn split_off_rest(content: &str) -> (&str, &str) {
    let (instruction, rest) =
        content.split_at(content.find(')').map_or(content.len(), |at| at + 1));
    (instruction, rest.trim())
}

impl<'a> Parser<'a, '_> {
    /// Reports `what` as an error under `--strict`, and accepts it otherwise.
    fn refuse_if_strict(&mut self, part: &str, what: &str) {
        if self.strict {
            let help = "the assignment asks for one (op,a,b,target) on each line, and nothing else";
            self.findings.error_with_help(part, format!("--strict does not allow {what}"), help);
        }
    }

    /// Checks what follows an instruction on its line. After the last one, that may be prose.
    fn rest_of_line(&mut self, rest: &'a str, is_last: bool) -> Option<&'a str> {
        let words = rest.trim_start_matches([',', ';', ' ', '\t']);
        if words.is_empty() && !rest.is_empty() {
            self.refuse_if_strict(rest, &format!("{} after an instruction", quoted(rest)));
        } else if is_last && !words.is_empty() && !is_meant_as_instruction(words) {
            return Some(words);
        } else if !words.is_empty() {
            let message = format!("expected the end of the line, found {}", quoted(words));
            let help = "write one instruction to a line; # starts a comment";
            self.findings.error_with_help(words, message, help);
        }
        None
    }

    fn quadruple(&mut self, text: &'a str) -> Option<Quadruple> {
        let fields = self.fields(text)?;
        let opcode = integer(fields[0]).ok().and_then(|opcode| usize::try_from(opcode).ok());
        let Some(row) = opcode.and_then(|opcode| INSTRUCTIONS.get(opcode)) else {
            let message = format!("expected an opcode from 0 to 16, found {}", quoted(fields[0]));
            self.findings.error(fields[0], message);
            return None;
        };
        let operands = [0, 1, 2].map(|index| self.operand(fields[index + 1], row.roles[index]));
        Some(Quadruple { row, operands })
    }

    fn fields(&mut self, text: &'a str) -> Option<[&'a str; 4]> {
        let inside = match (text.strip_prefix('('), text.strip_suffix(')')) {
            (Some(_), Some(_)) => text[1..text.len() - 1].trim(),
            (None, None) => {
                self.refuse_if_strict(text, "an instruction without brackets");
                text.trim_end_matches(';')
            }
            (opened, _) => {
                let missing = if opened.is_some() { "`)` at its end" } else { "`(` at its start" };
                let message = format!("this instruction lacks the {missing}");
                self.findings.error_with_help(text, message, FORM);
                return None;
            }
        };
        if inside.ends_with(',') {
            self.refuse_if_strict(&inside[inside.len() - 1..], "a comma after the last operand");
        }
        let inside = inside.strip_suffix(',').unwrap_or(inside);
        let fields: Vec<_> = if inside.contains(',') {
            inside.split(',').map(str::trim).take(MAX_EXAMINED_WORDS).collect()
        } else {
            self.refuse_if_strict(inside, "operands without commas between them");
            inside.split_whitespace().take(MAX_EXAMINED_WORDS).collect()
        };
        let quadruple = <[_; 4]>::try_from(&*fields).ok();
        if quadruple.is_none() {
            let found = if fields.len() > 4 { "more".to_owned() } else { fields.len().to_string() };
            let message = format!("expected 4 numbers, found {found} in {}", quoted(text));
            self.findings.error_with_help(text, message, FORM);
        }
        quadruple
    }

    fn operand(&mut self, field: &str, role: Role) -> i64 {
        let expected = match role {
            Role::Unused | Role::Ignored => "any whole number or `_`",
            Role::Reads | Role::Writes => "the index of a cell",
            Role::Number => "a whole number",
            Role::Address => "the index of an instruction",
        };
        let has_effect = !matches!(role, Role::Unused | Role::Ignored);
        match integer(field) {
            Ok(number) => {
                if number < 0 && role != Role::Unused {
                    self.refuse_if_strict(field, "a negative operand");
                }
                return number;
            }
            Err(IntegerError::TooLarge) if !has_effect => {}
            Err(IntegerError::TooLarge) => {
                let message = format!("expected {expected} that fits in 64 bits");
                self.findings.error(field, message);
            }
            Err(_) if !has_effect && matches!(field, "_" | "-") => {
                self.refuse_if_strict(field, &format!("`{field}` in place of a number"));
            }
            Err(_) => {
                let found = if field.is_empty() { "nothing".to_owned() } else { quoted(field) };
                self.findings.error(field, format!("expected {expected}, found {found}"));
            }
        }
        0
    }
}
