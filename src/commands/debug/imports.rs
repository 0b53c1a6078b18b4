//! Assembles the editor's text. Typing an `IMPORT` opens no file that the command line has not named.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use relic_asm::{Assembly, Options};
use relic_core::{Diagnostic, Diagnostics, Source};

use crate::load::assembly::identity;

/// The files that a text may import: all under `-r`, or else those that the named program imported
/// when the workbench started.
pub struct Imports {
    root: PathBuf,
    /// None where the whole root was named.
    modules: Option<HashSet<String>>,
}

impl Imports {
    pub fn new(root: Option<&Path>, program: Option<&Path>) -> Result<Self> {
        if let Some(root) = root {
            ensure!(root.is_dir(), "{}: there is no such folder", root.display());
            return Ok(Self { root: root.to_owned(), modules: None });
        }
        let root = program.and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        let (beside, mut modules) = (Self { root, modules: None }, HashSet::new());
        if let Some(Ok(source)) = program.map(Source::read) {
            // Any errors are for the page to show.
            let sources = [source];
            let _ = relic_asm::assemble(&sources, &Options::default(), &mut |module| {
                modules.insert(module.to_owned());
                beside.read(module, &sources[0])
            });
        }
        Ok(Self { modules: Some(modules), ..beside })
    }

    pub fn assemble(&self, source: &Source, options: &Options) -> Result<Assembly, Diagnostics> {
        let mut was_refused = false;
        let assembly = relic_asm::assemble(std::slice::from_ref(source), options, &mut |module| {
            let is_allowed = self.modules.as_ref().is_none_or(|known| known.contains(module));
            was_refused |= !is_allowed;
            if is_allowed { self.read(module, source) } else { Ok(None) }
        });
        assembly.map_err(|Diagnostics(mut errors)| {
            let refusal = Diagnostic::in_file(source.name(), "new imports need a named folder");
            errors
                .extend(was_refused.then(|| refusal.with_help("start relic debug with -r FOLDER")));
            Diagnostics(errors)
        })
    }

    /// An import of the `edited` file gets the editor's text.
    fn read(&self, module: &str, edited: &Source) -> Result<Option<Source>, Diagnostic> {
        let paths = ["s", "S"].map(|extension| self.root.join(format!("{module}.{extension}")));
        match paths.iter().find(|path| path.is_file()) {
            Some(path) if identity(path) == identity(edited.name().as_ref()) => {
                Ok(Some(edited.clone()))
            }
            path => path.map(|path| Source::read(path)).transpose(),
        }
    }
}
