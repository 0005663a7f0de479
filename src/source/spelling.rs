//! What people meant, when they typed something else.

/// Words from other languages and formats, and the signs of word processors, each with ours.
const SYNONYMS: [(&str, &str); 20] = [
    ("−", "-"),
    ("–", "-"),
    ("×", "*"),
    ("÷", "/"),
    ("^", "pow"),
    ("**", "pow"),
    ("=", "=="),
    ("ln", "log"),
    ("ifelse", "if"),
    ("ifelse", "?"),
    ("pmin", "min"),
    ("pmax", "max"),
    ("source", "from"),
    ("from", "source"),
    ("target", "to"),
    ("to", "target"),
    ("into", "to"),
    ("condition", "if"),
    ("rate", "value"),
    ("transitions", "transformations"),
];

/// Whether it shows as nothing, or as a plain space.
pub(super) fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{a0}' | '\u{ad}' | '\u{2000}'..='\u{200f}' | '\u{2028}'..='\u{202f}' | '\u{2060}' | '\u{feff}')
}

/// The text with each invisible character as its code, since it may well be the cause of a fault.
pub(super) fn revealed(text: String) -> String {
    if !text.contains(is_invisible) {
        return text;
    }
    let show = |letter: char| {
        if is_invisible(letter) { format!("<U+{:04X}>", letter as u32) } else { letter.into() }
    };
    text.chars().map(show).collect()
}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let name = name.replace(is_invisible, "").trim().to_lowercase();
    let allowed = (name.chars().count() / 3).min(2);
    let distance = |candidate: &str| {
        if SYNONYMS.contains(&(&name, candidate)) {
            return Some(allowed);
        }
        let is_near = name.len() <= LONGEST && candidate.len().abs_diff(name.len()) <= allowed;
        is_near
            .then(|| strsim::osa_distance(&name, &candidate.to_lowercase()))
            .filter(|&distance| distance <= allowed)
    };
    let near = candidates.filter_map(|candidate| Some((distance(candidate)?, candidate)));
    near.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}
