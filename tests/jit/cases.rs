//! Snapshot tests of the JIT's intermediate form.
//!
//! Each file in `cases/` holds an assembly program and then, in comments, the intermediate form of
//! the region at its label `root`. `BLESS=1` rewrites those comments. A file's name starts with the
//! module of `relic-jit` that it tests.

use std::fs;

use relic_asm::Options;
use relic_ivm::Boot;

use crate::common::checkout;

const DIVIDER: &str = "\n# ---\n";

#[test]
fn regions_have_the_expected_form() {
    let paths: Vec<_> =
        fs::read_dir(checkout("tests/jit/cases")).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        let (source, expected) = text.split_once(DIVIDER).unwrap_or((&text, ""));
        let options = Options { bare: true, ..Options::default() };
        let assembly = relic_asm::assemble_text(source, &options).unwrap();
        let (root, _) = assembly.symbols.labels.iter().find(|(_, name)| name == "root").unwrap();
        let mut boot = Boot::new(assembly.bytes.clone());
        boot.memory = 1 << 20;
        let form = relic_jit::explain(&boot, *root).unwrap().expect("a jump to root");
        let found: String = form.lines().map(|line| format!("# {line}\n")).collect();
        match std::env::var_os("BLESS") {
            Some(_) => fs::write(&path, [source, DIVIDER, &found].concat()).unwrap(),
            None => assert!(found == expected, "{} now gives\n{found}", path.display()),
        }
    }
}
