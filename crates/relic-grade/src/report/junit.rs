//! JUnit XML, for continuous integration.

use std::fmt::Write;

use relic_core::printable;

use crate::cases::Cases;
use crate::grader::Grade;
use crate::text::rounded;

/// A test suite for each student, with the points and notes as its properties.
pub fn junit(cases: &Cases, grades: &[&Grade]) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let mut line = |text: std::fmt::Arguments| _ = writeln!(xml, "{text}");
    let (count, total) = (cases.cases.len(), rounded(cases.total_points()));
    let (tests, failed) =
        (count * grades.len(), grades.iter().map(|it| it.failed()).sum::<usize>());
    line(format_args!(r#"<testsuites name="relic grade" tests="{tests}" failures="{failed}">"#));
    for grade in grades {
        let (name, failed) = (escape(&grade.student.title()), grade.failed());
        line(format_args!(
            r#"  <testsuite name="{name}" tests="{count}" failures="{failed}" errors="0">"#
        ));
        line(format_args!("    <properties>"));
        line(format_args!(r#"      <property name="points" value="{}"/>"#, grade.points()));
        line(format_args!(r#"      <property name="out of" value="{total}"/>"#));
        for note in &grade.notes {
            line(format_args!(r#"      <property name="note" value="{}"/>"#, escape(note)));
        }
        line(format_args!("    </properties>"));
        for (case, failure) in grade.by_case() {
            let opening =
                format!(r#"    <testcase classname="{name}" name="{}""#, escape(&case.name));
            match failure.map(escape) {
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

/// XML cannot hold control characters or U+FFFE and U+FFFF, even as references.
fn escape(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    quick_xml::escape::escape(text).into_owned()
}
