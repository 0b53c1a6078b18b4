//! Assembles the test routines, with a few more lines of assembly after them.

use relic_asm::{Options, assemble_text};
use relic_float::{Rejection, Routine, recognise};
use relic_ivm::Isa;

const ROUTINES: &str = include_str!("../../../../tests/float/routines.s");

pub struct Program {
    pub isa: Isa,
    pub memory: Vec<u8>,
    symbols: String,
}

impl Program {
    /// The routines, followed by `more` assembly.
    pub fn with(more: &str) -> Self {
        Self::for_edition(Isa::V2, more)
    }

    pub fn for_edition(isa: Isa, more: &str) -> Self {
        Self::assemble(isa, &format!("{ROUTINES}\n{more}\n"))
    }

    /// The routines with the first `old` after `label` replaced.
    pub fn edited(label: &str, old: &str, new: &str) -> Self {
        let (before, after) = ROUTINES.split_at(ROUTINES.find(label).unwrap());
        Self::assemble(Isa::V2, &(before.to_owned() + &after.replacen(old, new, 1)))
    }

    fn assemble(isa: Isa, text: &str) -> Self {
        let options = Options { isa, ..Options::default() };
        let assembly = assemble_text(text, &options);
        let assembly = assembly.unwrap_or_else(|errors| panic!("{errors}"));
        Self { isa, symbols: assembly.symbol_file(), memory: assembly.bytes }
    }

    pub fn address(&self, label: &str) -> u64 {
        let mut lines = self.symbols.lines().filter_map(|line| line.split_once('\t'));
        let line = lines.find(|(name, _)| name.rsplit('/').next() == Some(label));
        line.unwrap_or_else(|| panic!("no label {label}")).1.parse().unwrap()
    }

    pub fn recognise(&self, label: &str) -> Result<Routine, Rejection> {
        recognise(self.isa, &self.memory, self.address(label), &[])
    }
}

/// A routine `wrapper` that calls `multiply_single`, and then runs `lines` before it returns. There
/// the product is at `&0`, the return address at `&1`, and the operands at `&2` and `&3`.
pub fn wrapper(lines: &str) -> Program {
    let lines = lines.replace(';', "\n");
    Program::with(&format!(
        "wrapper:\nload4! &2\nload4! &2\ncall! multiply_single\nstore8! &1\n\
         {lines}\ndone:\nstore4! &2\nreturn\nglobal:\ndata8 [0]"
    ))
}
