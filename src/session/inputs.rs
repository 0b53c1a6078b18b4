//! Lists the input files of a run, so that no output overwrites one, and so that the record has
//! their digests.

use std::path::{self, Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use relic_checkpoint::{NamedDigest, Origin};
use relic_core::files::FileRoles;
use relic_film::internal::{Digest, is_scan_name};

use super::options::RunOptions;
use crate::load::{Loaded, extension};

/// Adds to `files` the program of a run and its arguments.
pub fn add_inputs(files: &mut FileRoles, options: &RunOptions, loaded: &Loaded) {
    let symbols = ["sym", "SYM"].map(|extension| options.program.with_extension(extension));
    files
        .input("the program", &options.program)
        .inputs("the program", sources(&options.program, loaded))
        .inputs("the program's symbols", symbols.iter().filter(|path| path.is_file()))
        .inputs("an argument", &options.machine.argument_files)
        .inputs("--r0-file", &options.machine.classroom.r0_file);
}

/// Adds to `files` the program and arguments that a resumed run began with.
pub fn add_origin(files: &mut FileRoles, origin: &Origin) {
    let program = [&origin.program].into_iter().chain(&origin.sources);
    files.inputs("the program", program.flat_map(|input| &input.name));
    files.inputs("an argument", origin.arguments.iter().flat_map(|input| &input.name));
}

/// What the record says of how the run began.
pub fn origin(options: &RunOptions, loaded: &Loaded) -> Result<Origin> {
    let (path, machine) = (&options.program, &options.machine);
    let (program, arguments) = match loaded {
        Loaded::Classroom(_) => {
            let r0 = machine.classroom.r0_file.iter().filter(|path| path.is_file());
            (of_file(path)?, r0.map(|path| of_file(path)).collect::<Result<_>>()?)
        }
        // Hash the bytes that were loaded, because a pipe cannot be read a second time.
        Loaded::Ivm(boot, _) => {
            let typed = (!machine.arguments.is_empty()).then_some(None);
            let paths =
                typed.into_iter().chain(machine.argument_files.iter().map(|it| Some(&**it)));
            let arguments = paths.zip([&boot.argument, &boot.environment]);
            let arguments = arguments.map(|(path, content)| named(path, Digest::of(content)));
            (named(Some(path), Digest::of(&boot.program)), arguments.collect())
        }
    };
    let sources = sources(path, loaded).into_iter().filter(|path| path.is_file());
    Ok(Origin {
        relic: env!("CARGO_PKG_VERSION").to_owned(),
        command: env::args_os().map(|word| word.display().to_string()).collect(),
        program,
        sources: sources.map(|path| of_file(&path)).collect::<Result<_>>()?,
        arguments,
    })
}

/// The files that an iVM program was assembled or decoded from.
fn sources(program: &Path, loaded: &Loaded) -> Vec<PathBuf> {
    let Loaded::Ivm(_, symbols) = loaded else { return Vec::new() };
    let is_page = |path: &Path| {
        let is_typed = ["txt", "hex"].contains(&&*extension(path));
        let name = path.file_name().unwrap_or_default();
        is_scan_name(name) || (is_typed && !name.as_encoded_bytes().starts_with(b"."))
    };
    if let Ok(entries) = fs::read_dir(program) {
        let paths = entries.flatten().map(|entry| entry.path());
        let mut pages: Vec<_> = paths.filter(|path| is_page(path)).collect();
        pages.sort();
        pages
    } else if extension(program) == "s" {
        symbols.files.iter().map(PathBuf::from).collect()
    } else {
        is_page(program).then(|| program.to_owned()).into_iter().collect()
    }
}

fn of_file(path: &Path) -> Result<NamedDigest> {
    let unreadable = || format!("{}: cannot read it for the record", path.display());
    Ok(named(Some(path), Digest::of_file(path).with_context(unreadable)?))
}

fn named(path: Option<&Path>, digest: Digest) -> NamedDigest {
    let absolute = path.map(|path| path::absolute(path).unwrap_or_else(|_| path.to_owned()));
    NamedDigest { name: absolute.map(|path| path.display().to_string()), digest }
}
