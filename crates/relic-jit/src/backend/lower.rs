//! Builds the Cranelift function for a region, block by block.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self as clif, AbiParam, BlockArg, Endianness, FuncRef, Function, InstBuilder, MemFlagsData,
    SigRef, Signature, Type,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

use super::schedule::Schedule;
use super::{Callee, Linkage};
use crate::host::{Host, Native, Stubs};
use crate::ir::{Block, End, Region, Statement, Test, Value};
use crate::layout::{Layout, RegionId};

/// The flags for guest memory: little-endian, of any alignment, and kept in bounds by the guards.
pub(super) const GUEST: MemFlagsData =
    MemFlagsData::new().with_notrap().with_endianness(Endianness::Little);
/// The flags for the runtime's own data, which is aligned and always mapped.
pub(super) const HOST: MemFlagsData = MemFlagsData::trusted();

/// The signature of compiled code. Its parameters are the first so many of `pc`, `frame`, `fuel`
/// and the `detail` for the dispatcher.
pub(super) fn signature(parameters: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature {
        params: words(parameters),
        returns: words(Native::RESULTS.len()),
        call_conv: CallConv::Tail,
    }
}

/// The state of lowering one region.
pub(super) struct Lowering<'a> {
    pub region: &'a Region,
    pub schedule: Schedule,
    pub cursor: FuncCursor<'a>,
    pub layout: Layout,
    pub stubs: Stubs,
    pub id: RegionId,
    /// The host address of the guest's stack pointer at the root.
    pub frame: clif::Value,
    /// The host address of guest memory, if it has been read since the start of the block or the
    /// last call.
    pub memory: Option<clif::Value>,
    /// The block of the region that is being lowered.
    pub block: usize,
    /// For each value, the blocks in which it has been computed, with the result in each.
    pub computed: Vec<Vec<(usize, clif::Value)>>,
    /// The values in the order that they were added to `computed`, so that those of a side exit can
    /// be removed again.
    pub defined: Vec<Value>,
    /// The signature of code that is found through the lookup table.
    pub table_signature: SigRef,
    /// The targets of direct branches, by the index in their external names.
    pub callees: Vec<Callee>,
    pub imports: FxHashMap<Callee, FuncRef>,
    /// The Cranelift block for each block of the region.
    pub blocks: Vec<clif::Block>,
    /// The Cranelift block for each side exit that has been lowered.
    pub exits: Vec<Option<clif::Block>>,
    /// The block that all side exits end in. Its parameters are the exit's `detail` and the fuel.
    pub side_exit: clif::Block,
}

/// Fills in `function`, and returns the callees that its external names stand for.
pub fn lower(
    region: &Region,
    Linkage { layout, stubs, id }: Linkage,
    function: &mut Function,
) -> Vec<Callee> {
    function.signature = signature(3);
    let table_signature = function.import_signature(signature(4));
    let mut cursor = FuncCursor::new(function);
    let entry = new_block(&mut cursor, 3, false);
    let blocks = region
        .blocks
        .iter()
        .map(|it| new_block(&mut cursor, it.parameters.len(), it.is_rare))
        .collect();
    let side_exit = new_block(&mut cursor, 2, true);
    let &[pc, frame, steps] = cursor.func.dfg.block_params(entry) else {
        unreachable!("three parameters")
    };
    let mut lowering = Lowering {
        region,
        schedule: Schedule::of(region),
        cursor,
        layout,
        stubs,
        id,
        frame,
        memory: None,
        block: 0,
        computed: vec![Vec::new(); region.values.len()],
        defined: Vec::new(),
        table_signature,
        callees: Vec::new(),
        imports: FxHashMap::default(),
        blocks,
        exits: vec![None; region.exits.len()],
        side_exit,
    };
    lowering.cursor.goto_bottom(entry);
    lowering.check_preconditions(pc, steps);
    for (index, block) in region.blocks.iter().enumerate() {
        lowering.lower_block(index, block);
    }
    lowering.lower_side_exit();
    lowering.callees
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
    /// Adds a block to continue in, which is cold if the current one is.
    pub(super) fn next_block(&mut self, parameters: usize) -> clif::Block {
        let current = self.cursor.current_block().expect("a block is open");
        let is_cold = self.cursor.func.layout.is_cold(current);
        new_block(&mut self.cursor, parameters, is_cold)
    }

    /// The host address of guest memory. Cranelift copies it out of its register, so one copy
    /// serves a block.
    pub(super) fn memory(&mut self) -> clif::Value {
        *self.memory.get_or_insert_with(|| self.cursor.ins().get_pinned_reg(I64))
    }

    /// The guest's stack pointer at the root.
    pub(super) fn sp(&mut self) -> clif::Value {
        let memory = self.memory();
        self.cursor.ins().isub(self.frame, memory)
    }

    /// Continues in a new block if `holds`, and otherwise branches to `target`.
    pub(super) fn continue_if(
        &mut self,
        holds: clif::Value,
        target: clif::Block,
        arguments: &[clif::Value],
    ) {
        let next = self.next_block(0);
        let arguments: Vec<_> = arguments.iter().map(|&it| BlockArg::Value(it)).collect();
        self.cursor.ins().brif(holds, next, &[], target, &arguments);
        self.cursor.goto_bottom(next);
    }

    fn lower_block(&mut self, index: usize, block: &Block) {
        (self.block, self.memory) = (index, None);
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
            End::Chain(to) => self.lower_chain(to),
            End::Return(to) => self.lower_return(to),
        }
    }

    fn lower_statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Compute(value) if self.schedule.is_on_main_path(value) => {
                _ = self.value(value)
            }
            Statement::Compute(_) => {}
            Statement::Load { result, address, size } => {
                let (pointer, offset) = self.pointer(address);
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
                let (value, (pointer, offset)) = (self.value(value), self.pointer(address));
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
                self.continue_if(passes, exit, &[]);
            }
            Statement::Device { op, ref operands, result, exit } => {
                let operands: Vec<_> = operands.iter().map(|&it| self.value(it)).collect();
                let exit = self.exit_block(exit);
                let pushed = self.lower_device(op, &operands, exit);
                self.define(result, pushed);
            }
            Statement::CountFloatCall { routine, exit } => {
                let exit = self.exit_block(exit);
                self.count_float_call(routine, exit);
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
                // The index is clamped, so all stores above the code read the same few zero
                // entries. That keeps the rest of the map out of the host's caches and page tables.
                let (address, shared) = (self.value(address), self.constant(self.layout.0 as u64));
                let [end, map] = [self.layout.code_end(), self.layout.code_map()].map(|field| {
                    self.cursor.ins().load(I64, HOST, shared, (field - self.layout.0) as i32)
                });
                let index = self.cursor.ins().umin(address, end);
                let pointer = self.cursor.ins().iadd(map, index);
                let width = Type::int_with_byte_size(size as u16).expect("1, 2, 4 or 8 bytes");
                let counts = self.cursor.ins().load(width, GUEST, pointer, 0);
                self.cursor.ins().icmp_imm_u(IntCC::Equal, counts, 0)
            }
            Test::PastCode(address) => {
                let (address, end) =
                    (self.value(address), self.load_shared(self.layout.code_end()));
                self.cursor.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, address, end)
            }
            Test::Fuel(fuel) => {
                let fuel = self.value(fuel);
                self.cursor.ins().icmp_imm_s(IntCC::SignedGreaterThan, fuel, 0)
            }
        }
    }

    /// Converts a guest address to a host address, as a register and an offset that suit the host's
    /// addressing modes.
    fn pointer(&mut self, address: Value) -> (clif::Value, i32) {
        if let Some(Ok(offset)) = self.region.values.as_stack(address).map(i32::try_from) {
            return (self.frame, offset);
        }
        if let Some(Ok(offset)) = self.region.values.as_constant(address).map(i32::try_from) {
            return (self.memory(), offset);
        }
        let (index, offset) = self.region.values.as_sum(address);
        let (index, offset) =
            i32::try_from(offset as i64).map_or((address, 0), |offset| (index, offset));
        let (index, memory) = (self.value(index), self.memory());
        (self.cursor.ins().iadd(memory, index), offset)
    }
}
