//! `relic grade` on whole classes: each platform's download, and `--class`.

use crate::common::Ran;
use crate::support::*;

/// Checks the scores of a download when zipped, unpacked, named entry by entry, and wrapped.
#[track_caller]
fn assert_download(files: Files, expected: &[&str]) -> Ran {
    let folder = classroom_with(files);
    let wrapped: Vec<_> =
        files.iter().map(|(name, bytes)| (format!("hw 1/{name}"), *bytes)).collect();
    let wrapped: Vec<_> = wrapped.iter().map(|(name, bytes)| (&**name, *bytes)).collect();
    folder.write("again.zip", zip_of(&[&wrapped[..], &[("__MACOSX/._hw 1", b"")]].concat()));
    let entries = std::fs::read_dir(folder.path("class")).unwrap();
    let entries: Vec<_> = entries.map(|it| it.unwrap().path().display().to_string()).collect();
    let entries: Vec<_> = entries.iter().map(String::as_str).collect();
    for args in [&["class"][..], &["again.zip"], &["class.zip", "--class"], &entries] {
        assert_eq!(scores(&folder, args).0, expected, "{args:?}");
    }
    let (found, ran) = scores(&folder, &["class.zip"]);
    assert_eq!(found, expected);
    ran
}

#[test]
fn moodle_is_read_in_folders_or_flat() {
    let (zip, tar) = (zip_of(&[("a/six.bdim", RIGHT)]), tar_gz_of(&[("./a/six.bdim", RIGHT)]));
    let ran = assert_download(
        &[
            ("Student A_11_assignsubmission_file/six.bdim", RIGHT),
            ("Student A_11_assignsubmission_onlinetext/onlinetext.html", b"<p>Done</p>"),
            ("Student A_12_assignsubmission_file_/six.bdim", WRONG),
            ("Student C_13_assignsubmission_file_my_work.zip", &zip),
            ("Student E\u{301}_14_assignsubmission_file/work.tar.gz", &tar),
            ("Student F_15_assignsubmission_onlinetext_onlinetext.html", b"<p>Sorry</p>"),
            ("Student G_16_assignsubmission_file_mine.bdim", RIGHT),
        ],
        &[
            "Student A (11) = 1",
            "Student A (12) = 0",
            "Student C (13) = 1",
            "Student F (15) = 0",
            "Student G (16) = 1",
            "Student É (14) = 1",
        ],
    );
    assert_contains(&ran.stdout, &["holds onlinetext.html", "for six.bdim, took mine.bdim"]);
    assert_eq!(ran.stderr, "class.zip: a download from Moodle, with 6 students\n");
}

#[test]
fn canvas_flags_late_work_and_takes_the_last_upload() {
    assert_download(
        &[
            ("astudent_101_9001_six.bdim", WRONG),
            ("astudent_101_10002_six-1.bdim", RIGHT),
            ("astudent_101_10003_six.txt", b"How it works"),
            ("b_student_LATE_102_9003_six.bdim", RIGHT),
            ("cstudent_103_9004_1_2_notes.pdf", b"%PDF"),
            ("dstudent_104_text.html", b"<p>Sorry</p>"),
            ("LATE_anon_x7Kq2_9005_six.bdim", RIGHT),
            ("late_105_9006_six.bdim", WRONG),
        ],
        &[
            "anon (x7Kq2) [late] = 1",
            "astudent (101) = 1",
            "b_student (102) [late] = 1",
            "cstudent (103) = 0",
            "dstudent (104) = 0",
            "late (105) = 0",
        ],
    );
}

#[test]
fn blackboard_separates_title_from_user_and_takes_the_latest_attempt() {
    let ran = assert_download(
        &[
            (
                "Lab_2_s_one_attempt_2025-01-09-10-00-00.txt",
                b"Name: Student One (s_one)\r\nAssignment: Lab_2",
            ),
            ("Lab_2_s_one_attempt_2025-01-09-10-00-00_six.bdim", WRONG),
            ("Lab_2_s_one_attempt_2025-01-10-09-00-00_six.bdim", RIGHT),
            ("Lab_2_s_two_attempt_2025-01-09-10-00-00_six.bdim", RIGHT),
            ("Lab_2_s_two_attempt_2025-01-11-10-00-00.txt", b"unreadable"),
            ("Lab_2_s_two_attempt_2025-01-11-10-00-00_six.bdim", WRONG),
        ],
        &["s_two = 0", "Student One (s_one) = 1"],
    );
    assert_contains(&ran.stdout, &["the latest of 2 attempts"]);
}

#[test]
fn brightspace_orders_attempts_by_their_dates() {
    assert_download(
        &[
            ("index.html", b"<html>"),
            ("11-70 - Student One - Mar 29, 2018 1205 PM/six.bdim", WRONG),
            ("11-70 - Student One - Mar 29, 2018 310 PM/six.bdim", RIGHT),
            ("12-70 - Student Two - 13 September 2025 1159 PM - six.bdim", RIGHT),
            ("12-70 - Student Two - 2 October 2025 1205 AM - six - Copy.bdim", WRONG),
        ],
        &["Student One (11-70) = 1", "Student Two (12-70) = 0"],
    );
}

#[test]
fn gradescope_names_each_member_of_a_group() {
    let metadata = "---\nsubmission_1:\n  :submitters:\n  - :name: Student One\n    :sid: '001'\n  \
        - :name: \"Student Two\"\n    :sid:\n    :email: two@example.com\n  :results:\n    tests:\n    \
        - name: not a student\n  :history:\n  - :submitters:\n    - :name: Student Gone\n...\n\
        submission_2:\n  :submitters:\n  - :sid: 3\n    :name: Student Three\n\
        submission_4:\n  :submitters:\n  - :name: Student Four\n";
    let ran = assert_download(
        &[
            ("submission_metadata.yml", metadata.as_bytes()),
            ("submission_1/six.bdim", RIGHT),
            ("submission_2/src/six.bdim", WRONG),
            ("submission_3/six.bdim", RIGHT),
        ],
        &[
            "Student One (001) = 1",
            "Student Three (3) = 0",
            "Student Two (two@example.com) = 1",
            "submission_3 = 1",
        ],
    );
    assert_contains(
        &ran.stderr,
        &["submitter of submission_3", "Student Four, is not in the download"],
    );
}

#[test]
fn a_stray_file_is_reported_and_a_bad_upload_fails_only_its_student() {
    let (huge, names): (_, Vec<_>) = (
        vec![b' '; 17 << 20],
        (0..10_001).map(|it| format!("D_4_assignsubmission_file/{it}")).collect(),
    );
    let mut files = vec![
        ("A_1_assignsubmission_file/six.bdim", &huge[..]),
        ("B_2_assignsubmission_file/work.zip", b"PK"),
        ("C_3_assignsubmission_file/six.bdim", RIGHT),
        ("E_5_assignsubmission_file/work.tar.gz", b"\x1f\x8b"),
        ("six.bdim", RIGHT),
    ];
    files.extend(names.iter().map(|name| (&**name, &b""[..])));
    let folder = classroom();
    folder.write("class.zip", zip_of(&files));
    let (found, ran) = scores(&folder, &["class.zip"]);
    assert_eq!(found, ["A (1) = 0", "B (2) = 0", "C (3) = 1", "D (4) = 0", "E (5) = 0"]);
    assert_contains(
        &ran.stdout,
        &["too large", "cannot read work.zip", "too many files", "as a tar archive"],
    );
    assert_contains(&ran.stderr, &["no student's: six.bdim"]);
}

#[test]
fn a_class_from_no_platform_needs_the_class_flag_and_warns_without_it() {
    let (right, wrong) = (zip_of(&[("six.bdim", RIGHT)]), tar_gz_of(&[("six.bdim", WRONG)]));
    for files in [
        &[("a/six.bdim", RIGHT), ("b/src/six.bdim", WRONG)][..],
        &[("group 1/a/six.bdim", RIGHT), ("group 1/b/six.bdim", WRONG)],
        &[("a.bdim", RIGHT), ("b.bdim", WRONG)],
        &[("a.zip", &right), ("b.tar.gz", &wrong)],
        &[("a/six.bdim", RIGHT), ("b.tar.gz", &wrong)],
    ] {
        let folder = classroom_with(files);
        for class in ["class", "class.zip"] {
            let (found, ran) = scores(&folder, &[class]);
            assert!(found.len() == 1 && ran.stderr.contains("give --class"), "{ran:?}");
            assert_eq!(scores(&folder, &[class, "--class"]).0, ["a = 1", "b = 0"]);
        }
        assert_eq!(folder.relic(&["grade", "cases.toml", "cases.toml", "--class"]).status, 2);
    }
}

#[test]
fn one_students_zip_is_not_taken_for_a_class() {
    let backup = zip_of(&[("six.bdim", WRONG)]);
    for files in [
        &[("six.bdim", RIGHT), ("test_1_1_in.txt", b""), ("test_2_1_a.bdim", b"")][..],
        &[("src/six.bdim", RIGHT), ("shot_2024_01_02.png", b""), ("shot_2025_01_02.png", b"")],
        &[("submission_1/six.bdim", RIGHT)],
        &[("six.bdim", RIGHT), ("old/six.bdim", WRONG), ("old.zip", &backup)],
    ] {
        let (found, ran) = scores(&classroom_with(files), &["class.zip"]);
        assert_eq!((found, &*ran.stderr), (vec!["class = 1".to_owned()], ""));
    }
}

#[test]
fn students_whose_files_are_numbered_alike_stay_apart() {
    let folder = classroom_with(&[("hw_2025_1_a.bdim", RIGHT), ("hw_2025_1_b.bdim", WRONG)]);
    for args in [["class", "--class"], ["class/hw_2025_1_a.bdim", "class/hw_2025_1_b.bdim"]] {
        assert_eq!(scores(&folder, &args).0, ["hw_2025_1_a = 1", "hw_2025_1_b = 0"]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_finished_grades_and_lists_the_ungraded() {
    let endless = b"(16,1,0,1)\n(6,0,1,0)\n(14,0,0,1)";
    let folder = classroom_with(&[("a.bdim", RIGHT), ("b.bdim", endless), ("c.bdim", RIGHT)]);
    folder.write(
        "cases.toml",
        "[[case]]\nprogram = 'six.bdim'\noutput = 6\nmax_steps = 1_000_000_000_000",
    );
    folder.write("roster.csv", "ID,Score\na,\nb,\nc,\n");
    let args = "grade cases.toml class --class -j1 --csv scores.csv --feedback notes \
                --roster roster.csv --column Score --gradebook filled.csv";
    let mut child = folder.command(&args.split_whitespace().collect::<Vec<_>>()).spawn().unwrap();
    while !folder.path("notes/a.txt").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert_contains(
        &String::from_utf8_lossy(&output.stderr),
        &["2 of 3 students not graded", "\n  b\n  c\n"],
    );
    assert!(folder.read("scores.csv").ends_with(b"failures\na,1,1,1,\n"));
    assert_eq!(folder.read("filled.csv"), b"ID,Score\na,1\nb,\nc,\n");
}
