//! `relic grade`: files, folders and zips, as students hand them in.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::common::Folder;

const RIGHT: &[u8] = b"(16,6,0,0)\r\n(15,0,0,0)";
const WRONG: &[u8] = b"(15,0,0,0)";

fn zip_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn classroom() -> Folder {
    let folder = Folder::new();
    folder.write("cases.toml", "[[case]]\nprogram = 'six.bdim'\noutput = 6");
    folder
}

/// Grades the submissions together, and checks the name and the failure of each.
#[track_caller]
fn assert_marks(folder: &Folder, expected: &[(&str, &str, &str)]) {
    let mut args = vec!["grade", "cases.toml", "--csv", "scores.csv"];
    args.extend(expected.iter().map(|(path, ..)| path));
    let ran = folder.relic(&args);
    assert_eq!(ran.status, i32::from(expected.iter().any(|(.., why)| !why.is_empty())), "{ran:?}");
    let sheet = folder.read("scores.csv");
    let rows: Vec<_> =
        csv::Reader::from_reader(&*sheet).into_records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), expected.len());
    for (row, (_, name, why)) in rows.iter().zip(expected) {
        let failure = &row[row.len() - 1];
        assert!(
            &row[0] == *name && failure.contains(why) && failure.is_empty() == why.is_empty(),
            "{row:?}"
        );
    }
}

#[test]
fn a_program_is_found_wherever_it_was_put() {
    let folder = classroom();
    let litter = ("__MACOSX/six.bdim", &b"\0\x05\x16\x07"[..]);
    folder.write("lone.bdim", RIGHT);
    folder.write("deep/a/b/SIX.Bdim", RIGHT);
    folder.write("deep/.backup/six.bdim", WRONG);
    folder.write("top/six.bdim", RIGHT);
    folder.write("top/old/six.bdim", WRONG);
    folder.write("notepad/six.bdim.txt", RIGHT);
    folder.write("mac.ZIP", zip_of(&[litter, ("a/._six.bdim", WRONG), ("a/b/Six.bdim", RIGHT)]));
    folder.write("windows.zip", zip_of(&[("a\\six.bdim", RIGHT), ("notsix.bdim", WRONG)]));
    folder.write("moodle/2021CS1.zip", zip_of(&[("./six.bdim", RIGHT)]));
    folder.write("twice.zip", zip_of(&[("in.zip", &zip_of(&[("six.bdim", RIGHT)]))]));
    folder.write("copies.zip", zip_of(&[("a/six.bdim", RIGHT), ("b/six.bdim", RIGHT)]));
    assert_marks(
        &folder,
        &[
            ("lone.bdim", "lone", ""),
            ("deep/", "deep", ""),
            ("top", "top", ""),
            ("notepad", "notepad", ""),
            ("mac.ZIP", "mac", ""),
            ("windows.zip", "windows", ""),
            ("moodle", "moodle", ""),
            ("twice.zip", "twice", ""),
            ("copies.zip", "copies", ""),
        ],
    );
}

#[test]
fn a_bad_submission_fails_alone() {
    let folder = classroom();
    let (good, huge) = (zip_of(&[("six.bdim", RIGHT)]), vec![b' '; 17 << 20]);
    let names: Vec<_> = (0..10_001).map(|number| number.to_string()).collect();
    let mut lying = zip_of(&[("six.bdim", &huge)]);
    let size = (huge.len() as u32).to_le_bytes();
    while let Some(at) = lying.windows(4).position(|bytes| bytes == size) {
        lying[at..at + 4].copy_from_slice(&[9, 0, 0, 0]);
    }
    folder.write("a/six.bdim", RIGHT);
    folder.write("b/six.bdim", b"\x7fELF\0\0\0\0\0");
    folder.write("empty/notes.txt", "");
    folder.write("huge.bdim", &huge);
    folder.write("cut.zip", &good[..good.len() - 9]);
    folder.write("inner/broken.zip", "PK");
    folder.write("bomb.zip", zip_of(&[("six.bdim", &huge)]));
    folder.write("lying.zip", lying);
    folder.write(
        "many.zip",
        zip_of(&names.iter().map(|name| (&**name, &b""[..])).collect::<Vec<_>>()),
    );
    folder.write("nest.zip", zip_of(&[("1.zip", &zip_of(&[("2.zip", &good)]))]));
    folder.write("two.zip", zip_of(&[("v1/six.bdim", WRONG), ("v2/six.bdim", RIGHT)]));
    assert_marks(
        &folder,
        &[
            ("absent", "absent", "cannot read absent"),
            ("b/six.bdim", "b/six.bdim", "not a text file"),
            ("empty", "empty", "six.bdim is missing"),
            ("huge.bdim", "huge", "too large"),
            ("cut.zip", "cut", "cannot read cut.zip as a zip"),
            ("inner", "inner", "is missing; cannot read broken.zip"),
            ("bomb.zip", "bomb", "too large"),
            ("lying.zip", "lying", "too large"),
            ("many.zip", "many", "too many files"),
            ("nest.zip", "nest", "lies inside 2 zips"),
            ("two.zip", "two", "v1/six.bdim and v2/six.bdim differ"),
            ("a/six.bdim", "a/six.bdim", ""),
        ],
    );
}

#[test]
fn a_lone_file_answers_only_its_own_cases() {
    let folder = Folder::new();
    folder.write(
        "cases.toml",
        "output = 6\ncase = [{ program = 'six.bdim' }, { program = 'also.bdim' }]",
    );
    folder.write("SIX.bdim", RIGHT);
    folder.write("which.bdim", RIGHT);
    assert_marks(
        &folder,
        &[
            ("SIX.bdim", "SIX", "also.bdim is missing"),
            ("which.bdim", "which", "six.bdim is missing"),
        ],
    );
}

#[test]
fn imports_stay_inside_the_submission() {
    let folder = Folder::new();
    folder.write("cases.toml", "[[case]]\nprogram = 'main'\nmachine = 'ivm'\nexit = 5");
    let (main, library) = (b"IMPORT lib/five/five\njump! five\n", b"EXPORT five\nfive:\nexit! 5\n");
    folder.write("lib/five.s", library);
    folder.write("beside.s", main);
    folder.write("own.zip", zip_of(&[("x/main.s", main), ("x/Lib/Five.S", library)]));
    folder.write("binary/MAIN.B", b"\x09\x05\x00");
    folder.write("bytes.b", b"\x09\x05\x00");
    let expected = [
        ("own.zip", "own", ""),
        ("binary", "binary", ""),
        ("bytes.b", "bytes", ""),
        ("beside.s", "beside", "beside.s:1"),
    ];
    assert_marks(&folder, &expected);
}

#[cfg(unix)]
#[test]
fn links_are_not_followed() {
    let folder = classroom();
    folder.write("answers/six.bdim", RIGHT);
    folder.write("linked/notes.txt", "");
    std::os::unix::fs::symlink("../answers/six.bdim", folder.path("linked/six.bdim")).unwrap();
    std::os::unix::fs::symlink("../answers", folder.path("linked/z")).unwrap();
    assert_marks(&folder, &[("linked", "linked", "six.bdim is not read")]);
}

#[test]
fn a_name_in_a_zip_is_read_without_the_flag_for_utf_8() {
    let folder = classroom();
    folder.write("cases.toml", "[[case]]\nprogram = 'zwölf.bdim'\noutput = 6");
    let renamed = |stand_in: &str, name: &[u8]| {
        let mut zip = zip_of(&[(&format!("{stand_in}.bdim"), RIGHT)]);
        while let Some(at) = zip.windows(name.len()).position(|it| it == stand_in.as_bytes()) {
            zip[at..][..name.len()].copy_from_slice(name);
        }
        zip
    };
    folder.write("unix.zip", renamed("zwoelf", "zwölf".as_bytes()));
    folder.write("dos.zip", renamed("zwolf", b"zw\x94lf"));
    assert_marks(&folder, &[("unix.zip", "unix", ""), ("dos.zip", "dos", "")]);
}

#[test]
fn no_two_cases_share_a_column() {
    let folder = classroom();
    let cases = ["a", "a #3", "a"].map(|name| format!("[[case]]\nname = '{name}'\n")).concat();
    folder.write("cases.toml", format!("program = 'six.bdim'\n{cases}"));
    folder.write("six.bdim", RIGHT);
    assert_marks(&folder, &[("six.bdim", "six", "")]);
    assert!(String::from_utf8_lossy(&folder.read("scores.csv")).contains(",a,a #3,a #3 #3,"));
}
