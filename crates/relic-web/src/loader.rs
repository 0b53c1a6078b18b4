//! Builds machines in a browser, where there are no options, no files and no JIT.

use relic_asm::{Assembly, Options};
use relic_classroom::{Kind, Settings};
use relic_core::{Diagnostic, Diagnostics, Machine, Source};
use relic_ivm::{Boot, Interpreter, Ivm};
use relic_workbench::{DebugDevices, Executable, Loader, Origin};

/// The size of the iVM's memory. It is small because every snapshot and every step back reads all
/// of it: a browser cannot tell which pages are in use.
const MEMORY_BYTES: u64 = 16 << 20;

/// Loads each machine with its defaults.
pub struct BrowserLoader;

impl Loader for BrowserLoader {
    fn classroom(
        &self,
        kind: &Kind,
        source: &Source,
        r0: &str,
    ) -> Result<Box<dyn Machine>, Diagnostics> {
        let mut settings = Settings::default();
        r0.clone_into(&mut settings.r0);
        kind.load(source, &settings)
    }

    fn assemble(&self, source: &Source, _: Origin) -> Result<Assembly, Diagnostics> {
        relic_asm::assemble(std::slice::from_ref(source), &Options::default(), &mut |_| Ok(None))
    }

    fn decode_listing(&self, source: Source) -> Result<Vec<u8>, Diagnostics> {
        let name = source.name().to_owned();
        let decoded = relic_listing::decode(&[source]);
        Ok(decoded.map_err(|problems| Diagnostic::in_file(&name, problems.to_string()))?.program)
    }

    fn ivm(
        &self,
        program: Executable,
        devices: DebugDevices,
    ) -> Result<Box<dyn Machine>, Diagnostics> {
        let Executable { name, bytes, isa, symbols } = program;
        let mut boot = Boot::new(bytes);
        (boot.memory, boot.isa) = (MEMORY_BYTES, isa.unwrap_or_default());
        let machine = Ivm::new(boot, Box::new(Interpreter), devices)
            .map_err(|error| Diagnostic::in_file(name, error.to_string()))?;
        Ok(Box::new(machine.with_symbols(symbols)))
    }

    fn named_file(&self, _: DebugDevices) -> Result<Box<dyn Machine>, Diagnostics> {
        Err(Diagnostic::in_file("the program", "this page has no file on a disk").into())
    }
}
