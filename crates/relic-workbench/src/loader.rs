//! Turns a program into a machine. The steps are the same on every host, and a [`Loader`] supplies
//! those that depend on the command line or on files.

use std::path::Path;

use relic_asm::Assembly;
use relic_classroom::Kind;
use relic_core::{Diagnostics, Machine, Source, Symbols};
use relic_ivm::Isa;
use serde::{Deserialize, Serialize};

use crate::debugger::devices::DebugDevices;

const IVM: &str = "ivm";

/// Builds machines with the options of its host. Each method fails with the errors to show under
/// the program.
pub trait Loader: Send + Sync {
    /// The machine of the file on the command line, or of `--machine`.
    fn chosen_machine(&self) -> Option<&'static str> {
        None
    }

    /// The program's whole input, if the command line gives it.
    fn console_input(&self) -> Option<String> {
        None
    }

    /// Loads a classroom machine. `r0` is the initial value of the register machine's R0.
    ///
    /// # Errors
    /// If the program has errors.
    fn classroom(
        &self,
        kind: &Kind,
        source: &Source,
        r0: &str,
    ) -> Result<Box<dyn Machine>, Diagnostics>;

    /// Assembles a text, with whatever it may import.
    ///
    /// # Errors
    /// If the program has errors.
    fn assemble(&self, source: &Source, origin: Origin) -> Result<Assembly, Diagnostics>;

    /// The program in a printed listing.
    ///
    /// # Errors
    /// If the listing is damaged.
    fn decode_listing(&self, source: Source) -> Result<Vec<u8>, Diagnostics>;

    /// Loads an iVM whose devices are `devices`.
    ///
    /// # Errors
    /// If the program does not fit, or a file of the options cannot be read.
    fn ivm(
        &self,
        program: Executable,
        devices: DebugDevices,
    ) -> Result<Box<dyn Machine>, Diagnostics>;

    /// Loads the file named on the command line, when the editor does not show it.
    ///
    /// # Errors
    /// If there is none, or it cannot be read or loaded.
    fn named_file(&self, devices: DebugDevices) -> Result<Box<dyn Machine>, Diagnostics>;
}

/// An iVM program in bytes.
pub struct Executable<'a> {
    /// The name of its file.
    pub name: &'a str,
    /// What is loaded at address 0.
    pub bytes: Vec<u8>,
    /// The edition that its source asks for, if it has one.
    pub isa: Option<Isa>,
    /// Its size, and any labels and lines.
    pub symbols: Symbols,
}

/// What a file holds.
pub struct Format {
    /// The machine's name in `--machine`.
    pub machine: &'static str,
    /// Whether it is text to edit, as opposed to a binary.
    pub is_source: bool,
}

/// Where a program came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    /// The file named on the command line.
    Disk,
    /// The list of examples.
    Example,
    /// Typed into the page, opened with the browser's file chooser, or taken from a link.
    Browser,
}

/// What the file called `name` holds.
///
/// # Errors
/// If neither its extension nor the command line names a machine.
pub fn format_of(loader: &dyn Loader, name: &str, origin: Origin) -> Result<Format, String> {
    let extension = extension(name);
    let by_extension = match &*extension {
        "s" | "b" | "bin" | "hex" => Some(IVM),
        other => Kind::named(other).map(Kind::name),
    };
    let machine = match origin {
        Origin::Disk => loader.chosen_machine().or(by_extension),
        _ => by_extension.or(loader.chosen_machine()),
    };
    let machine =
        machine.ok_or("a program's name ends in .the, .bdim, .rm, .s, .b, .bin or .hex")?;
    Ok(Format { machine, is_source: machine != IVM || extension == "s" })
}

/// A program, as the page identifies it in a request.
pub(crate) struct Program<'a> {
    pub machine: &'a str,
    pub name: &'a str,
    pub origin: Origin,
    pub r0: &'a str,
}

impl Program<'_> {
    /// Loads a program from its text.
    pub fn load_source(
        &self,
        loader: &dyn Loader,
        text: &[u8],
        devices: DebugDevices,
    ) -> Result<Box<dyn Machine>, Diagnostics> {
        let source = Source::decode(self.name, text)?;
        if let Some(kind) = Kind::named(self.machine) {
            return loader.classroom(kind, &source, self.r0);
        }
        let Assembly { bytes, symbols, isa, .. } = loader.assemble(&source, self.origin)?;
        loader.ivm(Executable { name: self.name, bytes, isa: Some(isa), symbols }, devices)
    }

    /// Loads a file that the editor does not show, with the text of any symbol file.
    pub fn load_file(
        &self,
        loader: &dyn Loader,
        file: &[u8],
        symbol_file: Option<&str>,
        devices: DebugDevices,
    ) -> Result<Box<dyn Machine>, Diagnostics> {
        if format_of(loader, self.name, self.origin).is_ok_and(|format| format.is_source) {
            return self.load_source(loader, file, devices);
        }
        let bytes = match &*extension(self.name) {
            "hex" => loader.decode_listing(Source::decode(self.name, file)?)?,
            _ => file.to_vec(),
        };
        let size = bytes.len() as u64;
        let symbols = match symbol_file {
            Some(text) => relic_asm::read_symbols(&Source::new("the symbol file", text), size)?,
            None => Symbols { size, ..Symbols::default() },
        };
        loader.ivm(Executable { name: self.name, bytes, isa: None, symbols }, devices)
    }
}

fn extension(name: &str) -> String {
    Path::new(name).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
