//! The stubs that all compiled code shares, on x86-64.
//!
//! Calls between Rust and compiled code use the System V convention on every operating system.

use super::encoding::{
    Alu, ConditionCode, R8, R12, R13, R14, R15, RAX, RBP, RBX, RCX, RDI, RDX, RSI, RSP, Rm,
};
use super::{DETAIL, FRAME, FUEL, MEMORY, PC, RETURNED_PC, X64};
use crate::host::{Host, Register, Source};
use crate::layout::ExitReason;

const CALLEE_SAVED: [Register; 6] = [RBX, RBP, R12, R13, R14, R15];

impl X64 {
    pub(super) fn write_stubs(&mut self, helper: usize) {
        self.stubs.enter = self.write_enter();
        self.stubs.resume_caller = self.code.address();
        self.return_to(Source::Register(PC), -8);

        let leave = self.write_leave();
        let leave_for = |this: &mut Self, reason: ExitReason| {
            let address = this.code.address();
            if reason == ExitReason::Guard {
                for &register in Self::REGISTERS {
                    this.code.mov_to(8, Rm::Absolute(this.layout.register(register.0)), register);
                }
            }
            this.code.mov_constant(RAX, reason as u64);
            this.code.jump(leave);
            address
        };
        self.stubs.no_code = leave_for(self, ExitReason::NoCode);
        self.stubs.not_in_table = leave_for(self, ExitReason::NotInTable);
        self.stubs.guard_failed = leave_for(self, ExitReason::Guard);
        self.stubs.region_exit = leave_for(self, ExitReason::RegionExit);
        let returning = leave_for(self, ExitReason::Returning);

        self.stubs.unexpected_results = self.code.address();
        self.stubs.interpreted_caller = self.code.address();
        self.move_to(PC, Source::Register(RETURNED_PC));
        self.stubs.unexpected_return = self.code.address();
        self.move_frame(8);
        self.code.test(8, FUEL, Rm::Register(FUEL));
        self.code.jump_if(ConditionCode::NEGATIVE, returning);
        self.jump_through_table(0);

        let again = self.code.address();
        self.code.call(self.stubs.unexpected_results);
        self.stubs.no_caller = self.code.address();
        self.code.jump(again);
        self.stubs.helper = self.write_helper_call(helper);
    }

    fn write_enter(&mut self) -> usize {
        let (address, layout) = (self.code.address(), self.layout);
        CALLEE_SAVED.into_iter().for_each(|register| self.code.push(register));
        // A seventh word aligns the stack for the helper.
        self.code.push(RAX);
        self.code.mov_to(8, Rm::Absolute(layout.thread_sp()), RSP);
        self.move_to(RAX, Source::Register(RDI));
        for (register, field) in [
            (RSP, layout.jit_sp()),
            (RBP, layout.register(RBP.0)),
            (MEMORY, layout.memory()),
            (PC, layout.pc()),
            (FRAME, layout.frame()),
            (FUEL, layout.fuel()),
        ] {
            self.code.mov_from(8, register, Rm::Absolute(field));
        }
        self.code.jump_to(Rm::Register(RAX));
        address
    }

    /// Writes the return to Rust, which expects the exit reason in `rax`.
    fn write_leave(&mut self) -> usize {
        let (address, layout) = (self.code.address(), self.layout);
        for (register, field) in [
            (RAX, layout.reason()),
            (DETAIL, layout.detail()),
            (PC, layout.pc()),
            (FRAME, layout.frame()),
            (FUEL, layout.fuel()),
            (RSP, layout.jit_sp()),
            // A region that is waiting for a call to return needs its frame pointer back.
            (RBP, layout.register(RBP.0)),
        ] {
            self.code.mov_to(8, Rm::Absolute(field), register);
        }
        self.code.mov_from(8, RSP, Rm::Absolute(layout.thread_sp()));
        self.code.alu_immediate(8, Alu::Add, Rm::Register(RSP), 8);
        CALLEE_SAVED.into_iter().rev().for_each(|register| self.code.pop(register));
        self.code.ret();
        address
    }

    /// Writes the stub that calls the helper with `rdi`, `rsi`, `rdx` and the helper's environment.
    fn write_helper_call(&mut self, helper: usize) -> usize {
        const _: () = assert!(PC.0 == RDI.0 && FRAME.0 == RSI.0 && FUEL.0 == RDX.0);
        let (address, layout) = (self.code.address(), self.layout);
        self.code.mov_to(8, Rm::Absolute(layout.jit_sp()), RSP);
        self.code.mov_from(8, RSP, Rm::Absolute(layout.thread_sp()));
        self.code.mov_from(8, RCX, Rm::Absolute(layout.helper_context()));
        self.code.mov_constant(R8, helper as u64);
        self.code.call_to(Rm::Register(R8));
        self.code.mov_from(8, RSP, Rm::Absolute(layout.jit_sp()));
        self.code.ret();
        address
    }
}
