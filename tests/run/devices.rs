//! The iVM's devices: text, pictures, sound and bytes out; characters and frames in.

use std::io::Cursor;

use crate::support::*;

#[test]
fn each_section_writes_the_files_it_has_content_for() {
    let code = Code::new().print("é\n").op(PUT_BYTE, &[0x1ff]).op(NEW_FRAME, &[2, 1, 8000]);
    let code = code.op(SET_PIXEL, &[1, 0, 1, 2, 0x103]).op(ADD_SAMPLE, &[0x1_0001, 0xffff]);
    let folder = code.op(NEW_FRAME, &[0, 0, 0]).op(NEW_FRAME, &[0, 9, 0]).print("end").in_folder();
    let ran = relic(&folder, "run p.b -o new/out");
    assert_eq!((ran.status, &*ran.stdout, &*ran.stderr), (0, "é\nend", ""));

    let files = files(&folder, "new/out");
    let expected = "00000000.bytes 00000000.text 00000001.png 00000001.wav 00000003.text";
    assert_eq!(names(&folder, "new/out"), words(expected));
    assert_eq!(files["00000000.text"], "é\n".as_bytes());
    assert_eq!(files["00000000.bytes"], [0xff]);
    assert_eq!(picture(&files["00000001.png"]), (2, 1, vec![0, 0, 0, 1, 2, 3]));
    let sound = hound::WavReader::new(Cursor::new(&files["00000001.wav"])).unwrap();
    assert_eq!((sound.spec().channels, sound.spec().sample_rate), (2, 8000));
    assert_eq!(sound.into_samples::<i16>().map(Result::unwrap).collect::<Vec<_>>(), [1, -1]);
}

#[test]
fn long_sound_and_many_pictures_arrive_whole() {
    let draw = |code: Code| {
        let code = code.op(NEW_FRAME, &[1, 1, 1]).push(0).push(0).copy(2);
        code.op(SET_PIXEL, &[0, 0])
    };
    let sound = |code: Code| code.copy(0).op(ADD_SAMPLE, &[7]);
    let folder = Code::new().repeat(200, draw).repeat(100_000, sound).in_folder();
    assert_eq!(relic(&folder, "run p.b -o out").status, 0);
    let files = files(&folder, "out");
    for index in 0..200 {
        assert_eq!(picture(&files[&format!("{:08}.png", index + 1)]).2, [index as u8, 0, 0]);
    }
    let sound = hound::WavReader::new(Cursor::new(&files["00000200.wav"])).unwrap();
    let expected = (0..100_000).flat_map(|left| [left as i16, 7]);
    assert!(sound.into_samples::<i16>().map(Result::unwrap).eq(expected));
}

#[test]
fn output_without_a_folder_draws_one_warning() {
    for code in [
        Code::new().op(PUT_BYTE, &[1]).op(PUT_BYTE, &[2]).op(ADD_SAMPLE, &[1, 2]),
        Code::new().op(ADD_SAMPLE, &[1, 2]),
        Code::new().op(NEW_FRAME, &[1, 1, 0]),
    ] {
        let ran = relic(&code.in_folder(), "run p.b");
        assert_says(&ran, 0, "-o DIR");
        assert_eq!(ran.stderr.lines().count(), 1);
    }
    let only_text = Code::new().print("a").op(NEW_FRAME, &[0, 0, 0]).in_folder();
    assert_eq!(relic(&only_text, "run p.b").stderr, "");
}

#[test]
fn text_is_exact_in_a_pipe_on_either_stream() {
    let folder = Code::new().print("\x1b[2J\0𝄞").op(PUT_CHAR, &[0xd800]).in_folder();
    assert_eq!(relic(&folder, "run p.b").stdout, "\x1b[2J\0𝄞\u{fffd}");
    let ran = relic(&folder, "run p.b --text stderr");
    assert_eq!((&*ran.stdout, &*ran.stderr), ("", "\x1b[2J\0𝄞\u{fffd}"));
}

#[test]
fn characters_come_from_standard_input_or_the_option() {
    let echo = |code: Code| code.op(READ_CHAR, &[]).op(PUT_CHAR, &[]);
    let folder = Code::new().repeat(6, echo).in_folder();
    let ran = folder.relic_with_input(&["run", "p.b"], b"\xc3\xa9\r\n\xff");
    assert_eq!(ran.stdout, "é\r\n\u{fffd}\x04\x04");
    assert_eq!(relic(&folder, "run p.b --input abcde").stdout, "abcde\x04");

    let long = "€".repeat(100_000);
    let folder = Code::new().repeat(100_000, echo).in_folder();
    assert!(folder.relic_with_input(&["run", "p.b"], long.as_bytes()).stdout == long);
}

#[test]
fn frames_come_in_natural_order_among_other_files() {
    let show = |code: Code, index| {
        let code = code.op(READ_FRAME, &[index]).op(PUT_BYTE, &[]).op(PUT_BYTE, &[]);
        if index < 3 { code.op(READ_PIXEL, &[1, 0]).op(PUT_BYTE, &[]) } else { code }
    };
    let folder = [2, 1, 0, 0, 3, u64::MAX].into_iter().fold(Code::new(), show).in_folder();
    for (name, shade) in [("in/10.pgm", 30), ("in/9.PGM", 20), ("in/8.pgm", 10)] {
        folder.write(name, pgm(2, &[0, shade]));
    }
    for name in ["in/Thumbs.db", "in/._1.pgm", "in/0.xml", "in/0.png/nested.png"] {
        folder.write(name, "junk");
    }
    let ran = relic(&folder, "run p.b -i in -o out");
    assert_eq!((ran.status, &*ran.stderr), (0, ""));
    let expected = [1, 2, 30, 1, 2, 20, 1, 2, 10, 1, 2, 10, 0, 0, 0, 0];
    assert_eq!(folder.read("out/00000000.bytes"), expected);
}

#[test]
fn a_folder_without_usable_frames_draws_a_warning() {
    let folder = Code::new().in_folder();
    folder.write("empty/reel.xml", "");
    assert_says(&relic(&folder, "run p.b -i empty"), 0, "holds no PNG");
}

#[test]
fn only_files_left_from_an_earlier_run_draw_a_warning() {
    let folder = Code::new().print("new").in_folder();
    folder.write("out/00000000.text", "a longer text of an earlier run");
    folder.write("out/.00000003.wav.partial", "from a run that was killed");
    folder.write("out/notes.txt", "");
    assert_eq!(relic(&folder, "run p.b -o out").stderr, "");
    assert_eq!(folder.read("out/00000000.text"), b"new");

    folder.write("out/00000007.png", "");
    assert_says(&relic(&folder, "run p.b -o out"), 0, "among the new ones: 00000007.png\n");
    assert_eq!(names(&folder, "out"), ["00000000.text", "00000007.png", "notes.txt"]);
}

#[test]
fn a_classroom_machine_reads_input_in_any_encoding() {
    let folder = crate::common::Folder::new();
    folder.write("sum.bdim", "(1,0,0,0)\n(1,0,0,1)\n(6,0,1,2)\n(15,2,0,0)\n(0,0,0,0)\n");
    let typed = "\u{2013}12\u{a0}\r\n30";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    for input in [
        format!("\u{feff}{typed}").into_bytes(),
        utf16(&format!("\u{feff}{typed}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{typed}"), u16::to_be_bytes),
        utf16("-12 30", u16::to_le_bytes),
        b"\x9612\xa0\r30".to_vec(),
    ] {
        let ran = folder.relic_with_input(&["run", "sum.bdim"], &input);
        assert_eq!((ran.status, &*ran.stdout), (0, "18\n"), "{input:x?}: {ran:?}");
    }
    for flag in ["-i .", "-o out", "--dump-memory m", "--checkpoint c"] {
        assert_says(&relic(&folder, &format!("run sum.bdim {flag}")), 2, "is for the iVM");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_frame_too_large_for_the_memory_limit_faults_and_keeps_earlier_output() {
    let mut info = png::Info::with_size(16384, 16384);
    (info.color_type, info.interlaced) = (png::ColorType::Rgba, true);
    let mut file = Vec::new();
    let mut writer = png::Encoder::with_info(&mut file, info).unwrap().write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[0x78, 0x01]).unwrap();
    drop(writer);

    let folder = Code::new().print("so far").op(READ_FRAME, &[0]).in_folder();
    folder.write("in/0.png", file);
    let ran = relic_under_ulimit(&folder, "-v 1000000", "run p.b -m 1MiB -i in -o out");
    assert!(ran.status == 125 && ran.stderr.contains("cannot spare the 1024 MiB"), "{ran:?}");
    assert_eq!(folder.read("out/00000000.text"), b"so far");
}
