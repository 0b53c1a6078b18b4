//! The check of outputs against inputs, and the replacing of files.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use relic_core::files::{FileRoles, replace_file};

fn clash(input: &Path, output: &Path) -> bool {
    FileRoles::default().input("the input", input).output("-o", output).check().is_err()
}

fn outputs_clash(first: &Path, second: &Path) -> bool {
    FileRoles::default().output("-a", first).output("-b", second).check().is_err()
}

#[test]
fn spellings_of_one_file_clash() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::write(at("a"), "").unwrap();
    fs::create_dir(at("sub")).unwrap();
    for spelling in ["a", "./a", "sub/../a", "unmade/../a"] {
        assert!(clash(&at("a"), &at(spelling)), "{spelling}");
    }
    assert!(!clash(&at("a"), &at("sub/a")));
    assert!(outputs_clash(&at("new/x"), &at("sub/../new/./x")));
    assert!(!outputs_clash(&at("new/x"), &at("new/y")));
    let ignores_case = at("A").exists();
    assert_eq!(clash(&at("a"), &at("A")), ignores_case);
    assert_eq!(outputs_clash(&at("x"), &at("X")), ignores_case);
}

#[test]
fn an_output_folder_clashes_only_over_names_that_it_writes() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    for name in ["1.out", "program"] {
        fs::write(at(name), "").unwrap();
    }
    let check = |input: &str, output: &str| {
        let mut files = FileRoles::default();
        files.input("the input", at(input)).output("--report", at(output));
        files.output_folder("-o", at("."), |name| name.ends_with(".out")).check()
    };
    assert!(check("program", "report").is_ok());
    assert!(check("1.out", "report").is_err());
    assert!(check("program", "2.out").is_err());
    assert!(check(".", "report").is_err());
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    fs::write(&path, "old").unwrap();
    let fail = |mut file: &fs::File| file.write_all(b"new").and(Err(io::Error::other("full")));
    assert!(replace_file(&path, fail).is_err());
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn links_clash_and_devices_do_not() {
    use std::os::unix::fs::symlink;

    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::write(at("a"), "").unwrap();
    fs::hard_link(at("a"), at("hard")).unwrap();
    for (target, link) in [("a", "soft"), ("unmade", "dangling"), (".", "here"), ("loop", "loop")] {
        symlink(target, at(link)).unwrap();
    }
    for spelling in ["hard", "soft", "here/here/a"] {
        assert!(clash(&at("a"), &at(spelling)), "{spelling}");
    }
    assert!(outputs_clash(&at("here/unmade"), &at("dangling")));
    assert!(!clash(&at("a"), &at("loop")));
    assert!(!outputs_clash("/dev/null".as_ref(), "/dev/null".as_ref()));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::write(at("a"), "the old content").unwrap();
    fs::set_permissions(at("a"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("a", at("soft")).unwrap();
    replace_file(&at("soft"), |mut file| file.write_all(b"the second")).unwrap();
    assert!(at("soft").is_symlink());
    assert_eq!(fs::read(at("a")).unwrap(), b"the second");
    assert_eq!(fs::metadata(at("a")).unwrap().permissions().mode() & 0o777, 0o640);

    fs::hard_link(at("a"), at("hard")).unwrap();
    replace_file(&at("a"), |mut file| file.write_all(b"third")).unwrap();
    assert_eq!(fs::read(at("hard")).unwrap(), b"third");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}
