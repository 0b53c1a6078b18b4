//! Recovers the small reel in `examples/reel`, from its boot program to its files.

use std::fs;

use crate::common::{Folder, checkout};
use crate::support::*;

fn original(name: &str) -> Vec<u8> {
    fs::read(checkout(&format!("examples/reel/originals/{name}"))).unwrap()
}

#[test]
fn the_example_reel_decodes_to_its_originals() {
    for program in ["examples/reel/scans", "examples/reel/pages", "examples/reel/boot.s"] {
        let (folder, frames) = (Folder::new(), checkout("examples/reel/frames"));
        let ran = folder.relic(&["run", &checkout(program), "-i", &frames, "-o", "out"]);
        assert_eq!((ran.status, &*ran.stderr), (0, ""));
        assert_eq!(names(&folder, "out"), ["00000000.text", "00000001.png", "00000002.wav"]);
        assert_eq!(ran.stdout.as_bytes(), original("letter.txt"));
        assert_eq!(folder.read("out/00000000.text"), original("letter.txt"));
        assert!(picture(&folder.read("out/00000001.png")) == picture(&original("lake.png")));
        assert!(folder.read("out/00000002.wav") == original("bell.wav"));
    }
}

#[test]
fn the_example_reel_reports_a_damaged_or_missing_frame() {
    let folder = Folder::new();
    let frame = fs::read(checkout("examples/reel/frames/000000.png")).unwrap();
    let (width, _, mut pixels) = picture(&frame);
    let run = || folder.relic(&["run", &checkout("examples/reel/pages"), "-i", "in", "-o", "out"]);
    folder.write("in/0.png", &frame);
    assert!(matches!(run(), ran if ran.status == 1 && ran.stdout.ends_with("is missing.\n")));
    pixels[28 * width as usize + 100] ^= 0xff;
    folder.write("in/0.png", pgm(width as usize, &pixels));
    assert!(matches!(run(), ran if ran.status == 1 && ran.stdout.ends_with("is damaged.\n")));
}
