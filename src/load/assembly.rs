//! iVM programs from assembly sources, and the symbols of binaries.

use std::collections::hash_map::{Entry, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use relic_asm::{Assembly, Options};
use relic_core::files::canonical_path;
use relic_core::{Diagnostic, Source};
use relic_ivm::Isa;
use relic_ivm::internal::Symbols;

use crate::say;

/// How sources become one program.
#[derive(Args, Clone, Debug, Default)]
pub struct AssemblyOptions {
    /// The label to call, instead of running from the first statement
    #[arg(short, long, value_name = "ENTRY")]
    pub entry: Option<String>,

    /// The folder that imports start from [default: that of the first source]
    #[arg(short, long, value_name = "ROOT")]
    pub root: Option<PathBuf>,
}

/// A program, and the sources that were named for it.
pub struct Assembled {
    pub assembly: Assembly,
    pub sources: Vec<Source>,
}

impl AssemblyOptions {
    /// Assembles the sources at `paths`, with all that they import.
    pub fn assemble(&self, paths: &[PathBuf], isa: Isa) -> Result<Assembled> {
        if let Some(root) = &self.root {
            ensure!(root.is_dir(), "{}: there is no such folder", root.display());
        }
        // A file keeps the path by which it was first reached, so none is assembled twice.
        let mut known = HashMap::new();
        let mut sources = Vec::new();
        for path in paths {
            if let Entry::Vacant(unknown) = known.entry(canonical_path(path)) {
                sources.push(Source::read(unknown.insert(path.clone()))?);
            }
        }
        let options = Options { isa, entry: self.entry.clone(), bare: false };
        let assembly = relic_asm::assemble(&sources, &options, &mut |module| {
            let Some(path) = self.locate(module, paths) else { return Ok(None) };
            Source::read(known.entry(canonical_path(&path)).or_insert(path)).map(Some)
        })?;
        Ok(Assembled { assembly, sources })
    }

    /// Assembles the single source at `path`, and checks that it is for edition `isa` and not
    /// empty.
    pub fn load(&self, path: &Path, isa: Isa) -> Result<(Vec<u8>, Symbols)> {
        let Assembled { assembly, sources } = self.assemble(&[path.into()], isa)?;
        ensure!(!relic_asm::is_blank(&sources[0]), "{}: {}", path.display(), super::EMPTY_PROGRAM);
        let Assembly { bytes, symbols, isa: written, .. } = assembly;
        if written != isa {
            let message = format!("it is written for edition {written} of the iVM");
            let error = Diagnostic::in_file(&path.display().to_string(), message);
            return Err(error.with_help(format!("give --isa {written}")).into());
        }
        Ok((bytes, symbols))
    }

    /// The file of an imported `module`. Without `-r`, a source `named` on the command line is
    /// preferred to a file beside the first source.
    fn locate(&self, module: &str, named: &[PathBuf]) -> Option<PathBuf> {
        let is_module = |path: &&PathBuf| path.file_stem().is_some_and(|stem| stem == module);
        if let Some(path) = named.iter().find(is_module).filter(|_| self.root.is_none()) {
            return Some(path.clone());
        }
        let root = self.root.as_deref().or_else(|| named.first()?.parent())?;
        ["s", "S"].map(|end| root.join(format!("{module}.{end}"))).into_iter().find(|p| p.is_file())
    }
}

/// The labels in the `.sym` file beside a binary of `size` bytes, if there is one.
pub fn symbols_beside(binary: &Path, size: usize) -> Symbols {
    let paths = ["sym", "SYM"].map(|extension| binary.with_extension(extension));
    let Some(path) = paths.iter().find(|path| path.is_file() && *path != binary) else {
        return Symbols::default();
    };
    let symbols = Source::read(path).and_then(|text| relic_asm::read_symbols(&text, size as u64));
    symbols.unwrap_or_else(|error| {
        let line = error.line().map(|line| format!(":{line}")).unwrap_or_default();
        say::warning(&format!(
            "{}{line}: {}; its labels are not used",
            error.file(),
            error.message()
        ));
        Symbols::default()
    })
}
