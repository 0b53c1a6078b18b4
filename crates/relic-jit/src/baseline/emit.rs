//! Writes the machine code for a scheduled trace.

use std::ops::Range;

use super::registers::Registers;
use super::schedule::{Schedule, Task};
use super::statement::{Access, Body, Ending, Exit, Item, Statement};
use super::{CounterKind, CounterSite, Job, Trace};
use crate::host::{Address, Comparison, Host, PointerCheck, Section};
use crate::link::Link;
use crate::runtime::Request;

/// A trace checks this much stack around the stack pointer at its head and at each jump, even if it
/// uses less. Then its check usually covers the next trace's, and the link between them can skip
/// that. The range holds the words that expressions push, and all but the largest frames.
const USUAL_STACK: Range<i32> = -256..512;

struct Emitter<'a, 'b, H> {
    job: &'a mut Job<'b>,
    body: &'a Body,
    host: &'a mut H,
    registers: Registers<'a>,
    /// The stack offsets that the prologue has checked.
    stack: Range<i32>,
    counter_sites: Vec<CounterSite>,
}

pub fn emit(job: &mut Job, body: &Body, schedule: &Schedule, host: &mut impl Host) -> Trace {
    let (head, stack) = (job.head, stack_to_check(job, body));
    let failed = host.in_section(Section::Cold, |host| host.leave_at(head));
    let (start, side_start) = (host.buffer().address(), host.buffer().end_of(Section::Side));
    // Calls and computed jumps run the prologue, so at their targets it goes in the main section.
    // Direct jumps mostly skip it, so elsewhere it goes out of line.
    let is_mostly_checked = job.guest.profile.is_function_or_computed_target(head);
    let previous =
        host.buffer().select(if is_mostly_checked { Section::Main } else { Section::Side });
    let mut entry_points = host.trace_prologue(head, stack.clone(), failed);
    if !is_mostly_checked {
        host.jump(start);
        entry_points.body = start;
    }
    host.buffer().select(previous);

    let registers = Registers::new(body, schedule);
    let mut emitter = Emitter { job, body, host, registers, stack, counter_sites: Vec::new() };
    for (now, &task) in (0..).zip(&schedule.tasks) {
        emitter.registers.now = now;
        match task {
            Task::Compute(value) => emitter.registers.compute(value, emitter.host),
            Task::Write(write) => {
                let write = &body.writes[write as usize];
                emitter.registers.write(write.offset, write.item, emitter.host);
            }
            Task::Statement(position) => emitter.statement(&body.statements[position as usize]),
        }
    }
    let is_float_call =
        |it: &&Statement| matches!(it, Statement::Helper { request: Request::FloatCall, .. });
    let buffer = emitter.host.buffer();
    Trace {
        head,
        entry_points,
        code: body.path.iter().chain(&body.lookahead_code).cloned().collect(),
        path: body.path.iter().cloned().collect(),
        instructions: body.instructions,
        float_calls: body.statements.iter().filter(is_float_call).count(),
        first_counter: emitter.job.first_counter,
        machine_code: [start..buffer.address(), side_start..buffer.end_of(Section::Side)],
        counter_sites: emitter.counter_sites,
    }
}

/// The stack offsets for the prologue to check: those that the trace uses, widened to
/// [`USUAL_STACK`] on each side where the zone has room.
fn stack_to_check(job: &Job, body: &Body) -> Range<i32> {
    let jumps = body.statements.iter().filter_map(|statement| match statement {
        Statement::Branch { exit, .. } | Statement::End { ending: Ending::Goto, exit } => {
            Some(exit.offset)
        }
        _ => None,
    });
    let (lowest, highest) = jumps.fold((0, 0), |(low, high), at| (at.min(low), at.max(high)));
    let (used, zone) = (&body.stack_used, &job.guest.stack);
    let start = used.start.min(lowest + USUAL_STACK.start);
    let end = used.end.max(highest + USUAL_STACK.end);
    let start = if zone.covers(start.into(), 0) { start } else { used.start };
    start..if zone.covers(0, end.into()) { end } else { used.end }
}

impl<H: Host> Emitter<'_, '_, H> {
    fn statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Read { value, offset } => self.registers.note_home(offset, value),
            Statement::Load { result, ref access } => {
                let address = self.address(access);
                self.check(access, address);
                let to = self.registers.result(result, access.base, self.host);
                self.host.load(to, address);
            }
            Statement::Store { item, ref access, clobbers_from } => {
                self.registers.release(|offset| offset >= clobbers_from, self.host);
                let address = self.address(access);
                let from = self.registers.find::<H>(item).expect("the schedule has computed it");
                self.check(access, address);
                self.host.store(address, from);
            }
            Statement::Branch { comparison, ref exit, kind } => self.branch(comparison, exit, kind),
            Statement::Helper { request, ref exit } => {
                let (failed, offset) = (self.guard(exit), exit.offset - self.registers.frame);
                self.host.call_helper(request.number(), exit.pc, offset, failed);
                self.registers.forget_all();
            }
            Statement::Call { target, site, ref exit } => self.call(target, site, exit),
            Statement::End { ending, ref exit } => self.end(ending, exit),
        }
    }

    fn address(&mut self, access: &Access) -> Address {
        let base = self.registers.in_register(access.base, self.host);
        Address { base, displacement: access.displacement, size: access.size }
    }

    fn check(&mut self, access: &Access, address: Address) {
        let Some(failed) = access.guard().map(|exit| self.guard(exit)) else { return };
        match access.check {
            Some(PointerCheck::NotBelowOffset(offset)) => {
                let check = PointerCheck::NotBelowOffset(offset - self.registers.frame);
                self.host.check_pointer(address, check, failed);
            }
            Some(check) => self.host.check_pointer(address, check, failed),
            None => {}
        }
        if let Some(check) = access.code_check {
            self.host.check_not_code(address, check, failed);
        }
    }

    /// Records a guard, and returns the address to branch to when it fails.
    fn guard(&mut self, exit: &Exit) -> usize {
        let number = self.job.guards.add::<H>(exit, self.body, &self.registers);
        self.host.in_section(Section::Cold, |host| host.leave_by_guard(number))
    }

    fn branch(&mut self, comparison: Comparison<Item>, exit: &Exit, kind: CounterKind) {
        let Comparison { relation, x, y, expected, is_narrow } = comparison;
        let [x, y] = [x, y].map(|item| self.registers.source(item, self.host));
        let side = self.host.buffer().end_of(Section::Side);
        self.host.branch(Comparison { relation, x, y, expected, is_narrow }, side);

        let previous = self.host.buffer().select(Section::Side);
        let missing = || self.body.missing_at(exit);
        if missing().next().is_some() {
            let mut registers = self.registers.for_exit(missing().map(|write| write.item));
            for write in missing() {
                registers.compute_for_exit(write.item, self.host);
                registers.write(write.offset, write.item, self.host);
            }
        }
        self.count_at(exit, kind);
        self.go_to(exit);
        self.host.buffer().select(previous);
    }

    /// Emits the increment of the trace's next counter.
    fn count_at(&mut self, exit: &Exit, kind: CounterKind) {
        let counter = self.job.first_counter + self.counter_sites.len() as u32;
        self.host.count(self.job.layout.counter(counter));
        self.counter_sites.push(CounterSite { steps: exit.steps, kind });
    }

    /// The stack that is known to be in the zone, from a stack pointer at `offset`.
    fn stack_from(&self, offset: i32) -> Range<i32> {
        self.stack.start - offset..self.stack.end - offset
    }

    fn go_to(&mut self, exit: &Exit) {
        self.host.move_frame(exit.offset - self.registers.frame);
        self.jump_linked(exit, Some(self.stack_from(exit.offset)));
    }

    fn jump_linked(&mut self, exit: &Exit, stack: Option<Range<i32>>) {
        let unlinked = self.host.in_section(Section::Cold, |host| host.leave_at(exit.pc));
        let site = self.host.spend_fuel_and_jump(exit.steps, unlinked);
        self.job.links.push((exit.pc, Link { site, unlinked, stack, is_call: false }));
    }

    fn call(&mut self, target: Item, site: u64, exit: &Exit) {
        self.count_at(exit, CounterKind::Call { site });
        if !matches!(target, Item::Const(_)) {
            let pc = self.registers.source(target, self.host);
            self.host.set_pc(pc);
        }
        self.host.move_frame(exit.offset - self.registers.frame);
        self.host.spend_fuel(exit.steps);
        if let Item::Const(target) = target {
            let unlinked = self.host.in_section(Section::Cold, |host| host.leave_at(target));
            let (site, stack) =
                (self.host.call(unlinked, exit.pc), Some(self.stack_from(exit.offset)));
            self.job.links.push((target, Link { site, unlinked, stack, is_call: true }));
        } else {
            self.host.call_through_table(site, exit.pc);
        }
        self.registers.forget_all();
        self.registers.frame = exit.offset;
    }

    fn end(&mut self, ending: Ending, exit: &Exit) {
        self.count_at(exit, CounterKind::End);
        let offset = exit.offset - self.registers.frame;
        match ending {
            Ending::Goto => self.go_to(exit),
            Ending::NewStack(sp) => {
                let sp = self.registers.source(sp, self.host);
                self.host.set_frame(sp);
                self.jump_linked(exit, None);
            }
            Ending::Jump(target) => {
                let pc = self.registers.source(target, self.host);
                self.host.set_pc(pc);
                self.host.move_frame(offset);
                self.host.spend_fuel(exit.steps);
                self.host.jump_through_table(exit.pc);
            }
            Ending::Return(target) => {
                let pc = self.registers.source(target, self.host);
                self.host.spend_fuel(exit.steps);
                self.host.return_to(pc, offset - 8);
            }
        }
    }
}
