//! The stubs that all compiled code shares, on 64-bit Arm.
//!
//! While compiled code runs, the innermost return address is in the link register. It is pushed on
//! the way out, so the dispatcher finds it on the JIT's stack with all the others.

use super::encoding::{ConditionCode, Direction, FP, Immediate, LR, SP, ZR};
use super::{Arm64, DETAIL, FRAME, FUEL, MEMORY, PC, SCRATCH};
use crate::host::{Host, Register, Source};
use crate::layout::ExitReason;

/// The first of each pair of callee-saved registers, starting with the frame pointer and the link
/// register.
const CALLEE_SAVED: [u8; 6] = [29, 19, 21, 23, 25, 27];
/// The same for vector registers. Regions may use these, and do not preserve them.
const CALLEE_SAVED_VECTORS: [u32; 4] = [8, 10, 12, 14];

fn pair(first: u8) -> [Register; 2] {
    [Register(first), Register(first + 1)]
}

impl Arm64 {
    pub(super) fn write_stubs(&mut self, helper: usize) {
        self.stubs.enter = self.write_enter();
        self.stubs.resume_caller = self.code.address();
        self.return_to(Source::Register(PC), -8);

        let leave = self.write_leave();
        let leave_for = |this: &mut Self, reason: ExitReason| {
            let address = this.code.address();
            if reason == ExitReason::Guard {
                for &register in Self::REGISTERS {
                    this.shared(Direction::Store, register, this.layout.register(register.0));
                }
            }
            this.code.mov_constant(SCRATCH[0], reason as u64);
            this.code.jump(leave);
            address
        };
        self.stubs.no_code = leave_for(self, ExitReason::NoCode);
        self.stubs.not_in_table = leave_for(self, ExitReason::NotInTable);
        self.stubs.guard_failed = leave_for(self, ExitReason::Guard);
        self.stubs.region_exit = leave_for(self, ExitReason::RegionExit);
        let returning = leave_for(self, ExitReason::Returning);

        self.stubs.interpreted_caller = self.code.address();
        self.code.pop_pair([LR, SCRATCH[0]]);
        // Results come back in the registers in which arguments go.
        self.stubs.unexpected_results = self.code.address();
        self.stubs.unexpected_return = self.code.address();
        self.move_frame(8);
        self.code.compare_immediate(FUEL, 0, false);
        self.code.jump_if(ConditionCode::LESS, returning);
        self.jump_through_table(0);

        let again = self.code.address();
        self.code.call(self.stubs.unexpected_results);
        self.stubs.no_caller = self.code.address();
        self.code.jump(again);
        self.stubs.helper = self.write_helper_call(helper);
    }

    fn save_sp(&mut self, field: usize) {
        self.code.immediate(Immediate::Add, SCRATCH[0], SP, 0);
        self.shared(Direction::Store, SCRATCH[0], field);
    }

    fn load_sp(&mut self, field: usize) {
        self.shared(Direction::Load, SCRATCH[0], field);
        self.code.immediate(Immediate::Add, SP, SCRATCH[0], 0);
    }

    fn write_enter(&mut self) -> usize {
        let (address, layout) = (self.code.address(), self.layout);
        // The thread may have moved to this core since another one wrote the code.
        self.code.isb();
        CALLEE_SAVED.into_iter().for_each(|first| self.code.push_pair(pair(first)));
        CALLEE_SAVED_VECTORS.into_iter().for_each(|it| self.code.vector_pair(Direction::Store, it));
        self.save_sp(layout.thread_sp());
        self.load_sp(layout.jit_sp());
        self.code.pop_pair([LR, SCRATCH[0]]);
        for (register, field) in [
            (FP, layout.register(FP.0)),
            (MEMORY, layout.memory()),
            (PC, layout.pc()),
            (FRAME, layout.frame()),
            (FUEL, layout.fuel()),
        ] {
            self.shared(Direction::Load, register, field);
        }
        self.code.jump_to(Register(0));
        address
    }

    /// Writes the return to Rust, which expects the exit reason in the first scratch register.
    fn write_leave(&mut self) -> usize {
        let (address, layout) = (self.code.address(), self.layout);
        for (register, field) in [
            (SCRATCH[0], layout.reason()),
            (DETAIL, layout.detail()),
            (PC, layout.pc()),
            (FRAME, layout.frame()),
            (FUEL, layout.fuel()),
            (FP, layout.register(FP.0)),
        ] {
            self.shared(Direction::Store, register, field);
        }
        self.code.push_pair([LR, ZR]);
        self.save_sp(layout.jit_sp());
        self.load_sp(layout.thread_sp());
        CALLEE_SAVED_VECTORS
            .into_iter()
            .rev()
            .for_each(|it| self.code.vector_pair(Direction::Load, it));
        CALLEE_SAVED.into_iter().rev().for_each(|first| self.code.pop_pair(pair(first)));
        self.code.ret();
        address
    }

    /// Writes the stub that calls the helper with its own three arguments and the helper's
    /// environment.
    fn write_helper_call(&mut self, helper: usize) -> usize {
        let (address, layout) = (self.code.address(), self.layout);
        self.code.push_pair([LR, ZR]);
        self.save_sp(layout.jit_sp());
        self.load_sp(layout.thread_sp());
        for (to, from) in (0..).zip([PC, FRAME, FUEL]) {
            self.code.mov(Register(to), from);
        }
        self.shared(Direction::Load, Register(3), layout.helper_context());
        self.code.mov_constant(SCRATCH[0], helper as u64);
        self.code.call_to(SCRATCH[0]);
        self.code.mov(PC, Register(0));
        self.load_sp(layout.jit_sp());
        self.code.pop_pair([LR, SCRATCH[0]]);
        self.code.ret();
        address
    }
}
