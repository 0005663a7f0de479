//! Which part of the model each line of C comes from. The writer leaves marks in the text, and they are taken out last.

use crate::source::Span;

/// Users' text reaches the C without control characters, so it cannot forge these.
const OPEN: char = '\u{1}';
const CLOSE: char = '\u{2}';

/// A line of the C, from 0, and the place of the id that it is about.
pub(crate) type Link = (usize, Span);

pub(super) fn mark(span: Span) -> String {
    format!("{OPEN}{} {}{CLOSE}", span.start(), span.end())
}

/// Gives `marks` to each line that has none of its own.
pub(super) fn marked(text: &str, marks: &str) -> String {
    let lines = text.split_inclusive('\n');
    lines.flat_map(|line| [if line.contains(OPEN) || line == "\n" { "" } else { marks }, line]).collect()
}

/// The text without its marks, and the links that they stood for.
pub(super) fn unmark(text: &str) -> (String, Vec<Link>) {
    let (mut plain, mut links, mut line) = (String::with_capacity(text.len()), Vec::new(), 0);
    for piece in text.split(OPEN) {
        let (numbers, code) = piece.split_once(CLOSE).unwrap_or(("", piece));
        if let Some((Ok(start), Ok(end))) =
            numbers.split_once(' ').map(|(start, end)| (start.parse(), end.parse()))
        {
            links.push((line, Span::new(start, end)));
        }
        line += code.bytes().filter(|&byte| byte == b'\n').count();
        plain.push_str(code);
    }
    (plain, links)
}
