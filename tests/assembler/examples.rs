//! The examples do what they say, in both editions.

use std::io::Cursor;

use crate::common::{Folder, Ran, checkout};

const EDITIONS: [&str; 2] = ["2", "2020"];

fn example(folder: &Folder, command: &str, name: &str, isa: &str, more: &[&str]) -> Ran {
    let path = checkout(&format!("examples/ivm/{name}.s"));
    let ran = folder.relic(&[&[command, &path, "--isa", isa], more].concat());
    assert_eq!(ran.status, 0, "{ran:?}");
    ran
}

/// The red component of each pixel of a PNG file.
fn reds(folder: &Folder, name: &str) -> Vec<u8> {
    let mut reader = png::Decoder::new(Cursor::new(folder.read(name))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    pixels.into_iter().step_by(3).collect()
}

#[test]
fn each_example_leaves_its_expected_stack() {
    for name in ["hello", "sort", "bounce", "edges"] {
        for isa in EDITIONS {
            assert!(example(&Folder::new(), "check", name, isa, &[]).stdout.contains(": ok"));
        }
    }
}

#[test]
fn hello_and_sort_print_the_right_text() {
    for isa in EDITIONS {
        let printed = |name| example(&Folder::new(), "run", name, isa, &[]).stdout;
        assert_eq!(printed("hello"), "Hello, film!\n");
        assert_eq!(printed("sort"), "-273\n-40\n0\n16\n24\n35\n1895\n2020\n");
    }
}

#[test]
fn the_square_bounces_and_the_tone_rises() {
    for isa in EDITIONS {
        let folder = Folder::new();
        example(&folder, "run", "bounce", isa, &["-o", "out"]);
        let [start, peak] = [1, 13].map(|frame| {
            let reds = reds(&folder, &format!("out/{frame:08}.png"));
            let corner = reds.iter().position(|&red| red == 255).unwrap();
            assert_eq!(reds.iter().filter(|&&red| red == 255).count(), 64);
            let sound = hound::WavReader::open(folder.path(format!("out/{frame:08}.wav"))).unwrap();
            let samples: Vec<i16> = sound.into_samples().map(Result::unwrap).collect();
            let turns = samples.windows(2).filter(|pair| pair[0] != pair[1]).count();
            (corner % 64, corner / 64, samples.len(), turns)
        });
        assert_eq!([start, peak], [(0, 40, 640, 17), (12, 1, 640, 36)]);
        assert!(folder.path("out/00000050.png").exists());
    }
}

#[test]
fn edges_are_differences_of_neighbours() {
    for isa in EDITIONS {
        let folder = Folder::new();
        let greys = [10, 10, 10, 10, 10, 10, 50, 250, 10, 10, 5, 0];
        folder.write("frames/1.pgm", [&b"P5 4 3 255\n"[..], &greys].concat());
        example(&folder, "run", "edges", isa, &["-i", "frames", "-o", "out"]);
        assert_eq!(reds(&folder, "out/00000001.png"), [0, 0, 0, 0, 0, 0, 80, 255, 0, 0, 50, 255]);
    }
}
