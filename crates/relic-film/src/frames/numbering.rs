//! Reads the numbers in the names of frames, to find *gaps* (missing numbers), *twins* (files with
//! the same number) and *strays* (names that do not fit).
//!
//! A name without its extension alternates between text and numbers. Its *pattern* is the text
//! alone, so `reel7_0012.tif` has the pattern `["reel", "_", ""]`. The pattern that most names
//! share is taken to be the reel's. Of its numbers, the one with the most different values is the
//! frame number.
//!
//! A name that starts like the pattern but ends otherwise, such as `reel7_0012 (2).tif`, has a
//! number too. That is how a copy is found to be a twin.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::problem::{Kind, Problem};

/// The frame numbers of a reel's files. A file is identified by its position among the names.
#[derive(Debug, Default)]
pub(super) struct Numbering {
    /// The files that have each number.
    by_number: BTreeMap<u64, Vec<usize>>,
    /// The files whose names do not fit the pattern. Some of them have a number.
    strays: BTreeSet<usize>,
}

impl Numbering {
    /// Reads `names`, which are in natural order. If none has a number, none counts as a stray.
    pub fn of(names: &[String]) -> Self {
        let names: Vec<_> = names.iter().map(|name| Parts::of(name)).collect();
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for name in names.iter().filter(|name| !name.numbers.is_empty()) {
            groups.entry(&name.pattern).or_default().push(name);
        }
        let commonest = groups
            .into_iter()
            .max_by_key(|(pattern, group)| (group.len(), Reverse(pattern.concat().len())));
        let Some((pattern, group)) = commonest else { return Self::default() };

        let values = |field: usize| -> BTreeSet<u64> {
            group.iter().filter_map(|name| name.numbers[field]).collect()
        };
        let span = |values: &BTreeSet<u64>| Some(values.last()? - values.first()?);
        // A time of day may have as many values as the frame number, but over a wider span.
        let fields = (0..pattern.len() - 1).map(|field| (field, values(field)));
        let counter = fields.max_by_key(|(_, values)| (values.len(), Reverse(span(values))));
        let Some((field, values)) = counter else { return Self::default() };
        let (Some(lowest), Some(highest)) = (values.first(), values.last()) else {
            return Self::default();
        };

        // If most names end in words of their own, as in `3_title.png`, any ending fits.
        let is_uniform = 2 * group.len() > names.len();
        // A name with another ending keeps its number only if that is within one of the reel's.
        let near = lowest.saturating_sub(1)..=highest.saturating_add(1);
        let mut numbering = Self::default();
        for (file, name) in names.iter().enumerate() {
            let starts_alike = name.pattern.starts_with(&pattern[..=field]);
            let fits = !is_uniform || name.pattern == *pattern;
            let number = name.numbers.get(field).copied().flatten();
            let number = number.filter(|number| starts_alike && (fits || near.contains(number)));
            if let Some(number) = number {
                numbering.by_number.entry(number).or_default().push(file);
            }
            if number.is_none() || !fits {
                numbering.strays.insert(file);
            }
        }
        numbering
    }

    /// The lowest and the highest number, if any name has one.
    pub fn range(&self) -> Option<(u64, u64)> {
        Some((*self.by_number.first_key_value()?.0, *self.by_number.last_key_value()?.0))
    }

    /// The files that have `number`.
    pub fn files(&self, number: u64) -> &[usize] {
        self.by_number.get(&number).map_or(&[], Vec::as_slice)
    }

    /// The number and the file of each frame whose number is `first` or more.
    pub fn files_from(&self, first: u64) -> impl Iterator<Item = (u64, usize)> {
        let numbers = self.by_number.range(first..);
        numbers.flat_map(|(&number, files)| files.iter().map(move |&file| (number, file)))
    }

    /// What is wrong with `names`. Frames are taken in the order of the names, or by number from
    /// `first` on.
    pub fn problems(&self, names: &[String], first: Option<u64>) -> Vec<Problem> {
        let mut problems = Vec::new();
        let mut unexplained = self.strays.clone();
        let (mut expected, mut previous) = (first, None);
        for (&number, files) in self.by_number.range(first.unwrap_or(0)..) {
            let name = &*names[files[0]];
            let before = previous.map(|file: usize| &*names[file]);
            if let Some(expected) = expected.filter(|&expected| expected < number) {
                problems.push(gap(expected, number - 1, before, name));
            }
            if files.len() > 1 {
                let twins: Vec<_> = files.iter().map(|&file| &*names[file]).collect();
                let message = format!("{} have the same number, {number}", twins.join(" and "));
                problems.push(Problem::new(Kind::Twins, &twins, message));
                files.iter().for_each(|file| _ = unexplained.remove(file));
            } else if let Some(before) = before
                && first.is_none()
                && previous > Some(files[0])
            {
                let message = format!("{name} sorts before {before}, whose number is lower");
                problems.push(Problem::new(Kind::OutOfOrder, &[name, before], message));
            }
            (expected, previous) = (number.checked_add(1), Some(files[0]));
        }
        problems.extend(unexplained.into_iter().map(|file| {
            let message = format!("{} does not fit the pattern of the other names", names[file]);
            Problem::new(Kind::Stray, &[&names[file]], message)
        }));
        problems
    }
}

/// The problem that the numbers `from` to `to` are missing, between the files `before` and `after`.
fn gap(from: u64, to: u64, before: Option<&str>, after: &str) -> Problem {
    let missing = if from == to {
        format!("number {from} is")
    } else {
        format!("numbers {from} to {to} are")
    };
    let place = before.map_or("before".to_owned(), |before| format!("between {before} and"));
    let files: Vec<_> = before.into_iter().chain([after]).collect();
    Problem::new(Kind::Gap, &files, format!("{missing} missing, {place} {after}"))
}

/// A name, split at its numbers.
struct Parts {
    /// The text before each number, and after the last, in lower case.
    pattern: Vec<String>,
    /// `None` stands for a number that is too large to count frames.
    numbers: Vec<Option<u64>>,
}

impl Parts {
    fn of(name: &str) -> Self {
        let mut rest = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let (mut pattern, mut numbers) = (Vec::new(), Vec::new());
        while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
            let (text, tail) = rest.split_at(start);
            rest = tail.trim_start_matches(|c: char| c.is_ascii_digit());
            pattern.push(text.to_lowercase());
            numbers.push(tail[..tail.len() - rest.len()].parse().ok());
        }
        pattern.push(rest.to_lowercase());
        Self { pattern, numbers }
    }
}

#[cfg(test)]
mod tests {
    use super::Numbering;

    fn problems(names: &str, first: Option<u64>) -> String {
        let names: Vec<_> = names.split(',').map(str::to_owned).collect();
        let problems = Numbering::of(&names).problems(&names, first);
        problems.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
    }

    #[test]
    fn clean_reels_have_no_problems() {
        for names in [
            "only.png",
            "a.png,b.png",
            "0001.png,0002.TIF,0003.jp2",
            "9.png,10.png",
            "Reel7_0001_v2.dpx,reel7_0002_v2.dpx",
            "r.86400.dpx,r.86401.dpx",
            "scan_1_101500.tif,scan_2_101507.tif,scan_3_101513.tif",
            "20240101_1.tif,20240101_2.tif,20240102_3.tif",
            "1_title.png,2_contents.png,3_data.png",
            "scan (1).png,scan (2).png",
        ] {
            assert_eq!(problems(names, None), "", "{names}");
        }
    }

    #[test]
    fn each_problem_is_named_once() {
        let stray = |name| format!("{name} does not fit the pattern of the other names");
        for (names, expected) in [
            ("0.png,1.png,3.png", "number 2 is missing, between 1.png and 3.png"),
            ("r2_1.png,r2_9.png", "numbers 2 to 8 are missing, between r2_1.png and r2_9.png"),
            ("0.png,1.png,1.tif", "1.png and 1.tif have the same number, 1"),
            ("01.png,1.png", "01.png and 1.png have the same number, 1"),
            ("1 (2).png,1.png", "1 (2).png and 1.png have the same number, 1"),
            ("0.png,1 copy.png,1.png,2.png", "1 copy.png and 1.png have the same number, 1"),
            ("0.png,1.png,can label.jpg", &stray("can label.jpg")),
            ("0.png,can label 2.jpg", &stray("can label 2.jpg")),
            ("0.png,1.png,35mm can.jpg", &stray("35mm can.jpg")),
            ("0.png,1.png,2_thumb.png", &stray("2_thumb.png")),
            ("1_2.png,1_3.png,2_1.png", "1_2.png sorts before 2_1.png, whose number is lower"),
        ] {
            assert_eq!(problems(names, None), expected);
        }
    }

    #[test]
    fn with_a_first_number_only_the_frames_from_there_on_count() {
        assert_eq!(problems("1.png,1.tif,5.png,6.png", Some(5)), "");
        assert_eq!(problems("5.png,6.png", Some(4)), "number 4 is missing, before 5.png");
    }
}
