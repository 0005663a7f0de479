//! Splits text into rows of cells, without copying it.
//!
//! A CSV library would serve, but for runs of spaces as separators, and for a quote that never closes, after
//! which it takes the rest of the file for one cell.

use super::stamps::looks_like_date;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Byte(u8),
    Spaces,
    /// As `Spaces`, but a time of day stays with its date.
    SpacesButInDates,
    /// Each row is one cell.
    None,
}

/// One row. Its cells are trimmed, and those that are empty at its end are left out.
#[derive(Clone, Default)]
pub(super) struct Record<'t> {
    pub cells: Vec<&'t str>,
    /// How many cells it has with the empty ones.
    pub slots: usize,
    pub span: Span,
    /// Whether a quote opens in it and never closes. It then ends with its line.
    pub is_unclosed: bool,
}

impl<'t> Record<'t> {
    pub fn cell(&self, column: usize) -> &'t str {
        self.cells.get(column).copied().unwrap_or_default()
    }

    pub fn filled(&self) -> impl Iterator<Item = &'t str> + Clone {
        self.cells.iter().copied().filter(|cell| !cell.is_empty())
    }
}

pub(super) struct Records<'t> {
    text: &'t str,
    at: usize,
    separator: Separator,
}

fn ends_line(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn trimmed(cell: &str) -> &str {
    let is_plain = |byte: &u8| byte.is_ascii_graphic() && *byte != b'"';
    if cell.as_bytes().first().is_some_and(is_plain) && cell.as_bytes().last().is_some_and(is_plain) {
        return cell;
    }
    cell.trim_matches(|letter: char| letter.is_whitespace() || "\"\u{200b}\u{feff}\u{1a}".contains(letter))
}

impl<'t> Records<'t> {
    /// `at` is where a line starts.
    pub fn new(text: &'t str, at: usize, separator: Separator) -> Self {
        Self { text, at, separator }
    }

    /// Reads the next row, which may be blank, into `record`. Returns false at the end of the text.
    pub fn read(&mut self, record: &mut Record<'t>) -> bool {
        let (bytes, start) = (self.text.as_bytes(), self.at);
        if start >= bytes.len() {
            return false;
        }
        record.cells.clear();
        record.is_unclosed = false;
        loop {
            let is_padding =
                |byte: u8| byte == b' ' || (byte == b'\t' && self.separator != Separator::Byte(b'\t'));
            let from = self.next_byte(self.at, |byte| !is_padding(byte));
            let quoted = if bytes.get(from) == Some(&b'"') { self.closing_quote(from) } else { Some(from) };
            record.is_unclosed |= quoted.is_none();
            self.at = self.cell_end(quoted.unwrap_or(from));
            if self.separator == Separator::SpacesButInDates {
                let longer = self.cell_end(self.next_byte(self.at, |byte| byte != b' '));
                if self.text[self.at..longer].contains(':') && looks_like_date(&self.text[from..longer]) {
                    self.at = longer;
                }
            }
            record.cells.push(trimmed(&self.text[from..self.at]));
            if bytes.get(self.at).is_none_or(|&byte| ends_line(byte)) {
                break;
            }
            self.at += 1;
        }
        (record.span, record.slots) = (Span::new(start, self.at), record.cells.len());
        self.at += if bytes[self.at..].starts_with(b"\r\n") { 2 } else { 1 };
        while record.cells.pop_if(|cell| cell.is_empty()).is_some() {}
        true
    }

    fn next_byte(&self, from: usize, test: impl Fn(u8) -> bool) -> usize {
        let rest = &self.text.as_bytes()[from..];
        from + rest.iter().position(|&byte| test(byte)).unwrap_or(rest.len())
    }

    fn cell_end(&self, from: usize) -> usize {
        match self.separator {
            Separator::Byte(separator) => self.next_byte(from, |byte| byte == separator || ends_line(byte)),
            Separator::None => self.next_byte(from, ends_line),
            _ => self.next_byte(from, |byte| byte == b' ' || byte == b'\t' || ends_line(byte)),
        }
    }

    /// Where the quote at `opening` closes, if it does.
    fn closing_quote(&self, opening: usize) -> Option<usize> {
        let (bytes, mut at) = (self.text.as_bytes(), opening + 1);
        loop {
            at += self.text[at..].find('"')?;
            if bytes.get(at + 1) != Some(&b'"') {
                break;
            }
            at += 2;
        }
        let inside = &self.text[opening + 1..at];
        if !inside.bytes().any(ends_line) {
            return Some(at);
        }
        // A note may span lines, but a stray quote that another one seems to close has swallowed rows.
        let ends_cell = self.text[at + 1..self.cell_end(at)].trim().is_empty();
        let is_row = |line: &str| match self.separator {
            Separator::Byte(separator) => {
                let mut cells = line.split(char::from(separator)).map(str::trim);
                line.contains(char::from(separator))
                    && cells.any(|cell| super::numbers::looks_numeric(cell) || looks_like_date(cell))
            }
            _ => line.contains(|letter: char| letter.is_ascii_digit()),
        };
        (ends_cell && !inside.split(['\n', '\r']).skip(1).any(is_row)).then_some(at)
    }
}

impl<'t> Iterator for Records<'t> {
    type Item = Record<'t>;

    fn next(&mut self) -> Option<Record<'t>> {
        let mut record = Record::default();
        self.read(&mut record).then_some(record)
    }
}
