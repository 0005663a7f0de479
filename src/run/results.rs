//! The rows that a run produces.

use std::io::{self, Write};
use std::sync::Arc;

use crate::engine::Spacing;
use crate::source::{Code, Diagnostic, push_number};
use crate::table::Calendar;

/// A table with one row for each time from 0, or for each multiple of the run's `every`, up to the run's end or its fault.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) columns: Arc<[String]>,
    pub(crate) every: Spacing,
    pub(crate) calendar: Option<Calendar>,
    pub(crate) has_date_column: bool,
    pub(crate) values: Vec<f64>,
    pub(crate) fault: Option<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Results {
    /// The columns' ids. Time is not among them.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Each time's values.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.columns.len())
    }

    /// Each row's time.
    pub fn times(&self) -> Vec<f64> {
        (0..self.rows().len()).map(|row| self.every.time_of(row)).collect()
    }

    /// One id's values over time.
    pub fn column(&self, id: &str) -> Option<Vec<f64>> {
        let index = self.columns.iter().position(|column| column == id)?;
        Some(self.rows().map(|row| row[index]).collect())
    }

    /// Each row's date, as `2021-03-01` or `2021-03-01T06:00`, if the run has a calendar. Within a step, it is that step's.
    pub fn dates(&self) -> Option<Vec<String>> {
        self.calendar
            .map(|calendar| self.times().into_iter().map(|time| calendar.label(time as i64)).collect())
    }

    /// What ended the run early. The rows before it are good.
    pub fn fault(&self) -> Option<&Diagnostic> {
        self.fault.as_ref()
    }

    /// Warnings that only running could show.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// A replicate that was stopped half way says nothing about the model.
    pub(crate) fn is_stopped(&self) -> bool {
        self.fault.as_ref().is_some_and(|fault| fault.problem.code == Code::Stopped)
    }

    /// Adds the warnings that `known` lacks.
    pub(crate) fn add_warnings_to(&self, known: &mut Vec<Diagnostic>) {
        for warning in &self.warnings {
            if !known.iter().any(|other| other.problem.is_like(&warning.problem)) {
                known.push(warning.clone());
            }
        }
    }

    /// Adds the warnings that `known` lacks, and then any fault.
    pub(crate) fn add_findings_to(&self, known: &mut Vec<Diagnostic>) {
        self.add_warnings_to(known);
        known.extend(self.fault.clone());
    }

    /// Writes `time` and every column as CSV, with the digits needed to read the numbers back exactly.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_header(&[], out)?;
        self.write_rows(&[], out)
    }

    /// Writes the header, after the `leading` names.
    pub(crate) fn write_header(&self, leading: &[&str], out: &mut dyn Write) -> io::Result<()> {
        let names = leading
            .iter()
            .copied()
            .chain(["time"])
            .chain(self.has_date_column.then_some("date"))
            .chain(self.columns.iter().map(String::as_str));
        writeln!(out, "{}", names.map(csv_text).collect::<Vec<_>>().join(","))
    }

    /// Writes the rows, each after the `leading` numbers.
    pub(crate) fn write_rows(&self, leading: &[f64], out: &mut dyn Write) -> io::Result<()> {
        let mut line = String::new();
        for (time, row) in self.times().into_iter().zip(self.rows()) {
            push_cells(&mut line, leading.iter().chain([&time]));
            if let Some(calendar) = self.calendar.filter(|_| self.has_date_column) {
                line.extend([&calendar.label(time as i64), ","]);
            }
            end_line(row, &mut line, out)?;
        }
        Ok(())
    }
}

fn push_cells<'n>(line: &mut String, numbers: impl IntoIterator<Item = &'n f64>) {
    for &number in numbers {
        push_number(line, number);
        line.push(',');
    }
}

/// Adds the last cells to a row of CSV, writes it, and empties `line` for the next.
pub(crate) fn end_line(numbers: &[f64], line: &mut String, out: &mut dyn Write) -> io::Result<()> {
    push_cells(line, numbers);
    line.pop();
    line.push('\n');
    out.write_all(line.as_bytes()).map(|()| line.clear())
}

/// Text as a CSV cell that no spreadsheet takes for a formula.
pub(crate) fn csv_text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let text = if is_formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
