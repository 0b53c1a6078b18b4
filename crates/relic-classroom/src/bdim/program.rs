//! A BDIM program, prepared for running.
//!
//! BDIM has no indirect addressing, so the text names every cell that a run can touch. Only those
//! cells are stored, in consecutive *slots*, however large the memory is declared to be.

use super::isa::{Op, Quadruple, Role};
use crate::cycles::mix_bits;

pub(super) struct Program {
    pub quadruples: Vec<Quadruple>,
    /// The index of the cell in each slot, ascending.
    pub named_cells: Vec<u64>,
    pub memory_size: u64,
    pub strict: bool,
}

/// An instruction with slots in place of cells. The fields `i`, `j`, `k` and `v` are named as in
/// the assignment's table of instructions.
#[derive(Clone, Copy)]
pub(super) struct Code {
    /// The operation for the fast path. An instruction that may end the run, or that names a cell
    /// outside memory, has `Halt` here, which sends it to the slow path.
    pub fast_op: Op,
    /// Whether it names a cell outside memory.
    pub is_outside_memory: bool,
    /// The slot of the first operand.
    pub i: u32,
    /// The slot of the second operand.
    pub j: u32,
    /// The slot of the result.
    pub k: u32,
    /// The constant, or the address to jump to.
    pub v: i64,
    /// The [`weight`] of slot `k`.
    pub weight: u64,
}

impl Program {
    pub fn new(quadruples: Vec<Quadruple>, memory_size: u64, strict: bool) -> Self {
        let cells = quadruples.iter().flat_map(Quadruple::cells);
        let cells = cells.filter_map(|cell| u64::try_from(cell).ok());
        let mut named_cells: Vec<_> = cells.filter(|&cell| cell < memory_size).collect();
        named_cells.sort_unstable();
        named_cells.dedup();
        Self { quadruples, named_cells, memory_size, strict }
    }

    pub fn slot_of(&self, cell: impl TryInto<u64>) -> Option<usize> {
        self.named_cells.binary_search(&cell.try_into().ok()?).ok()
    }

    /// A cell outside memory that the instruction names.
    pub fn cell_outside_memory(&self, quadruple: &Quadruple) -> Option<i64> {
        quadruple.cells().find(|&cell| self.slot_of(cell).is_none())
    }

    pub fn code(&self) -> impl Iterator<Item = Code> {
        let addresses = 0..self.quadruples.len() as i64;
        self.quadruples.iter().zip(1..).map(move |(quadruple, next)| {
            let target = quadruple.with_role(Role::Address).next();
            let fall_through = (quadruple.row.op != Op::Jump).then_some(next);
            let stays_inside = fall_through.iter().chain(&target).all(|to| addresses.contains(to));
            let is_outside_memory = self.cell_outside_memory(quadruple).is_some();
            let fast_op =
                if stays_inside && !is_outside_memory { quadruple.row.op } else { Op::Halt };
            let [i, j, k] = quadruple.operands.map(|cell| self.slot_of(cell).unwrap_or(0) as u32);
            let v = target.unwrap_or(quadruple.operands[0]);
            Code { fast_op, is_outside_memory, i, j, k, v, weight: weight(k as usize) }
        })
    }
}

/// The factor of a slot's value in the fingerprint. It is odd, so that a change of one slot always
/// changes the fingerprint.
pub(super) fn weight(slot: usize) -> u64 {
    mix_bits(slot as u64) | 1
}
