//! The marks of a class: for the terminal, for a spreadsheet and for CI.

use std::fmt::Write;

use relic_core::printable;
use unicode_width::UnicodeWidthStr;

use super::cases::Cases;
use super::marks::Marks;
use crate::commands::trace::spreadsheet::{self, Cell};
use crate::say;

/// A longer name pushes its own row to the right, and no other.
const MAX_NAME_WIDTH: usize = 40;

pub fn table(cases: &Cases, class: &[Marks]) -> String {
    let (total, count) = (rounded(cases.total_points()), cases.cases.len());
    let names = class.iter().map(|marks| printable(&marks.name).width()).max().unwrap_or(0);
    let row = |name: &str, points: &str, passed: &str| {
        let padding = names.clamp("submission".len(), MAX_NAME_WIDTH).saturating_sub(name.width());
        format!("{name}{:padding$}  {points:>13}  {passed:>9}\n", "")
    };
    let mut table = row("submission", "points", "passed");
    for marks in class {
        let points = format!("{} / {total}", rounded(marks.points(cases)));
        table += &row(
            &printable(&marks.name),
            &points,
            &format!("{} / {count}", count - marks.failed()),
        );
        table
            .extend(failures(marks, cases).iter().map(|line| format!("    {}\n", printable(line))));
    }
    let perfect = class.iter().filter(|marks| marks.failed() == 0).count();
    let mean = class.iter().map(|marks| marks.points(cases)).sum::<f64>() / class.len() as f64;
    let submissions = say::count(class.len() as u64, "submission");
    format!(
        "{table}\n{perfect} of {submissions} passed every case; the mean is {mean:.1} of {total}.\n"
    )
}

/// A row for each submission, with a column for each case.
pub fn csv(cases: &Cases, class: &[Marks]) -> String {
    let names = cases.cases.iter().map(|case| &*case.name);
    let titles = ["submission", "points", "out of"].into_iter().chain(names).chain(["failures"]);
    let mut sheet = spreadsheet::line(titles.map(Cell::text));
    let total = cases.total_points();
    for marks in class {
        let each = marks.by_case(cases).map(|(case, reason)| reason.map_or(case.points, |_| 0.0));
        let points = [marks.points(cases), total].into_iter().chain(each).map(rounded);
        let cells = [Cell::text(&marks.name)].into_iter().chain(points.map(Cell::number));
        sheet += &spreadsheet::line(cells.chain([Cell::text(&failures(marks, cases).join(" | "))]));
    }
    // Without a byte-order mark, Excel garbles accented names.
    if sheet.is_ascii() { sheet } else { format!("\u{feff}{sheet}") }
}

/// A test suite for each submission.
pub fn junit(cases: &Cases, class: &[Marks]) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let mut line = |text: std::fmt::Arguments| _ = writeln!(xml, "{text}");
    let (count, total) = (cases.cases.len(), rounded(cases.total_points()));
    let (tests, failed) = (count * class.len(), class.iter().map(Marks::failed).sum::<usize>());
    line(format_args!(r#"<testsuites name="relic grade" tests="{tests}" failures="{failed}">"#));
    for marks in class {
        let (name, failed, points) =
            (xml_text(&marks.name), marks.failed(), rounded(marks.points(cases)));
        line(format_args!(
            r#"  <testsuite name="{name}" tests="{count}" failures="{failed}" errors="0">"#
        ));
        line(format_args!("    <properties>"));
        line(format_args!(r#"      <property name="points" value="{points}"/>"#));
        line(format_args!(r#"      <property name="out of" value="{total}"/>"#));
        line(format_args!("    </properties>"));
        for (case, reason) in marks.by_case(cases) {
            let opening =
                format!(r#"    <testcase classname="{name}" name="{}""#, xml_text(&case.name));
            match reason.map(xml_text) {
                Some(why) => line(format_args!(
                    r#"{opening}><failure message="{why}">{why}</failure></testcase>"#
                )),
                None => line(format_args!("{opening}/>")),
            }
        }
        line(format_args!("  </testsuite>"));
    }
    line(format_args!("</testsuites>"));
    xml
}

/// A line for each failure. Neighbours that fail for one reason, such as a missing file, share one.
fn failures(marks: &Marks, cases: &Cases) -> Vec<String> {
    let failed = marks.by_case(cases).filter_map(|(case, reason)| Some((&*case.name, reason?)));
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

/// Points without the dust of binary fractions.
fn rounded(points: f64) -> f64 {
    (points * 1e6).round() / 1e6
}

/// XML cannot hold control characters or U+FFFE and U+FFFF, even as references.
fn xml_text(text: &str) -> String {
    quick_xml::escape::escape(printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}"))
        .into_owned()
}
