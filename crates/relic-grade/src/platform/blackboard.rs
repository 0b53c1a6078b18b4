//! Blackboard: `TITLE_USER_attempt_YYYY-MM-DD-HH-MM-SS_FILE`, with a `.txt` receipt beside it.
//!
//! The title and the user name may both contain `_`, so a file's name does not show where the title
//! ends. A receipt does, because it starts with `Name: Full Name (user)`.

use std::collections::HashMap;
use std::io::Read;

use relic_core::Source;

use super::interface::{Columns, Platform, ScoreColumn, Upload};
use crate::files::{Item, Node};
use crate::sheet::Table;
use crate::student::Identity;
use crate::text::is_digits;

/// The shape of an attempt's time, with `0` for any digit.
const TIME_PATTERN: &str = "0000-00-00-00-00-00";
/// How much of a receipt is read. Only its first line is used.
const RECEIPT_BYTES: u64 = 1024;
/// The Grade Center's columns are last name, first name and user name, in any language.
const USER_COLUMN: usize = 2;

pub struct Blackboard;

impl Platform for Blackboard {
    fn name(&self) -> &'static str {
        "Blackboard"
    }

    /// The student's name is left as `TITLE_USER`, for [`identify`](Self::identify) to split.
    fn parse(&self, item: &Item) -> Option<Upload> {
        let name = &item.name;
        name.match_indices('_').find_map(|(at, _)| {
            let (time, rest) = name[at + 1..].split_at_checked(TIME_PATTERN.len())?;
            let fits = |(found, shape): (u8, u8)| {
                found == shape || (shape == b'0' && found.is_ascii_digit())
            };
            time.bytes().zip(TIME_PATTERN.bytes()).all(fits).then_some(())?;
            let (owner, word) = name[..at].rsplit_once('_')?;
            let is_receipt = rest.eq_ignore_ascii_case(".txt");
            let is_upload = is_receipt || rest.is_empty() || rest.starts_with('_');
            (is_upload && owner.contains('_')).then(|| Upload {
                student: Identity { name: owner.to_owned(), ..Identity::default() },
                attempt: time.to_owned(),
                file: rest.strip_prefix('_').unwrap_or(rest).to_owned(),
                is_receipt,
                // Any other word may be `attempt` in the site's language, or may be chance.
                is_ambiguous: word != "attempt",
                ..Upload::default()
            })
        })
    }

    fn identify(&self, uploads: &mut Vec<(Upload, Item)>, _indexes: &[Item]) -> Vec<String> {
        let receipts = uploads.iter().filter(|(upload, _)| upload.is_receipt);
        let known: HashMap<_, _> = receipts
            .filter_map(|(upload, item)| {
                let owner = &upload.student.name;
                Some((owner.clone(), read_receipt(item, owner)?))
            })
            .collect();
        // For students without a receipt, take the title to be the prefix that all names share, but
        // no longer than any receipt shows it to be.
        let owners: Vec<_> =
            uploads.iter().map(|(upload, _)| upload.student.name.clone()).collect();
        let user_starts =
            known.iter().filter_map(|(owner, it)| Some(owner.len() - it.id.as_ref()?.len()));
        let title_length = user_starts.fold(common_prefix_length(&owners), usize::min);
        for ((upload, _), owner) in uploads.iter_mut().zip(&owners) {
            upload.student = known.get(owner).cloned().unwrap_or_else(|| {
                let (title, user) = owner.split_at(title_length);
                // What seems to be the end of the title may be the start of every user name.
                let longer =
                    title.rmatch_indices('_').skip(1).map(|(at, _)| owner[at + 1..].to_owned());
                Identity { aliases: longer.collect(), ..Identity::new(user, user) }
            });
        }
        Vec::new()
    }

    fn has_school_ids(&self) -> bool {
        true
    }

    fn columns(&self, table: &Table) -> Option<Columns> {
        let score_column = |(index, heading): (usize, &String)| {
            let (title, details) = heading.rsplit_once('[')?;
            let (points, number) = details.split_once(']')?;
            let has_number = number.trim().strip_prefix('|').is_some_and(is_digits);
            // A calculated column says `up to 100`, and takes no scores.
            let maximum = points.split_once(':')?.1.split_whitespace().next()?;
            let takes_scores = maximum.starts_with(|c: char| c.is_ascii_digit());
            let (title, maximum) = (title.trim().to_owned(), Some(maximum.to_owned()));
            ((has_number || points.starts_with("Total Pts")) && takes_scores)
                .then_some(ScoreColumn { index, title, maximum })
        };
        let scores: Vec<_> = table.headings().iter().enumerate().filter_map(score_column).collect();
        let id = Some(table.column(&["username"]).unwrap_or(USER_COLUMN));
        (!scores.is_empty()).then_some(Columns { id, scores, ..Columns::default() })
    }
}

/// The student whom the receipt in `item` names, if `owner` ends in that user name.
fn read_receipt(item: &Item, owner: &str) -> Option<Identity> {
    let Node::File(content) = &item.node else { return None };
    let mut bytes = Vec::new();
    content.open().ok()?.take(RECEIPT_BYTES).read_to_end(&mut bytes).ok()?;
    // Drop a UTF-8 character that the limit cut in two, or the text would be taken for
    // Windows-1252.
    if let Err(error) = str::from_utf8(&bytes)
        && error.error_len().is_none()
    {
        bytes.truncate(error.valid_up_to());
    }
    let receipt = Source::decode(&item.name, &bytes).ok()?;
    let (_, student) = receipt.text().trim_start().lines().next()?.split_once(':')?;
    let (name, user) = student.trim().strip_suffix(')')?.rsplit_once('(')?;
    owner.strip_suffix(user)?.ends_with('_').then(|| Identity::new(name.trim(), user))
}

/// The length of the longest prefix that ends in `_` and that all `names` share.
fn common_prefix_length(names: &[String]) -> usize {
    let Some(first) = names.first() else { return 0 };
    let mut ends = first.rmatch_indices('_').map(|(at, _)| at + 1);
    let is_shared =
        |end: usize| names.iter().all(|it| it.len() > end && it.starts_with(&first[..end]));
    ends.find(|&end| is_shared(end)).unwrap_or(0)
}
