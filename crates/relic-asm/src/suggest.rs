//! Suggestions for names that are nearly right.

/// Longer names get none.
const LONGEST: usize = 80;
/// The most names whose distance is worked out, which is slow beside counting their letters.
const MOST_COMPARED: usize = 2000;

/// A question that names the candidate nearest to `name`, if one is near enough to be a slip.
pub fn did_you_mean<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    if name.is_empty() || name.len() > LONGEST {
        return None;
    }
    let slips = name.len().div_ceil(3).min(2).min(name.len() - 1);
    let own_letters = letters(name);
    let may_be_near = |candidate: &&str| {
        let differences =
            || letters(candidate).into_iter().zip(own_letters).map(|(a, b)| a.abs_diff(b));
        candidate.len().abs_diff(name.len()) <= slips
            && usize::from(differences().sum::<u8>()) <= 2 * slips
    };
    let distance = |candidate: &str| match candidate.eq_ignore_ascii_case(name) {
        true => 0,
        false => strsim::osa_distance(name, candidate),
    };
    let compared =
        candidates.filter(may_be_near).take(MOST_COMPARED).map(|other| (distance(other), other));
    let (distance, nearest) = compared.min_by_key(|&(distance, _)| distance)?;
    (distance <= slips).then(|| format!("did you mean `{nearest}`?"))
}

/// How often each letter occurs, in either case. Other bytes share their counts.
fn letters(name: &str) -> [u8; 32] {
    let mut counts = [0; 32];
    name.bytes().for_each(|byte| counts[usize::from(byte % 32)] += 1);
    counts
}
