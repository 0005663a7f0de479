//! A table of observations: its rows, split into experiments and placed in time.

use std::collections::HashMap;

use super::comparison::Comparison;
use super::loss::Datum;
use super::series::Series;
use super::timing::{Timing, timing};
use crate::engine::INSTANT;
use crate::run::{Entry, Name, Reader, Timeline, words};
use crate::source::{Code, Problem, order, plural, show};
use crate::table::{Calendar, Combine, Rows, Step, Table, Years};

/// The selected rows of a table.
pub(super) struct Observations {
    pub table: Table,
    rows: Rows,
    /// The table's column that each name means, and so each of the rows' columns.
    columns: Vec<(String, usize)>,
    /// Each row's time, on the calendar of its own experiment.
    times: Vec<f64>,
}

/// The rows of one experiment, in the order of time.
pub(super) struct Group {
    pub name: String,
    pub rows: Vec<usize>,
    /// If the rows have dates.
    pub calendar: Option<Calendar>,
}

impl Observations {
    /// `names` are the columns of numbers that are wanted.
    pub fn read(
        reader: &mut Reader<'_>,
        entry: &Entry<'_>,
        names: &[Name],
        timeline: &Timeline,
    ) -> Option<(Self, Vec<Group>)> {
        let by = words(entry.fields.get("by"), &mut reader.reports.layers[entry.layer])?;
        let table = reader.table(entry, &[names, &by].concat())?;
        let (read, by) = (reader.columns(entry, &table, names), reader.columns(entry, &table, &by));
        let (mut read, by) = (read?, by?);
        let columns = names.iter().map(|(name, _)| name.clone()).zip(read.iter().copied()).collect();
        let dating = match timing(reader, entry, &table, &read, timeline)? {
            Timing::Dates(dating) => Some(dating),
            Timing::Steps(column) => {
                read.push(column);
                None
            }
        };
        let selection = reader.selection(entry, &table, dating)?;
        let mut rows = reader.of_table(entry, &table, table.rows(&read, &selection))?;
        reader.in_table(entry, &table, std::mem::take(&mut rows.warnings));
        reader.in_table(entry, &table, rows.sentinels.iter().map(|&taken| left_out_sentinel(&table, taken)));
        let times = match &selection.dating {
            // The weeks of one experiment follow those of another.
            Some(dating) if by.is_empty() => {
                reader.of_table(entry, &table, table.check_weeks(&rows, dating)).map(|()| Vec::new())?
            }
            Some(_) => Vec::new(),
            None => rows.columns.pop()?,
        };
        let mut own = Self { table, rows, columns, times };
        let mut groups = reader.of_table(entry, &own.table, own.split(&by))?;
        if selection.dating.is_some() {
            if timeline.step.is_none() {
                let message = "the run has no `step`, so a step is taken as a day";
                let problem = Problem::new(Code::DoubtfulStep, entry.fields.key_span("by"), message);
                reader.at_key(entry, problem.hint("to say so, add \"step\": \"1d\" to the run"));
            }
            own.times =
                reader.of_table(entry, &own.table, own.by_date(&mut groups, timeline, !by.is_empty()))?;
        }
        if let Some(&row) = groups.iter().flat_map(|group| &group.rows).find(|&&row| own.times[row].is_nan())
        {
            reader.in_table(entry, &own.table, [own.fault(row, "has an observation but no time".to_owned())]);
            return None;
        }
        groups.iter_mut().for_each(|group| {
            order::sort_by(&mut group.rows, |&a, &b| own.times[a].total_cmp(&own.times[b]))
        });
        Some((own, groups))
    }

    pub fn fault(&self, row: usize, message: String) -> Problem {
        self.table.fault_at(self.rows.starts[row], message)
    }

    pub fn time(&self, row: usize) -> f64 {
        self.times[row]
    }

    /// The table's column that a name means, and its numbers.
    pub fn column(&self, name: &str) -> (usize, &[f64]) {
        let place = self.columns.iter().position(|(own, _)| own == name).unwrap_or_default();
        (self.columns[place].1, &self.rows.columns[place])
    }

    fn has_values(&self, row: usize) -> bool {
        self.rows.columns.iter().any(|values| !values[row].is_nan())
    }

    /// In the order of first appearance. A row with a time but no values may still be where an experiment starts.
    fn split(&self, by: &[usize]) -> Result<Vec<Group>, Problem> {
        let (mut groups, mut places) = (Vec::new(), HashMap::new());
        let has_time = |row: usize| self.times.get(row).is_none_or(|time| !time.is_nan());
        for row in (0..self.rows.starts.len()).filter(|&row| self.has_values(row) || has_time(row)) {
            let (cells, key): (Vec<&str>, Vec<String>) =
                by.iter().map(|&column| self.table.label(self.rows.starts[row], column)).unzip();
            match cells.iter().position(|cell| cell.is_empty()) {
                Some(_) if !self.has_values(row) => continue,
                Some(blank) => {
                    let message = format!(
                        "has nothing under {}, so it is in no experiment",
                        self.table.name(by[blank])
                    );
                    return Err(self.fault(row, message).hint("fill the cell in, on every row"));
                }
                None => {}
            }
            let place = *places.entry(key).or_insert_with(|| {
                let parts = by
                    .iter()
                    .zip(cells)
                    .map(|(&column, cell)| format!("{} {cell}", self.table.header().0[column]));
                let name = parts.collect::<Vec<_>>().join(", ").trim().to_owned();
                groups.push(Group { name, rows: Vec::new(), calendar: None });
                groups.len() - 1
            });
            groups[place].rows.push(row);
        }
        Ok(groups)
    }

    /// The step that holds each row's date.
    fn by_date(
        &self,
        groups: &mut [Group],
        timeline: &Timeline,
        has_own_starts: bool,
    ) -> Result<Vec<f64>, Problem> {
        let (rows, years) =
            (&self.rows, timeline.calendar.map_or(self.rows.years, |calendar| calendar.years));
        let instant = |row: usize| {
            rows.years.convert(rows.times[row], years).ok_or_else(|| {
                let calendar = if years == Years::Standard {
                    "the run's calendar"
                } else {
                    "the weather's calendar, a climate model's,"
                };
                self.fault(
                    row,
                    format!("is on {}, which {calendar} lacks", rows.years.label(rows.times[row], false)),
                )
                .hint("move it to a day beside it")
            })
        };
        let mut times = vec![f64::NAN; rows.times.len()];
        for group in groups {
            let instants = group.rows.iter().map(|&row| instant(row)).collect::<Result<Vec<i64>, _>>()?;
            let earliest = instants.iter().copied().min().unwrap_or_default();
            let own = Calendar::holding(earliest, timeline.step.unwrap_or(Step::DAY), years);
            let calendar =
                group.calendar.insert(timeline.calendar.filter(|_| !has_own_starts).unwrap_or(own));
            group
                .rows
                .iter()
                .zip(instants)
                .for_each(|(&row, instant)| times[row] = calendar.step_of(instant) as f64);
        }
        Ok(times)
    }

    /// Puts each time on a whole step, with a warning if that moves an observation.
    pub fn round(&mut self) -> Option<Problem> {
        let is_moved = |&row: &usize| {
            self.has_values(row) && (self.times[row] - self.times[row].round()).abs() > INSTANT
        };
        let moved: Vec<usize> = (0..self.times.len()).filter(is_moved).collect();
        let warning = moved.first().map(|&row| {
            let (time, count) = (self.times[row], plural(moved.len(), "row"));
            let message = format!(
                "is at time {}, which is rounded to {}, since this model has only whole steps: {count} moved",
                show(time),
                show(time.round())
            );
            self.fault(row, message)
                .hint("for exact times, use shorter steps, or a model of reactions")
                .coded(Code::RowsChanged)
        });
        self.times.iter_mut().for_each(|time| *time = time.round());
        warning
    }

    /// A group's rows that have a value of this comparison. `spent` are cells that gave a starting size.
    pub fn observed(&self, group: &Group, comparison: &Comparison, spent: &[(usize, usize)]) -> Vec<usize> {
        let (column, values) = self.column(&comparison.header.0);
        group
            .rows
            .iter()
            .copied()
            .filter(|&row| !values[row].is_nan() && !spent.contains(&(row, column)))
            .collect()
    }

    /// Rows at one time are all observations, unless `combine` joins them.
    pub fn series(
        &self,
        rows: &[usize],
        (comparison, experiment): (&Comparison, usize),
        combine: Option<Combine>,
    ) -> Result<Series, Problem> {
        let values = self.column(&comparison.header.0).1;
        let sizes = comparison.size.as_ref().map(|(name, _)| self.column(name).1);
        let datum =
            |row: usize| Datum { value: values[row], size: sizes.map_or(f64::NAN, |sizes| sizes[row]) };
        let (mut times, mut data, mut starts) = (Vec::new(), Vec::new(), Vec::new());
        for same in rows.chunk_by(|&a, &b| combine.is_some() && self.times[a] == self.times[b]) {
            if let Some((row, why)) =
                same.iter().find_map(|&row| Some((row, comparison.loss.objection(datum(row))?)))
            {
                let message = format!("has {} under `{}`, but {why}", show(values[row]), comparison.header.0);
                let hint =
                    "mend the cell, or choose another `loss`; if it means no data, list it in \"missing\"";
                return Err(self.fault(row, message).hint(hint));
            }
            let join = |part: fn(Datum) -> f64| {
                combine.unwrap_or_default().of(same.iter().map(|&row| part(datum(row)))).0
            };
            times.push(self.times[same[0]]);
            data.push(Datum { value: join(|one| one.value), size: join(|one| one.size) });
            starts.push(self.rows.starts[same[0]]);
        }
        Ok(Series { comparison: comparison.clone(), experiment, times, data, starts, spans: Vec::new() })
    }

    /// Says that a row is outside a run, and is one of `count` in `all`. It is an error if that is all of them.
    pub fn outside(
        &self,
        (row, calendar, until): (usize, Option<Calendar>, usize),
        [count, all]: [usize; 2],
    ) -> Problem {
        let (when, span) = match calendar {
            Some(calendar) => (
                format!("on {}", self.rows.years.label(self.rows.times[row], false)),
                format!("{} to {}", calendar.label(0), calendar.label(until as i64)),
            ),
            None => (format!("at time {}", show(self.times[row])), format!("0 to {until}")),
        };
        let (fate, code) = match count == all {
            true => ("no row is inside it".to_owned(), Code::BadTable),
            false => (format!("{} of {all} left out", plural(count, "row")), Code::RowsChanged),
        };
        self.fault(row, format!("is {when}, outside the run, which goes from {span}: {fate}"))
            .hint("to use such rows, lengthen the run and its weather")
            .coded(code)
    }
}

fn left_out_sentinel(table: &Table, (start, value, count): (u32, f64, usize)) -> Problem {
    table
        .fault_at(
            start,
            format!("has {}, which is taken to mean no data, in {}", show(value), plural(count, "row")),
        )
        .hint("if it is a real value, add \"missing\": [] beside \"file\"")
        .remedy("Keep it", &["missing"], serde_json::json!([]))
        .coded(Code::RowsChanged)
}
