//! Gradescope: `submission_N/FILE`, with the submitters' names in `submission_metadata.yml`.
//!
//! That file also holds every autograder result, and can be hundreds of megabytes, so it is read as
//! a stream. Only this part is used:
//!
//! ```yaml
//! submission_1:
//!   :submitters:
//!   - :name: Student One
//!     :sid: '001'
//!     :email: one@example.com
//!   :created_at: 2025-01-31 12:00:00.000000000 Z
//! ```

use std::collections::{BTreeMap, HashSet};
use std::io::{BufRead, BufReader, Read};

use saphyr_parser::{Event, Parser};

use super::interface::{Platform, Upload};
use crate::files::{Item, Node};
use crate::student::Identity;
use crate::text::{is_digits, some_of};

const METADATA: &str = "submission_metadata.yml";
/// Far more than the largest course writes. It bounds the time that a damaged zip can take.
const MAX_METADATA_BYTES: u64 = 1 << 30;

pub struct Gradescope;

/// What the metadata says of one submission.
#[derive(Default)]
struct Record {
    submitters: Vec<Identity>,
    created_at: String,
}

impl Platform for Gradescope {
    fn name(&self) -> &'static str {
        "Gradescope"
    }

    fn parse(&self, item: &Item) -> Option<Upload> {
        item.name.strip_prefix("submission_").filter(|it| is_digits(it) && item.is_folder())?;
        let student = Identity { name: item.name.clone(), ..Identity::default() };
        Some(Upload { student, is_ambiguous: true, ..Upload::default() })
    }

    fn is_index(&self, name: &str) -> bool {
        name == METADATA
    }

    fn is_top_folder(&self, name: &str) -> bool {
        name.starts_with("assignment_") && name.contains("_export")
    }

    /// Each member of a group gets a copy of the group's upload.
    fn identify(&self, uploads: &mut Vec<(Upload, Item)>, indexes: &[Item]) -> Vec<String> {
        let (mut records, mut warnings) = (BTreeMap::new(), Vec::new());
        for index in indexes {
            let read = read_metadata(index, &mut records);
            warnings.extend(read.err().map(|error| format!("cannot read {METADATA}: {error}")));
        }
        let (mut nameless, mut seen) = (Vec::new(), HashSet::new());
        for (upload, item) in std::mem::take(uploads) {
            seen.insert(item.name.clone());
            let Some(record) = records.get(&item.name).filter(|it| !it.submitters.is_empty())
            else {
                nameless.push(item.name.clone());
                uploads.push((upload, item));
                continue;
            };
            // The submission's number breaks a tie, and stands in for a time that is missing.
            let number = item.name.trim_start_matches(|c: char| !c.is_ascii_digit());
            let attempt = format!("{} {number:0>20}", record.created_at);
            for mut student in record.submitters.iter().cloned() {
                student.id = student.id.or_else(|| student.aliases.first().cloned());
                uploads.push((
                    Upload { student, attempt: attempt.clone(), ..upload.clone() },
                    item.clone(),
                ));
            }
        }
        if !nameless.is_empty() {
            warnings.push(format!("no {METADATA} names the submitter of {}", some_of(&nameless)));
        }
        for (folder, record) in records.iter().filter(|(folder, _)| !seen.contains(*folder)) {
            let names: Vec<_> = record.submitters.iter().map(|it| &it.name).collect();
            warnings.push(format!("{folder}, of {}, is not in the download", some_of(&names)));
        }
        warnings
    }

    fn has_school_ids(&self) -> bool {
        true
    }
}

/// Adds the records of `index`, as far as it can be read.
fn read_metadata(index: &Item, records: &mut BTreeMap<String, Record>) -> Result<(), String> {
    let Node::File(content) = &index.node else { return Err("it is no file".to_owned()) };
    let file = content.open().map_err(|error| error.to_string())?;
    let mut failure = None;
    let lines = BufReader::new(file.take(MAX_METADATA_BYTES)).split(b'\n');
    let lines =
        lines.map_while(|line| line.map_err(|error| failure = Some(error.to_string())).ok());
    let characters = lines.flat_map(|line| {
        let line = String::from_utf8_lossy(&line);
        line.trim_start_matches('\u{feff}').chars().chain(['\n']).collect::<Vec<_>>()
    });
    let read = read_events(characters, records);
    failure.map_or(read, Err)
}

/// A list or mapping that the parser is inside.
enum Level {
    List,
    /// With the key whose value is being read, without Ruby's leading colon.
    Mapping(Option<String>),
}

fn read_events(
    characters: impl Iterator<Item = char>,
    records: &mut BTreeMap<String, Record>,
) -> Result<(), String> {
    use Level::{List, Mapping};
    let mut levels = Vec::new();
    for event in Parser::new_from_iter(characters) {
        match event.map_err(|error| error.to_string())?.0 {
            Event::SequenceStart(..) => levels.push(List),
            Event::MappingStart(..) => {
                if let [Mapping(Some(folder)), Mapping(Some(key)), List] = &levels[..]
                    && key == "submitters"
                {
                    records.entry(folder.clone()).or_default().submitters.push(Identity::default());
                }
                levels.push(Mapping(None));
            }
            Event::Scalar(text, ..) if matches!(levels.last(), Some(Mapping(None))) => {
                levels.pop();
                levels.push(Mapping(Some(text.trim_start_matches(':').to_owned())));
            }
            Event::Scalar(text, ..) => {
                store(&levels, text.trim(), records);
                end_value(&mut levels);
            }
            Event::Alias(_) => end_value(&mut levels),
            Event::SequenceEnd | Event::MappingEnd => {
                levels.pop();
                end_value(&mut levels);
            }
            _ => {}
        }
    }
    Ok(())
}

fn end_value(levels: &mut [Level]) {
    if let Some(Level::Mapping(key)) = levels.last_mut() {
        *key = None;
    }
}

/// Stores the scalar `text` if `levels`, its position in the document, is a field that is used.
fn store(levels: &[Level], text: &str, records: &mut BTreeMap<String, Record>) {
    use Level::{List, Mapping};
    let [Mapping(Some(folder)), Mapping(Some(key)), below @ ..] = levels else { return };
    if matches!(text, "" | "~" | "null") {
        return;
    }
    let record = records.entry(folder.clone()).or_default();
    match (&**key, below, record.submitters.last_mut()) {
        ("created_at", [], _) => record.created_at = text.to_owned(),
        ("submitters", [List, Mapping(Some(field))], Some(student)) => match &**field {
            "name" => student.name = text.to_owned(),
            "sid" => student.id = Some(text.to_owned()),
            "email" => student.aliases.push(text.to_owned()),
            _ => {}
        },
        _ => {}
    }
}
