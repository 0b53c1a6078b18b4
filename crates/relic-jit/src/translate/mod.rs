//! From a plan to the intermediate form, by running its blocks on a symbolic stack.
//!
//! Steps are counted as the translator goes, and paid for at run time only where paths meet. The
//! fuel is checked on entry, once round each loop and after each call, for enough to reach the next
//! check by any path. The interpreter takes the last few steps before a limit.

mod access;
mod edges;
mod entries;
mod float;
mod flow;
mod frame;
mod instruction;
mod join;

use std::ops::Range;

use rustc_hash::FxHashSet;

use self::flow::Flow;
use self::frame::Frame;
use self::join::Arrival;
use crate::ir::{Block, End, Exit, Needs, Region, SideEntry, Statement, Values};
use crate::plan::Plan;
use crate::stack_zone::StackZone;

/// Translations that assume constants round loops, before one is made that assumes none.
const ATTEMPTS_WITH_CONSTANTS: usize = 3;

/// Where a region will run.
pub struct Site<'a> {
    pub stack: &'a StackZone,
    pub memory_size: u64,
    /// Whether these bytes are free of compiled code, this region's included, and of watchpoints.
    pub is_writable: &'a dyn Fn(Range<u64>) -> bool,
}

struct Builder<'a> {
    site: &'a Site<'a>,
    flow: &'a Flow,
    /// No path from one check of the fuel to the next has more steps.
    margin: i64,
    values: Values,
    blocks: Vec<Block>,
    exits: Vec<Exit>,
    side_entries: Vec<SideEntry>,
    frame: Frame,
    arrivals: Vec<Vec<Arrival>>,
    loop_heads: Vec<Option<Frame>>,
    /// The offsets of all the stack bytes that are named.
    used: Range<i32>,
    globals: Vec<Range<u64>>,
    /// The address of the last instruction of the block that is being translated.
    site_of_jump: u64,
    /// Whether to decide branches and to keep constants round loops, which may take another try.
    assumes_constants: bool,
    /// Words that have turned out not to be constant round the loop at a node.
    varying: FxHashSet<(usize, i32)>,
}

pub fn translate(plan: &Plan, site: &Site) -> Region {
    let flow = Flow::of(plan);
    let mut varying = FxHashSet::default();
    for _ in 0..ATTEMPTS_WITH_CONSTANTS {
        let known = varying.len();
        let mut builder =
            Builder { varying, assumes_constants: true, ..Builder::new(plan, site, &flow) };
        builder.translate_nodes(plan);
        // Deciding a branch can leave a loop that is entered only from its middle.
        if builder.varying.len() == known && builder.arrivals.iter().all(Vec::is_empty) {
            return builder.into_region();
        }
        varying = builder.varying;
    }
    let mut builder = Builder::new(plan, site, &flow);
    builder.translate_nodes(plan);
    builder.into_region()
}

impl<'a> Builder<'a> {
    fn new(plan: &Plan, site: &'a Site, flow: &'a Flow) -> Self {
        let mut values = Values::default();
        let fuel = values.given(u64::MAX);
        let longest = plan.nodes.iter().map(|node| node.block.instructions.len()).max();
        let mut builder = Self {
            site,
            flow,
            margin: (plan.size + longest.unwrap_or(0)) as i64,
            values,
            blocks: Vec::new(),
            exits: Vec::new(),
            side_entries: Vec::new(),
            frame: Frame {
                block: 0,
                offset: 0,
                words: Vec::new(),
                fuel,
                owed: 0,
                checked: Vec::new(),
                past_code: Vec::new(),
            },
            arrivals: plan.nodes.iter().map(|_| Vec::new()).collect(),
            loop_heads: vec![None; plan.nodes.len()],
            used: 0..0,
            globals: Vec::new(),
            site_of_jump: 0,
            assumes_constants: false,
            varying: FxHashSet::default(),
        };
        builder.frame.owed = -builder.margin;
        builder.new_block();
        builder.blocks[0].parameters.push(fuel);

        builder
    }

    fn translate_nodes(&mut self, plan: &Plan) {
        let pc = self.values.given(u64::MAX);
        self.blocks[0].parameters.push(pc);
        let mut entries = self.open_side_entries(plan, pc);
        for &index in &self.flow.order {
            let (node, looping) = (&plan.nodes[index], &self.flow.loops[index]);
            let mut arrivals = std::mem::take(&mut self.arrivals[index]);
            if looping.is_none() || arrivals.is_empty() {
                arrivals.extend(entries[index].take().map(|frame| Arrival { frame, weight: 0.0 }));
            }
            if arrivals.is_empty() {
                continue;
            }
            self.frame = self.join(index, arrivals);
            if let Some(looping) = looping {
                let head = self.enter_loop(index, looping, self.frame.clone());
                if let Some(entry) = entries[index].take() {
                    self.enter_loop_from_side(entry, index, node.block.pc, &head);
                }
                self.loop_heads[index] = Some(head.clone());
                self.frame = head;
            }
            let mut operand = None;
            for instruction in &node.block.instructions {
                // The check comes late in the block, when the last turn's popped words are gone.
                if looping.is_some()
                    && instruction.decoded.next == node.block.next
                    && node.block.ends_by_popping()
                {
                    self.check_fuel(instruction.pc);
                }
                if let Some(call) = &node.block.float_call {
                    self.translate_float_call(call, instruction.pc);
                }
                operand = self.translate_instruction(instruction);
                self.frame.owed += i64::from(node.block.float_call.is_none());
            }
            if looping.is_some() && !node.block.ends_by_popping() {
                self.check_fuel(node.block.next);
            }
            self.leave(node, operand);
        }
    }

    fn into_region(self) -> Region {
        let needs = Needs {
            sp: self.site.stack.entry_range(self.used),
            steps: self.margin,
            zone: self.site.stack.bytes.clone(),
            globals: self.globals,
        };
        let Self { values, blocks, exits, side_entries, .. } = self;
        Region { side_entries, values, blocks, exits, needs }
    }

    fn new_block(&mut self) -> usize {
        let end = End::Goto(0, Vec::new());
        self.blocks.push(Block { parameters: Vec::new(), body: Vec::new(), end, is_rare: false });
        self.blocks.len() - 1
    }

    fn emit(&mut self, statement: Statement) {
        self.blocks[self.frame.block].body.push(statement);
    }

    fn finish_block(&mut self, end: End) {
        self.blocks[self.frame.block].end = end;
    }
}
