//! Checks the README and the pages under `docs/` against the executable and the checkout.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use relic_ivm::Isa;
use relic_ivm::internal::{INSTRUCTIONS, Op};

use crate::common::{Folder, checkout};

/// The path and the text of each page.
fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(checkout("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([checkout("README.md").into()]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Splits a shell command into words. It understands only double quotes and a `#` comment.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split(" #").next().unwrap().split('"').enumerate();
    pieces
        .flat_map(
            |(index, piece)| {
                if index % 2 == 0 { piece.split_whitespace().collect() } else { vec![piece] }
            },
        )
        .collect()
}

#[test]
fn every_relic_command_in_an_sh_block_works() {
    let mut count = 0;
    for (path, text) in pages() {
        let folder = Folder::new();
        assert_eq!(folder.relic(&["examples"]).status, 0);
        let blocks = text.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
        for line in blocks.flat_map(str::lines) {
            let arguments = match words(line)[..] {
                ["relic", ref rest @ ..] | ["cargo", "run", "--release", "--", ref rest @ ..] => {
                    rest.to_vec()
                }
                // Continuous integration runs these.
                ["cargo", "test" | "install", ..] => continue,
                _ => panic!("{}: this test cannot run `{line}`", path.display()),
            };
            if arguments[0] == "debug" {
                let mut server =
                    folder.command(&[&arguments[..], &["--no-open"]].concat()).spawn().unwrap();
                let address = BufReader::new(server.stdout.take().unwrap()).lines().next();
                server.kill().and_then(|()| server.wait()).unwrap();
                assert!(
                    address.is_some_and(|it| it.unwrap().starts_with("http://127.0.0.1:")),
                    "{line}"
                );
            } else {
                let ran = folder.relic(&arguments);
                let expected = if arguments.contains(&"--max-steps") { 124 } else { 0 };
                assert_eq!(ran.status, expected, "{}: {line}\n{}", path.display(), ran.stderr);
            }
            count += 1;
        }
    }
    assert!(count > 20, "only {count} commands were found");
}

/// The anchors that GitHub gives to the headings of a Markdown text.
fn anchors(text: &str) -> Vec<String> {
    let lines = text.split("```").step_by(2).flat_map(str::lines);
    let anchor = |heading: &str| {
        let kept = heading.chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
        kept.collect::<String>().trim().to_lowercase().replace(' ', "-")
    };
    lines.filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading_that_exist() {
    let readmes = ["bench/programs/README.md", "bench/workloads/README.md", "examples/README.md"]
        .map(|name| (checkout(name).into(), fs::read_to_string(checkout(name)).unwrap()));
    for (path, text) in pages().into_iter().chain(readmes) {
        let prose = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2));
        let targets = prose
            .flat_map(|part| part.split("](").skip(1))
            .map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| !target.starts_with("http")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(file.exists(), "{}: no file for {target}", path.display());
            if !anchor.is_empty() {
                let anchors = anchors(&fs::read_to_string(file).unwrap());
                assert!(anchors.iter().any(|it| it == anchor), "{}: {target}", path.display());
            }
        }
    }
}

#[test]
fn the_ivms_page_has_the_instruction_table() {
    let page = fs::read_to_string(checkout("docs/ivm.md")).unwrap();
    for row in INSTRUCTIONS.iter().filter(|row| row.op != Op::Undefined) {
        let [new, old] = [Isa::V2, Isa::V2020]
            .map(|isa| row.op.opcode(isa).map_or("-".to_owned(), |it| format!("{it:02X}")));
        let line = format!("| {new} | {old} | `{}` | {} |", row.name, row.meaning);
        assert!(page.contains(&line), "{line}");
    }
}
