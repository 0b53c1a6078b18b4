//! Lowers the ways into and out of a region: its entry, calls, jumps, returns and side exits.
//!
//! They follow the calling convention that `host` describes. By the time the Cranelift function
//! starts, the region's prologue has moved `frame` to its value at the root, and has put the guest
//! address of the entry in `pc`.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self as clif, BlockArg, ExceptionTableData, ExtFuncData, ExternalName, FuncRef, InstBuilder,
    UserExternalName,
};

use super::lower::{GUEST, HOST, Lowering, new_block, signature};
use super::{Callee, REFUSED};
use crate::host::{Host, Native, Returned};
use crate::ir::{Statement, Transfer, Value};
use crate::layout::TABLE_ENTRIES;

/// Code that is about to be called or jumped to.
#[derive(Clone, Copy)]
pub(super) enum Destination {
    Direct(FuncRef),
    /// A host address that was loaded from the lookup table.
    Computed(clif::Value),
}

impl Lowering<'_> {
    /// Emits the checks on entry. If one fails, the region leaves with [`REFUSED`].
    pub(super) fn check_preconditions(&mut self, pc: clif::Value, steps: clif::Value) {
        let preconditions = &self.region.preconditions;
        let refuse = new_block(&mut self.cursor, 0, true);
        let (lowest, highest) = (*preconditions.sp.start() as i64, *preconditions.sp.end() as i64);
        let sp = self.sp();
        let above = self.cursor.ins().iadd_imm_s(sp, -lowest);
        let in_zone =
            self.cursor.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, above, highest - lowest);
        self.continue_if(in_zone, refuse, &[]);
        let fuel = self.cursor.ins().iadd_imm_s(steps, -preconditions.steps);
        let has_fuel = self.cursor.ins().icmp_imm_s(IntCC::SignedGreaterThan, fuel, 0);
        self.continue_if(has_fuel, refuse, &[]);
        let mut statements = self.region.blocks.iter().flat_map(|block| &block.body);
        if statements.any(|statement| matches!(statement, Statement::Call { .. })) {
            let limit = self.load_shared(self.layout.stack_limit());
            let host_sp = self.cursor.ins().get_stack_pointer(I64);
            let has_room = self.cursor.ins().icmp(IntCC::UnsignedGreaterThan, host_sp, limit);
            self.continue_if(has_room, refuse, &[]);
        }
        self.cursor.ins().jump(self.blocks[0], &[fuel.into(), pc.into()]);

        self.cursor.goto_bottom(refuse);
        let number = self.exit_number(REFUSED);
        self.leave(pc, steps, number);
    }

    pub(super) fn load_shared(&mut self, address: usize) -> clif::Value {
        let address = self.constant(address as u64);
        self.cursor.ins().load(I64, HOST, address, 0)
    }

    /// Declares `callee` as a function with this many arguments and with the results of a region.
    pub(super) fn import(&mut self, callee: Callee, arguments: usize) -> FuncRef {
        if let Some(&known) = self.imports.get(&callee) {
            return known;
        }
        let function = &mut *self.cursor.func;
        let name = UserExternalName::new(0, self.callees.len() as u32);
        let name = ExternalName::User(function.declare_imported_user_function(name));
        let signature = function.import_signature(signature(arguments));
        let data = ExtFuncData { name, signature, colocated: true, patchable: false };
        self.callees.push(callee);
        *self.imports.entry(callee).or_insert(function.import_function(data))
    }

    /// Returns the code for `to.pc` and the arguments to pass it. A miss in the lookup table
    /// reports `site`.
    fn destination(&mut self, to: Transfer, site: u64) -> (Destination, Vec<clif::Value>) {
        let (frame, fuel) = (self.frame_at(to.sp, 0), self.value(to.steps_left));
        if let Some(pc) = self.region.values.as_constant(to.pc) {
            let callee = self.import(Callee::Guest(pc), 3);
            return (Destination::Direct(callee), vec![self.constant(0), frame, fuel]);
        }
        let pc = self.value(to.pc);
        let index = self.cursor.ins().band_imm_u(pc, TABLE_ENTRIES as i64 - 1);
        let offset = self.cursor.ins().ishl_imm_u(index, 3);
        let entry = self.cursor.ins().iadd_imm_s(offset, self.layout.table() as i64);
        let code = self.cursor.ins().load(I64, HOST, entry, 0);
        (Destination::Computed(code), vec![pc, frame, fuel, self.constant(site)])
    }

    /// The host address that is `by` bytes from the guest address `sp`.
    fn frame_at(&mut self, sp: Value, by: i64) -> clif::Value {
        let (base, offset) = match self.region.values.as_stack(sp) {
            Some(offset) => (self.frame, offset.wrapping_add(by)),
            None => {
                let (sp, memory) = (self.value(sp), self.memory());
                (self.cursor.ins().iadd(memory, sp), by)
            }
        };
        if offset == 0 { base } else { self.cursor.ins().iadd_imm_s(base, offset) }
    }

    pub(super) fn lower_chain(&mut self, to: Transfer) {
        match self.destination(to, to.site) {
            (Destination::Direct(callee), arguments) => {
                self.cursor.ins().return_call(callee, &arguments)
            }
            (Destination::Computed(code), arguments) => {
                self.cursor.ins().return_call_indirect(self.table_signature, code, &arguments)
            }
        };
    }

    pub(super) fn lower_return(&mut self, to: Transfer) {
        let (pc, frame, fuel) =
            (self.value(to.pc), self.frame_at(to.sp, -8), self.value(to.steps_left));
        let results = Native::RESULTS.iter().map(|result| match result {
            Returned::Pc => pc,
            Returned::Frame => frame,
            Returned::Fuel => fuel,
        });
        self.cursor.ins().return_(&results.collect::<Vec<_>>());
    }

    /// Emits a call that continues in `next`, whose parameters get the results with these indices.
    ///
    /// Traces preserve no registers. Cranelift assumes that of a callee only if the call may throw,
    /// so every call is a `try_call`, though none ever throws.
    pub(super) fn call_then(
        &mut self,
        to: Destination,
        arguments: &[clif::Value],
        next: clif::Block,
        results: &[usize],
    ) {
        self.memory = None;
        let dfg = &mut self.cursor.func.dfg;
        let signature = match to {
            Destination::Direct(callee) => dfg.ext_funcs[callee].signature,
            Destination::Computed(_) => self.table_signature,
        };
        let results: Vec<_> = results.iter().map(|&it| BlockArg::TryCallRet(it as u32)).collect();
        let next = dfg.block_call(next, &results);
        let table = dfg.exception_tables.push(ExceptionTableData::new(signature, next, []));
        match to {
            Destination::Direct(callee) => self.cursor.ins().try_call(callee, arguments, table),
            Destination::Computed(code) => {
                self.cursor.ins().try_call_indirect(code, arguments, table)
            }
        };
    }

    /// Emits a guest call and the check of its return. Returns the steps left afterwards.
    pub(super) fn lower_call(&mut self, to: Transfer, returns_to: u64) -> clif::Value {
        let results = [Returned::Pc, Returned::Frame, Returned::Fuel]
            .map(|wanted| Native::RESULTS.iter().position(|&it| it == wanted).expect("a result"));
        let (callee, arguments) = self.destination(to, to.site);
        let (returned, unexpected) = (self.next_block(3), new_block(&mut self.cursor, 0, true));
        self.call_then(callee, &arguments, returned, &results);

        self.cursor.goto_bottom(returned);
        let &[pc, frame, fuel] = self.cursor.func.dfg.block_params(returned) else {
            unreachable!("three parameters")
        };
        let has_returned = self.cursor.ins().icmp_imm_s(IntCC::Equal, pc, returns_to as i64);
        self.continue_if(has_returned, unexpected, &[]);
        let expected = self.frame_at(to.sp, 0);
        let is_balanced = self.cursor.ins().icmp(IntCC::Equal, frame, expected);
        self.continue_if(is_balanced, unexpected, &[]);

        // A return with another address or stack pointer is treated as a jump within the callee.
        // The stub continues there, and this frame keeps waiting for the real return.
        let position = self.cursor.position();
        self.cursor.goto_bottom(unexpected);
        let stub = self.import(Callee::Stub(self.stubs.unexpected_return), 3);
        self.call_then(Destination::Direct(stub), &[pc, frame, fuel], returned, &results);
        self.cursor.set_position(position);
        fuel
    }

    /// Returns the block for a side exit, and lowers it on first use. Values that it computes are
    /// not available to the main path.
    pub(super) fn exit_block(&mut self, exit: usize) -> clif::Block {
        if let Some(block) = self.exits[exit] {
            return block;
        }
        let (position, known) = (self.cursor.position(), self.defined.len());
        let block = new_block(&mut self.cursor, 0, true);
        self.cursor.goto_bottom(block);
        let memory = self.memory.take();
        self.lower_exit(exit);
        self.memory = memory;
        for value in self.defined.drain(known..) {
            self.computed[value.index()].pop();
        }
        self.cursor.set_position(position);
        *self.exits[exit].insert(block)
    }

    fn exit_number(&mut self, exit: u32) -> clif::Value {
        self.constant(self.id.to_detail(exit))
    }

    pub(super) fn lower_exit(&mut self, exit: usize) {
        for &(offset, value) in &self.region.exits[exit].stores {
            let value = self.value(value);
            self.cursor.ins().store(GUEST, value, self.frame, offset);
        }
        let (number, fuel) =
            (self.exit_number(exit as u32), self.value(self.region.exits[exit].fuel));
        self.cursor.ins().jump(self.side_exit, &[number.into(), fuel.into()]);
    }

    pub(super) fn lower_side_exit(&mut self) {
        self.cursor.goto_bottom(self.side_exit);
        let &[number, fuel] = self.cursor.func.dfg.block_params(self.side_exit) else {
            unreachable!("two parameters")
        };
        self.leave(number, fuel, number);
    }

    /// Returns to the dispatcher by a tail call, so that the JIT's stack is as the region's caller
    /// left it.
    fn leave(&mut self, pc: clif::Value, fuel: clif::Value, number: clif::Value) {
        let stub = self.import(Callee::Stub(self.stubs.region_exit), 4);
        self.cursor.ins().return_call(stub, &[pc, self.frame, fuel, number]);
    }
}
