//! How `-i` and `relic scans` find and number frames, and report what is wrong with them.

use std::fs;

use crate::common::Folder;
use crate::support::*;

/// A program that prints the pixel of each of `indices`, and a folder `in` with `files`. A file's
/// one pixel is the letter for its place in that list.
fn reel(indices: &[u64], files: &[&str]) -> Folder {
    let show = |code: Code, &index: &u64| {
        code.op(READ_FRAME, &[index]).discard(2).op(READ_PIXEL, &[0, 0]).op(PUT_CHAR, &[])
    };
    let folder = indices.iter().fold(Code::new(), show).push(0).in_folder();
    for (letter, name) in (b'a'..).zip(files) {
        folder.write(&format!("in/{name}"), pgm(1, &[letter]));
    }
    folder
}

#[track_caller]
fn assert_quietly_prints(folder: &Folder, line: &str, text: &str) {
    let ran = relic(folder, line);
    assert_eq!((ran.status, &*ran.stdout, &*ran.stderr), (0, text, ""), "{line}");
}

#[test]
fn gaps_twins_and_strays_are_warned_of_but_do_not_change_the_order() {
    for (files, warning) in [
        (["0.png", "1.png", "3.png", "4.png"], "number 2 is missing, between 1.png and 3.png"),
        (["0.png", "1.png", "1.tif", "2.png"], "1.png and 1.tif"),
        (["0.png", "1 (2).png", "1.png", "2.png"], "1 (2).png and 1.png"),
        (["can label.jpg", "f0.png", "f1.png", "f2.png"], "can label.jpg"),
    ] {
        let folder = reel(&[0, 1, 2, 3], &files);
        let ran = relic(&folder, "run p.b -i in");
        assert_says(&ran, 0, warning);
        assert_eq!(ran.stdout, "abcd");
        let checked = relic(&folder, "scans in");
        assert!(checked.status == 1 && checked.stdout.contains(warning), "{checked:?}");
    }
    assert_quietly_prints(&reel(&[0, 2], &["s9.png", "s10.dpx", "s11.JP2"]), "run p.b -i in", "ac");
}

#[test]
fn first_frame_selects_frames_by_the_numbers_in_their_names() {
    let files = ["1.png", "5.png", "6.png", "8.png", "9.png", "9.tif", "label.jpg"];
    let run = |indices| relic(&reel(indices, &files), "run p.b -i in --first-frame 5");
    assert!(matches!(run(&[3, 0, 1]), ran if ran.status == 0 && ran.stdout == "dbc"));
    assert_says(&run(&[0, 2]), 125, "frame 2 is missing: no file has the number 7");
    assert_says(&run(&[4]), 125, "frame 4 is doubled: 9.png and 9.tif");

    let past_the_end = Code::new().op(READ_FRAME, &[5]).op(READ_FRAME, &[u64::MAX]);
    let folder = reel(&[], &files);
    folder.write("p.b", past_the_end.op(ADD, &[]).op(ADD, &[]).op(ADD, &[]).op(EXIT, &[]).0);
    assert_eq!(relic(&folder, "run p.b -i in --first-frame 5").status, 0);
    assert_says(&relic(&folder, "run p.b -i in --first-frame 10"), 2, "the numbers end at 9");
    assert_says(&relic(&folder, "run p.b --first-frame 0"), 2, "need -i");
    assert_says(&relic(&reel(&[], &["a.png"]), "run p.b -i in --first-frame 0"), 2, "numbers");
}

#[test]
fn a_checkpoint_keeps_first_frame_and_invert() {
    let folder = reel(&[0, 1], &["1.png"]);
    folder.write("in/2.png", pgm(1, &[255 - b'x']));
    folder.write("in/3.png", pgm(1, &[255 - b'y']));
    assert_quietly_prints(&folder, "run p.b -i in --first-frame 2 --invert", "xy");
    relic(&folder, "run p.b -i in --first-frame 2 --invert --checkpoint c --max-steps 3");
    assert_quietly_prints(&folder, "resume c", "xy");
    assert_quietly_prints(&folder, "resume c --invert --first-frame 2", "xy");
    assert_says(&relic(&folder, "resume c --first-frame 1"), 2, "--first-frame");
    relic(&folder, "run p.b -i in -o out --checkpoint plain --max-steps 3");
    for flag in ["--invert", "--bag"] {
        assert_says(&relic(&folder, &format!("resume plain {flag}")), 2, flag);
    }
}

#[test]
fn a_missing_frame_can_be_scanned_and_the_run_resumed() {
    let folder = reel(&[0, 1, 2], &["0.png", "2.png"]);
    relic(&folder, "run p.b -i in --first-frame 0 --checkpoint c --max-steps 3");
    assert_says(&relic(&folder, "resume c"), 125, "frame 1 is missing");
    folder.write("in/1.tif", pgm(1, b"!"));
    assert_says(&relic(&folder, "resume c"), 2, "1.tif is new");
    assert_quietly_prints(&folder, "resume c --rescanned", "a!b");
    folder.write("in/0.tif", pgm(1, b"?"));
    assert_says(&relic(&folder, "resume c --rescanned"), 2, "0.png, which the run read");
}

#[test]
fn frames_are_found_in_a_bag_or_one_level_down() {
    for files in [
        &["png/0.png", "reel.xml", "notes/a.txt", "label.gif"][..],
        &["data/0.png", "bagit.txt", "logo.png"],
        &["data/frames/0.png", "bagit.txt"],
    ] {
        let folder = reel(&[0], files);
        assert_quietly_prints(&folder, "run p.b -i in", "a");
        relic(&folder, "run p.b -i in --checkpoint c --max-steps 3");
        fs::rename(folder.path("in"), folder.path("moved")).unwrap();
        assert_quietly_prints(&folder, "resume c -i moved", "a");
    }
    assert_says(&relic(&reel(&[], &["a/0.png", "b/0.png"]), "run p.b -i in"), 2, "name one of");
    let labelled = reel(&[], &["label.jpg", "png/0.png", "png/1.png"]);
    assert_says(&relic(&labelled, "run p.b -i in"), 0, "the reel may be in");
}

#[test]
fn pictures_in_unsupported_formats_are_reported() {
    for (name, format) in [("0.exr", "EXR"), ("raw/0.Gif", "GIF"), ("reel.pdf", "PDF")] {
        for line in ["run p.b -i in", "scans in"] {
            assert_says(&relic(&reel(&[], &[name]), line), 2, &format!("{format} files"));
        }
    }
    assert_says(&relic(&reel(&[], &["0.png", "1.webp"]), "run p.b -i in"), 0, "skipped: 1.webp");
}

#[test]
fn scans_accepts_a_good_reel_and_reports_every_problem_of_a_bad_one() {
    let folder = reel(&[], &["0.png", "1.png", "2.png", "3.png"]);
    assert_quietly_prints(
        &folder,
        "scans in",
        "in: 4 frames of 1 x 1, from 0.png to 3.png; the reel is sound\n",
    );
    folder.write("in/4.png", "P5 1 1 255 ");
    folder.write("in/6.png", pgm(2, b"ab"));
    folder.write("in/7.png", pgm(1, b"a"));
    assert_eq!(relic(&folder, "scans in --report r.json").status, 1);
    let report = folder.json("r.json");
    let problems = report["problems"].as_array().unwrap().iter();
    let found: Vec<_> = problems.map(|it| format!("{} {}", it["kind"], it["files"])).collect();
    let expected =
        [r#""gap" ["4.png","6.png"]"#, r#""unreadable" ["4.png"]"#, r#""odd_size" ["6.png"]"#];
    assert_eq!(found, expected);
    assert_eq!((&report["sound"], &report["frames"]), (&false.into(), &7.into()));
    assert_eq!(relic(&folder, "scans in --first-frame 7").status, 0);
    assert_eq!(relic(&reel(&[], &["reel.xml"]), "scans in").status, 1);
}

#[test]
fn small_differences_in_size_from_cropping_are_not_reported() {
    let folder = reel(&[], &[]);
    for (index, width) in [200, 201, 199, 202, 100].into_iter().enumerate() {
        folder.write(&format!("in/{index}.pgm"), pgm(width, &vec![0; width]));
    }
    let ran = relic(&folder, "scans in");
    assert!(
        ran.stdout.starts_with("4.pgm is 100 x 1") && ran.stdout.ends_with("1 problem\n"),
        "{ran:?}"
    );
}
