//! Helpers that assemble a text and run the result.

use relic_asm::{Assembly, Options};
use relic_core::{Diagnostic, Diagnostics, Machine, MemoryConsole, Source, Stop};
use relic_ivm::{Boot, Interpreter, Isa, Ivm, NoDevices};

use crate::common::{Folder, Ran};

pub const EDITIONS: [Isa; 2] = [Isa::V2, Isa::V2020];

pub fn assemble(text: &str, isa: Isa) -> Assembly {
    let options = Options { isa, ..Options::default() };
    relic_asm::assemble_text(text, &options).unwrap_or_else(|errors| panic!("{errors}"))
}

/// The bytes of `text` alone, with no start-up code.
pub fn bare(text: &str) -> Vec<u8> {
    let options = Options { bare: true, ..Options::default() };
    relic_asm::assemble_text(text, &options).unwrap_or_else(|errors| panic!("{errors}")).bytes
}

pub fn errors(text: &str) -> Vec<Diagnostic> {
    let assembled = relic_asm::assemble_text(text, &Options::default());
    assembled.err().unwrap_or_else(|| panic!("no error in {text:.200}")).0
}

/// Assembles the first `given` of `files`; the others are there to be imported.
pub fn link(
    files: &[(&str, &str)],
    given: usize,
    entry: Option<&str>,
) -> Result<Assembly, Diagnostics> {
    let sources: Vec<_> = files.iter().map(|(name, text)| Source::new(name, text)).collect();
    let options = Options { entry: entry.map(str::to_owned), ..Options::default() };
    relic_asm::assemble(&sources[..given], &options, &mut |path| {
        Ok(sources[given..].iter().find(|source| source.name() == format!("{path}.s")).cloned())
    })
}

/// Runs a binary to its halt, and gives its stack with the top last.
pub fn run(program: Vec<u8>, isa: Isa, argument: &[u8]) -> Vec<i64> {
    let mut boot = Boot::new(program);
    (boot.isa, boot.argument) = (isa, argument.to_vec());
    boot.memory = boot.program.len() as u64 + (1 << 16);
    let mut machine = Ivm::new(boot, Box::new(Interpreter), NoDevices).unwrap();
    let mut console = MemoryConsole::default();
    assert_eq!(machine.run(10_000_000, &mut console), Stop::Halt);
    assert!(console.warnings.is_empty(), "{:?}", console.warnings);
    let mut stack: Vec<_> = machine.raw_state().stack().map(|word| word as i64).collect();
    stack.reverse();
    stack
}

/// Runs `text` and returns its final stack. It also checks that the stack is the same in both
/// editions, and when the program is loaded at another address.
pub fn stack(text: &str) -> Vec<i64> {
    let [first, others @ ..] = [(Isa::V2, 0), (Isa::V2020, 0), (Isa::V2, 301)]
        .map(|(isa, nops)| run([vec![1; nops], assemble(text, isa).bytes].concat(), isa, b""));
    assert!(others.iter().all(|other| *other == first), "{first:?}, {others:?} from {text:.2000}");
    first
}

/// Runs `relic` in `folder`, with the words of `line` as its arguments.
pub fn relic(folder: &Folder, line: &str) -> Ran {
    folder.relic(&line.split(' ').collect::<Vec<_>>())
}
