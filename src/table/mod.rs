//! Tables as people download them. The text is never copied: each pass splits it again, and keeps only numbers.
//!
//! A file is unpacked (`container`) and its table found (`layout`). Then its dates are found (`dating`), its rows
//! selected and read (`rows`), put in order (`readings`) and combined into a run's steps (`steps`).

mod asides;
mod calendar;
pub(crate) mod container;
mod counters;
mod dating;
mod headers;
mod layout;
pub(crate) mod netcdf;
mod numbers;
mod places;
mod readings;
mod records;
mod repeats;
mod rows;
mod selection;
mod sentinels;
mod spacing;
mod stamps;
mod stations;
mod steps;
mod survey;
mod temperatures;
mod totals;

use std::ops::Range;

pub(crate) use calendar::{Calendar, DAY, Day, HOUR, Step, Years};
pub(crate) use container::Sheet;
pub(crate) use counters::STEP_HEADERS;
pub(crate) use dating::Dating;
pub(crate) use headers::names_rain;
pub(crate) use places::{Coordinate, Labels, Places, Role};
pub(crate) use readings::Readings;
pub(crate) use rows::Rows;
pub(crate) use selection::{Condition, MissingValues, Selection};
pub(crate) use stamps::{DateStyle, Stamp};
pub(crate) use stations::Stations;
pub(crate) use steps::{Combine, Gaps};
pub(crate) use survey::{Dimension, Holds, Survey};

use crate::source::{Code, Diagnostic, Problem, Source, Span, closest, listing};
use headers::{is_named, matches, unit_in};
use layout::{Content, Layout, content};
use records::{Record, Records, Separator};

/// How many rows are looked at to tell what a column holds.
const SAMPLE: usize = 400;

#[derive(Clone)]
pub(crate) struct Table {
    pub source: Source,
    decimal: Option<char>,
    /// Its name in a workbook, where no cell can slip into another column.
    pub sheet: Option<String>,
    separator: Separator,
    /// Empty names, if the file has no header.
    header: Vec<String>,
    header_span: Option<Span>,
    /// How many cells the header has, with the empty ones at its end.
    slots: usize,
    /// Where each name stands in its line, for columns that only spaces separate.
    places: Vec<Range<usize>>,
    units: Vec<String>,
    /// Where the first row of data starts.
    data: usize,
}

impl Table {
    /// `known` are names that the header should have, which help to find it.
    pub fn read(sheet: &Sheet, known: &[&str], decimal: Option<char>) -> Result<Self, Problem> {
        let (text, is_sheet) = (sheet.source.text(), sheet.name.is_some());
        let (numbers, words): (Vec<&str>, Vec<&str>) =
            known.iter().partition(|name| name.parse::<usize>().is_ok());
        let Some(mut layout) = Layout::find(text, &words, is_sheet.then_some(Separator::Byte(b'\t'))) else {
            let problem =
                Problem::new(Code::BadTable, Span::default(), "this table has no rows with numbers");
            return Err(problem.hint("it needs a row of column names, and the data under it"));
        };
        // A header may be all numbers, such as years. Only a name that can be no position shows that.
        let mut rows = Records::new(text, layout.data, layout.separator);
        let is_name = |row: &Record<'_>, name: &str| {
            name.parse().is_ok_and(|number: usize| number > layout.width) && row.cells.contains(&name)
        };
        if let Some(first) =
            rows.next().filter(|row| layout.header.is_none() && numbers.iter().any(|name| is_name(row, name)))
        {
            layout.data = rows.next().map_or(text.len(), |row| row.span.start());
            layout.header = Some(first);
        }
        let mut table = Self {
            source: sheet.source.clone(),
            decimal,
            sheet: sheet.name.clone(),
            separator: layout.separator,
            header: vec![String::new(); layout.width],
            header_span: None,
            slots: layout.width,
            places: Vec::new(),
            units: Vec::new(),
            data: layout.data,
        };
        if let Some(header) = &layout.header {
            table.take_header(header, &layout)?;
        }
        Ok(table)
    }

    /// Stands for a file that has no text, so that its faults have no rows.
    pub fn opaque(name: &str) -> Self {
        let (header, places, units, decimal, sheet, header_span) = Default::default();
        let (source, separator) = (Source::new(name, ""), Separator::Byte(b','));
        Self { source, decimal, sheet, separator, header, header_span, slots: 0, places, units, data: 0 }
    }

    /// Says where one of its problems is.
    pub fn locate(&self, problem: Problem) -> Diagnostic {
        if self.header.is_empty() { problem.about(self.source.name()) } else { problem.within(&self.source) }
    }

    /// A table that has no keys to say how to read it: the first in its file.
    pub fn plain(source: &Source) -> Result<Self, Problem> {
        Self::read(&Sheet { name: None, source: source.clone() }, &[], None)
    }

    fn take_header(&mut self, header: &Record<'_>, layout: &Layout<'_>) -> Result<(), Problem> {
        if header.is_unclosed {
            return Err(self.unclosed(header));
        }
        let is_spaced = !matches!(self.separator, Separator::Byte(_));
        // The last comment may be the header. A lone `#` before a separator is the name of a column.
        let unmarked = |record: &Record<'_>| -> Vec<Range<usize>> {
            let mut places: Vec<_> = record.cells.iter().map(|cell| self.place_of(cell)).collect();
            let (cell, name) = (record.cell(0), record.cell(0).trim_start_matches(['#', '@', '%', '!']));
            match places.first_mut() {
                Some(_) if name.is_empty() && is_spaced && record.cells.len() != layout.width => {
                    _ = places.remove(0)
                }
                Some(place) if name.starts_with(' ') || cell.starts_with('@') => {
                    *place = self.place_of(name.trim())
                }
                _ => {}
            }
            places
        };
        let texts = |places: &[Range<usize>]| -> Vec<String> {
            let text = |place: &Range<usize>| self.source.text()[place.clone()].replace("\"\"", "\"");
            places.iter().map(|place| text(place).replace(['\n', '\r'], " ")).collect()
        };
        let in_line = |places: &[Range<usize>]| -> Vec<Range<usize>> {
            let line = header.span.start();
            places.iter().filter(|_| is_spaced).map(|place| place.start - line..place.end - line).collect()
        };
        let mut places = unmarked(header);
        if is_spaced {
            let words = in_line(&places);
            let do_line_up = self.records().take(20).all(|row| self.columns_under(&row, &words).is_some());
            places = headers::regroup(self.source.text(), places, layout.width, do_line_up);
        }
        let mut names = texts(&places);
        let mut units = layout.units.first().map(|units| texts(&unmarked(units))).unwrap_or_default();
        // R leaves out the header of its row names.
        let has_row_name = |record: &Record<'_>| {
            record.slots == header.slots + 1 && self.source.slice(record.span).starts_with('"')
        };
        if self.source.slice(header.span).starts_with('"')
            && self.records().take(20).all(|row| has_row_name(&row))
        {
            names.insert(0, String::new());
        }
        if is_spaced && units.len() != names.len() {
            units.clear();
        }
        if self.sheet.is_some() {
            names.resize(names.len().max(layout.width), String::new());
        }
        self.places = in_line(&places);
        (self.slots, self.header_span) = (header.slots.max(names.len()), Some(header.span));
        (self.header, self.units) = (names, units);
        Ok(())
    }

    /// Where a cell stands in the text.
    fn place_of(&self, cell: &str) -> Range<usize> {
        let start = cell.as_ptr().addr() - self.source.text().as_ptr().addr();
        start..start + cell.len()
    }

    /// The rows from the first of the data on, with the blank ones.
    fn records(&self) -> Records<'_> {
        Records::new(self.source.text(), self.data, self.separator)
    }

    fn record_at(&self, start: u32) -> Record<'_> {
        let mut record =
            Records::new(self.source.text(), start as usize, self.separator).next().unwrap_or_default();
        self.align(&mut record);
        record
    }

    /// The first rows that have numbers or dates.
    fn sample(&self) -> Vec<Record<'_>> {
        let has_data = |record: &Record<'_>| {
            !layout::is_comment(self.source.slice(record.span))
                && record.filled().any(|cell| content(cell).is_data())
        };
        let mut sample: Vec<_> = self.records().take(5 * SAMPLE).filter(has_data).take(SAMPLE).collect();
        sample.iter_mut().for_each(|record| self.align(record));
        sample
    }

    /// In columns of fixed width, a short row may lack cells in its middle. Each cell then goes under its own name.
    fn align<'t>(&'t self, record: &mut Record<'t>) {
        if record.cells.len() >= self.places.len() {
            return;
        }
        if let Some(columns) = self.columns_under(record, &self.places) {
            let cells =
                std::mem::replace(&mut record.cells, vec![""; columns.last().map_or(0, |last| last + 1)]);
            columns.into_iter().zip(cells).for_each(|(column, cell)| record.cells[column] = cell);
        }
    }

    /// The name that each cell lines up with, if they all do.
    fn columns_under(&self, record: &Record<'_>, names: &[Range<usize>]) -> Option<Vec<usize>> {
        let under = |cell: &&str| {
            let (place, line) = (self.place_of(cell), record.span.start());
            names.iter().position(|name| name.end == place.end - line || name.start == place.start - line)
        };
        record
            .cells
            .iter()
            .map(under)
            .collect::<Option<Vec<usize>>>()
            .filter(|columns| columns.is_sorted_by(|a, b| a < b))
    }

    /// A warning if spaces separate the cells, every row is short, and nothing shows which cells it lacks.
    fn doubt_short_rows(&self, read: &[usize]) -> Option<Problem> {
        let rows = || self.records().filter(|row| !row.cells.is_empty()).take(SAMPLE);
        let width = rows().map(|row| row.cells.len()).max()?;
        let is_doubtful = width < self.places.len()
            && read.iter().any(|&column| column > 0)
            && rows().all(|row| self.columns_under(&row, &self.places).is_none());
        is_doubtful.then(|| {
            let message = format!("the header has {} words, but the rows have {width} cells, so the last are taken to be absent", self.places.len());
            Problem::new(Code::DoubtfulTable, self.header().1, message).hint("if a name has a space in it, give the `column` by its position")
        })
    }

    /// The names, which are empty if the file has no header; and where to show a fault in them.
    pub fn header(&self) -> (&[String], Span) {
        (&self.header, self.header_span.unwrap_or(Span::new(self.data, self.data)))
    }

    /// A column as messages name it.
    pub fn name(&self, column: usize) -> String {
        match self.header[column].as_str() {
            "" => format!("column {}", column + 1),
            name => format!("`{name}`"),
        }
    }

    /// What a key must say to mean this column: its name, or else its position.
    pub fn key(&self, column: usize) -> serde_json::Value {
        let name = self.header[column].as_str();
        let short = Some(headers::stem(name)).filter(|_| name.len() > 30);
        let is_enough =
            |name: &&str| !name.is_empty() && self.column(name).is_ok_and(|found| found == column);
        short.into_iter().chain([name]).find(is_enough).map_or((column + 1).into(), Into::into)
    }

    /// From the header, or from the row under it.
    fn unit(&self, column: usize) -> Option<&str> {
        let below = self.units.get(column).map(|unit| unit.trim_matches(['(', ')', '[', ']', '-', ' ']));
        below.filter(|unit| !unit.is_empty()).or_else(|| unit_in(&self.header[column]))
    }

    /// The columns in which most of the first rows have numbers. Row names are not among them.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let sample = self.sample();
        let is_numeric = |&column: &usize| {
            let count = |kind: Content| sample.iter().filter(|row| content(row.cell(column)) == kind).count();
            let is_nameless = self.header_span.is_some() && self.header[column].is_empty();
            !is_nameless && count(Content::Number) > 0 && count(Content::Number) >= count(Content::Word)
        };
        (0..self.header.len()).filter(is_numeric).collect()
    }

    /// The column with this name or position. The fault's span is left to the caller, who knows where the name is written.
    pub fn column(&self, name: &str) -> Result<usize, Problem> {
        let tests: [fn(&str, &str) -> bool; 3] = [|header, name| header == name, is_named, matches];
        let matching = tests.into_iter().map(|test| -> Vec<usize> {
            (0..self.header.len()).filter(|&column| test(&self.header[column], name)).collect()
        });
        let found = matching.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
        let faulty = |message: String| {
            Problem::new(Code::BadTable, Span::default(), format!("`{}` {message}", self.source.name()))
        };
        match (&found[..], name.trim().parse::<usize>()) {
            ([column], _) => Ok(*column),
            ([], Ok(position)) if (1..=self.header.len()).contains(&position) => Ok(position - 1),
            ([], _) if self.header_span.is_none() => {
                Err(faulty(format!("has no header, and so no column `{name}`"))
                    .hint(format!("give the column's position, from 1 to {}", self.header.len())))
            }
            ([], _) => {
                let names = self.header.iter().map(String::as_str).filter(|name| !name.is_empty());
                let problem = faulty(format!("has no column `{name}`"));
                Err(match closest(name, names.clone().chain(names.clone().map(headers::stem))) {
                    Some(meant) => problem.suggest(meant),
                    None => problem.hint(format!("its columns are {}", listing(names))),
                })
            }
            _ => {
                let choices: Vec<String> = found
                    .iter()
                    .take(8)
                    .map(|&column| format!("{} for {}", column + 1, self.name(column)))
                    .collect();
                Err(faulty(format!("has more than one column `{name}`"))
                    .hint(format!("give its whole name, or its position: {}", choices.join(", "))))
            }
        }
    }

    /// A fault in a row, which the message names as a spreadsheet would.
    fn fault(&self, row: Span, message: String) -> Problem {
        let message = match self.names_rows() {
            true => format!("row {} {message}", self.source.line_of(row.start())),
            false => format!("the file {message}"),
        };
        Problem::new(Code::BadTable, row, message)
    }

    /// Whether a fault is said of a row, and not of the whole file.
    fn names_rows(&self) -> bool {
        !self.header.is_empty()
    }

    /// A fault in the row that starts at this byte.
    pub fn fault_at(&self, start: u32, message: String) -> Problem {
        self.fault(self.record_at(start).span, message)
    }

    fn unclosed(&self, record: &Record<'_>) -> Problem {
        self.fault(record.span, "has a quote that never closes".to_owned()).hint("close it, or remove it")
    }
}
