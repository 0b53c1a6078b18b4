//! Suggests corrections for misspelt names.

/// Longer names get no suggestion. This also keeps sums of letter counts within a `u8`.
const MAX_NAME_BYTES: usize = 80;
/// The most candidates whose edit distance is computed. That is much slower than counting letters.
const MAX_COMPARED: usize = 2000;
/// A name may have one typing mistake for each this many bytes, rounded up.
const BYTES_PER_EDIT: usize = 3;
/// A candidate that takes more edits than this is more likely a different name.
const MAX_EDITS: usize = 2;

/// A help text that suggests the candidate nearest to `name`, if one is near enough for `name` to
/// be a typing mistake.
pub fn did_you_mean<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES {
        return None;
    }
    let max_edits = name.len().div_ceil(BYTES_PER_EDIT).min(MAX_EDITS).min(name.len() - 1);
    let own_counts = letter_counts(name);
    // One edit changes at most two letter counts, which rules out most candidates cheaply.
    let may_be_near = |candidate: &&str| {
        let differences =
            || letter_counts(candidate).into_iter().zip(own_counts).map(|(a, b)| a.abs_diff(b));
        candidate.len().abs_diff(name.len()) <= max_edits
            && usize::from(differences().sum::<u8>()) <= 2 * max_edits
    };
    let distance = |candidate: &str| match candidate.eq_ignore_ascii_case(name) {
        true => 0,
        false => strsim::osa_distance(name, candidate),
    };
    let compared =
        candidates.filter(may_be_near).take(MAX_COMPARED).map(|other| (distance(other), other));
    let (distance, nearest) = compared.min_by_key(|&(distance, _)| distance)?;
    (distance <= max_edits).then(|| format!("did you mean `{nearest}`?"))
}

/// How often each letter occurs, ignoring case. Other bytes are counted in the same 32 buckets.
fn letter_counts(name: &str) -> [u8; 32] {
    let mut counts = [0; 32];
    name.bytes().for_each(|byte| counts[usize::from(byte % 32)] += 1);
    counts
}
