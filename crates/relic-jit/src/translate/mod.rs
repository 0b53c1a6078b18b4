//! The second pass of the optimising tier: it turns a plan into the intermediate form.
//!
//! The translator runs each block on a symbolic stack, in reverse postorder. A push only records a
//! value, and a pop takes it back, so most stack traffic disappears. But popped words stay in the
//! iVM's memory, where a pointer or a debugger can see them. So the last value of each word must be
//! in memory whenever control leaves the region, and before any access that might touch it.
//!
//! Steps are counted at compile time, and subtracted from the fuel only where paths meet or leave.
//! The fuel is checked on entry, once in each turn of a loop, and after each call. Each check
//! requires enough to reach the next one by any path, so a region never overruns a limit.
//!
//! | Module | Job |
//! |---|---|
//! | `flow` | Finds loops, and which stack words are live or dead, before translation starts. |
//! | `state` | Holds the symbolic stack of the current path. Read this first. |
//! | `instruction`, `access`, `float` | Translate the instructions of a block. |
//! | `edges` | Translates the end of a block. |
//! | `join` | Merges the states of paths that meet. |
//! | `entries` | Adds side entries. |

mod access;
mod edges;
mod entries;
mod float;
mod flow;
mod instruction;
mod join;
mod state;

use std::ops::Range;

use rustc_hash::FxHashSet;

use self::flow::Flow;
use self::join::Predecessor;
use self::state::PathState;
use crate::ir::{Block, End, Exit, Preconditions, Region, SideEntry, Statement, Values};
use crate::plan::Plan;
use crate::stack_zone::StackZone;

/// How often translation is tried on the assumption that constants stay constant in loops. Each
/// failure rules some out. After this many, a last translation assumes nothing, and cannot fail.
const ATTEMPTS_WITH_CONSTANTS: usize = 3;

/// What the translator knows about the memory that the region will run in.
pub struct GuestMemory<'a> {
    pub stack: &'a StackZone,
    pub memory_size: u64,
    /// Whether these bytes are believed to be unprotected. The dispatcher checks again before it
    /// installs the region.
    pub is_writable: &'a dyn Fn(Range<u64>) -> bool,
}

/// The state of one attempt to translate a plan.
struct Builder<'a> {
    memory: &'a GuestMemory<'a>,
    flow: &'a Flow,
    /// An upper bound on the steps from one fuel check to the next.
    fuel_margin: i64,
    values: Values,
    blocks: Vec<Block>,
    exits: Vec<Exit>,
    side_entries: Vec<SideEntry>,
    /// The state of the path that is being translated.
    state: PathState,
    /// For each node not yet translated, the paths that have reached it.
    predecessors: Vec<Vec<Predecessor>>,
    /// For each loop head that has been translated, the state that its back edges must match.
    loop_heads: Vec<Option<PathState>>,
    /// The offsets of all the stack bytes that the region uses, which must lie in the zone.
    stack_used: Range<i32>,
    /// The bytes below the stack that are written without a check.
    globals: Vec<Range<u64>>,
    /// The address of the last instruction of the block that is being translated.
    jump_site: u64,
    /// Whether to fold constant branches and to carry constants into loops. Either can make the
    /// attempt fail.
    assumes_constants: bool,
    /// The words, by loop head and offset, that were assumed constant but change in the loop.
    varying: FxHashSet<(usize, i32)>,
}

/// Translates `plan` into the intermediate form.
pub fn translate(plan: &Plan, memory: &GuestMemory) -> Region {
    let flow = Flow::of(plan);
    let mut varying = FxHashSet::default();
    for _ in 0..ATTEMPTS_WITH_CONSTANTS {
        let known = varying.len();
        let mut builder =
            Builder { varying, assumes_constants: true, ..Builder::new(plan, memory, &flow) };
        builder.translate_nodes(plan);
        // A folded branch can leave a loop that is entered only in its middle. Its head was then
        // skipped, and still has predecessors waiting.
        if builder.varying.len() == known && builder.predecessors.iter().all(Vec::is_empty) {
            return builder.into_region();
        }
        varying = builder.varying;
    }
    let mut builder = Builder::new(plan, memory, &flow);
    builder.translate_nodes(plan);
    builder.into_region()
}

impl<'a> Builder<'a> {
    fn new(plan: &Plan, memory: &'a GuestMemory, flow: &'a Flow) -> Self {
        let mut values = Values::default();
        let fuel = values.opaque(u64::MAX);
        let longest = plan.nodes.iter().map(|node| node.block.instructions.len()).max();
        let mut builder = Self {
            memory,
            flow,
            fuel_margin: (plan.size + longest.unwrap_or(0)) as i64,
            values,
            blocks: Vec::new(),
            exits: Vec::new(),
            side_entries: Vec::new(),
            state: PathState {
                block: 0,
                offset: 0,
                words: Vec::new(),
                fuel,
                pending_steps: 0,
                below_stack: Vec::new(),
                past_code: Vec::new(),
            },
            predecessors: plan.nodes.iter().map(|_| Vec::new()).collect(),
            loop_heads: vec![None; plan.nodes.len()],
            stack_used: 0..0,
            globals: Vec::new(),
            jump_site: 0,
            assumes_constants: false,
            varying: FxHashSet::default(),
        };
        builder.state.pending_steps = -builder.fuel_margin;
        builder.new_block();
        builder.blocks[0].parameters.push(fuel);

        builder
    }

    fn translate_nodes(&mut self, plan: &Plan) {
        let pc = self.values.opaque(u64::MAX);
        self.blocks[0].parameters.push(pc);
        let mut entries = self.open_side_entries(plan, pc);
        for &index in &self.flow.order {
            let (node, looping) = (&plan.nodes[index], &self.flow.loops[index]);
            let mut predecessors = std::mem::take(&mut self.predecessors[index]);
            if looping.is_none() || predecessors.is_empty() {
                predecessors
                    .extend(entries[index].take().map(|state| Predecessor { state, weight: 0.0 }));
            }
            if predecessors.is_empty() {
                continue;
            }
            self.state = self.join(index, predecessors);
            if let Some(looping) = looping {
                let head = self.enter_loop(index, looping, self.state.clone());
                if let Some(entry) = entries[index].take() {
                    self.enter_loop_from_side(entry, index, node.block.pc, &head);
                }
                self.loop_heads[index] = Some(head.clone());
                self.state = head;
            }
            let mut operand = None;
            for instruction in &node.block.instructions {
                // The fuel check comes as late in a loop's head as it can. By then the head has
                // overwritten the words that the previous turn popped, so those need not be kept
                // for the side exit.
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
                self.state.pending_steps += i64::from(node.block.float_call.is_none());
            }
            if looping.is_some() && !node.block.ends_by_popping() {
                self.check_fuel(node.block.next);
            }
            self.translate_edges(node, operand);
        }
    }

    fn into_region(self) -> Region {
        let preconditions = Preconditions {
            sp: self.memory.stack.entry_range(self.stack_used),
            steps: self.fuel_margin,
            zone: self.memory.stack.bytes.clone(),
            globals: self.globals,
        };
        let Self { values, blocks, exits, side_entries, .. } = self;
        Region { side_entries, values, blocks, exits, preconditions }
    }

    fn new_block(&mut self) -> usize {
        let end = End::Goto(0, Vec::new());
        self.blocks.push(Block { parameters: Vec::new(), body: Vec::new(), end, is_rare: false });
        self.blocks.len() - 1
    }

    fn emit(&mut self, statement: Statement) {
        self.blocks[self.state.block].body.push(statement);
    }

    fn finish_block(&mut self, end: End) {
        self.blocks[self.state.block].end = end;
    }
}
