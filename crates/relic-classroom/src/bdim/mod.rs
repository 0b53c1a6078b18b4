//! BDIM, the Basic Decimal Integer Machine. Its program is a read-only list of quadruples
//! `(op,a,b,target)`, which work on memory cells of 64 bits.
//!
//! Most instructions run on the fast path in `cells`. `execute` here is the slow path, for input
//! and output, faults, warnings and the end of the program.

mod cells;
mod describe;
mod input;
mod isa;
mod parse;
mod program;

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use relic_core::Stop;

use self::cells::{Cells, Flow, SmallSlots};
use self::input::NumberReader;
use self::isa::{Op, Quadruple, Role};
use self::program::{Code, Program};
use crate::processor::{Break, FastRun, Io, Position, Processor};

/// Reading a number adds this to the fingerprint, so that a loop which reads input does not look
/// endless. Any large odd number would do.
const INPUT_HASH: u64 = 0x6a09_e667_f3bc_c909;
/// About how many bytes an entry of a `BTreeMap<u64, i64>` takes, with its share of the tree.
const BYTES_PER_SPARE_CELL: usize = 32;

#[derive(Clone)]
pub(crate) struct Bdim {
    pc: usize,
    /// The values of the cells that the program names. See [`Program::named_cells`].
    slots: Box<[i64]>,
    /// See [`Cells::digest`].
    digest: u64,
    code: Arc<[Code]>,
    program: Arc<Program>,
    reader: NumberReader,
    /// Cells that were set from outside, and that the program never names.
    spare_cells: BTreeMap<u64, i64>,
    /// See [`Cells::other_truth`].
    other_truth: Option<bool>,
    warned_of_jump: bool,
}

impl Processor for Bdim {
    #[inline(always)]
    fn pc(&self) -> u64 {
        self.pc as u64
    }

    #[inline(always)]
    fn run_fast(&mut self, max_steps: u64, needs_check: impl Fn(Position) -> bool) -> FastRun {
        let (digest, other_truth) = (self.digest, self.other_truth);
        let (slots, code, pc) = (&mut *self.slots, &*self.code, &mut self.pc);
        let (fast, digest) = match <&mut SmallSlots>::try_from(&mut *slots) {
            Ok(slots) => {
                Cells { slots, digest, other_truth }.run_fast(code, pc, max_steps, needs_check)
            }
            Err(_) => {
                Cells { slots, digest, other_truth }.run_fast(code, pc, max_steps, needs_check)
            }
        };
        self.digest = digest;
        fast
    }

    #[inline(never)]
    fn execute(&mut self, io: &mut Io) -> Result<(), Break> {
        let (quadruple, code) = (self.program.quadruples[self.pc], self.code[self.pc]);
        if let Some(cell) =
            code.is_outside_memory.then(|| self.program.cell_outside_memory(&quadruple)).flatten()
        {
            let last = self.program.memory_size - 1;
            let hint = if cell < 0 { "" } else { "; -m gives more" };
            return Err(Break::fault(format!("cell {cell} is outside memory (0 to {last}){hint}")));
        }
        let flow = match quadruple.row.op {
            Op::Halt => return Err(Break::Ended(Stop::Halt)),
            Op::Input => {
                let number = self.reader.read(io.console).map_err(Break::Refused)?;
                self.with_cells(|cells| cells.store(code.k, code.weight, number));
                self.digest = self.digest.wrapping_add(INPUT_HASH);
                Flow::Next
            }
            Op::Print => {
                io.print(&format!("{}\n", self.slots[code.i as usize]))?;
                Flow::Next
            }
            op => {
                let flow = self.with_cells(|cells| cells.compute(op, &code));
                flow.ok_or_else(|| self.explain_refusal(&quadruple))?
            }
        };
        self.pc = match flow {
            Flow::Next => self.pc + 1,
            Flow::Jump => self.destination(code.v)?,
        };
        if self.pc < self.code.len() { Ok(()) } else { Err(Break::Ended(Stop::Halt)) }
    }

    #[inline(always)]
    fn fingerprint(&self) -> u64 {
        self.digest
    }

    fn same_state(&self, other: &Self) -> bool {
        (self.pc, &self.slots) == (other.pc, &other.slots)
    }

    fn size(&self) -> usize {
        size_of_val(&*self.slots) + BYTES_PER_SPARE_CELL * self.spare_cells.len()
    }
}

impl Bdim {
    fn with_cells<T>(&mut self, work: impl FnOnce(&mut Cells) -> T) -> T {
        let (digest, other_truth) = (self.digest, self.other_truth);
        let mut cells = Cells { slots: &mut *self.slots, digest, other_truth };
        let result = work(&mut cells);
        self.digest = cells.digest;
        result
    }

    /// Why [`Cells::compute`] did not carry out `quadruple`.
    fn explain_refusal(&mut self, quadruple: &Quadruple) -> Break {
        let values: Vec<_> =
            quadruple.with_role(Role::Reads).map(|cell| self.cell(cell as u64)).collect();
        if let Some(value) =
            values.iter().find(|&&value| quadruple.is_logic() && !matches!(value, 0 | 1))
        {
            if self.program.strict {
                return Break::fault(format!(
                    "{value} is not a truth value: --strict allows 0 and 1"
                ));
            }
            self.other_truth = Some(false);
            return Break::Warning(format!(
                "{value} counts as false: only 1 is true; with --truth nonzero, every value but 0 is"
            ));
        }
        let formula = self.filled_in(quadruple);
        Break::fault(match values.last() {
            Some(0) => format!("division by zero: {formula}"),
            _ => format!("overflow: {formula} does not fit in 64 bits"),
        })
    }

    /// Checks the target of a jump that is taken. A target past the last instruction halts the
    /// machine, with a warning unless it is exactly one past.
    fn destination(&mut self, address: i64) -> Result<usize, Break> {
        let count = self.code.len() as i64;
        if address < 0 {
            Err(Break::fault(format!("cannot jump to {address}: instructions count from 0")))
        } else if address > count && !mem::replace(&mut self.warned_of_jump, true) {
            let last = count - 1;
            Err(Break::Warning(format!(
                "the jump to {address} halts: the last instruction is {last}"
            )))
        } else {
            Ok(usize::try_from(address).unwrap_or(usize::MAX))
        }
    }
}
