//! Rows that share a date, and weeks that come out of order.

use super::calendar::{DAY, HOUR};
use super::headers::words;
use super::layout::{Content, content};
use super::spacing::is_changeover;
use super::{Dating, Readings, Rows, Table};
use crate::source::{Code, Problem, listing, plural};

/// A column with more different values than this is a measurement, and no label.
const MOST_LABELS: usize = 2000;
const LABELS: [&str; 12] =
    ["id", "trap", "site", "station", "stn", "staid", "rep", "replicate", "tray", "plot", "no", "code"];

/// Why rows with one date cannot be taken as one.
pub(super) struct Repeat {
    pub problem: Problem,
    /// Whether most dates repeat and no column says why, as when hours are not given.
    pub is_unexplained: bool,
}

impl Readings {
    /// Empties the later copies of a row. Other rows with one date are refused.
    pub(super) fn settle_repeats(
        &mut self,
        dating: &Dating,
        read: &[usize],
    ) -> Result<Option<Problem>, Repeat> {
        let (mut clashes, mut clash_count, mut near_copy) = (Vec::<Vec<usize>>::new(), 0, None);
        let (mut first, mut last_changeover) = (0, None::<i64>);
        for run in self.times.chunk_by(|a, b| a == b) {
            let (rows, time) = (first..first + run.len(), run[0]);
            first = rows.end;
            if run.len() == 1 {
                continue;
            }
            let rows: Vec<usize> = rows.filter(|&row| !self.values[row].is_nan()).collect();
            let is_doubled_hour = rows.len() == 2
                && self.offset.is_none()
                && self.spacing.nominal() <= HOUR
                && is_changeover(time)
                && last_changeover.is_none_or(|last| time - last < HOUR || time - last > 300 * DAY);
            let cells = |row: usize| self.table.record_at(self.starts[row]).cells;
            let is_copy = || rows.iter().skip(1).all(|&row| cells(row) == cells(rows[0]));
            if is_doubled_hour && !is_copy() {
                last_changeover = last_changeover.filter(|last| time - last < HOUR).or(Some(time));
            } else if rows.iter().all(|&row| self.values[row] == self.values[rows[0]]) {
                if near_copy.is_none() && !is_copy() {
                    near_copy = Some(rows[1]);
                }
                rows.iter().skip(1).for_each(|&row| self.values[row] = f64::NAN);
            } else {
                clash_count += rows.len();
                if clashes.len() < 100 {
                    clashes.push(rows);
                }
            }
        }
        if clashes.is_empty() {
            return Ok(near_copy.map(|row| {
                let message = "repeats the date and the value of another row, and counts once".to_owned();
                let warning = self.table.fault_at(self.starts[row], message);
                warning
                    .hint("if they are from different places, choose one with \"where\"")
                    .coded(Code::RowsChanged)
            }));
        }
        let telling = self.telling_column(&clashes, &[read, &dating.columns()].concat());
        let is_unexplained = telling.is_none() && 2 * clash_count > self.times.len();
        Err(Repeat { problem: self.refuse_repeat(&clashes[0], telling), is_unexplained })
    }

    /// The column that best tells apart the rows of each clash, and its values.
    fn telling_column(&self, clashes: &[Vec<usize>], read: &[usize]) -> Option<(usize, Vec<&str>)> {
        let table = &self.table;
        let records = |rows: &Vec<usize>| {
            rows.iter().take(200).map(|&row| table.record_at(self.starts[row])).collect::<Vec<_>>()
        };
        let clashes: Vec<_> = clashes.iter().map(records).collect();
        let different = |mut cells: Vec<&str>| {
            cells.sort();
            cells.dedup();
            cells.len()
        };
        let score = |column: usize| {
            let within: usize = clashes
                .iter()
                .map(|rows| different(rows.iter().map(|row| row.cell(column)).collect()) - 1)
                .sum();
            let overall = different(clashes.iter().flatten().map(|row| row.cell(column)).collect());
            // A label has the same few values in every clash.
            let largest = clashes.iter().map(Vec::len).max().unwrap_or(0);
            let is_word = content(clashes[0][0].cell(column)) == Content::Word;
            let is_label = is_word || table.is_label(column) || (clashes.len() > 2 && overall <= 2 * largest);
            (within > 0 && is_label).then_some((within, usize::MAX - overall, usize::MAX - column))
        };
        let scored = (0..table.header.len())
            .filter(|column| !read.contains(column))
            .filter_map(|column| Some((score(column)?, column)));
        let (_, column) = scored.max()?;
        Some((column, table.distinct(column, MOST_LABELS))).filter(|(_, values)| values.len() <= MOST_LABELS)
    }

    fn refuse_repeat(&self, rows: &[usize], telling: Option<(usize, Vec<&str>)>) -> Problem {
        let table = &self.table;
        let date = self.years.label(self.times[rows[0]], self.times[rows[0]] % DAY != 0);
        let earlier = table.source.line_of(self.starts[rows[0]] as usize);
        let message =
            format!("repeats the date of row {earlier}, {date}, which has {}", plural(rows.len(), "row"));
        let Some((column, values)) = telling else {
            return table.fault_at(self.starts[rows[1]], message).hint(
                "remove one; or beside \"file\", choose rows with \"where\", list the date's and the time's columns in \"date\", \
                 or take the rows in turn with \"date\": false",
            );
        };
        if values
            .iter()
            .all(|value| value.starts_with(|first: char| first.is_ascii_digit()) && value.contains(':'))
        {
            let message = format!("{message}; the times under {} are not read", table.name(column));
            let hint = "if they are like 14:30 or 2:30 PM, list the date's and the time's columns in \"date\"; or take the rows in turn with \"date\": false";
            return table.fault_at(self.starts[rows[1]], message).hint(hint).remedy(
                "Take the rows in turn",
                &["date"],
                false,
            );
        }
        let key = table.key(column).as_str().map_or((column + 1).to_string(), str::to_owned);
        let example = serde_json::json!({&key: values.first()});
        let problem = table
            .fault_at(self.starts[rows[1]], format!("{message}; {} tells them apart", table.name(column)))
            .hint(format!(
                "beside \"file\", choose rows with \"where\": {example}; it has {}; or to run at each of them, add \"site\": {}",
                listing(values.iter().copied()),
                table.key(column)
            ));
        let choices = values.iter().take(16).fold(problem, |problem, value| {
            problem.remedy(&format!("Only {key} {value}"), &["where", &key], *value)
        });
        choices.remedy(&format!("Each {key} as a site"), &["site"], table.key(column))
    }
}

impl Table {
    fn is_label(&self, column: usize) -> bool {
        words(&self.header[column]).iter().any(|word| LABELS.contains(&word.as_str()))
    }

    /// Refuses a week that is out of order, as one is when its year is the calendar's and not its own.
    pub fn check_weeks(&self, rows: &Rows, dating: &Dating) -> Result<(), Problem> {
        let Some(&first) = rows.starts.first().filter(|&&first| dating.is_weekly(&self.record_at(first)))
        else {
            return Ok(());
        };
        let (first, dates) = (self.record_at(first), dating.columns());
        let is_label = |column: &usize| {
            !dates.contains(column)
                && (self.is_label(*column) || content(first.cell(*column)) == Content::Word)
        };
        let labels: Vec<usize> = (0..self.header.len()).filter(is_label).collect();
        let changes = || rows.times.windows(2).map(|pair| (pair[1] - pair[0]).signum());
        let backwards = if changes().sum::<i64>() < 0 { 1 } else { -1 };
        // The weeks may start again for each trap.
        let starts_again = |&row: &usize| {
            let [above, own] = [row, row + 1].map(|row| self.record_at(rows.starts[row]));
            labels.iter().any(|&column| above.cell(column) != own.cell(column))
        };
        let turns = changes().enumerate().filter(|&(_, change)| change == backwards).map(|(row, _)| row);
        turns.into_iter().find(|row| !starts_again(row)).map_or(Ok(()), |row| {
            let week = |row: usize| dates.iter().map(|&column| self.record_at(rows.starts[row]).cell(column)).collect::<Vec<_>>().join(" ");
            Err(self
                .fault_at(rows.starts[row + 1], format!("has the week `{}` after `{}`, which is out of order", week(row + 1), week(row)))
                .hint("an ISO week has its own year, so the first days of January may be in week 52 or 53 of the year before; mend the cell, or name a column of dates with \"date\""))
        })
    }
}
