//! Runs the assembler's stages in order.

use std::borrow::Cow;

use relic_core::{Diagnostic, Diagnostics, Source};
use relic_ivm::Isa;
use relic_ivm::internal::Symbols;

use crate::errors::Errors;
use crate::files::Files;
use crate::fold::fold;
use crate::generate::draft::Draft;
use crate::generate::generate;
use crate::layout::Layout;
use crate::limits::{MAX_PROGRAM_BYTES, too_many_bytes};
use crate::link::{self, Importer};
use crate::symbol_file;
use crate::syntax::{Program, Statement};
use crate::validate::validate;

/// How to assemble a program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The edition of the iVM to assemble for.
    pub isa: Isa,
    /// The label that the start-up code calls, as `name` or `path/name`. Without one, the run
    /// begins at the first statement.
    pub entry: Option<String>,
    /// Whether to leave out the start-up code and the `exit` at the end.
    pub bare: bool,
}

/// An assembled program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assembly {
    /// The binary, which runs at any address.
    pub bytes: Vec<u8>,
    /// Its labels and source lines.
    pub symbols: Symbols,
    /// The edition that it is for: that of the options, unless a `VERBATIM` statement names
    /// another.
    pub isa: Isa,
    /// The index in `symbols.files` of each of `symbols.labels`.
    label_files: Vec<usize>,
}

impl Assembly {
    /// The text of the `.sym` file.
    pub fn symbol_file(&self) -> String {
        symbol_file::write(&self.symbols, &self.label_files)
    }
}

/// Whether `source` holds nothing but comments and blank lines.
pub fn is_blank(source: &Source) -> bool {
    source.text().lines().map(str::trim_start).all(|line| line.is_empty() || line.starts_with('#'))
}

/// Assembles one text that imports nothing.
///
/// # Errors
///
/// As for [`assemble`].
pub fn assemble_text(text: &str, options: &Options) -> Result<Assembly, Diagnostics> {
    assemble(&[Source::new("program.s", text)], options, &mut |_| Ok(None))
}

/// Assembles `sources` in the given order, followed by the files that they import.
///
/// # Errors
///
/// Returns the errors in the sources, in the order of the text. Errors of `importer` and exceeded
/// limits are among them.
pub fn assemble(
    sources: &[Source],
    options: &Options,
    importer: &mut Importer,
) -> Result<Assembly, Diagnostics> {
    let first =
        sources.first().ok_or_else(|| Diagnostic::in_file("program", "it has no source"))?;
    let (mut files, mut errors) = (Files::default(), Errors::default());
    for source in sources {
        files.add(Cow::Borrowed(source))?;
    }
    let mut program = Program { isa: options.isa, ..Program::default() };
    let entry = options.entry.as_deref();
    let modules = link::read_all(&mut files, entry, importer, &mut program, &mut errors);
    if !errors.is_full() {
        link::bind(&files, &modules, entry, &mut program, &mut errors);
    }
    let facts = fold(&files, &mut program, &mut errors);
    let has_start_up = !options.bare && !program.verbatim;
    validate(&program, &facts, has_start_up, &mut errors);
    errors.stop_if_any(&files)?;

    let draft = generate(&program, &facts, has_start_up);
    let layout = Layout::new(&program, &draft);
    if layout.address(draft.end()) > MAX_PROGRAM_BYTES {
        return Err(Diagnostic::in_file(first.name(), too_many_bytes()).into());
    }
    let bytes = layout.write(&mut errors);
    errors.stop_if_any(&files)?;
    let (symbols, label_files) = symbols(&files, &program, &draft, &layout);
    Ok(Assembly { bytes, symbols, isa: program.isa, label_files })
}

/// The labels and lines of the binary, and the index of each label's file.
fn symbols(
    files: &Files,
    program: &Program,
    draft: &Draft,
    layout: &Layout,
) -> (Symbols, Vec<usize>) {
    let labels = program.statements.iter().filter_map(|&(statement, span)| {
        let Statement::Label(label) = statement else { return None };
        let address = layout.address(draft.labels[label]);
        Some(((address, files.text(span).to_owned()), files.file_of(span)))
    });
    let (labels, label_files) = labels.unzip();
    let lines = draft.origins.iter().map(|&(position, origin)| {
        let (file, line) = origin.map_or((0, 0), |span| (files.file_of(span), files.line_of(span)));
        (layout.address(position), file as u32, line)
    });
    let names = (0..files.count()).map(|file| files.source(file).name().to_owned());
    let size = layout.address(draft.end());
    (Symbols { labels, files: names.collect(), lines: lines.collect(), size }, label_files)
}
