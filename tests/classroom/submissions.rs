//! `relic grade`: files, folders and zips, as students hand them in.

use crate::common::Folder;
use crate::support::*;

/// Grades the submissions together, and checks the name and the failure of each.
#[track_caller]
fn assert_failures(folder: &Folder, expected: &[(&str, &str, &str)]) {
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
    let clutter = ("__MACOSX/six.bdim", &b"\0\x05\x16\x07"[..]);
    folder.write("lone.bdim", RIGHT);
    folder.write("deep/a/b/SIX.Bdim", RIGHT);
    folder.write("deep/.backup/six.bdim", WRONG);
    folder.write("top/six.bdim", RIGHT);
    folder.write("top/old/six.bdim", WRONG);
    folder.write("notepad/six.bdim.txt", RIGHT);
    folder.write("mac.ZIP", zip_of(&[clutter, ("a/._six.bdim", WRONG), ("a/b/Six.bdim", RIGHT)]));
    folder.write("windows.zip", zip_of(&[("a\\six.bdim", RIGHT), ("notsix.bdim", WRONG)]));
    folder.write("moodle/2021CS1.zip", zip_of(&[("./six.bdim", RIGHT)]));
    folder.write("twice.zip", zip_of(&[("in.zip", &zip_of(&[("six.bdim", RIGHT)]))]));
    folder.write("copies.zip", zip_of(&[("a/six.bdim", RIGHT), ("b/six.bdim", RIGHT)]));
    assert_failures(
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
fn a_bad_submission_does_not_affect_the_others() {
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
    assert_failures(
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
fn a_single_file_counts_only_as_the_program_it_is_named_for() {
    let folder = Folder::new();
    folder.write(
        "cases.toml",
        "output = 6\ncase = [{ program = 'six.bdim' }, { program = 'also.bdim' }]",
    );
    folder.write("SIX.bdim", RIGHT);
    folder.write("which.bdim", RIGHT);
    assert_failures(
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
    assert_failures(&folder, &expected);
}

#[cfg(unix)]
#[test]
fn links_are_not_followed() {
    let folder = classroom();
    folder.write("answers/six.bdim", RIGHT);
    folder.write("linked/notes.txt", "");
    std::os::unix::fs::symlink("../answers/six.bdim", folder.path("linked/six.bdim")).unwrap();
    std::os::unix::fs::symlink("../answers", folder.path("linked/z")).unwrap();
    assert_failures(&folder, &[("linked", "linked", "six.bdim is not read")]);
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
    assert_failures(&folder, &[("unix.zip", "unix", ""), ("dos.zip", "dos", "")]);
}

#[test]
fn no_two_cases_share_a_column() {
    let folder = classroom();
    let cases = ["a", "a #3", "a"].map(|name| format!("[[case]]\nname = '{name}'\n")).concat();
    folder.write("cases.toml", format!("program = 'six.bdim'\n{cases}"));
    folder.write("six.bdim", RIGHT);
    assert_failures(&folder, &[("six.bdim", "six", "")]);
    assert!(String::from_utf8_lossy(&folder.read("scores.csv")).contains(",a,a #3,a #3 #3,"));
}

#[test]
fn a_changed_name_is_accepted_and_reported() {
    let folder = classroom();
    folder.write("cases.toml", "[[case]]\nprogram = 'zwölf.bdim'\noutput = 6");
    let names =
        ["zwölf-1.bdim", "zwölf (1).bdim", "zwölf.bdim.bdim", "ZWÖLF.txt", "zwo\u{308}lf.bdim"];
    for (index, name) in names.into_iter().enumerate() {
        folder.write(&format!("{index}/{name}"), RIGHT);
        folder.write(&format!("{index}/zwölf2.bdim"), WRONG);
        folder.write("packed.tar.gz", tar_gz_of(&[(name, RIGHT)]));
        let (found, ran) = scores(&folder, &[&index.to_string(), "packed.tar.gz"]);
        assert_eq!(found, [format!("{index} = 1"), "packed = 1".to_owned()]);
        assert_contains(&ran.stdout, &[&format!("note: for zwölf.bdim, took {name}\n")]);
    }
}

#[test]
fn the_requested_name_is_preferred_and_then_the_latest_copy() {
    let zip = zip_of(&[("six.bdim", RIGHT)]);
    for (files, note) in [
        (
            &[("a/six.bdim", RIGHT), ("six (1).bdim", WRONG)][..],
            "took a/six.bdim and not six (1).bdim",
        ),
        (
            &[("six (2).bdim", WRONG), ("six (10).bdim", RIGHT), ("six.txt", WRONG)],
            "took six (10).bdim and not",
        ),
        (&[("work.zip", &zip), ("six.txt", WRONG)], "took work.zip/six.bdim and not six.txt"),
    ] {
        let (found, ran) = scores(&classroom_with(files), &["class"]);
        assert!(found == ["class = 1"] && ran.stdout.contains(note), "{ran:?}");
    }
    let folder = classroom_with(&[("six-1.bdim", RIGHT)]);
    folder.write("cases.toml", "case = [{ program = 'six.bdim' }, { program = 'six-1.bdim' }]");
    assert_contains(&scores(&folder, &["class"]).1.stdout, &["six.bdim is missing"]);
}

#[test]
fn a_damaged_archive_is_not_graded_as_if_it_were_whole() {
    let folder = classroom();
    let mut zip = zip_of(&[("six.bdim", RIGHT)]);
    let checksum = zip[14..18].to_vec();
    let in_directory = zip.windows(4).rposition(|bytes| bytes == checksum).unwrap();
    zip[in_directory] ^= 1;
    folder.write("flipped.zip", zip);
    let tar = tar_gz_of(&[("six.bdim", RIGHT)]);
    folder.write("cut.tgz", &tar[..tar.len() / 2]);
    assert_failures(
        &folder,
        &[("flipped.zip", "flipped", "checksum"), ("cut.tgz", "cut", "cannot read")],
    );
}
