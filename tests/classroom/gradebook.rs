//! `relic grade --roster --gradebook`.

use crate::common::{Folder, Ran};
use crate::support::*;

const MOODLE: Files = &[
    ("Student One_11_assignsubmission_file/six.bdim", RIGHT),
    ("Student Two_12_assignsubmission_file/six.bdim", WRONG),
];

fn fill(folder: &Folder, roster: &[u8], args: &[&str]) -> Ran {
    folder.write("roster.csv", roster);
    let start =
        ["grade", "cases.toml", "class.zip", "--roster", "roster.csv", "--gradebook", "out.csv"];
    folder.relic(&[&start, args].concat())
}

/// The roster and the gradebook that `sheet` describes. In it, `{1}` is a cell that is empty in the
/// roster and holds 1 in the gradebook.
fn before_and_after(sheet: &str) -> [String; 2] {
    [sheet.split(['{', '}']).step_by(2).collect(), sheet.replace(['{', '}'], "")]
}

/// Checks that grading fills in `sheet` as its braces say, and returns standard error.
#[track_caller]
fn assert_filled(folder: &Folder, sheet: &str, args: &[&str]) -> String {
    let [roster, gradebook] = before_and_after(sheet);
    let ran = fill(folder, roster.as_bytes(), args);
    assert!(ran.status < 2, "{ran:?}");
    assert_eq!(String::from_utf8(folder.read("out.csv")).unwrap(), gradebook, "{ran:?}");
    ran.stderr
}

#[test]
fn moodles_worksheet_is_filled_in_any_language() {
    let folder = classroom_with(MOODLE);
    let english = "\u{feff}Identifier,\"Full name\",\"ID number\",Grade,\"Maximum Grade\",Feedback\r\n\
        \"Participant 12\",\"Student Two\",007,{0},1.00,\"a \"\"b\"\",\r\nc\"\r\n\
        \"Participant 111\",\"Student Three\",008,,1.00,\r\n\r\n\
        \"Participant 11\",\"Student One\",009,{1},1.00,=1+1";
    let stderr = assert_filled(&folder, english, &[]);
    assert!(
        !stderr.contains("warning") && stderr.contains("2 scores in `Grade`; 1 row left"),
        "{stderr}"
    );

    folder.write("cases.toml", "[[case]]\nprogram = 'six.bdim'\noutput = 6\npoints = 2.5");
    let german = "sep=;\nID;Status;Bewertung;Bestwertung;Änderbar\n\
        Teilnehmer/in11;x;{2,5};10,00;Ja\nTeilnehmer/in13;x;;10,00;Ja\n";
    let stderr = assert_filled(&folder, german, &[]);
    assert_contains(
        &stderr,
        &["Student Two (12) matches no row", "out of 10,00 and the cases are out of 2.5"],
    );
}

#[test]
fn a_moodle_groups_score_goes_to_its_members_and_not_to_its_number() {
    let folder = classroom_with(&[("Team A_12_assignsubmission_file/six.bdim", RIGHT)]);
    let sheet = "Identifier,Full name,Group,Grade\nParticipant 11,Student One,Team_A,{1}\n\
        Participant 12,Student Two,Team B,\nParticipant 13,Student Three,Team_A,{1}\n";
    assert!(!assert_filled(&folder, sheet, &[]).contains("warning"));
    let stderr =
        assert_filled(&folder, "Identifier,Full name,Grade\nParticipant 12,Student Two,{1}", &[]);
    assert_contains(&stderr, &["by id, but not by name"]);
}

#[test]
fn canvas_keeps_points_possible_and_needs_a_column_among_several() {
    let folder =
        classroom_with(&[("astudent_101_1_six.bdim", RIGHT), ("bstudent_102_2_six.bdim", RIGHT)]);
    let sheet = "Student,ID,SIS User ID,Lab 1 (76),Lab 10 (77),Total (78)\n,,,Manual Posting,,\n    \
        Points Possible,,,1.00,9.00,(read only)\n\"Student, A\",101,00102,{1},3.50,9\n\
        \"Student, C\",103,102,,,\n\"Student, B\",102,00101{,1}\n";
    for column in ["Lab 1", "lab 1 (76)"] {
        assert!(!assert_filled(&folder, sheet, &["--column", column]).contains("warning"));
    }
    assert_filled(
        &folder,
        "Lab 1 (76),ID,Student\n1.00,,Points Possible\n{1},101,A\n{1},102,B",
        &[],
    );
    for args in [&[][..], &["--column", "Lab"], &["--column", "Quiz"], &["--column", "ID"]] {
        let ran = fill(&folder, before_and_after(sheet)[0].as_bytes(), args);
        assert_eq!((ran.status, &*ran.stdout), (2, ""));
        assert!(
            ran.stderr.ends_with("--column with one of `Lab 1 (76)`, `Lab 10 (77)`\n"),
            "{ran:?}"
        );
    }
}

#[test]
fn blackboards_sheet_keeps_its_encoding() {
    let folder = classroom_with(&[
        ("Quiz_3_s_one_attempt_2025-01-09-10-00-00_six.bdim", RIGHT),
        ("Quiz_3_s_two_attempt_2025-01-09-10-00-00_six.bdim", WRONG),
    ]);
    let sheet = "\"Last Name\"\t\"First Name\"\t\"Username\"\t\"Total [Total Pts: up to 9] |1\"\t\
        \"Quiz 3 [Total Pts: 1 Score] |664617\"\r\n\"É\"\t\"Student\"\t\"s_one\"\t\"0\"\t\"{1}\"\r\n\
        \"Two\"\t\"Student\"\t\"s_two\"\t\"\"\t\"{0}\"\r\n";
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
    ];
    for encode in encodings {
        let [roster, gradebook] = before_and_after(sheet).map(|text| encode(&text));
        assert_eq!(fill(&folder, &roster, &[]).status, 1);
        assert_eq!(folder.read("out.csv"), gradebook);
    }
}

#[test]
fn brightspace_matches_by_name_and_leaves_ambiguous_rows_empty() {
    let names = [
        "1-9 - Student E\u{301}",
        "2-9 - Student Twin",
        "3-9 - Student Same",
        "4-9 - Student Same",
        "5-9 - Student Lost",
        "6-9 - Student OFour",
    ];
    let names = names.map(|name| format!("{name} - Mar 29, 2018 1205 PM/six.bdim"));
    let folder = classroom_with(&names.each_ref().map(|name| (&**name, RIGHT)));
    let sheet = "OrgDefinedId,Last Name,First Name,Lab Points Grade <Numeric MaxPoints:1>,End-of-Line Indicator\n\
        #001,É,Student,{1},#\n#002,Twin,Student,,#\n#003,Twin,Student,,#\n#004,Same,Student,,#\n\
        #005,E,Student,,#\n#006,O'Four,Student,{1},#\n";
    assert_contains(
        &assert_filled(&folder, sheet, &[]),
        &[
            "Twin (2-9) matches 2 rows, on lines 3, 4",
            "Same (3-9) and Student Same (4-9) all match line 5",
            "Lost (5-9) matches no row",
        ],
    );
}

#[test]
fn a_class_of_folders_is_found_by_id_or_name() {
    let folder =
        classroom_with(&[("007/six.bdim", RIGHT), ("two_student.bdim", WRONG), ("S3.bdim", RIGHT)]);
    let sheet =
        "Marks, autumn\nName,ID,Lab\nStudent One,7,{1}\nStudent Two,8,{0}\nStudent Three,s3,{1}\n";
    assert_filled(&folder, sheet, &["--class", "--column", "lab"]);
    let ran = fill(&folder, b"ID,Lab\n007,0.5\n", &["--class", "--column", "lab"]);
    assert_contains(&ran.stderr, &["an earlier score is replaced for 007 (was 0.5)"]);
}

#[test]
fn an_unusable_roster_is_refused_before_grading() {
    let folder = classroom_with(MOODLE);
    for (roster, cause) in [
        (&b""[..], "no row of headings"),
        (b"PK\x03\x04\0\0\0", "save it as CSV"),
        (b"Identifier,Grade\n\"Participant 11,\n", "line 2 is never closed"),
        (b"Name,Lab\nStudent One,\n", "--column"),
    ] {
        let ran = fill(&folder, roster, &[]);
        assert!(ran.status == 2 && ran.stdout.is_empty() && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let folder = classroom_with(&[("a/six.bdim", RIGHT), ("b.txt", RIGHT)]);
    folder.write("roster.csv", "ID,Lab\na,\n");
    folder.write("solution/six.bdim", RIGHT);
    for args in [
        "class --class --roster roster.csv --column Lab --gradebook ./roster.csv",
        "class --class --csv same --junit ./same",
        "class --class --csv class/a/six.bdim",
        "class --class --junit class/b.txt",
        "class --class --feedback class",
        "class --class --feedback notes --csv notes/a.txt",
        "class.zip --class --csv class/../class.zip",
        "class/a --reference solution --gradescope solution/six.bdim",
    ] {
        let ran = folder.relic(&format!("grade cases.toml {args}").split(' ').collect::<Vec<_>>());
        assert!(ran.status == 2 && ran.stderr.contains("would overwrite"), "{args}: {ran:?}");
    }
    assert!(!folder.path("notes").exists());
}
