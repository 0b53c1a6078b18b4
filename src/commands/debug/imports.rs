//! Assembles the text in the workbench's editor, and resolves its imports.
//!
//! Typing an `IMPORT` in the page must not open a file that the command line did not make
//! available.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use relic_asm::{Assembly, Options};
use relic_core::files::canonical_path;
use relic_core::{Diagnostic, Diagnostics, Source};

/// The files that the editor's text may import. With `-r`, that is everything under the folder.
/// Without it, only the modules that the program already imported when the workbench started.
pub struct Imports {
    root: PathBuf,
    /// The modules that may be imported, or `None` if all under `root` may.
    modules: Option<HashSet<String>>,
}

impl Imports {
    pub fn new(root: Option<&Path>, program: Option<&Path>) -> Result<Self> {
        if let Some(root) = root {
            ensure!(root.is_dir(), "{}: there is no such folder", root.display());
            return Ok(Self { root: root.to_owned(), modules: None });
        }
        let root = program.and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        let (unrestricted, mut modules) = (Self { root, modules: None }, HashSet::new());
        if let Some(Ok(source)) = program.map(Source::read) {
            // This assembly only collects the imports. The page will show any errors.
            let sources = [source];
            let _ = relic_asm::assemble(&sources, &Options::default(), &mut |module| {
                modules.insert(module.to_owned());
                unrestricted.read(module, &sources[0])
            });
        }
        Ok(Self { modules: Some(modules), ..unrestricted })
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

    /// Reads `module`. If it is the file being `edited`, the editor's text is used, not that on
    /// disk.
    fn read(&self, module: &str, edited: &Source) -> Result<Option<Source>, Diagnostic> {
        let paths = ["s", "S"].map(|extension| self.root.join(format!("{module}.{extension}")));
        match paths.iter().find(|path| path.is_file()) {
            Some(path) if canonical_path(path) == canonical_path(edited.name().as_ref()) => {
                Ok(Some(edited.clone()))
            }
            path => path.map(|path| Source::read(path)).transpose(),
        }
    }
}
