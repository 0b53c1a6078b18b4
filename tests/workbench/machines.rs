//! Real programs, with the options and the engines of `relic run`.

use std::fs;
use std::io::Cursor;

use serde_json::json;

use crate::client::{Workbench, output};
use crate::common::{Folder, checkout};

#[test]
fn a_compiled_program_stops_at_a_label_and_steps_back_alike_on_every_engine() {
    let (folder, program) = (Folder::new(), checkout("bench/workloads/sort.b"));
    let expected = folder.relic(&["run", &program, "--report", "report.json"]).stdout;
    let steps = folder.json("report.json")["steps"].as_u64().unwrap();

    let views_by_engine = ["interp", "auto"].map(|engine| {
        let mut workbench = Workbench::start(&folder, &[&program, "--engine", engine]);
        workbench.load_file();
        workbench.act(json!({"do": "mark", "breakpoints": ["start"], "watchpoints": []}));
        let mut views = vec![workbench.act(json!({"do": "run"}))];
        assert!(views[0]["next"]["label"].as_str().unwrap().ends_with("start"));
        let end = workbench.act(json!({"do": "run"}));
        assert_eq!((output(&end), &end["step"]), (expected.clone(), &json!(steps)));

        views.push(workbench.act(json!({"do": "back"})));
        views.push(workbench.act(json!({"do": "goTo", "step": steps / 2})));
        assert_eq!(workbench.act(json!({"do": "goTo", "step": steps + 5})), end);
        views
    });
    assert_eq!(views_by_engine[0], views_by_engine[1]);
}

#[test]
fn the_options_of_run_configure_the_machine() {
    let folder = Folder::new();
    fs::copy(checkout("examples/bdim/gcd.bdim"), folder.path("gcd.txt")).unwrap();
    let mut workbench =
        Workbench::start(&folder, &["gcd.txt", "--machine", "bdim", "--input", "12 18"]);
    workbench.load_file();
    assert_eq!(output(&workbench.act(json!({"do": "run"}))), "6\n");

    // In the 2020 edition this is push1 5, exit.
    folder.write("old.b", [0x08, 5, 0x00]);
    let mut workbench = Workbench::start(&folder, &["old.b", "--isa", "2020", "-m", "256"]);
    workbench.load_file();
    let view = workbench.act(json!({"do": "run"}));
    assert_eq!(view["stop"]["message"], "exit status 5");
    assert_eq!(view["registers"][1]["value"], "248");
}

#[test]
fn frame_options_lenient_and_set_apply_too() {
    let folder = Folder::new();
    folder.write("reel/7.pgm", "P2 1 1 255 10");
    folder.write("reel/8.pgm", "P2 1 1 255 20");
    folder.write("a.s", "read_frame! 0\nread_pixel!! 0 0\nexit");
    let args = ["a.s", "-i", "reel", "--first-frame", "8", "--invert"];
    let mut workbench = Workbench::start(&folder, &args);
    workbench.load_file();
    assert_eq!(workbench.act(json!({"do": "run"}))["stop"]["message"], "exit status 235");

    folder.write("a.s", "load8! -8\nexit");
    for (args, stop) in [(&["a.s"][..], "fault"), (&["a.s", "--lenient"], "halt")] {
        let mut workbench = Workbench::start(&folder, args);
        workbench.load_file();
        assert_eq!(workbench.act(json!({"do": "run"}))["stop"]["kind"], stop);
    }

    folder.write("a.bdim", "(13,0,0,2)\n(0,0,0,0)\n(15,0,0,0)");
    let mut workbench =
        Workbench::start(&folder, &["a.bdim", "--set", "0=5", "--truth", "nonzero"]);
    workbench.load_file();
    assert_eq!(output(&workbench.act(json!({"do": "run"}))), "5\n");
    assert_eq!(folder.relic(&["debug", "--no-open", "a.bdim", "--set", "R9=1"]).status, 2);
}

#[test]
fn pictures_and_sound_are_those_that_run_writes() {
    let folder = Folder::new();
    let samples = "add_sample!! 1 -2\nadd_sample!! 300 4";
    folder
        .write("a.s", format!("new_frame* [1200 2 8000]\nset_pixel* [3 0 9 8 7]\n{samples}\nexit"));
    folder.relic(&["run", "a.s", "-o", "out"]);
    let mut workbench = Workbench::start(&folder, &["a.s"]);
    workbench.load_file();
    assert_eq!(workbench.get("media/picture.png").status, 404);
    workbench.act(json!({"do": "run"}));

    let pixels = |file: Vec<u8>| {
        let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        pixels
    };
    assert_eq!(workbench.get("media/sound.wav").body, folder.read("out/00000001.wav"));
    assert_eq!(
        pixels(workbench.get("media/picture.png").body),
        pixels(folder.read("out/00000001.png"))
    );
    let preview = pixels(workbench.get("media/picture-preview.png").body);
    assert_eq!((preview.len(), &preview[..6]), (3 * 400, &[0, 0, 0, 9, 8, 7][..]));
}

#[test]
fn an_endless_program_leaves_the_server_answering() {
    let folder = Folder::new();
    folder.write("a.s", "again: jump! again");
    let mut workbench = Workbench::start(&folder, &["a.s"]);
    workbench.load_file();
    assert_eq!(workbench.ask(json!({"do": "run"}), json!({})).json()["activity"], "running");
    assert_eq!(workbench.get("").status, 200);
    assert!(workbench.act(json!({"do": "pause"}))["step"].as_u64().unwrap() > 0);

    workbench.ask(json!({"do": "run"}), json!({})).json();
    workbench.load_file();
    assert_eq!(workbench.act(json!({"do": "look"}))["step"], 0);
}
