//! The one pass over a table's rows: selects them, and reads their dates and numbers.

use super::asides::{Aside, Asides};
use super::calendar::{DAY, Day, Years};
use super::layout::{Content, content, is_comment};
use super::numbers::{self, NumberReader, is_missing};
use super::records::{Record, Separator};
use super::stamps::{Parts, Stamp};
use super::{Dating, MissingValues, Selection, Table, sentinels};
use crate::source::{Code, Problem, Span, plural};

/// The selected rows, in the order of the file.
#[derive(Default)]
pub(crate) struct Rows {
    /// Where each starts in the text.
    pub starts: Vec<u32>,
    /// Empty if there are no dates.
    pub times: Vec<i64>,
    pub years: Years,
    /// The offset from UTC in which the times are, if the file gives one.
    pub offset: Option<i64>,
    /// The numbers of each column that was asked for. Not a number stands for a missing one.
    pub columns: Vec<Vec<f64>>,
    /// The unit in each column's cells, or nothing.
    pub units: Vec<String>,
    /// Each sentinel that was taken as missing: the start of its first row, its value, and its count.
    pub sentinels: Vec<(u32, f64, usize)>,
    pub warnings: Vec<Problem>,
}

struct Pass<'t> {
    table: &'t Table,
    selection: &'t Selection,
    readers: Vec<NumberReader<'t>>,
    /// The words that `missing` lists.
    marks: Vec<String>,
    rows: Rows,
    /// Each row from which another offset holds.
    offsets: Vec<(usize, i64)>,
    /// Whether there are rows for 29 and 30 February.
    long_february: [bool; 2],
    left_out: Vec<Span>,
}

impl Table {
    pub fn rows(&self, columns: &[usize], selection: &Selection) -> Result<Rows, Problem> {
        let mut pass = Pass::new(self, columns, selection, Years::Standard);
        if let Err(fault) = pass.run(columns) {
            // Only a calendar of 30-day months has both days.
            if pass.long_february == [false; 2] {
                return Err(fault);
            }
            pass = Pass::new(self, columns, selection, Years::Days360);
            if pass.run(columns).is_err() || pass.long_february != [true; 2] {
                return Err(fault);
            }
        }
        let mut rows = pass.finish()?;
        rows.warnings.extend(self.doubt_short_rows(columns));
        for (values, &column) in rows.columns.iter_mut().zip(columns) {
            let (taken, doubt) = sentinels::clear(values, &selection.missing);
            rows.sentinels
                .extend(taken.into_iter().map(|(row, value, count)| (rows.starts[row], value, count)));
            rows.warnings.extend(doubt.map(|(row, value)| {
                self.doubt_sentinel(rows.starts[row], column, value, &selection.missing)
            }));
        }
        Ok(rows)
    }

    /// A column with a number in every row, and where each row starts. No number is taken for a sentinel.
    pub fn complete(&self, column: usize) -> Result<(Vec<f64>, Vec<u32>), Problem> {
        let selection = Selection { missing: MissingValues::Listed(Vec::new()), ..Selection::default() };
        let Rows { mut columns, starts, warnings, .. } = self.rows(&[column], &selection)?;
        let values = columns.swap_remove(0);
        if let Some(mut left_out) = warnings.into_iter().find(|warning| warning.code == Code::RowsChanged) {
            left_out.code = Code::BadTable;
            return Err(left_out.hint("remove the row, or start it with `# `"));
        }
        match values.iter().position(|value| value.is_nan()) {
            None => Ok((values, starts)),
            Some(row) => Err(self
                .fault_at(starts[row], format!("has a gap: {} has no value", self.name(column)))
                .hint("every row needs one; fill it in")),
        }
    }
}

impl<'t> Pass<'t> {
    fn new(table: &'t Table, columns: &[usize], selection: &'t Selection, years: Years) -> Self {
        let marks = match &selection.missing {
            MissingValues::Listed(values) => {
                values.iter().filter(|value| numbers::either(value).is_none()).cloned().collect()
            }
            MissingValues::Usual => Vec::new(),
        };
        // Growing by doubling would hold twice the memory for a moment.
        let count = |end: u8| table.source.text().bytes().filter(|&byte| byte == end).count();
        let lines = if selection.conditions.is_empty() {
            count(b'\n').min(table.source.text().len() / (4 * columns.len().max(1))) + 1
        } else {
            0
        };
        let rows = Rows {
            starts: Vec::with_capacity(lines),
            times: Vec::with_capacity(if selection.dating.is_some() { lines } else { 0 }),
            columns: columns.iter().map(|_| Vec::with_capacity(lines)).collect(),
            years,
            ..Rows::default()
        };
        let readers = columns.iter().map(|&column| NumberReader::new(table, column)).collect();
        Self {
            table,
            selection,
            readers,
            marks,
            rows,
            offsets: Vec::new(),
            long_february: [false; 2],
            left_out: Vec::new(),
        }
    }

    fn run(&mut self, columns: &[usize]) -> Result<(), Problem> {
        let (table, Selection { dating, conditions, .. }) = (self.table, self.selection);
        let asides = Asides::new(table, columns, dating.as_ref().map(|dating| dating.columns()[0]));
        let (mut records, mut record) = (table.records(), Record::default());
        let (mut last_day, mut follows_blank) = (None::<(Parts<'_>, Day)>, false);
        let (mut held, mut blanks, mut unlabelled) = (Vec::<Record<'_>>::new(), Vec::new(), None);
        while records.read(&mut record) {
            if record.cells.is_empty() || is_comment(table.source.slice(record.span)) {
                follows_blank = record.cells.is_empty();
                continue;
            }
            let follows_blank = std::mem::take(&mut follows_blank);
            table.align(&mut record);
            if record.is_unclosed && record.filled().any(|cell| content(cell).is_data()) {
                return Err(table.unclosed(&record));
            }
            if let Some(unmet) =
                conditions.iter().find(|condition| !condition.holds(&record)).filter(|_| self.fits(&record))
            {
                if record.cell(unmet.column).is_empty() && unlabelled.is_none() && asides.is_plain(&record) {
                    unlabelled = Some((record.span, unmet.column));
                }
                continue;
            }
            let stamp = dating.as_ref().and_then(|dating| dating.read(&record, &mut last_day));
            let is_plain = if dating.is_some() {
                stamp.is_some()
            } else {
                asides.is_plain(&record) || self.is_marked(&record)
            };
            match if is_plain { Aside::Data } else { asides.judge(&record, follows_blank) } {
                Aside::Harmless => {}
                Aside::LeftOut => self.left_out.push(record.span),
                Aside::LeftOutIfLast if dating.is_some() && self.rows.starts.is_empty() => {
                    self.left_out.push(record.span)
                }
                Aside::LeftOutIfLast => held.push(record.clone()),
                Aside::End => {
                    let message = "starts another table, which is left out".to_owned();
                    let warning = table
                        .fault(record.span, message)
                        .hint("to read that one, name a `column` that only it has");
                    self.rows.warnings.push(warning.coded(Code::RowsChanged));
                    break;
                }
                Aside::Data => {
                    held.drain(..).try_for_each(|earlier| self.take(&earlier, None))?;
                    blanks.extend(follows_blank.then_some(record.span).filter(|_| dating.is_none()));
                    self.take(&record, stamp)?;
                }
            }
        }
        // A note that has nothing in the columns that are read loses nothing.
        let has_cell = |record: &&Record<'_>| {
            columns
                .iter()
                .any(|&column| table.header.len() == 1 || numbers::looks_numeric(record.cell(column)))
        };
        self.left_out.extend(held.iter().filter(has_cell).map(|record| record.span));
        // In one column, a blank row may be an empty cell; unless the whole file is double-spaced.
        if let Some(&after) =
            blanks.first().filter(|_| table.header.len() == 1 && 2 * blanks.len() < self.rows.starts.len())
        {
            let warning = table.fault(after, "follows a blank row, which is skipped".to_owned());
            self.rows
                .warnings
                .push(warning.hint("if a value is missing there, write NA").coded(Code::DoubtfulTable));
        }
        self.rows.warnings.extend(unlabelled.map(|(span, column)| {
            let warning = table
                .fault(span, format!("has nothing under {}, so `where` leaves it out", table.name(column)));
            warning
                .hint("fill the cell in, or add \"\" to the values that `where` keeps")
                .coded(Code::RowsChanged)
        }));
        Ok(())
    }

    fn is_marked(&self, record: &Record<'_>) -> bool {
        self.readers
            .iter()
            .any(|reader| self.marks.iter().any(|mark| mark.eq_ignore_ascii_case(record.cell(reader.column))))
    }

    /// Whether the header has a name, or at least a place, for each cell.
    fn fits(&self, record: &Record<'_>) -> bool {
        let (table, width) = (self.table, self.table.header.len());
        // A decimal comma makes one cell two.
        let may_be_split =
            || table.separator == Separator::Byte(b',') && content(record.cell(width)) == Content::Number;
        record.cells.len() <= width
            || table.sheet.is_some()
            || (record.cells.len() <= table.slots && !may_be_split())
    }

    fn take(&mut self, record: &Record<'t>, stamp: Option<Stamp>) -> Result<(), Problem> {
        let table = self.table;
        if !self.fits(record) {
            let above = if table.header_span.is_some() { "the header has" } else { "the first rows have" };
            let message = format!("has {} cells, but {above} {}", record.cells.len(), table.header.len());
            return Err(table
                .fault(record.span, message)
                .hint("name every column; and with decimal commas, separate cells by `;`"));
        }
        if let Some(dating) = &self.selection.dating {
            let Stamp { day, clock } = stamp.ok_or_else(|| self.refuse_date(record, dating))?;
            if day.month == 2 && day.day > 28 && day.day < 31 {
                self.long_february[usize::from(day.day == 30)] = true;
            }
            let midnight = self.rows.years.midnight(day).ok_or_else(|| self.refuse_date(record, dating))?;
            if let Some(offset) =
                clock.offset.filter(|&offset| self.offsets.last().is_none_or(|&(_, last)| last != offset))
            {
                self.offsets.push((self.rows.times.len(), offset));
            }
            self.rows.times.push(midnight + clock.seconds);
        }
        for (reader, values) in self.readers.iter_mut().zip(&mut self.rows.columns) {
            match reader.read(record, &self.marks) {
                Ok(value) => values.push(value),
                Err(fault) if self.selection.is_lenient => {
                    // One fault for each column is enough to show, and the rest would each count its lines.
                    self.rows.warnings.push(fault.coded(Code::DoubtfulTable));
                    reader.is_quiet = true;
                    values.push(f64::NAN);
                }
                Err(fault) => return Err(fault),
            }
        }
        self.rows.starts.push(record.span.start() as u32);
        Ok(())
    }

    #[cold]
    fn refuse_date(&self, record: &Record<'_>, dating: &Dating) -> Problem {
        let (table, columns) = (self.table, dating.columns());
        let cells: Vec<&str> = columns.iter().map(|&column| record.cell(column)).collect();
        let (text, name) = (cells.join(" "), table.name(columns[0]));
        if dating.style.is_none() && Parts::of(cells[0]).is_some_and(|parts| parts.needs_order()) {
            return table.ambiguous_date(cells[0], record.span);
        }
        let message = match () {
            () if cells.iter().all(|cell| is_missing(cell)) => {
                format!("has a value but no date under {name}")
            }
            () if dating.is_weekly(record) => {
                format!("has `{text}` under {name}, but that year has no such ISO week")
            }
            () => format!("has `{text}` under {name}, which is not a date like the others"),
        };
        table
            .fault(record.span, message)
            .hint("mend the cell; or beside \"file\", name other columns with \"date\", or take the rows in turn with \"date\": false")
    }

    fn finish(mut self) -> Result<Rows, Problem> {
        let (table, times) = (self.table, &mut self.rows.times);
        if self.rows.starts.is_empty() {
            let cause = if self.selection.conditions.len() > 1 {
                "no row meets all of `where` at once"
            } else {
                "there are no rows under this header"
            };
            return Err(Problem::new(Code::BadTable, table.header().1, cause));
        }
        // Daily rows at one hour of the clock are whole days, whatever summer time does to their offsets.
        let are_days = times.windows(2).all(|pair| (pair[1] - pair[0]) % DAY == 0);
        self.rows.offset = self.offsets.first().map(|&(_, offset)| offset);
        for (index, &(from, offset)) in self.offsets.iter().enumerate().filter(|_| !are_days) {
            let to = self.offsets.get(index + 1).map_or(times.len(), |&(row, _)| row);
            times[from..to].iter_mut().for_each(|time| *time += self.offsets[0].1 - offset);
        }
        if let Some(&first) = self.left_out.first() {
            let more = match self.left_out.len() - 1 {
                0 => String::new(),
                more => format!(", with {} like it", plural(more, "other")),
            };
            let warning = table.fault(first, format!("looks like a total or a note, and is left out{more}"));
            self.rows
                .warnings
                .push(warning.hint("to mark it as one, start it with `# `").coded(Code::RowsChanged));
        }
        self.rows.units = self.readers.iter().map(|reader| reader.unit.to_owned()).collect();
        Ok(self.rows)
    }
}
