//! Which version a checkpoint gets, and what a reader does with fields that it does not know.

use std::fs;
use std::path::PathBuf;

use relic_checkpoint::{
    Checkpoint, Draft, Extensions, Moves, RunContext, SavedConsole, SavedInput,
};
use relic_film::Film;
use relic_ivm::{Boot, Interpreter, Ivm};
use tempfile::TempDir;

fn save(folder: &TempDir, extensions: Extensions) -> PathBuf {
    let (path, film) = (folder.path().join("c"), Film::new(None, None));
    let mut machine = Ivm::new(Boot::new(vec![0]), Box::new(Interpreter), film).unwrap();
    let console = SavedConsole { text_on_stderr: false, input: SavedInput::Rest(String::new()) };
    let context = RunContext { console, interval: None, extensions, origin: None };
    Draft::write(&path, &mut machine, context, 0).unwrap().commit(|| true).unwrap();
    path
}

#[test]
fn only_a_checkpoint_with_extensions_has_version_2() {
    let folder = TempDir::new().unwrap();
    let numbered = Extensions { first_frame: Some(0), ..Extensions::default() };
    for (extensions, version) in [(Extensions::default(), 1), (numbered, 2)] {
        let path = save(&folder, extensions.clone());
        assert_eq!(fs::read(&path).unwrap()[8..12], [version, 0, 0, 0]);
        let resumed = Checkpoint::open(&path).unwrap().resume(&Moves::default()).unwrap();
        assert_eq!(resumed.context.extensions, extensions);
    }
}

#[test]
fn an_unknown_extension_is_refused() {
    let folder = TempDir::new().unwrap();
    let mut extensions = Extensions::default();
    extensions.unknown.insert("future".into(), true.into());
    let refusal = Checkpoint::open(&save(&folder, extensions)).err().unwrap().to_string();
    assert!(refusal.contains("later Relic") && refusal.contains("`future`"), "{refusal}");
}
