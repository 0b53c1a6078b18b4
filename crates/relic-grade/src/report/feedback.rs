//! The reports that students see: plain text, and Gradescope's JSON. Both are built from the
//! grade's transcripts. A hidden case has none, so only its name and score can appear.

use std::collections::HashSet;

use relic_core::printable;
use serde_json::json;

use crate::cases::Cases;
use crate::grader::Grade;
use crate::student::Student;
use crate::text::{fold, rounded};

/// File systems allow 255 bytes. This leaves room for a number and the extension.
const MAX_NAME_BYTES: usize = 200;

/// One student's feedback as plain text. The grade must have kept its transcripts.
pub fn feedback(cases: &Cases, grade: &Grade) -> String {
    let (name, total) = (printable(&grade.student.title()), rounded(cases.total_points()));
    let mut text = format!("{name}: {} of {total} points\n{}", grade.points(), notes(grade));
    for ((case, failure), transcript) in grade.by_case().zip(&grade.transcripts) {
        let (points, verdict) =
            if failure.is_none() { (case.points, "passed") } else { (0.0, "failed") };
        let (name, hidden) = (printable(&case.name), if case.is_hidden { " (hidden)" } else { "" });
        text += &format!(
            "\n{name}: {verdict}, {} of {}{hidden}\n",
            rounded(points),
            rounded(case.points)
        );
        text.extend(transcript.lines().map(|line| format!("    {line}\n")));
    }
    text
}

/// A file name for each student's feedback. It is safe on any file system, and no two clash.
pub fn feedback_names(students: &[Student]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |(student, number): (&Student, usize)| {
        let is_unsafe = |c: char| c.is_control() || "/\\:*?\"<>|".contains(c);
        let label = printable(&student.label.replace(is_unsafe, "_")).replace('\\', "_");
        let label = label.trim_start_matches(['.', ' ', '-']);
        let mut stem = label[..label.floor_char_boundary(MAX_NAME_BYTES)].to_owned();
        while stem.is_empty() || !taken.insert(fold(&stem)) {
            stem += &format!("_{number}");
        }
        stem + ".txt"
    };
    students.iter().zip(1..).map(name).collect()
}

/// The `results.json` of Gradescope's autograder. The grade must have kept its transcripts.
pub fn gradescope(grade: &Grade) -> String {
    let tests = grade.by_case().zip(&grade.transcripts).map(|((case, failure), transcript)| {
        json!({
            "name": case.name,
            "score": rounded(failure.map_or(case.points, |_| 0.0)),
            "max_score": rounded(case.points),
            "status": if failure.is_none() { "passed" } else { "failed" },
            "output": transcript,
            "visibility": if case.is_hidden { "hidden" } else { "visible" },
        })
    });
    let tests: Vec<_> = tests.collect();
    // What `relic grade` prints is for the teacher, and tells why hidden cases failed.
    let results = json!({
        "score": grade.points(), "output": notes(grade), "stdout_visibility": "hidden", "tests": tests,
    });
    format!("{results:#}\n")
}

fn notes(grade: &Grade) -> String {
    grade.notes.iter().map(|note| format!("note: {}\n", printable(note))).collect()
}
