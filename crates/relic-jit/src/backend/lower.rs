//! A region as a Cranelift function.
//!
//! Every region takes `pc`, `sp`, the steps left and the memory's address, and returns the first
//! three. Regions reach each other through one table, by call or tail call. Each checks on entry
//! that it is the one that was meant and that its needs are met, and otherwise returns at once.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self as clif, AbiParam, BlockArg, Endianness, Function, InstBuilder, MemFlagsData, SigRef,
    Signature, Type,
};
use cranelift_codegen::isa::CallConv;

use super::Job;
use super::schedule::Schedule;
use crate::ir::{Block, End, Region, Statement, Test, Transfer, Value};
use crate::runtime::{Links, SIDE_EXIT, TABLE_ENTRIES, exit_number};

/// Guest memory: in bounds by our own checks, little-endian and of any alignment.
pub(super) const GUEST: MemFlagsData =
    MemFlagsData::new().with_notrap().with_endianness(Endianness::Little);
pub(super) const HOST: MemFlagsData = MemFlagsData::trusted();

pub(super) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv: convention }
}

pub(super) fn region_signature() -> Signature {
    signature(CallConv::Tail, 4, 3)
}

pub(super) struct Lowering<'a> {
    pub region: &'a Region,
    pub schedule: Schedule,
    pub cursor: FuncCursor<'a>,
    pub links: Links,
    pub host_convention: CallConv,
    pub sp: clif::Value,
    /// The block of the region that is being lowered.
    pub block: usize,
    /// For each value, where it has been computed.
    pub computed: Vec<Vec<(usize, clif::Value)>>,
    /// The values in `computed`, in order, so that a side exit's can be taken back.
    pub defined: Vec<Value>,
    id: u32,
    memory: clif::Value,
    regions: SigRef,
    blocks: Vec<clif::Block>,
    exits: Vec<Option<clif::Block>>,
    /// Takes the three results.
    leave: clif::Block,
    /// Takes an exit's number and the fuel.
    side_exit: clif::Block,
}

pub fn lower(job: &Job, host_convention: CallConv, function: &mut Function) {
    let Job { ref region, id, links, .. } = *job;
    function.signature = region_signature();
    let regions = function.import_signature(region_signature());
    let mut cursor = FuncCursor::new(function);
    let entry = new_block(&mut cursor, 4, false);
    let blocks = region
        .blocks
        .iter()
        .map(|it| new_block(&mut cursor, it.parameters.len(), it.is_rare))
        .collect();
    let (leave, side_exit) = (new_block(&mut cursor, 3, true), new_block(&mut cursor, 2, true));
    let &[pc, sp, steps, memory] = cursor.func.dfg.block_params(entry) else {
        unreachable!("four parameters")
    };
    let mut lowering = Lowering {
        region,
        schedule: Schedule::of(region),
        cursor,
        links,
        host_convention,
        sp,
        block: 0,
        computed: vec![Vec::new(); region.values.len()],
        defined: Vec::new(),
        id,
        memory,
        regions,
        blocks,
        exits: vec![None; region.exits.len()],
        leave,
        side_exit,
    };
    lowering.cursor.goto_bottom(entry);
    lowering.check_needs(pc, steps);
    for (index, block) in region.blocks.iter().enumerate() {
        lowering.lower_block(index, block);
    }
    lowering.lower_ways_out();
}

pub(super) fn new_block(cursor: &mut FuncCursor, parameters: usize, is_cold: bool) -> clif::Block {
    let block = cursor.func.dfg.make_block();
    cursor.func.layout.append_block(block);
    for _ in 0..parameters {
        cursor.func.dfg.append_block_param(block, I64);
    }
    if is_cold {
        cursor.func.layout.set_cold(block);
    }
    block
}

impl Lowering<'_> {
    /// Goes on if `holds`, and otherwise to `target`.
    pub(super) fn unless(
        &mut self,
        holds: clif::Value,
        target: clif::Block,
        arguments: &[clif::Value],
    ) {
        let current = self.cursor.current_block().expect("a block is open");
        let is_cold = self.cursor.func.layout.is_cold(current);
        let next = new_block(&mut self.cursor, 0, is_cold);
        let arguments: Vec<_> = arguments.iter().map(|&it| BlockArg::Value(it)).collect();
        self.cursor.ins().brif(holds, next, &[], target, &arguments);
        self.cursor.goto_bottom(next);
    }

    fn check_needs(&mut self, pc: clif::Value, steps: clif::Value) {
        let (needs, unchanged) = (&self.region.needs, [pc, self.sp, steps]);
        let refuse = new_block(&mut self.cursor, 0, true);
        let is_root = self.cursor.ins().icmp_imm_s(IntCC::Equal, pc, self.region.root as i64);
        self.unless(is_root, refuse, &[]);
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
        self.cursor.ins().jump(self.blocks[0], &[fuel.into()]);
        self.cursor.goto_bottom(refuse);
        self.cursor.ins().jump(self.leave, &unchanged.map(BlockArg::Value));
    }

    fn has_fuel(&mut self, fuel: clif::Value, heeds_pause: bool) -> clif::Value {
        if !heeds_pause {
            return self.cursor.ins().icmp_imm_s(IntCC::SignedGreaterThan, fuel, 0);
        }
        let pause = self.constant(self.links.pause);
        let least = self.cursor.ins().atomic_load(I64, HOST, pause);
        self.cursor.ins().icmp(IntCC::SignedGreaterThan, fuel, least)
    }

    fn lower_ways_out(&mut self) {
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

    fn lower_block(&mut self, index: usize, block: &Block) {
        self.block = index;
        self.cursor.goto_bottom(self.blocks[index]);
        for (position, &parameter) in block.parameters.iter().enumerate() {
            self.define(parameter, self.cursor.func.dfg.block_params(self.blocks[index])[position]);
        }
        block.body.iter().for_each(|statement| self.lower_statement(statement));
        match block.end {
            End::Goto(target, ref arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|&it| BlockArg::Value(self.value(it))).collect();
                self.cursor.ins().jump(self.blocks[target], &arguments);
            }
            End::Branch(condition, then, otherwise) => {
                // Cranelift lays a branch's second target out first.
                let fails = self.condition(condition.negated());
                self.cursor.ins().brif(fails, self.blocks[otherwise], &[], self.blocks[then], &[]);
            }
            End::Exit(exit) => self.lower_exit(exit),
            End::Chain(to) => {
                let (code, arguments) = self.look_up(to);
                self.cursor.ins().return_call_indirect(self.regions, code, &arguments);
            }
            End::Return(to) => {
                let results = [to.pc, to.sp, to.steps_left].map(|it| self.value(it));
                self.cursor.ins().return_(&results);
            }
        }
    }

    fn lower_statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Compute(value) if self.schedule.is_on_main_path(value) => {
                _ = self.value(value)
            }
            Statement::Compute(_) => {}
            Statement::Load { result, address, size } => {
                let (pointer, offset) = self.pointer(self.memory, address);
                let ins = self.cursor.ins();
                let loaded = match size {
                    1 => ins.uload8(I64, GUEST, pointer, offset),
                    2 => ins.uload16(I64, GUEST, pointer, offset),
                    4 => ins.uload32(GUEST, pointer, offset),
                    _ => ins.load(I64, GUEST, pointer, offset),
                };
                self.define(result, loaded);
            }
            Statement::Store { address, size, value } => {
                let (value, (pointer, offset)) =
                    (self.value(value), self.pointer(self.memory, address));
                let ins = self.cursor.ins();
                match size {
                    1 => ins.istore8(GUEST, value, pointer, offset),
                    2 => ins.istore16(GUEST, value, pointer, offset),
                    4 => ins.istore32(GUEST, value, pointer, offset),
                    _ => ins.store(GUEST, value, pointer, offset),
                };
            }
            Statement::Guard { test, exit } => {
                let exit = self.exit_block(exit);
                let passes = self.lower_test(test);
                self.unless(passes, exit, &[]);
            }
            Statement::Device { op, ref operands, result, exit } => {
                let operands: Vec<_> = operands.iter().map(|&it| self.value(it)).collect();
                let exit = self.exit_block(exit);
                let given = self.lower_device(op, &operands, exit);
                self.define(result, given);
            }
            Statement::Call { to, returns_to, result } => {
                let steps_left = self.lower_call(to, returns_to);
                self.define(result, steps_left);
            }
        }
    }

    fn lower_test(&mut self, test: Test) -> clif::Value {
        match test {
            Test::Holds(condition) => self.condition(condition),
            Test::Writable { address, size } => {
                let marks = self.constant(self.links.marks);
                let (pointer, offset) = self.pointer(marks, address);
                let width = Type::int_with_byte_size(size as u16).expect("1, 2, 4 or 8 bytes");
                let marked = self.cursor.ins().load(width, GUEST, pointer, offset);
                self.cursor.ins().icmp_imm_u(IntCC::Equal, marked, 0)
            }
            Test::Fuel { fuel, heeds_pause } => {
                let fuel = self.value(fuel);
                self.has_fuel(fuel, heeds_pause)
            }
        }
    }

    /// `base + address`, as a register and an offset for the host's addressing modes.
    fn pointer(&mut self, base: clif::Value, address: Value) -> (clif::Value, i32) {
        if let Some(Ok(offset)) = self.region.values.as_constant(address).map(i32::try_from) {
            return (base, offset);
        }
        let (index, offset) = self.region.values.as_sum(address);
        let (index, offset) =
            i32::try_from(offset as i64).map_or((address, 0), |offset| (index, offset));
        let index = self.value(index);
        (self.cursor.ins().iadd(base, index), offset)
    }

    /// The code that the table has for `to.pc`, and the arguments for it.
    fn look_up(&mut self, to: Transfer) -> (clif::Value, [clif::Value; 4]) {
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
    fn lower_call(&mut self, to: Transfer, returns_to: u64) -> clif::Value {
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

    fn exit_block(&mut self, exit: usize) -> clif::Block {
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

    fn lower_exit(&mut self, exit: usize) {
        let stack = self.cursor.ins().iadd(self.memory, self.sp);
        for &(offset, value) in &self.region.exits[exit].stores {
            let value = self.value(value);
            self.cursor.ins().store(GUEST, value, stack, offset);
        }
        let (number, fuel) =
            (self.constant(exit_number(self.id, exit)), self.value(self.region.exits[exit].fuel));
        self.cursor.ins().jump(self.side_exit, &[number.into(), fuel.into()]);
    }
}
