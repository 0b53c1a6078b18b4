//! `bundle MODULE EXAMPLES DIR` writes the generated files of the static page into `DIR`: the
//! WebAssembly module with its JavaScript bindings, and the examples as one file.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use relic_classroom::Kind;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [module, examples, folder] = &arguments[..] else {
        return Err("usage: bundle MODULE EXAMPLES DIR".into());
    };
    let mut bindings = Bindgen::new();
    bindings.input_path(module).web(true)?.typescript(false).remove_name_section(true);
    bindings.omit_default_module_path(false).generate(folder)?;
    fs::write(folder.join("examples.json"), serde_json::to_string(&read_examples(examples)?)?)?;
    Ok(())
}

/// Reads the examples, by name. Each machine's are in a folder named after the machine.
fn read_examples(root: &Path) -> Result<BTreeMap<String, String>, Box<dyn Error>> {
    let mut examples = BTreeMap::new();
    for machine in Kind::all().iter().map(Kind::name).chain(["ivm"]) {
        for file in fs::read_dir(root.join(machine))? {
            let file = file?;
            let name = format!("{machine}/{}", file.file_name().display());
            examples.insert(name, fs::read_to_string(file.path())?);
        }
    }
    Ok(examples)
}
