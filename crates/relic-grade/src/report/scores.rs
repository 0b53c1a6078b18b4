//! A class's scores with each failure, as a table for the terminal and as CSV.

use relic_core::internal::spreadsheet_text;
use relic_core::printable;
use unicode_width::UnicodeWidthStr;

use crate::cases::Cases;
use crate::grader::Grade;
use crate::text::{count, rounded};

/// The widest that the column of names grows. A longer name shifts only the rest of its own row.
const MAX_NAME_WIDTH: usize = 40;

/// A row for each student, with their failures and notes under it, and a summary.
pub fn table(cases: &Cases, grades: &[&Grade]) -> String {
    let (total, case_count) = (rounded(cases.total_points()), cases.cases.len());
    let name = |grade: &Grade| printable(&grade.student.title());
    let widest = grades.iter().map(|grade| name(grade).width()).max().unwrap_or(0);
    let row = |name: &str, points: &str, passed: &str| {
        let padding = widest.clamp("submission".len(), MAX_NAME_WIDTH).saturating_sub(name.width());
        format!("{name}{:padding$}  {points:>13}  {passed:>9}\n", "")
    };
    let mut table = row("submission", "points", "passed");
    for grade in grades {
        let passed = format!("{} / {case_count}", case_count - grade.failed());
        table += &row(&name(grade), &format!("{} / {total}", grade.points()), &passed);
        let notes = grade.notes.iter().map(|note| format!("note: {note}"));
        let lines = failures(grade, cases).into_iter().chain(notes);
        table.extend(lines.map(|line| format!("    {}\n", printable(&line))));
    }
    if !grades.is_empty() {
        let perfect = grades.iter().filter(|grade| grade.failed() == 0).count();
        let mean = grades.iter().map(|grade| grade.points()).sum::<f64>() / grades.len() as f64;
        let submissions = count(grades.len() as u64, "submission");
        table += &format!(
            "\n{perfect} of {submissions} passed every case; the mean is {mean:.1} of {total}.\n"
        );
    }
    table
}

/// A row for each student, with a column for each case.
///
/// # Panics
///
/// If `grades` were given for other cases.
pub fn csv(cases: &Cases, grades: &[&Grade]) -> String {
    const INFALLIBLE: &str = "rows of one length, written to memory";
    let mut writer = csv::Writer::from_writer(Vec::new());
    let titles =
        ["submission", "points", "out of"].into_iter().chain(cases.names()).chain(["failures"]);
    writer.write_record(titles.map(spreadsheet_text)).expect(INFALLIBLE);
    for grade in grades {
        let each = grade.by_case().map(|(case, failure)| failure.map_or(case.points, |_| 0.0));
        let points = [grade.points(), cases.total_points()].into_iter().chain(each);
        let mut cells = vec![spreadsheet_text(&grade.student.title())];
        cells.extend(points.map(|points| rounded(points).to_string()));
        cells.push(spreadsheet_text(&failures(grade, cases).join(" | ")));
        writer.write_record(cells).expect(INFALLIBLE);
    }
    let sheet = String::from_utf8(writer.into_inner().expect(INFALLIBLE)).expect("cells of UTF-8");
    // Without a byte-order mark, Excel garbles accented names.
    if sheet.is_ascii() { sheet } else { format!("\u{feff}{sheet}") }
}

/// A line for each failure. Consecutive failures with one reason, such as a missing file, share a
/// line.
fn failures(grade: &Grade, cases: &Cases) -> Vec<String> {
    let failed = grade.by_case().filter_map(|(case, failure)| Some((&*case.name, failure?)));
    let failed: Vec<_> = failed.collect();
    let line = |alike: &[(&str, &str)]| match alike.len() == cases.cases.len() && alike.len() > 1 {
        true => format!("every case: {}", alike[0].1),
        false => {
            let names: Vec<_> = alike.iter().map(|(name, _)| *name).collect();
            format!("{}: {}", names.join(", "), alike[0].1)
        }
    };
    failed.chunk_by(|one, other| one.1 == other.1).map(line).collect()
}
