//! Tables as people save them: any common delimiter, title rows, decimal commas and dates.

pub(crate) mod container;
mod dates;
mod numbers;
mod steps;

pub(crate) use dates::{Calendar, DateOrder, MONTHS};
pub(crate) use steps::STEP_HEADERS;

use crate::source::{Code, Problem, Source, Span, closest, listing};

/// What a file cannot always say about itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spelling {
    pub decimal: Option<char>,
    pub dates: Option<DateOrder>,
}

pub(crate) struct Table {
    pub source: Source,
    spelling: Spelling,
    delimiter: u8,
    header: Vec<String>,
    header_span: Span,
    rows: Vec<Row>,
}

struct Row {
    cells: Vec<String>,
    span: Span,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn has_data(&self) -> bool {
        self.cells.iter().any(|cell| numbers::looks_numeric(cell) || dates::looks_like_date(cell))
    }
}

/// Headers match whatever their case and spacing.
fn is_named(cell: &str, name: &str) -> bool {
    let words = |text: &str| text.split_whitespace().map(str::to_lowercase).collect::<Vec<_>>();
    cell.len() <= 4 * name.len() + 16 && words(cell) == words(name)
}

impl Table {
    /// The header is the first row that holds `known`, a column's name. Without one it is guessed.
    pub fn read(source: &Source, known: Option<&str>, spelling: Spelling) -> Result<Self, Problem> {
        let first = Self::split(source, known, spelling, delimiter(source.text()));
        // One column of decimal commas looks like two columns under a header of one.
        match first {
            Ok(table) if table.delimiter == b',' && table.header.len() == 1 => {
                Self::split(source, known, spelling, b'\t')
            }
            other => other,
        }
    }

    /// A table whose first two columns count, with or without a header.
    pub fn read_pairs(source: &Source) -> Result<Self, Problem> {
        let (delimiter, spelling) = (delimiter(source.text()), Spelling::default());
        let rows = records(source.text(), delimiter);
        let table = match rows.first().filter(|row| row.has_data()) {
            Some(first) => {
                let header = (1..=first.cells.len()).map(|number| format!("column {number}")).collect();
                Self { source: source.clone(), spelling, delimiter, header, header_span: first.span, rows }
            }
            None => Self::read(source, None, spelling)?,
        };
        if table.header.len() < 2 {
            return Err(Problem::new(Code::BadTable, table.header_span, "this needs two columns")
                .hint("separate them by commas"));
        }
        Ok(table)
    }

    fn split(
        source: &Source,
        known: Option<&str>,
        spelling: Spelling,
        delimiter: u8,
    ) -> Result<Self, Problem> {
        let mut rows = records(source.text(), delimiter);
        let holds_name =
            |row: &Row| row.cells.iter().any(|cell| known.is_some_and(|name| is_named(cell, name)));
        // A title may repeat the name, so the header is the last such row before the data.
        let named = rows.iter().position(holds_name).map(|first| {
            let above_data = rows[first + 1..].iter().take_while(|row| !row.has_data()).count();
            (first..=first + above_data).rfind(|&index| holds_name(&rows[index])).unwrap_or(first)
        });
        let Some(index) = named.or_else(|| guess_header(&rows)) else {
            let problem = Problem::new(
                Code::BadTable,
                Span::default(),
                "this table has no header with numbers under it",
            );
            return Err(problem.hint("put a row of column names above the data"));
        };
        let mut data = rows.split_off(index + 1);
        let Row { cells: header, span: header_span } = rows.swap_remove(index);
        // Some loggers put a row of units under the header.
        let is_units = |row: &Row| {
            !row.has_data() && !row.cells.iter().any(|cell| numbers::is_missing(cell) && !cell.is_empty())
        };
        if header.len() > 1 && data.first().is_some_and(is_units) {
            data.remove(0);
        }
        if data.is_empty() {
            return Err(Problem::new(Code::BadTable, header_span, "there are no rows under this header"));
        }
        Ok(Self { source: source.clone(), spelling, delimiter, header, header_span, rows: data })
    }

    pub fn header(&self) -> (&[String], Span) {
        (&self.header, self.header_span)
    }

    /// The names of the columns that hold numbers.
    pub fn numeric_columns(&self) -> Vec<&str> {
        let is_numeric =
            |column: usize| self.rows.iter().take(50).any(|row| numbers::looks_numeric(row.cell(column)));
        let named = self.header.iter().enumerate().filter(|(_, name)| !name.is_empty());
        named.filter(|&(column, _)| is_numeric(column)).map(|(_, name)| name.as_str()).collect()
    }

    /// The column called `name`. The fault's span is left to the caller, who knows where the name is written.
    pub fn column(&self, name: &str) -> Result<usize, Problem> {
        let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.header.len()).filter(|&column| test(&self.header[column])).collect()
        };
        let (exact, loose) = (matching(&|cell| cell == name), matching(&|cell| is_named(cell, name)));
        let faulty = |message: String| {
            Problem::new(Code::BadTable, Span::default(), format!("`{}` {message}", self.source.name()))
        };
        match (&exact[..], &loose[..]) {
            ([column], _) | (_, [column]) => Ok(*column),
            (_, []) => {
                let (problem, names) =
                    (faulty(format!("has no column `{name}`")), self.header.iter().map(String::as_str));
                Err(match closest(name, names.clone()) {
                    Some(meant) => problem.suggest(meant),
                    None => problem.hint(format!("its columns are {}", listing(names))),
                })
            }
            _ => Err(faulty(format!("has more than one column `{name}`")).hint("rename one of them")),
        }
    }

    /// A column that may have no empty cells.
    pub fn complete(&self, column: usize) -> Result<Vec<f64>, Problem> {
        let filled = self.numbers(column)?.into_iter().enumerate().map(|(row, value)| {
            value.ok_or_else(|| {
                self.fault(row, format!("has a gap: `{}` has no value", self.header[column]))
                    .hint("every row needs one; fill it in")
            })
        });
        filled.collect()
    }

    /// A fault in a row of data, which the message names as a spreadsheet would.
    pub fn fault(&self, row: usize, message: String) -> Problem {
        let span = self.rows.get(row).map_or(self.header_span, |row| row.span);
        Problem::new(Code::BadTable, span, format!("row {} {message}", self.source.line_of(span.start())))
    }
}

/// A decimal comma never stands beside a comma delimiter, so a comma is the last resort.
fn delimiter(text: &str) -> u8 {
    let lines: Vec<&str> =
        text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(200).collect();
    let is_common = |delimiter: u8| {
        let unquoted = |line: &str| {
            line.trim_end().split('"').step_by(2).any(|part| part.as_bytes().contains(&delimiter))
        };
        2 * lines.iter().filter(|line| unquoted(line)).count() > lines.len()
    };
    [b'\t', b';', b',', b'|'].into_iter().find(|&delimiter| is_common(delimiter)).unwrap_or(b',')
}

/// The rows that are not blank, trimmed, and without empty cells at the end.
fn records(text: &str, delimiter: u8) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut rows, mut record) = (Vec::new(), csv::StringRecord::new());
    // Valid text in memory, read flexibly, leaves the reader nothing to fail on.
    while reader.read_record(&mut record).unwrap_or(false) {
        let is_padding = |letter: char| letter.is_whitespace() || "\"\u{200b}\u{1a}".contains(letter);
        let mut cells: Vec<String> =
            record.iter().map(|cell| cell.trim_matches(is_padding).to_owned()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        let (start, end) = (
            record.position().map_or(0, |position| position.byte() as usize),
            reader.position().byte() as usize,
        );
        let line = text.get(start..end).unwrap_or_default();
        let start = end - line.trim_start().len();
        if !cells.is_empty() {
            rows.push(Row { cells, span: Span::new(start, start + line.trim().len()) });
        }
    }
    rows
}

/// The widest row of words just above the longest stretch of data.
fn guess_header(rows: &[Row]) -> Option<usize> {
    let words: Vec<usize> = (0..rows.len()).filter(|&index| !rows[index].has_data()).collect();
    let stretch = |at: usize| words.get(at + 1).unwrap_or(&rows.len()) - words[at] - 1;
    let last = words[(0..words.len()).rev().max_by_key(|&at| stretch(at)).filter(|&at| stretch(at) > 0)?];
    let filled = |index: usize| rows[index].cells.iter().filter(|cell| !cell.is_empty()).count();
    Some(
        last.checked_sub(1)
            .filter(|&above| !rows[above].has_data() && filled(above) > filled(last))
            .unwrap_or(last),
    )
}
