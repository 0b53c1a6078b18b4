//! Loads BDIM, and describes its instructions and state for the tracer and the debugger.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use relic_core::{Location, Stop, Value};
use serde_json::json;

use super::cells::MIN_SLOTS;
use super::isa::{Op, Quadruple, Role};
use super::program::{Program, weight};
use super::{Bdim, parse};
use crate::cycles::NoConsole;
use crate::findings::Findings;
use crate::processor::{Break, Describe, Io, Processor, address_for, number_for};
use crate::{Settings, Truth};

/// The size of memory unless [`Settings::cells`] gives another.
const DEFAULT_CELLS: u64 = 65_536;

impl Describe for Bdim {
    const NAME: &'static str = "bdim";
    const PC: &'static str = "pc";

    fn load(settings: &Settings, findings: &mut Findings) -> Self {
        let cells = settings.cells.unwrap_or(DEFAULT_CELLS);
        if cells == 0 {
            findings.file_error("a memory of 0 cells can run nothing", "give -m 1 or more");
        }
        let quadruples = parse::quadruples(findings, settings.strict);
        let program = Program::new(quadruples, cells, settings.strict);
        Self {
            pc: 0,
            slots: vec![0; program.named_cells.len().max(MIN_SLOTS)].into(),
            digest: 0,
            code: program.code().collect(),
            program: Arc::new(program),
            reader: Default::default(),
            spare_cells: BTreeMap::new(),
            other_truth: (settings.truth == Truth::Nonzero).then_some(true),
            warned_of_jump: false,
        }
    }

    fn instruction(&self, address: u64) -> Option<(String, u64)> {
        let quadruple = self.program.quadruples.get(usize::try_from(address).ok()?)?;
        Some((quadruple.words(), address + 1))
    }

    fn explain_next(&self) -> String {
        let Some(quadruple) = self.next() else { return "halt the machine".to_owned() };
        let other_truth = self.other_truth.or((!self.program.strict).then_some(false));
        let mut after = Self { other_truth, warned_of_jump: true, ..self.clone() };
        let outcome = after.execute(&mut Io { console: &mut NoConsole, printed: &mut 0 });
        if let Err(Break::Refused(Stop::Fault(cause))) = outcome {
            return format!("fault: {cause}");
        }
        let [i, _, k] = quadruple.operands;
        let x = self.cell(i as u64);
        let action = match quadruple.row.op {
            Op::Halt => return "halt the machine".to_owned(),
            Op::Input => format!("read a number into [{k}]"),
            Op::Constant => format!("set [{k}] to {i}"),
            Op::Copy => format!("set [{k}] to [{i}], which is {x}"),
            Op::Branch if x == 1 => format!("jump to {k}, because [{i}] is 1"),
            Op::Branch if other_truth == Some(true) => match x {
                0 => format!("go on without jumping, because [{i}] is 0"),
                _ => format!("jump to {k}, because [{i}] is {x} and not 0"),
            },
            Op::Branch => format!("go on without jumping, because [{i}] is {x} and not 1"),
            Op::Jump => format!("jump to {k}"),
            Op::Print => format!("print [{i}], which is {x}"),
            _ => {
                let (formula, values) = (quadruple.formula(), self.filled_in(quadruple));
                format!("set [{k}] to {formula}, that is {values}, giving {}", after.cell(k as u64))
            }
        };
        match outcome {
            Err(Break::Ended(_)) => format!("{action}, and then halt: no instruction follows"),
            _ => action,
        }
    }

    fn reads(&self) -> Vec<Location> {
        let cells = self.next().into_iter().flat_map(|next| next.with_role(Role::Reads));
        cells.map(|cell| Location::Cell(cell as u64)).collect()
    }

    fn writes(&self) -> Option<Location> {
        self.written_index().map(Location::Cell)
    }

    fn written_index(&self) -> Option<u64> {
        self.next()?.with_role(Role::Writes).next()?.try_into().ok()
    }

    fn register_names(&self) -> Vec<String> {
        vec![Self::PC.to_owned()]
    }

    fn cells_in_use(&self) -> Vec<Range<u64>> {
        let cells: Vec<_> = self.memory().into_keys().collect();
        let stretches = cells.chunk_by(|cell, next| cell + 1 == *next);
        stretches.map(|stretch| stretch[0]..stretch[0] + stretch.len() as u64).collect()
    }

    fn get(&self, location: &Location) -> Option<Value> {
        match *location {
            Location::Cell(cell) if cell < self.program.memory_size => Some(self.cell(cell)),
            Location::Register(ref name) if name.eq_ignore_ascii_case(Self::PC) => {
                Some(self.pc as i64)
            }
            _ => None,
        }
        .map(Value::Integer)
    }

    fn set(&mut self, location: &Location, value: &Value) -> Result<(), String> {
        self.get(location).ok_or_else(|| format!("this machine has no {location}"))?;
        let number = number_for(location, value)?;
        match *location {
            Location::Cell(cell) => match self.program.slot_of(cell) {
                Some(slot) => {
                    self.with_cells(|cells| cells.store(slot as u32, weight(slot), number))
                }
                None => _ = self.spare_cells.insert(cell, number),
            },
            _ => self.pc = address_for(location, value, self.code.len())?,
        }
        Ok(())
    }

    fn report(&self) -> serde_json::Value {
        json!({"pc": self.pc, "memory": self.memory()})
    }

    fn closing_text(&self) -> String {
        String::new()
    }
}

impl Bdim {
    /// The formula of `quadruple` with values in place of its cells.
    pub(super) fn filled_in(&self, quadruple: &Quadruple) -> String {
        let fill_in = |text: String, cell: i64| {
            text.replace(&format!("[{cell}]"), &self.cell(cell as u64).to_string())
        };
        quadruple.with_role(Role::Reads).fold(quadruple.formula(), fill_in)
    }

    fn next(&self) -> Option<&Quadruple> {
        self.program.quadruples.get(self.pc)
    }

    pub(super) fn cell(&self, cell: u64) -> i64 {
        let named = self.program.slot_of(cell).map(|slot| &self.slots[slot]);
        named.or(self.spare_cells.get(&cell)).copied().unwrap_or(0)
    }

    /// Every cell that the program names or that was set.
    fn memory(&self) -> BTreeMap<u64, i64> {
        let named = self.program.named_cells.iter().zip(&self.slots);
        named.chain(&self.spare_cells).map(|(&cell, &value)| (cell, value)).collect()
    }
}
