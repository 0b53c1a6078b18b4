//! Chooses the column of a roster that gets the scores.

use crate::platform::{Columns, ScoreColumn};
use crate::sheet::Table;
use crate::text::{fold, some_of};

/// Chooses the column that the teacher calls `wanted`, or else the only one that takes scores.
///
/// `wanted` may be a whole heading, an assignment's title, or the start of a heading, in that order
/// of preference. The error is a message and a line of help.
pub fn choose(
    table: &Table,
    columns: &Columns,
    wanted: Option<&str>,
) -> Result<ScoreColumn, (String, String)> {
    let (headings, scores) = (table.headings(), &columns.scores);
    let folded = wanted.map(|name| fold(name.trim()));
    let among_scores = |fits: &dyn Fn(&ScoreColumn) -> bool| -> Vec<usize> {
        scores.iter().filter(|column| fits(column)).map(|column| column.index).collect()
    };
    let candidates = match &folded {
        None => among_scores(&|_| true),
        Some(name) => {
            let whole = (0..headings.len()).filter(|&index| fold(&headings[index]) == *name);
            let by_title = among_scores(&|column| fold(&column.title) == *name);
            // `Lab 1` is not the start of `Lab 10`.
            let by_start = among_scores(&|column| {
                let heading = fold(&headings[column.index]);
                heading
                    .strip_prefix(name)
                    .is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
            });
            let choices = [whole.collect(), by_title, by_start];
            choices.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
        }
    };
    let offer = |indices: Vec<usize>| {
        let indices = if indices.is_empty() { (0..headings.len()).collect() } else { indices };
        let names: Vec<_> = indices.iter().map(|&index| format!("`{}`", headings[index])).collect();
        format!("give --column with one of {}", some_of(&names))
    };
    match (&candidates[..], wanted) {
        (&[index], _) if Some(index) == columns.id => Err((
            format!("`{}` identifies the students, and cannot take scores", headings[index]),
            offer(among_scores(&|_| true)),
        )),
        (&[index], _) => Ok(match scores.iter().find(|column| column.index == index) {
            Some(column) => column.clone(),
            None => ScoreColumn { index, title: headings[index].clone(), maximum: None },
        }),
        ([], Some(name)) => {
            Err((format!("it has no column `{name}`"), offer(among_scores(&|_| true))))
        }
        ([], None) => {
            Err(("it is not clear which column takes the scores".to_owned(), offer(Vec::new())))
        }
        _ => Err(("more than one column could take the scores".to_owned(), offer(candidates))),
    }
}
