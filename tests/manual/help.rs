//! The built-in help, and the commands `man`, `completions`, `selftest` and `examples`.

use crate::common::Folder;

/// Every command and subcommand, as the words that name it.
fn commands(folder: &Folder, parent: &[String]) -> Vec<Vec<String>> {
    let help = folder.relic(&[parent, &["--help".to_owned()]].concat()).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let children =
        names.filter(|name| *name != "help").map(|name| [parent, &[name.to_owned()]].concat());
    [parent.to_vec()]
        .into_iter()
        .chain(children.flat_map(|child| commands(folder, &child)))
        .collect()
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let folder = Folder::new();
    let commands = commands(&folder, &[]);
    assert!(commands.len() > 14, "{commands:?}");
    assert_eq!(folder.relic(&["man", "-o", "man"]).status, 0);
    let script = folder.relic(&["completions", "bash"]).stdout;
    for command in commands {
        let help = folder.relic(&[&command[..], &["--help".to_owned()]].concat()).stdout;
        let name = [&["relic".to_owned()], &command[..]].concat();
        assert!(
            help.split_once("\nExample").is_some_and(|(_, rest)| rest.contains(&name.join(" "))),
            "{name:?}"
        );
        assert!(
            String::from_utf8(folder.read(&format!("man/{}.1", name.join("-"))))
                .unwrap()
                .contains(".SH SYNOPSIS")
        );
        assert!(script.contains(name.last().unwrap()), "{name:?}");
    }
    assert_eq!(
        folder.relic(&["--version"]).stdout,
        format!("relic {}\n", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn selftest_counts_what_passed_on_each_engine() {
    let ran = Folder::new().relic(&["selftest"]);
    let engines = if cfg!(feature = "jit") { 3 } else { 2 };
    assert_eq!(ran.status, 0);
    assert!(
        ran.stdout.ends_with(&format!("\n{} passed, 0 failed\n", 8 + engines * (12 + 7))),
        "{ran:?}"
    );
}

#[test]
fn examples_never_replace_a_changed_file() {
    let folder = Folder::new();
    assert_eq!([(); 2].map(|()| folder.relic(&["examples", "mine"]).status), [0, 0]);
    folder.write("mine/bdim/gcd.bdim", "my work");
    let ran = folder.relic(&["examples", "mine"]);
    assert!(ran.status == 2 && ran.stderr.contains("gcd.bdim"), "{ran:?}");
    assert_eq!(folder.read("mine/bdim/gcd.bdim"), b"my work");
}

#[test]
#[cfg(target_os = "linux")]
fn no_color_is_honoured_on_a_terminal() {
    let has_colour = |no_color: &str| {
        let mut terminal = std::process::Command::new("script");
        terminal.args(["-qc", &format!("'{}' --help", env!("CARGO_BIN_EXE_relic")), "/dev/null"]);
        terminal
            .env("TERM", "xterm")
            .env("NO_COLOR", no_color)
            .env_remove("CLICOLOR")
            .env_remove("CLICOLOR_FORCE");
        terminal.output().expect("util-linux's script").stdout.contains(&0x1b)
    };
    assert_eq!([has_colour(""), has_colour("1")], [true, false]);
}
