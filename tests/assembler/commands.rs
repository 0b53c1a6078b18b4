//! `relic asm`, `check`, `disasm` and `run` on files.

use std::fs;

use crate::common::{Folder, checkout};
use crate::support::relic;

fn folder_with(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(name, text)| folder.write(name, text));
    folder
}

#[test]
fn asm_writes_a_binary_and_its_symbols_beside_the_source() {
    let folder = folder_with(&[("my.prog.s", "first: push! 7\n.last: exit")]);
    let ran = relic(&folder, "asm my.prog.s");
    assert_eq!((ran.status, ran.stdout, ran.stderr), (0, String::new(), String::new()));
    assert_eq!(folder.read("my.prog.b"), [0x09, 7, 0x00]);
    assert_eq!(
        String::from_utf8(folder.read("my.prog.sym")).unwrap(),
        "--Previous--\n\n--Size--\n3\n--Relative--\n--Constant--\n--Labels--\n\
        my.prog/first\t0\nmy.prog/.last\t2\n--Spacers--\n"
    );
    assert_eq!(relic(&folder, "asm --isa 2020 --bin old.bin my.prog.s").status, 0);
    assert_eq!(folder.read("old.bin"), [0x08, 7, 0x00]);
    assert_eq!(folder.read("old.sym"), folder.read("my.prog.sym"));
}

#[test]
fn the_other_edition_is_suggested_for_a_binary_but_not_for_its_source() {
    let folder = folder_with(&[("p.s", "load8! -4 exit! 0")]);
    assert_eq!(relic(&folder, "asm p.s").status, 0);
    for (command, is_suggested) in [("run p.b", true), ("run p.s", false)] {
        let stderr = relic(&folder, command).stderr;
        assert!(stderr.contains("is outside"), "{stderr}");
        assert_eq!(stderr.contains("--isa 2020"), is_suggested, "{stderr}");
    }
}

#[test]
fn a_linked_script_assembles_and_runs_as_the_c_toolchain_calls_it() {
    let script = "#!/usr/bin/gawk BEGIN{}
        start: put_char! (load1 (+ (load8 (+ start -16)) 8)) exit! 3";
    let folder = folder_with(&[("a.out", script), ("cmd", "x")]);
    assert_eq!(relic(&folder, "asm --bin a.out.b --sym a.out.sym a.out").status, 0);
    let ran = relic(&folder, "run --text stderr -a cmd -m 67108864 a.out.b");
    assert_eq!((ran.status, &*ran.stderr), (3, "x"));
}

#[test]
fn a_failure_leaves_every_file_as_it_was() {
    let files =
        [("bad.s", "pussh! 1\njump! x"), ("good.s", "exit"), ("p.b", "old"), ("p.sym", "old")];
    let folder = folder_with(&files);
    for (line, phrase) in [
        ("asm bad.s --bin p.b", "bad.s:2:7"),
        ("asm gone.s --bin p.b", "gone.s: cannot read it"),
        ("asm good.s --bin p.b --sym gone/p.sym", "gone/p.sym: cannot write it"),
        ("asm good.s --bin p.b --sym ./p.b", "the other output"),
        ("asm good.s --bin ./good.s", "it is a source"),
        ("asm good.s --bin new.b --sym ./new.b", "the other output"),
        ("asm good.s --bin p.b -r gone", "no such folder"),
    ] {
        let ran = relic(&folder, line);
        assert!(ran.status == 2 && ran.stderr.contains(phrase), "{line}: {ran:?}");
        files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), text.as_bytes()));
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), files.len());
    }
}

#[test]
fn imports_start_from_the_first_source_or_the_root() {
    let folder = folder_with(&[
        ("app/main.s", "IMPORT util/n EXPORT m m = 1 exit! n"),
        ("app/util.s", "IMPORT main/m EXPORT n n = (+ m 1)"),
        ("lib/util.S", "EXPORT n n = 3"),
    ]);
    for (sources, status) in [
        ("app/main.s", 2),
        ("./app/main.s app/../app/main.s", 2),
        ("app/main.s -r lib", 3),
        ("app/main.s lib/util.S", 3),
    ] {
        let ran = relic(&folder, &format!("asm {sources} --bin p.b"));
        assert_eq!(ran.status, 0, "{ran:?}");
        assert_eq!(folder.read("p.b")[..3], [0x09, status, 0x00], "{sources}");
    }
    assert_eq!(relic(&folder, "run app/main.s").status, 2);
}

#[test]
fn a_source_gives_the_same_bytes_however_it_was_saved() {
    let typed = "\u{feff}# caf\u{e9}\r\npush!\u{a0}\u{2212}1\r\n\r\n\texit";
    let folder = Folder::new();
    folder.write("a.s", typed);
    folder.write("b.S", typed.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("c.s", b"# caf\xe9\rpush!\xa0\x961\rexit\r");
    for name in ["a.s", "b.S", "c.s"] {
        assert_eq!(relic(&folder, &format!("run {name}")).status, 255, "{name}");
    }
}

#[test]
fn a_fault_reports_its_label_and_line() {
    let folder = folder_with(&[("p.s", "push! 1\nread:\n  load8! -1\n")]);
    assert!(relic(&folder, "run p.s").stderr.contains("(read+2, p.s:3)"));
    relic(&folder, "asm p.s");
    assert!(relic(&folder, "run p.b").stderr.contains("(read+2)"));
}

#[test]
fn check_compares_the_stack_with_the_comment() {
    let check = |code: &str, expected: &str| {
        let folder = folder_with(&[("p.s", &format!("{code}\n## EXPECTED STACK:\n{expected}"))]);
        let ran = relic(&folder, "check p.s --max-steps 1000");
        let words: Vec<_> =
            ran.stdout.split_whitespace().chain(ran.stderr.split_whitespace()).collect();
        (ran.status, words.join(" "))
    };
    for (code, expected, status, phrase) in [
        ("push* [1 -2 3]", "#\n# 3 # three\n# Then:\n### -2 0x1", 0, "ok"),
        ("", "", 0, "ok"),
        ("push!! 1 2", "# 2\n# 5", 1, "differs at $1"),
        ("push!! 1 2", "# 2\n# 5", 1, "$0 3 2 2 > $1 4 5 1"),
        ("push!! 1 2", "# 2", 1, "> $1 (none) 1"),
        ("push! 2", "# 2 -1", 1, "> $1 3 -1 (none)"),
        ("set_sp! &-1000000", "", 1, "and 999960 more"),
        ("a: jump! a", "", 1, "not halted after 1000 steps"),
        ("load1! -1", "", 1, "p.s:1"),
        ("push! 2", "# 2\n# 64 bits each", 0, "ok"),
        ("push! 2", "# 0x2g", 2, "expected a number"),
    ] {
        let (found, said) = check(code, expected);
        assert!(found == status && said.contains(phrase), "{code}: {found} {said}");
    }
    let ran = relic(&folder_with(&[("p.s", "exit")]), "check p.s");
    assert!(ran.status == 2 && ran.stderr.contains("no EXPECTED STACK"), "{ran:?}");
}

#[test]
fn disasm_uses_the_symbol_file_beside_the_binary_if_it_matches() {
    let folder = folder_with(&[("p.s", "spin: jump! spin")]);
    relic(&folder, "asm p.s --isa 2020");
    let ran = relic(&folder, "disasm p.b --isa 2020");
    assert!(ran.stdout.contains("jump_zero spin"), "{ran:?}");
    folder.write("again.s", ran.stdout);
    assert!(relic(&folder, "asm again.s --isa 2").stderr.contains("--isa has no effect"));
    assert_eq!(folder.read("again.b"), folder.read("p.b"));
    assert!(relic(&folder, "run again.s").stderr.contains("give --isa 2020"));

    for (symbols, phrase) in [("--Size--\n9", "another binary"), ("--Labels--\nspin", "p.sym:2")] {
        folder.write("p.sym", symbols);
        let ran = relic(&folder, "disasm p.b --isa 2020");
        assert!(
            ran.status == 0 && ran.stderr.contains(phrase) && !ran.stdout.contains("spin"),
            "{ran:?}"
        );
    }
}

#[test]
fn no_workload_takes_more_bytes_or_steps_than_with_the_compilers_assembler() {
    let folder = Folder::new();
    let counts = fs::read_to_string(checkout("bench/workloads/counts.tsv")).unwrap();
    assert!(counts.lines().count() > 8);
    for name in counts.lines().skip(1).filter_map(|line| line.split('\t').next()) {
        let [source, theirs] =
            ["s", "b"].map(|end| checkout(&format!("bench/workloads/{name}.{end}")));
        assert_eq!(folder.relic(&["asm", &source, "-e", "start", "--bin", "ours.b"]).status, 0);
        let [(output, steps), (their_output, their_steps)] = ["ours.b", &theirs].map(|binary| {
            let ran = folder.relic(&["run", binary, "--report", "report.json"]);
            ((ran.status, ran.stdout), folder.json("report.json")["steps"].as_u64().unwrap())
        });
        assert_eq!(output, their_output, "{name}");
        assert!(steps <= their_steps, "{name}: {steps} steps");
        assert!(folder.read("ours.b").len() <= fs::read(&theirs).unwrap().len(), "{name}");
    }
}
