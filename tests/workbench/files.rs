//! The workbench reads and writes only the files that its command line names.

use std::fs;

use serde_json::{Value, json};

use crate::client::{Workbench, output};
use crate::common::Folder;

#[test]
fn a_file_is_saved_unless_it_has_changed_on_disk() {
    let folder = Folder::new();
    folder.write("a.the", "1 2\r\n0\r\n");
    let workbench = Workbench::start(&folder, &["a.the"]);
    let save = |text: &str, version: &Value| {
        workbench.post("save", &json!({"text": text, "version": version}))
    };
    let opened = workbench.open();
    assert_eq!(opened["text"], "1 2\n0\n");
    let saved = save("1 3\n0\n", &opened["version"]).json();
    assert_eq!(folder.read("a.the"), b"1 3\r\n0\r\n");
    assert_eq!(save("stale", &opened["version"]).status, 409);

    folder.write("a.the", "1 4\r\n0\r\n");
    assert_eq!(save("mine", &saved["version"]).status, 409);
    assert_eq!(folder.read("a.the"), b"1 4\r\n0\r\n");
    save("mine", &Value::Null).json();
    assert_eq!(folder.read("a.the"), b"mine");
}

#[test]
fn saving_makes_a_new_file_and_no_other() {
    let folder = Folder::new();
    let workbench = Workbench::start(&folder, &["new.rm"]);
    let mut document = workbench.open();
    (document["text"], document["name"]) = (json!("HALT"), json!("other.rm"));
    workbench.post("save", &document).json();
    assert_eq!(folder.read("new.rm"), b"HALT");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn a_binary_is_never_written() {
    let folder = Folder::new();
    folder.write("a.b", [0]);
    let save = json!({"text": "exit"});
    assert_eq!(Workbench::start(&folder, &["a.b"]).post("save", &save).status, 422);
    assert_eq!(Workbench::start(&folder, &[]).post("save", &save).status, 404);
    assert_eq!(folder.read("a.b"), [0]);
}

#[test]
fn no_request_reaches_another_file() {
    let folder = Folder::new();
    folder.write("a.the", "7 0");
    folder.write("other.the", "9 0");
    let mut workbench = Workbench::start(&folder, &["a.the"]);
    for path in ["other.the", "../other.the", "media/../other.the", "%2e%2e/other.the"] {
        assert_eq!(workbench.get(path).status, 404);
        assert_eq!(workbench.post("open", &json!({"example": path})).status, 404);
    }
    workbench.load(&json!({"name": "other.the", "machine": "the", "origin": "disk"}));
    assert_eq!(workbench.act(json!({"do": "look"}))["cells"]["rows"][0]["value"], "7");
}

#[test]
fn typing_an_import_reaches_only_a_named_folder() {
    let folder = Folder::new();
    let program = |module: &str| format!("IMPORT {module}/say\ncall! say\nexit");
    folder.write("main.s", program("a"));
    folder.write("a.s", "EXPORT say\nsay: put_char! 65\nreturn");
    folder.write("b.s", "EXPORT say\nsay: put_char! 66\nreturn");

    let mut workbench = Workbench::start(&folder, &["main.s"]);
    workbench.load_file();
    assert_eq!(output(&workbench.act(json!({"do": "run"}))), "A");
    let mut typed = workbench.open();
    typed["text"] = program("b").into();
    assert!(workbench.load(&typed).last().unwrap()["help"].as_str().unwrap().contains("-r"));

    let mut workbench = Workbench::start(&folder, &["main.s", "-r", "."]);
    assert!(workbench.load(&typed).is_empty());
    assert_eq!(output(&workbench.act(json!({"do": "run"}))), "B");
}

#[test]
fn a_text_too_long_for_the_editor_shows_as_its_instructions() {
    let folder = Folder::new();
    let program = |size: usize| format!("(15,0,0,0)\n#{}", "x".repeat(size - 12));
    for (size, is_edited) in [(2 << 20, true), ((2 << 20) + 1, false)] {
        folder.write("a.bdim", program(size));
        let mut workbench = Workbench::start(&folder, &["a.bdim"]);
        assert_eq!(workbench.open()["text"].is_string(), is_edited);
        workbench.load_file();
        assert_eq!(output(&workbench.act(json!({"do": "run"}))), "0\n");
        assert_eq!(workbench.post("save", &json!({"text": program(3 << 20)})).status, 422);
    }
}
