//! Rows among the data that are no data: comments, notes, totals, repeated headers and the start of another table.

use super::Table;
use super::headers::{is_named, words};
use super::layout::{Content, content};
use super::numbers::looks_numeric;
use super::records::{Record, Records};
use super::stamps::month_named;

const SUMMARIES: &str = "total totals sum subtotal grand mean average avg median min max minimum maximum sd summe gesamt \
                         mittel mittelwert moyenne somme totale media promedio suma totaal";

/// What to do with a row that lacks a date or a number.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aside {
    /// It holds nothing that was asked for.
    Harmless,
    /// A total, or a note between rows.
    LeftOut,
    /// A note if no data follow it, and otherwise a row of data, with its faults.
    LeftOutIfLast,
    /// The header of another table.
    End,
    Data,
}

pub(super) struct Asides<'t> {
    table: &'t Table,
    /// The lines just above the data, which a file joined from several repeats.
    heading: Vec<&'t str>,
    first: Record<'t>,
    wanted: &'t [usize],
    /// The first of the columns that give the date.
    date: Option<usize>,
}

impl<'t> Asides<'t> {
    pub fn new(table: &'t Table, wanted: &'t [usize], date: Option<usize>) -> Self {
        let above = table.source.text()[..table.data].rsplit(['\n', '\r']).map(str::trim);
        let heading = above.filter(|line| !line.is_empty()).take(64).collect();
        Self { table, heading, first: table.record_at(table.data as u32), wanted, date }
    }

    /// Whether a row of a table without dates is plainly data.
    pub fn is_plain(&self, record: &Record<'_>) -> bool {
        self.wanted.iter().any(|&column| looks_numeric(record.cell(column)))
            && !self.is_total(record)
            && !self.starts_oddly(record)
    }

    fn starts_oddly(&self, record: &Record<'_>) -> bool {
        let counts_steps =
            || super::STEP_HEADERS.iter().any(|name| self.table.header[0].eq_ignore_ascii_case(name));
        !self.wanted.contains(&0)
            && (content(record.cell(0)) == Content::Word || (record.cell(0).is_empty() && counts_steps()))
            && content(self.first.cell(0)).is_data()
    }

    fn is_total(&self, record: &Record<'_>) -> bool {
        let Some(column) = record.cells.iter().position(|cell| !cell.is_empty()) else { return false };
        let label = |record: &Record<'_>| {
            let cell = record.cell(column);
            cell.starts_with(char::is_alphabetic)
                .then(|| words(cell))
                .filter(|words| words.len() <= 3)?
                .into_iter()
                .next()
        };
        // In a column of words, `mean` may well be a row's own.
        let labels =
            if content(self.first.cell(column)) == Content::Word { "total totals grand" } else { SUMMARIES };
        label(record)
            .is_some_and(|word| labels.split(' ').any(|one| one == word) && label(&self.first) != Some(word))
    }

    fn starts_a_table(&self, record: &Record<'_>, follows_blank: bool) -> bool {
        let is_known = |cell: &str| self.table.header.iter().any(|name| is_named(name, cell));
        let below = Records::new(self.table.source.text(), record.span.end(), self.table.separator);
        let is_data = |row: Record<'_>| {
            row.cells.len() > 1
                && row.filled().all(|cell| content(cell) != Content::Word || cell.len() < 12)
                && row.filled().any(|cell| content(cell).is_data())
        };
        record.filled().count() > 1
            && (follows_blank || record.filled().any(is_known))
            && below.filter(|row| !row.cells.is_empty()).take(3).any(is_data)
    }

    pub fn judge(&self, record: &Record<'_>, follows_blank: bool) -> Aside {
        let has = |kind: fn(Content) -> bool| record.filled().any(|cell| kind(content(cell)));
        let (has_data, has_words) = (has(Content::is_data), has(|one| one == Content::Word));
        let has_value = self.wanted.iter().any(|&column| looks_numeric(record.cell(column)));
        if has_words && self.heading.contains(&self.table.source.slice(record.span).trim()) {
            return Aside::Harmless;
        }
        if has_words && !has_data && self.starts_a_table(record, follows_blank) {
            return Aside::End;
        }
        if self.is_total(record) && has_value {
            return Aside::LeftOut;
        }
        match self.date.map(|column| record.cell(column)) {
            Some(_) if !has_value => Aside::Harmless,
            Some(date) => {
                let first_word =
                    date.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
                let is_meant = date.starts_with(|first: char| first.is_ascii_digit())
                    || month_named(first_word).is_some();
                if is_meant { Aside::Data } else { Aside::LeftOutIfLast }
            }
            None if self.wanted.iter().all(|&column| is_trace_or_nothing(record.cell(column)))
                && !self.starts_oddly(record) =>
            {
                if has_words && !has_data && self.first.cells.len() > 1 {
                    Aside::LeftOutIfLast
                } else {
                    Aside::Data
                }
            }
            None if self.starts_oddly(record) && record.cells.len() == 1 => Aside::LeftOut,
            None if !has_data || self.starts_oddly(record) => Aside::LeftOutIfLast,
            None => Aside::Data,
        }
    }
}

fn is_trace_or_nothing(cell: &str) -> bool {
    super::numbers::is_trace(cell) || content(cell) == Content::Nothing
}
