//! A region as a Cranelift function.
//!
//! Every region takes `pc`, `sp`, the steps left and the memory's address, and returns the first
//! three.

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
use crate::ir::{Block, End, Region, Statement, Test, Value};
use crate::runtime::Links;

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
    pub id: u32,
    pub memory: clif::Value,
    pub regions: SigRef,
    pub blocks: Vec<clif::Block>,
    pub exits: Vec<Option<clif::Block>>,
    /// Takes the three results.
    pub leave: clif::Block,
    /// Takes an exit's number and the fuel.
    pub side_exit: clif::Block,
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
                let (address, end) =
                    (self.value(address), self.cursor.ins().load(I64, HOST, marks, -8));
                let index = self.cursor.ins().umin(address, end);
                let pointer = self.cursor.ins().iadd(marks, index);
                let width = Type::int_with_byte_size(size as u16).expect("1, 2, 4 or 8 bytes");
                let marked = self.cursor.ins().load(width, GUEST, pointer, 0);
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
}
