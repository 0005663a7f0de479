//! Which rows of a table to read, and which of their values mean that there are no data.

use std::collections::HashMap;

use super::layout::content;
use super::records::Record;
use super::{Dating, Table, numbers};
use crate::source::{Code, Problem, Span, listing};

/// Keeps the rows whose cell is one of these.
#[derive(Clone)]
pub(crate) struct Condition {
    pub column: usize,
    /// Each in small letters, with its value if it is a number.
    values: Vec<(String, Option<f64>)>,
}

/// Text without what may differ unseen: letter case, kinds of space, and quotes.
fn folded(text: &str) -> String {
    text.to_lowercase().replace('"', "").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What the spellings of one label would share.
fn gist(label: &str) -> String {
    // A long number is an id, whose last digits a float would lose.
    let number = numbers::either(label).filter(|_| label.len() < 16);
    number.map_or_else(|| folded(label), |number| number.to_string())
}

impl Condition {
    pub fn new(column: usize, values: &[String]) -> Self {
        Self { column, values: values.iter().map(|value| (folded(value), numbers::either(value))).collect() }
    }

    pub(super) fn holds(&self, record: &Record<'_>) -> bool {
        let cell = record.cell(self.column);
        let is_same = |text: &str| match cell.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'"') {
            true => cell.eq_ignore_ascii_case(text),
            false => folded(cell) == text,
        };
        self.values
            .iter()
            .any(|(text, value)| is_same(text) || (value.is_some() && numbers::either(cell) == *value))
    }
}

/// Which values mean that there are no data, besides empty cells and marks such as `NA`.
#[derive(Clone, Default)]
pub(crate) enum MissingValues {
    /// Sentinels such as -999, where they stand out.
    #[default]
    Usual,
    Listed(Vec<String>),
}

#[derive(Clone, Default)]
pub(crate) struct Selection {
    pub dating: Option<Dating>,
    pub conditions: Vec<Condition>,
    pub missing: MissingValues,
    /// Whether a cell that is no number counts as missing, as it does when a table is only described.
    pub is_lenient: bool,
}

impl Table {
    /// A cell of the row that starts at this byte, as it is written.
    pub fn label(&self, start: u32, column: usize) -> &str {
        self.record_at(start).cell(column).trim()
    }

    /// A warning if these rows have labels that could be spellings of one. `outcome` says what becomes of them.
    pub fn doubt_labels(&self, starts: &[u32], column: usize, outcome: &str) -> Option<Problem> {
        let (mut spellings, mut doubted) = (HashMap::<String, Vec<&str>>::new(), Vec::new());
        for &start in starts {
            let label = self.label(start, column);
            let known = spellings.entry(gist(label)).or_default();
            if !known.contains(&label) {
                known.push(label);
                doubted.extend((known.len() == 2).then(|| (start, gist(label))));
            }
        }
        let message = format!(
            "has a label under {} that differs from another only in letter case, in spaces or as a number; {outcome}: {}",
            self.name(column),
            listing(doubted.iter().flat_map(|(_, gist)| spellings[gist].iter().copied())),
        );
        let warning = self.fault_at(doubted.first()?.0, message).coded(Code::DoubtfulTable);
        Some(warning.hint("write each label in one way, and make different ones differ in more than that"))
    }

    /// A column's different cells in the order of the file, and one more than `most` if there are more.
    pub fn distinct(&self, column: usize, most: usize) -> Vec<&str> {
        let (mut records, mut record, mut found) = (self.records(), Record::default(), Vec::new());
        while found.len() <= most && records.read(&mut record) {
            self.align(&mut record);
            let cell = record.cell(column);
            if !cell.is_empty()
                && !found.contains(&cell)
                && record.filled().any(|cell| content(cell).is_data())
            {
                found.push(cell);
            }
        }
        found
    }

    /// The fault of a condition that no row meets. Its span is left to the caller.
    pub fn check_condition(&self, condition: &Condition) -> Result<(), Problem> {
        let (mut records, mut record) = (self.records(), Record::default());
        while records.read(&mut record) {
            self.align(&mut record);
            if condition.holds(&record) {
                return Ok(());
            }
        }
        let message =
            format!("no row of `{}` has this under {}", self.source.name(), self.name(condition.column));
        let hint = format!("it has {}", listing(self.distinct(condition.column, 1000)));
        Err(Problem::new(Code::BadTable, Span::default(), message).hint(hint))
    }
}
