//! The assembler's stages, in order.

use std::borrow::Cow;

use relic_core::{Diagnostic, Diagnostics, Source};
use relic_ivm::Isa;
use relic_ivm::internal::Symbols;

use crate::files::{Errors, Files};
use crate::fold::fold;
use crate::generate::draft::Draft;
use crate::generate::generate;
use crate::layout::Layout;
use crate::limits::MAX_PROGRAM_BYTES;
use crate::link;
use crate::symbol_file;
use crate::syntax::{Program, Statement};
use crate::validate::{too_many_bytes, validate};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub isa: Isa,
    /// The label that the start-up code calls, as `name` or `path/name`. Without one, the run
    /// begins at the first statement.
    pub entry: Option<String>,
    /// Adds no start-up code, and no `exit` at the end.
    pub bare: bool,
}

/// Finds the file for `IMPORT path/name`, given `path`: names joined by `/`, never `..`, with no
/// extension. A file with the name of one that is already read is taken to be that one. On `None`
/// the assembler looks for a given source whose name ends in the path.
pub type Importer<'a> = dyn FnMut(&str) -> Result<Option<Source>, Diagnostic> + 'a;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assembly {
    pub bytes: Vec<u8>,
    pub symbols: Symbols,
    /// The edition of the options, unless a `VERBATIM` statement names another.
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
pub fn assemble_text(text: &str, options: &Options) -> Result<Assembly, Diagnostics> {
    assemble(&[Source::new("program.s", text)], options, &mut |_| Ok(None))
}

/// Assembles `sources`, in this order, and after them all that they import.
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
    let lines = draft.origins.iter().map(|&(mark, origin)| {
        let (file, line) = origin.map_or((0, 0), |span| (files.file_of(span), files.line_of(span)));
        (layout.address(mark), file as u32, line)
    });
    let names = (0..files.count()).map(|file| files.source(file).name().to_owned());
    let size = layout.address(draft.end());
    (Symbols { labels, files: names.collect(), lines: lines.collect(), size }, label_files)
}
