//! The ways into and out of a region: its entry, calls and side exits.
//!
//! Regions reach each other through one table, by call or tail call. Each checks on entry that it
//! is the one that was meant and that its needs are met, and otherwise returns at once.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder};

use super::lower::{GUEST, HOST, Lowering, new_block};
use crate::ir::{End, SideEntry, Statement, Transfer};
use crate::runtime::{SIDE_EXIT, TABLE_ENTRIES, exit_number};

impl Lowering<'_> {
    pub(super) fn check_needs(&mut self, pc: clif::Value, steps: clif::Value) {
        let (needs, unchanged) = (&self.region.needs, [pc, self.sp, steps]);
        let refuse = new_block(&mut self.cursor, 0, true);
        self.find_entry(pc, refuse);
        let (lowest, highest) = (*needs.sp.start() as i64, *needs.sp.end() as i64);
        let above = self.cursor.ins().iadd_imm_s(self.sp, -lowest);
        let in_zone =
            self.cursor.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, above, highest - lowest);
        self.unless(in_zone, refuse, &[]);
        let fuel = self.cursor.ins().iadd_imm_s(steps, -needs.steps);
        let blocks = &self.region.blocks;
        let calls =
            blocks.iter().flat_map(|it| &it.body).any(|it| matches!(it, Statement::Call { .. }));
        // A run without end passes through a loop or through a region that leads to others.
        let leads_on = calls || blocks.iter().any(|block| matches!(block.end, End::Chain(_)));
        let has_fuel = self.has_fuel(fuel, leads_on);
        self.unless(has_fuel, refuse, &[]);
        if calls {
            // All state is in guest memory here, so a host stack that is full is simply unwound.
            let limit = self.constant(self.links.stack_limit());
            let limit = self.cursor.ins().load(I64, HOST, limit, 0);
            let host_sp = self.cursor.ins().get_stack_pointer(I64);
            let has_room = self.cursor.ins().icmp(IntCC::UnsignedGreaterThan, host_sp, limit);
            self.unless(has_room, refuse, &[]);
        }
        self.cursor.ins().jump(self.blocks[0], &[fuel.into(), pc.into()]);
        self.cursor.goto_bottom(refuse);
        self.cursor.ins().jump(self.leave, &unchanged.map(BlockArg::Value));
    }

    /// Makes `sp` the root's, whichever entry `pc` is. If it is none, goes to `refuse`.
    fn find_entry(&mut self, pc: clif::Value, refuse: clif::Block) {
        let found = new_block(&mut self.cursor, 1, false);
        let root = SideEntry { pc: self.region.root, offset: 0 };
        for entry in [&root].into_iter().chain(&self.region.side_entries) {
            let sp = match entry.offset {
                0 => self.sp,
                offset => self.cursor.ins().iadd_imm_s(self.sp, -i64::from(offset)),
            };
            let is_other = self.cursor.ins().icmp_imm_s(IntCC::NotEqual, pc, entry.pc as i64);
            let next = new_block(&mut self.cursor, 0, true);
            self.cursor.ins().brif(is_other, next, &[], found, &[sp.into()]);
            self.cursor.goto_bottom(next);
        }
        self.cursor.ins().jump(refuse, &[]);
        self.cursor.goto_bottom(found);
        self.sp = self.cursor.func.dfg.block_params(found)[0];
    }

    pub(super) fn has_fuel(&mut self, fuel: clif::Value, heeds_pause: bool) -> clif::Value {
        if !heeds_pause {
            return self.cursor.ins().icmp_imm_s(IntCC::SignedGreaterThan, fuel, 0);
        }
        let pause = self.constant(self.links.pause);
        let least = self.cursor.ins().atomic_load(I64, HOST, pause);
        self.cursor.ins().icmp(IntCC::SignedGreaterThan, fuel, least)
    }

    /// The code that the table has for `to.pc`, and the arguments for it.
    pub(super) fn look_up(&mut self, to: Transfer) -> (clif::Value, [clif::Value; 4]) {
        let [pc, sp, steps] = [to.pc, to.sp, to.steps_left].map(|it| self.value(it));
        let entry = match self.region.values.as_constant(to.pc) {
            Some(pc) => self.constant(self.links.table() + pc % TABLE_ENTRIES as u64 * 8),
            None => {
                let index = self.cursor.ins().band_imm_u(pc, TABLE_ENTRIES as i64 - 1);
                let offset = self.cursor.ins().ishl_imm_u(index, 3);
                self.cursor.ins().iadd_imm_s(offset, self.links.table() as i64)
            }
        };
        (self.cursor.ins().load(I64, HOST, entry, 0), [pc, sp, steps, self.memory])
    }

    /// Gives the steps left after the call.
    pub(super) fn lower_call(&mut self, to: Transfer, returns_to: u64) -> clif::Value {
        let (code, arguments) = self.look_up(to);
        let call = self.cursor.ins().call_indirect(self.regions, code, &arguments);
        let results = self.cursor.func.dfg.inst_results(call).to_vec();
        let has_returned =
            self.cursor.ins().icmp_imm_s(IntCC::Equal, results[0], returns_to as i64);
        self.unless(has_returned, self.leave, &results);
        let offset = self.region.values.as_stack(to.sp).expect("a call's stack pointer is known");
        let expected = self.cursor.ins().iadd_imm_s(self.sp, offset + 8);
        let is_balanced = self.cursor.ins().icmp(IntCC::Equal, results[1], expected);
        self.unless(is_balanced, self.leave, &results);
        results[2]
    }

    pub(super) fn exit_block(&mut self, exit: usize) -> clif::Block {
        if let Some(block) = self.exits[exit] {
            return block;
        }
        let (position, known) = (self.cursor.position(), self.defined.len());
        let block = new_block(&mut self.cursor, 0, true);
        self.cursor.goto_bottom(block);
        self.lower_exit(exit);
        for value in self.defined.drain(known..) {
            self.computed[value.index()].pop();
        }
        self.cursor.set_position(position);
        *self.exits[exit].insert(block)
    }

    pub(super) fn lower_exit(&mut self, exit: usize) {
        let stack = self.cursor.ins().iadd(self.memory, self.sp);
        for &(offset, value) in &self.region.exits[exit].stores {
            let value = self.value(value);
            self.cursor.ins().store(GUEST, value, stack, offset);
        }
        let (number, fuel) =
            (self.constant(exit_number(self.id, exit)), self.value(self.region.exits[exit].fuel));
        self.cursor.ins().jump(self.side_exit, &[number.into(), fuel.into()]);
    }

    pub(super) fn lower_ways_out(&mut self) {
        self.cursor.goto_bottom(self.side_exit);
        let &[number, fuel] = self.cursor.func.dfg.block_params(self.side_exit) else {
            unreachable!("two parameters")
        };
        let (exit, exit_sp) =
            (self.constant(self.links.exit()), self.constant(self.links.exit_sp()));
        self.cursor.ins().store(HOST, number, exit, 0);
        self.cursor.ins().store(HOST, self.sp, exit_sp, 0);
        let no_sp = self.constant(SIDE_EXIT);
        self.cursor.ins().jump(self.leave, &[no_sp, no_sp, fuel].map(BlockArg::Value));

        self.cursor.goto_bottom(self.leave);
        let results = self.cursor.func.dfg.block_params(self.leave).to_vec();
        self.cursor.ins().return_(&results);
    }
}
