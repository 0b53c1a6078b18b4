//! The code that runs before a program's first statement. Each part is emitted only if the program
//! can use it.
//!
//! After the binary, memory holds the argument's length, the argument, each `space`, and the heap.

use relic_ivm::internal::Op;

use super::Generator;
use super::emitter::Emitter;
use crate::operator::Operator;
use crate::syntax::{Label, Statement, Term, TermId};
use crate::vocabulary::Action;

/// Where a program without an entry point finds the pointer to its argument, in bytes from its
/// first statement.
const ARGUMENT_POINTER: i64 = -16;
/// Likewise, the pointer to the heap.
const HEAP_POINTER: i64 = -8;

impl Generator<'_> {
    /// `end` is the label just past the binary.
    pub(super) fn start_up(&self, out: &mut Emitter, end: Label) {
        if let Some(entry) = self.program.entry {
            self.push_heap(out, end);
            self.fill_data(out);
            out.address(end, 0).op(Op::Load8).address(end, 8);
            out.call(|out| self.push(out, entry, 0));
            out.pop(2);
            out.op(Op::Exit);
        } else if self.uses_addresses() {
            // The two words before the first statement point to the argument and to the heap.
            let first = out.new_label();
            out.address(end, 0).address(first, ARGUMENT_POINTER as u64).op(Op::Store8);
            self.push_heap(out, end);
            out.address(first, HEAP_POINTER as u64).op(Op::Store8);
            self.fill_data(out);
            out.address(first, 0).op(Op::Jump).flush().fixed.bytes.extend([0; 16]);
            out.place(first);
        } else {
            self.fill_data(out);
            out.flush();
        }
    }

    /// Whether the program has a `space`, or uses a label for anything but a jump or a call. If
    /// not, it has no way to find the pointers to the argument and the heap, so they are left out.
    fn uses_addresses(&self) -> bool {
        use Action::{Call, Jump, JumpNotZero, JumpZero};
        let uses = |id: &TermId| self.facts[*id].uses_address;
        self.program.statements.iter().any(|&(statement, _)| match statement {
            Statement::Instruction(action, operands) => match self.program.list(operands) {
                [before @ .., target]
                    if matches!(action, Jump | JumpZero | JumpNotZero | Call)
                        && matches!(self.program.term(*target), Term::Address(..)) =>
                {
                    before.iter().any(uses)
                }
                operands => operands.iter().any(uses),
            },
            Statement::Data(data) => {
                self.program.data[data].expressions.iter().any(|(_, id)| uses(id))
            }
            Statement::Space(..) => true,
            Statement::Label(_) | Statement::Native(..) => false,
        })
    }

    /// Stores the pointer of each `space`, and pushes the address after the last, where the heap
    /// starts.
    fn push_heap(&self, out: &mut Emitter, end: Label) {
        out.address(end, 8).address(end, 0).op(Op::Load8).op(Op::Add);
        for &(statement, _) in &self.program.statements {
            if let Statement::Space(pointer, size) = statement {
                out.copy(0).address(self.program.data_label(pointer), 0).op(Op::Store8);
                self.push(out, size, 0);
                out.compute(Operator::Add);
            }
        }
    }

    /// Stores the data that depends on where the program was loaded.
    fn fill_data(&self, out: &mut Emitter) {
        for (index, data) in self.program.data.iter().enumerate() {
            let store = match data.width {
                1 => Op::Store1,
                2 => Op::Store2,
                4 => Op::Store4,
                _ => Op::Store8,
            };
            for &(offset, value) in data
                .expressions
                .iter()
                .filter(|(_, id)| self.facts[*id].base_coefficient != Some(0))
            {
                for offset in self.repeated(index, offset) {
                    self.push(out, value, 0);
                    out.address(self.program.data_label(index), offset as u64).op(store);
                }
            }
        }
    }
}
