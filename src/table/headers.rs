//! What headers mean: when one answers to a name, and which unit it gives.

use std::ops::Range;

use super::numbers::is_unit;
use super::records::Record;

/// What stands in the rows that loggers put under a header, besides units.
const UNDER_A_HEADER: [&str; 16] = [
    "ts", "rn", "volts", "avg", "min", "max", "tot", "smp", "std", "unit", "units", "unitless", "count",
    "days", "deg", "n",
];

/// Headers match whatever their case and spacing.
pub(super) fn is_named(header: &str, name: &str) -> bool {
    let words = |text: &str| text.split_whitespace().map(str::to_lowercase).collect::<Vec<_>>();
    header.len() <= 4 * name.len() + 16 && words(header) == words(name)
}

/// A header without its unit or its remarks.
pub(super) fn stem(header: &str) -> &str {
    let end =
        [header.find(" ("), header.find(','), header.find('('), header.find('[')].into_iter().flatten().min();
    header[..end.unwrap_or(header.len())].trim()
}

/// Whether a header answers to a name: in full, or without its unit or a comment's mark.
pub(super) fn matches(header: &str, name: &str) -> bool {
    let [header, name] = [header, name].map(|text| text.trim_start_matches(['#', '@']));
    if name.is_empty() {
        return false;
    }
    let before = |mark: &str| header.split_once(mark).is_some_and(|(start, _)| is_named(start, name));
    is_named(header, name) || is_named(stem(header), name) || before(" (") || before(",")
}

/// A header's words in small letters, split at anything else and where a capital follows a small letter.
pub(super) fn words(header: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut after_small = false;
    for letter in header.chars().take(200) {
        if !letter.is_alphanumeric() || (after_small && letter.is_uppercase()) {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_alphanumeric()) {
            word.extend(letter.to_lowercase());
        }
        after_small = letter.is_lowercase();
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Whether a header is that of an amount of rain, and not of its rate or its chance.
pub(crate) fn names_rain(header: &str) -> bool {
    let words = words(header);
    let has = |starts: &[&str]| words.iter().any(|word| starts.iter().any(|start| word.starts_with(start)));
    has(&["rain", "prec", "prcp", "niederschlag", "pluie", "lluvia"])
        && !has(&["rate", "prob", "intens"])
        && !header.contains('/')
}

/// The unit in `Temp (°C)`, `Temp [°C]` or `Temp, °F (logger 7)`.
pub(super) fn unit_in(header: &str) -> Option<&str> {
    let after = header[stem(header).len()..].trim_start_matches([' ', ',', '(', '[']);
    Some(after.split([')', ']', '(']).next()?.trim()).filter(|unit| (1..=24).contains(&unit.len()))
}

/// Joins the words of a header that only spaces separate, where they are more than the `width` of its rows.
/// Words under which the cells line up are names by themselves.
pub(super) fn regroup(
    text: &str,
    words: Vec<Range<usize>>,
    width: usize,
    do_line_up: bool,
) -> Vec<Range<usize>> {
    let joined = |belong_together: &dyn Fn(&Range<usize>, &Range<usize>) -> bool| {
        let mut names: Vec<Range<usize>> = Vec::new();
        for word in &words {
            match names.last_mut() {
                Some(name) if belong_together(name, word) => name.end = word.end,
                _ => names.push(word.clone()),
            }
        }
        names
    };
    let is_unit = |name: &Range<usize>, word: &Range<usize>| {
        let own = &text[name.clone()];
        text[word.clone()].starts_with(['(', '[', '°'])
            || own.matches(['(', '[']).count() > own.matches([')', ']']).count()
    };
    if words.len() <= width {
        return words;
    }
    let (with_units, by_gaps) = (joined(&is_unit), joined(&|name, word| &text[name.end..word.start] == " "));
    if with_units.len() > width && by_gaps.len() == width && !do_line_up { by_gaps } else { with_units }
}

/// Whether a row gives units, and not names.
pub(super) fn is_units(record: &Record<'_>) -> bool {
    let is_like_unit = |cell: &str| {
        let lower = cell.to_lowercase();
        cell.starts_with(['(', '[', '°', '-'])
            || (is_unit(cell) && cell != "K")
            || UNDER_A_HEADER.contains(&lower.as_str())
            || ["deg", "yyyy", "dd", "hh:", "mm/"].iter().any(|start| lower.starts_with(start))
            || (cell.contains(['/', '^']) && cell.len() <= 8)
    };
    let units = record.filled().filter(|cell| is_like_unit(cell)).count();
    units > 0 && 2 * units >= record.filled().count()
}
