//! How names are compared, and which one a slip of the pen may have meant.

use unicode_normalization::UnicodeNormalization;

/// A name in the form in which names are compared. An umlaut may be one character, or a letter and its dots.
pub fn key(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

/// The help for a name that may be a slip of the pen for one of the others.
pub fn near<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let wanted = key(wanted);
    let limit = (wanted.chars().count() / 3).clamp(1, 4);
    let alike =
        known.into_iter().filter(|name| !name.starts_with("__") && name.len().abs_diff(wanted.len()) <= 2 * limit);
    let alike = alike.map(|name| (key(name), name)).filter(|(known, _)| fewest_edits(known, &wanted) <= limit);
    let ranked = alike.map(|(known, name)| (strsim::damerau_levenshtein(&known, &wanted), name));
    ranked.filter(|&(distance, _)| distance <= limit).min().map(|(_, name)| format!("did you mean `{name}`?"))
}

/// A quick lower bound on the edit distance: one edit mends at most one spare letter on each side.
fn fewest_edits(one: &str, other: &str) -> usize {
    let mut spare = [0_isize; 64];
    one.chars().for_each(|letter| spare[letter as usize % 64] += 1);
    other.chars().for_each(|letter| spare[letter as usize % 64] -= 1);
    let on_side = |sign: isize| spare.iter().map(|count| (count * sign).max(0).unsigned_abs()).sum::<usize>();
    on_side(1).max(on_side(-1))
}
