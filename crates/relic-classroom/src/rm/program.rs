//! A register machine's program, checked and made ready to run.

use super::alphabet::{Alphabet, HOW_TO_CHOOSE};
use super::lex::spell;
use super::parse::{self, Action, Written};
use crate::findings::Findings;
use crate::text::counted;

/// An instruction that refers to a register by its *slot*: its index in [`Program::registers`].
pub(super) enum Instruction {
    Add { slot: usize, letter: char },
    Remove { slot: usize, letter: char },
    Jump { slot: usize, targets: Box<[usize]> },
    Print,
    Halt,
}

pub(super) struct Program {
    pub instructions: Vec<Instruction>,
    pub alphabet: Alphabet,
    /// The number of the register in each slot, ascending from R0.
    pub registers: Vec<u64>,
}

impl Program {
    pub fn read(given_alphabet: Option<&str>, findings: &mut Findings) -> Self {
        let statements = parse::statements(findings);
        let alphabet = Alphabet::choose(given_alphabet, &statements, findings);
        let actions = statements.actions;

        let named = actions.iter().filter_map(|(action, _)| match *action {
            Action::Add(number, _) | Action::Remove(number, _) | Action::Jump(number, _) => {
                Some(number)
            }
            _ => None,
        });
        let mut registers: Vec<_> = named.chain([0]).collect();
        registers.sort_unstable();
        registers.dedup();

        let mut program = Self { instructions: Vec::new(), alphabet, registers };
        program.check(&actions, findings);
        program.instructions = actions.iter().map(|(action, _)| program.resolve(action)).collect();
        program
    }

    pub fn slot_of(&self, register: u64) -> Option<usize> {
        self.registers.binary_search(&register).ok()
    }

    pub fn words(&self, instruction: &Instruction) -> String {
        let name = |slot: &usize| format!("R{}", self.registers[*slot]);
        match instruction {
            Instruction::Add { slot, letter } => format!("{} += {}", name(slot), spell(*letter)),
            Instruction::Remove { slot, letter } => format!("{} -= {}", name(slot), spell(*letter)),
            Instruction::Jump { slot, targets } => {
                let others: Vec<_> = targets[1..].iter().map(usize::to_string).collect();
                format!("IFEMPTY {} THEN {} ELSE {}", name(slot), targets[0], others.join(" OR "))
            }
            Instruction::Print => "PRINT".to_owned(),
            Instruction::Halt => "HALT".to_owned(),
        }
    }

    fn check(&self, actions: &[Written<Action>], findings: &mut Findings) {
        let Some(last) = actions.len().checked_sub(1) else {
            return findings.file_error("there is no instruction in it", "expected at least HALT");
        };
        let alphabet = &self.alphabet;
        for (address, (action, text)) in actions.iter().enumerate() {
            match action {
                Action::Add(_, (letter, part)) | Action::Remove(_, (letter, part))
                    if !alphabet.contains(*letter) =>
                {
                    let found = spell(*letter);
                    let message =
                        format!("expected a letter of the alphabet {alphabet}, found {found}");
                    findings.error_with_help(part, message, HOW_TO_CHOOSE);
                }
                Action::Jump(_, targets) => self.check_jump(targets, text, last, findings),
                Action::Halt if address < last => {
                    let help = format!("jump to the last instruction, {last}, to halt early");
                    let message = "expected HALT only as the last instruction";
                    findings.error_with_help(text, message, &help);
                }
                _ => {}
            }
            if address == last && !matches!(action, Action::Halt | Action::Mistyped) {
                findings.error(text, "expected HALT after this: it must be the last instruction");
            }
        }
    }

    fn check_jump(
        &self,
        targets: &[Written<usize>],
        text: &str,
        last: usize,
        findings: &mut Findings,
    ) {
        for (target, part) in targets.iter().filter(|(target, _)| *target > last) {
            findings
                .error(part, format!("expected an instruction from 0 to {last}, found {target}"));
        }
        let (alphabet, found) = (&self.alphabet, targets.len() - 1);
        if found != alphabet.len() {
            let wanted = counted(alphabet.len(), "branch", "branches");
            let message = format!(
                "expected {wanted} after ELSE, one for each letter of the alphabet {alphabet}, \
                 found {found}"
            );
            findings.error_with_help(text, message, HOW_TO_CHOOSE);
        }
    }

    fn resolve(&self, action: &Action) -> Instruction {
        let slot = |register: &u64| self.slot_of(*register).expect("a register that was named");
        match action {
            Action::Add(to, (letter, _)) => Instruction::Add { slot: slot(to), letter: *letter },
            Action::Remove(from, (letter, _)) => {
                Instruction::Remove { slot: slot(from), letter: *letter }
            }
            Action::Jump(on, targets) => {
                Instruction::Jump { slot: slot(on), targets: targets.iter().map(|t| t.0).collect() }
            }
            Action::Print => Instruction::Print,
            Action::Halt | Action::Mistyped => Instruction::Halt,
        }
    }
}
