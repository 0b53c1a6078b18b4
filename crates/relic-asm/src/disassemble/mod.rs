//! Turns any bytes into a source that assembles to exactly those bytes.

mod flow;
mod labels;

use std::collections::BTreeMap;
use std::fmt::Write;

use relic_core::{Diagnostic, MAX_TEXT_BYTES};
use relic_ivm::Isa;
use relic_ivm::internal::{Decoded, Op, Symbols};

use self::flow::{ByteKind, Flow, Note};
use self::labels::{is_return_address, labels};
use crate::limits::{MAX_PROGRAM_BYTES, too_many_bytes};

/// The most values in a line of data. A run of at least this many equal bytes is shown as a
/// repetition.
const BYTES_PER_ROW: usize = 16;

/// Disassembles the binary `bytes`, which errors call `name`.
///
/// # Errors
///
/// Fails only if the binary or its source would be too large to assemble again.
pub fn disassemble(
    name: &str,
    bytes: &[u8],
    isa: Isa,
    symbols: &Symbols,
) -> Result<String, Diagnostic> {
    if bytes.len() as u64 > MAX_PROGRAM_BYTES {
        return Err(Diagnostic::in_file(name, too_many_bytes()));
    }
    let flow =
        Flow::trace(bytes, isa, symbols.labels.iter().map(|(address, _)| *address).collect());
    let labels = labels(&flow, symbols);
    let mut printer = Printer { flow: &flow, labels: &labels, text: format!("VERBATIM {isa}\n") };
    let mut at = 0;
    while printer.text.len() as u64 <= MAX_TEXT_BYTES {
        let address = at as u64;
        if at > bytes.len() {
            return Ok(printer.text);
        }
        printer.labels_at(address);
        at += match isa.decode(bytes, address) {
            _ if at == bytes.len() => 1,
            Some(instruction) if flow.kinds[at] == ByteKind::Opcode => {
                printer.code(address, instruction)
            }
            _ => printer.data(at, bytes),
        };
    }
    let limit = MAX_TEXT_BYTES >> 20;
    Err(Diagnostic::in_file(name, format!("its source would be more than {limit} MiB of text")))
}

struct Printer<'a> {
    flow: &'a Flow<'a>,
    labels: &'a BTreeMap<u64, Vec<String>>,
    text: String,
}

impl Printer<'_> {
    fn labels_at(&mut self, address: u64) {
        if let Some(names) = self.labels.get(&address) {
            self.text.push('\n');
            names.iter().for_each(|name| _ = writeln!(self.text, "{name}:"));
        }
    }

    fn line(&mut self, address: u64, statement: &str, remark: &str) {
        let gap = if remark.is_empty() { "" } else { "  " };
        let _ = writeln!(self.text, "    {statement:27} # {address:#06x}{gap}{remark}");
    }

    fn label(&self, address: u64) -> Option<&str> {
        Some(self.labels.get(&address)?.last()?)
    }

    /// Prints an instruction, and returns its length in bytes.
    fn code(&mut self, address: u64, instruction: Decoded) -> usize {
        let Decoded { op, immediate, next } = instruction;
        let (name, target) = (op.row().name, instruction.branch_target());
        let label = target.and_then(|target| self.label(target));
        let statement = match (label, op.row().immediate) {
            (Some(label), _) if immediate != 0 => format!("{name} {label}"),
            (_, 0) => name.to_owned(),
            (_, 1) => format!("{name} {immediate}"),
            _ => format!("{name} {immediate:#x}"),
        };
        let place = |at: u64| self.label(at).map_or_else(|| format!("{at:#06x}"), str::to_owned);
        let remark = match self.flow.notes.get(&address).copied() {
            Some(Note::Calls(to)) => format!("calls {}", place(to)),
            Some(Note::Jumps(to)) if label.is_none() => format!("to {}", place(to)),
            Some(Note::Pushes(back)) if is_return_address(self.flow, address, back) => {
                "the return address".to_owned()
            }
            Some(Note::Pushes(of)) => format!("the address {}", place(of)),
            Some(Note::Stores(0)) if op == Op::Store8 => "drops a word".to_owned(),
            Some(Note::Loads(offset)) if offset % 8 == 0 => format!("from &{}", offset as i64 / 8),
            Some(Note::Stores(offset)) if offset % 8 == 0 => format!("to &{}", offset as i64 / 8),
            _ if target == Some(next) => "drops a word".to_owned(),
            _ => String::new(),
        };
        self.line(address, &statement, &remark);
        (next - address) as usize
    }

    /// Prints one line of the data at `at`, and returns its length in bytes.
    fn data(&mut self, at: usize, bytes: &[u8]) -> usize {
        let next_label = self.labels.range(at as u64 + 1..).next();
        let end = next_label.map_or(bytes.len(), |(&label, _)| label as usize);
        let is_data = |index: &usize| self.flow.kinds[*index] == ByteKind::Data;
        let repeats =
            |from: usize| (from..end).take_while(move |i| is_data(i) && bytes[*i] == bytes[from]);

        let run = repeats(at).count();
        if run >= BYTES_PER_ROW {
            self.line(at as u64, &format!("data1 [{}] * {run}", bytes[at]), "");
            return run;
        }
        let continues =
            |i: &usize| is_data(i) && repeats(*i).take(BYTES_PER_ROW).count() < BYTES_PER_ROW;
        let row = &bytes[at..at + (at..end).take(BYTES_PER_ROW).take_while(continues).count()];
        let mut statement = String::from("data1 [");
        row.iter().for_each(|byte| _ = write!(statement, "{byte:#04x} "));
        statement.pop();
        statement.push(']');
        let shown = |&byte: &u8| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '.' };
        self.line(
            at as u64,
            &statement,
            &format!("|{}|", String::from_iter(row.iter().map(shown))),
        );
        row.len()
    }
}
