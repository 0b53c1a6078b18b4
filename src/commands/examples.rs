//! `relic examples`.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use include_dir::{Dir, File};

use crate::examples::DIRECTORY;
use crate::files::unwritable;
use crate::say;

/// Write out the example programs and the small reel
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  relic examples\n  relic run examples/reel/pages -i examples/reel/frames -o out"
)]
pub struct Args {
    /// The folder to write them to
    #[arg(value_name = "DIR", default_value = "examples")]
    folder: PathBuf,
}

fn files_in(folder: &'static Dir) -> Vec<&'static File<'static>> {
    folder.files().chain(folder.dirs().flat_map(files_in)).collect()
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let files = files_in(&DIRECTORY);
    for file in &files {
        let path = args.folder.join(file.path());
        let is_changed = fs::read(&path).is_ok_and(|found| found != file.contents());
        ensure!(
            !is_changed,
            "{}: it differs from the example, so nothing was written; name another folder",
            path.display()
        );
    }
    for file in &files {
        let path = args.folder.join(file.path());
        fs::create_dir_all(path.parent().unwrap_or(&args.folder))
            .and_then(|()| fs::write(&path, file.contents()))
            .with_context(|| unwritable(&path))?;
    }
    say::note(&format!("wrote {} files to {}", files.len(), args.folder.display()));
    Ok(ExitCode::SUCCESS)
}
