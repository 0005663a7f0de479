//! Where the characters of a string stand in its file. Escapes and loop labels make the two differ.

use crate::source::Span;

pub(super) struct Places {
    span: Span,
    /// Wherever the two fall out of step: an offset in the text, and in the file.
    turns: Vec<(usize, usize)>,
}

/// How many bytes of the file make the text's next piece, and how many that piece has.
fn next_piece(written: &str, text: &str) -> Option<(usize, usize)> {
    let letter = text.chars().next()?;
    if written.starts_with("\\u") {
        return Some((6 * letter.len_utf16(), letter.len_utf8()));
    }
    if written.starts_with('\\') {
        return Some((2, letter.len_utf8()));
    }
    if written.starts_with(letter) {
        return Some((letter.len_utf8(), letter.len_utf8()));
    }
    let (label, after) = written.split_at(written.strip_prefix('[')?.find(']')? + 2);
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let sign = text.len() - text.trim_start_matches(['(', '-']).len();
    // Digits that follow the label, and those of a second label, are not its own.
    let others = digits(after) + usize::from(after.starts_with('['));
    let own = digits(&text[sign..]).saturating_sub(others).max(1);
    Some((label.len(), sign + own + usize::from(text.starts_with('('))))
}

impl Places {
    /// `written` is the string as its file has it, with its quotes.
    pub fn new(text: &str, written: &str, span: Span) -> Self {
        let mut turns = vec![(0, span.start() + 1)];
        let (mut from, mut at) = (1, 0);
        while let Some((taken, made)) =
            written.get(from..).zip(text.get(at..)).and_then(|(written, text)| next_piece(written, text))
        {
            (from, at) = (from + taken, at + made);
            if taken != made {
                turns.push((at, span.start() + from));
            }
        }
        Self { span, turns }
    }

    /// The place of some bytes of the text.
    pub fn of(&self, start: usize, end: usize) -> Span {
        let [start, end] = [start, end].map(|offset| {
            let turn = self.turns.partition_point(|&(at, _)| at <= offset);
            let (at, from) = self.turns[turn - 1];
            (from + offset - at)
                .min(self.turns.get(turn).map_or(self.span.end().saturating_sub(1), |&(_, next)| next))
        });
        Span::new(start, end.max(start))
    }
}
