//! Save changes only what was edited, and unsaved text outlives the server.

use std::fs;

use encoding_rs::{WINDOWS_1251, WINDOWS_1252};
use serde_json::{Value, json};

use crate::client::{Reply, Workbench};
use crate::common::Folder;

/// Opens the named file, replaces `old` in its text, and saves it.
fn edit(workbench: &Workbench, old: &str, new: &str, utf8: bool) -> Reply {
    let opened = workbench.open();
    let text = opened["text"].as_str().unwrap().replacen(old, new, 1);
    workbench.post("save", &json!({"text": text, "version": opened["version"], "utf8": utf8}))
}

#[test]
fn only_the_edit_changes_in_any_encoding_and_with_any_line_ends() {
    let western = "1 41 # “curly” – it’s\u{a0}so\r\n2 −7\r\n0";
    let encodings: [fn(&str) -> Vec<u8>; 8] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}\x1a").into(),
        |text| format!("```\n{text}\n```\n").into(),
        |text| format!("# a\n# b\r\r\n\n# c\u{2028}\r{text}\n\r\n").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| WINDOWS_1252.encode(&text.replace('−', "–")).0.into(),
        |text| WINDOWS_1251.encode(&text.replace("curly", "Ёжик ЃЌЏђќ").replace('−', "-")).0.into(),
    ];
    let folder = Folder::new();
    let mut workbench = Workbench::start(&folder, &["a.the"]);
    for encode in encodings {
        folder.write("a.the", encode(western));
        workbench.load_file();
        edit(&workbench, "41", "42", false).json();
        assert_eq!(folder.read("a.the"), encode(&western.replace("41", "42")));
    }
}

#[test]
fn a_new_line_ends_as_the_first_does_and_the_others_keep_their_ends() {
    let folder = Folder::new();
    folder.write("a.the", "1\r\n2\n3\r4");
    edit(&Workbench::start(&folder, &["a.the"]), "3\n", "new\n3\n", false).json();
    assert_eq!(folder.read("a.the"), b"1\r\n2\nnew\r\n3\r4");
}

#[test]
fn the_encoding_changes_only_with_the_users_consent() {
    let folder = Folder::new();
    let workbench = Workbench::start(&folder, &["a.the"]);
    for (old, cause) in
        [(&b"0 # caf\xe9"[..], "has no \"λ\""), (b"\xef\xbb\xbf0 # \xe9", "not valid")]
    {
        folder.write("a.the", old);
        let refusal = edit(&workbench, "#", "# λ", false);
        assert!(refusal.status == 415 && refusal.text().contains(cause), "{}", refusal.text());
        assert_eq!(folder.read("a.the"), old);
        edit(&workbench, "#", "# λ", true).json();
        assert!(String::from_utf8(folder.read("a.the")).unwrap().starts_with("0 # λ "));
    }
}

#[cfg(unix)]
#[test]
fn a_link_and_the_permissions_stay_and_a_read_only_file_is_left_alone() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    folder.write("real/a.the", "1 2 0");
    let (real, link) = (folder.path("real/a.the"), folder.path("link.the"));
    symlink("real/a.the", &link).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    let workbench = Workbench::start(&folder, &["link.the"]);
    edit(&workbench, "2", "3", false).json();
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);

    fs::set_permissions(&real, fs::Permissions::from_mode(0o440)).unwrap();
    assert!(edit(&workbench, "3", "4", false).text().contains("read-only"));
    assert_eq!(folder.read("real/a.the"), b"1 3 0");
}

#[cfg(unix)]
#[test]
fn a_save_that_cannot_be_written_whole_leaves_the_file_as_it_was() {
    let (folder, old) = (Folder::new(), format!("0 # {}", "x".repeat(3301)));
    folder.write("a.the", &old);
    // A limit on the size of files stands in for a full disk.
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" \"$@\""]);
    limited.args([env!("CARGO_BIN_EXE_relic"), "debug", "--no-open", "a.the"]);
    let workbench = Workbench::spawn(limited.current_dir(folder.path("")), &folder);
    assert!(edit(&workbench, "0", "1", false).text().contains("cannot save it"));
    assert_eq!(folder.read("a.the"), old.as_bytes());
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn an_unsaved_draft_is_offered_to_the_next_start_on_the_same_file() {
    let folder = Folder::new();
    let draft = json!({"text": "1 2 0"});
    let offer = |workbench: &Workbench| workbench.get("api/draft").json();
    let first = Workbench::start(&folder, &["a.the"]);
    first.post("draft", &draft).json();
    assert_eq!(offer(&first), Value::Null);
    drop(first);

    assert_eq!(offer(&Workbench::start(&folder, &["b.the"])), Value::Null);
    let second = Workbench::start(&folder, &["./a.the"]);
    // Typing on, and then saving, does not lose the draft that has not been answered.
    second.post("draft", &json!({"text": "other"})).json();
    second.post("draft", &Value::Null).json();
    assert_eq!(offer(&second), draft);
    second.post("discard", &Value::Null).json();
    assert_eq!(offer(&Workbench::start(&folder, &["a.the"])), Value::Null);
}
