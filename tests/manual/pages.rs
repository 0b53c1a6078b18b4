//! The README and the pages under `docs/`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use relic_ivm::Isa;
use relic_ivm::internal::{INSTRUCTIONS, Op};

use crate::common::{Folder, checkout};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(checkout("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = docs
        .filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([checkout("README.md").into()]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The words of a shell command that has at most double quotes and a comment.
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
                ["cargo", "test" | "install", ..] | [".ci/run"] => continue,
                _ => panic!("{}: nothing tries `{line}`", path.display()),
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

#[test]
fn every_link_leads_to_a_file() {
    for (path, text) in pages() {
        let prose = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2));
        let targets = prose
            .flat_map(|part| part.split("](").skip(1))
            .map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.starts_with("http")) {
            assert!(path.parent().unwrap().join(target).exists(), "{}: {target}", path.display());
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
