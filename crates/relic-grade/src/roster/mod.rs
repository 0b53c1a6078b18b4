//! The platform's sheet of students, and the same sheet with the scores filled in.

mod column;
mod matching;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use relic_core::Diagnostic;

use self::matching::Index;
use crate::cases::Cases;
use crate::grader::Grade;
use crate::platform::{Columns, PLATFORMS, Platform, ScoreColumn};
use crate::sheet::{DELIMITERS, Sheet, Table, Text, parse_decimal};
use crate::student::Student;
use crate::text::{count, rounded, some_of};

/// Room for 20,000 students with 100 assignments each.
const MAX_BYTES: u64 = 16 << 20;
/// How many rows, such as a title or Excel's `sep=;`, may stand above the headings.
const MAX_TITLE_ROWS: usize = 10;

/// A platform's exported sheet, with the column that is to be filled.
pub struct Roster {
    name: String,
    text: Text,
    sheet: Sheet,
    layout: Layout,
    score: ScoreColumn,
}

/// Where the headings, ids and scores are in a sheet.
struct Layout {
    /// `None` for a sheet of the teacher's own making.
    platform: Option<&'static dyn Platform>,
    /// The row of the headings.
    headings: usize,
    columns: Columns,
}

/// A roster with scores in it.
pub struct Gradebook {
    /// The whole file, in the roster's encoding.
    pub bytes: Vec<u8>,
    /// How many scores went in, and who was left blank.
    pub summary: String,
    /// Warnings, such as for students who were graded but match no row.
    pub warnings: Vec<String>,
}

impl Roster {
    /// Reads the sheet at `path`. `column` is what the teacher calls the column to fill.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or for any reason of [`parse`](Self::parse).
    pub fn read(path: &Path, column: Option<&str>) -> Result<Self, Diagnostic> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        let read =
            File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|error| Diagnostic::in_file(&name, format!("cannot read it: {error}")))?;
        Self::parse(&name, &bytes, column)
    }

    /// As [`read`](Self::read), for the `bytes` of a sheet called `name`.
    ///
    /// # Errors
    ///
    /// If it is too large, is not CSV or names no students, or if the column to fill is missing or
    /// ambiguous.
    pub fn parse(name: &str, bytes: &[u8], column: Option<&str>) -> Result<Self, Diagnostic> {
        let error = |message: &str| Diagnostic::in_file(name, message);
        if bytes.len() as u64 > MAX_BYTES {
            return Err(error(&format!("a roster may be at most {} MiB", MAX_BYTES >> 20)));
        }
        let text = Text::decode(bytes).ok_or_else(|| {
            error("this is not a text file").with_help("export or save it as CSV")
        })?;
        let (sheet, layout) = Layout::find(&text).map_err(|message| error(&message))?;
        let table = Table(&sheet.rows[layout.headings..]);
        let score = column::choose(&table, &layout.columns, column)
            .map_err(|(message, help)| error(&message).with_help(help))?;
        Ok(Self { name: name.to_owned(), text, sheet, layout, score })
    }

    /// The sheet with the score of each of `grades` in its student's row.
    ///
    /// `students` is the whole class, so that a row which two students match stays as it is even
    /// if only one of them was graded.
    pub fn fill(&self, cases: &Cases, students: &[Student], grades: &[Option<Grade>]) -> Gradebook {
        let Layout { platform, headings, columns } = &self.layout;
        let rows = &self.sheet.rows;
        let first = headings + 1 + columns.first_student;
        let index = Index::new(&Table(&rows[*headings..]), *platform, columns);
        let (mut students_by_row, mut warnings) = (BTreeMap::<usize, Vec<_>>::new(), Vec::new());
        for (student, grade) in students.iter().zip(grades) {
            if let Some(members) = index.members_of(student) {
                members.iter().for_each(|row| {
                    students_by_row.entry(headings + row).or_default().push((student, grade))
                });
                continue;
            }
            let found: Vec<_> = index.rows_of(student).iter().map(|row| headings + row).collect();
            let lines: Vec<_> = found.iter().map(|&row| rows[row].line.to_string()).collect();
            match found[..] {
                [row] => students_by_row.entry(row).or_default().push((student, grade)),
                [] => warnings.push(format!(
                    "{} matches no row{}",
                    student.label,
                    index.hint(student)
                )),
                _ => warnings.push(format!(
                    "{} matches {} rows, on lines {}, so none of them is filled",
                    student.label,
                    found.len(),
                    some_of(&lines)
                )),
            }
        }

        let (mut values, mut replaced) = (BTreeMap::new(), Vec::new());
        let point = if self.has_decimal_commas() { "," } else { "." };
        for (&row, matched) in &students_by_row {
            let line = rows[row].line;
            match matched[..] {
                [(student, Some(grade))] => {
                    let old = rows[row].cell(self.score.index);
                    if parse_decimal(old).is_some_and(|old| old != grade.points()) {
                        replaced.push(format!("{} (was {old})", student.label));
                    }
                    if index.has_other_name(student, &rows[row]) {
                        warnings.push(format!(
                            "{} matches line {line} by id, but not by name",
                            student.label
                        ));
                    }
                    values.insert(row, grade.points().to_string().replace('.', point));
                }
                [_] => {}
                _ => {
                    let names: Vec<_> =
                        matched.iter().map(|(student, _)| &*student.label).collect();
                    warnings.push(format!(
                        "{} all match line {line}, so it is not filled",
                        names.join(" and ")
                    ));
                }
            }
        }
        if !replaced.is_empty() {
            warnings.push(format!("an earlier score is replaced for {}", some_of(&replaced)));
        }
        warnings.extend(self.check_maximum(cases));

        let (filled, heading) =
            (count(values.len() as u64, "score"), rows[*headings].cell(self.score.index));
        let unchanged = count(rows.len().saturating_sub(first + values.len()) as u64, "row");
        Gradebook {
            bytes: self.text.with_cells(&self.sheet, self.score.index, &values),
            summary: format!("{filled} in `{heading}`; {unchanged} left unchanged"),
            warnings: warnings.iter().map(|warning| format!("{}: {warning}", self.name)).collect(),
        }
    }

    /// A warning, if the column's maximum is not the total of the cases' points.
    fn check_maximum(&self, cases: &Cases) -> Option<String> {
        let (maximum, total) = (self.score.maximum.as_deref()?, rounded(cases.total_points()));
        (parse_decimal(maximum)? != total).then(|| {
            format!("the column is out of {maximum} and the cases are out of {total}; scores are not scaled")
        })
    }

    /// Whether the sheet writes two and a half as `2,5`. Unless the delimiter is `;`, only the
    /// column's maximum is used to decide, since `1,000` in another cell may be a thousand.
    fn has_decimal_commas(&self) -> bool {
        let has_comma = |cell: &String| cell.contains(',') && parse_decimal(cell).is_some();
        let mut cells = self.sheet.rows.iter().flat_map(|row| &row.cells);
        self.score.maximum.iter().any(|it| has_comma(it) && !it.ends_with(",000"))
            || (self.sheet.delimiter == b';' && cells.any(has_comma))
    }
}

impl Layout {
    /// Finds the delimiter and the row of headings with which `text` is a roster.
    fn find(text: &Text) -> Result<(Sheet, Self), String> {
        let (mut unclosed, mut best) = (None, None);
        for delimiter in DELIMITERS {
            let sheet = match text.split(delimiter) {
                Ok(sheet) => sheet,
                Err(line) => {
                    unclosed = unclosed.max(Some(line));
                    continue;
                }
            };
            let candidates = 0..sheet.rows.len().min(MAX_TITLE_ROWS + 1);
            let Some(layout) = candidates.filter_map(|row| Self::at(&sheet, row)).next() else {
                continue;
            };
            // A wrong delimiter can leave one heading intact by chance, but it yields fewer
            // columns.
            let width = sheet.rows[layout.headings].cells.len();
            if best.as_ref().is_none_or(|(widest, _)| width > *widest) {
                best = Some((width, (sheet, layout)));
            }
        }
        best.map(|(_, found)| found).ok_or_else(|| match unclosed {
            Some(line) => format!("a quote on line {line} is never closed"),
            None => "no row of headings names the students, as `ID`, `Username` or `Name` would"
                .to_owned(),
        })
    }

    /// The layout of `sheet`, if the row `headings` holds its headings.
    fn at(sheet: &Sheet, headings: usize) -> Option<Self> {
        let table = Table(&sheet.rows[headings..]);
        if table.headings().iter().filter(|heading| !heading.is_empty()).count() < 2 {
            return None;
        }
        let known = PLATFORMS.iter().find_map(|&it| Some((Some(it), it.columns(&table)?)));
        let own = || matching::names_students(&table).then(|| (None, Columns::default()));
        let (platform, columns) = known.or_else(own)?;
        Some(Self { platform, headings, columns })
    }
}
