//! A table of observations: its rows, split into experiments and placed in time.

use std::collections::HashMap;

use super::comparison::{Comparison, Window};
use super::loss::Datum;
use super::series::Series;
use super::timing::{Timing, timing};
use crate::engine::INSTANT;
use crate::run::{Entry, Name, Reader, Timeline, words};
use crate::source::{Code, Problem, plural, show};
use crate::table::{Calendar, Combine, DAY, Rows, Step, Table, Years};

/// The selected rows of a table.
pub(super) struct Observations {
    pub table: Table,
    rows: Rows,
    /// The table's column that each name means, and so each of the rows' columns.
    columns: Vec<(String, usize)>,
    /// Each row's time, on the calendar of its own experiment.
    times: Vec<f64>,
    /// Whether the model has times between its steps.
    is_continuous: bool,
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
        is_continuous: bool,
    ) -> Option<(Self, Vec<Group>)> {
        let by = words(entry.fields.get("by"), &mut reader.reports.layers[entry.layer])?;
        let table = reader.table(entry, &[names, &by].concat())?;
        let (read, by) = (reader.columns(entry, &table, names), reader.columns(entry, &table, &by));
        let (mut read, by) = (read?, by?);
        let columns = names.iter().map(|(name, _)| name.clone()).zip(read.iter().copied()).collect();
        let dating = match timing(reader, entry, &table, &read, timeline)? {
            Timing::Dates(dating) if is_continuous => {
                Some(table.with_instants(dating, &[&read[..], &by].concat()))
            }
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
        let mut own = Self { table, rows, columns, times, is_continuous };
        let mut groups = reader.of_table(entry, &own.table, own.split(&by))?;
        let starts: Vec<u32> = groups.iter().map(|group| own.rows.starts[group.rows[0]]).collect();
        reader.in_table(
            entry,
            &own.table,
            by.iter().filter_map(|&column| own.table.doubt_labels(&starts, column, "`by` keeps them apart")),
        );
        let selected = selection.conditions.iter().filter(|condition| !by.contains(&condition.column));
        reader.in_table(
            entry,
            &own.table,
            selected.filter_map(|one| {
                own.table.doubt_labels(&own.rows.starts, one.column, "`where` keeps them all")
            }),
        );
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
        groups
            .iter_mut()
            .for_each(|group| group.rows.sort_by(|&a, &b| own.times[a].total_cmp(&own.times[b])));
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
            let cells: Vec<&str> =
                by.iter().map(|&column| self.table.label(self.rows.starts[row], column)).collect();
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
            let place = *places.entry(cells.clone()).or_insert_with(|| {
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

    /// Each row's exact time; or, in a model of whole steps, the step that holds its date.
    fn by_date(
        &self,
        groups: &mut [Group],
        timeline: &Timeline,
        has_own_starts: bool,
    ) -> Result<Vec<f64>, Problem> {
        let (rows, years) =
            (&self.rows, timeline.calendar.map_or(self.rows.years, |calendar| calendar.years));
        let has_hours = self.is_continuous || timeline.step.is_some_and(Step::is_under_a_day);
        let to_run_s_clock =
            timeline.offset.zip(rows.offset).filter(|_| has_hours).map_or(0, |(run, own)| run - own);
        let instant = |row: usize| {
            rows.years.convert(rows.times[row] + to_run_s_clock, years).ok_or_else(|| {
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
            for (&row, instant) in group.rows.iter().zip(instants) {
                times[row] = if self.is_continuous {
                    calendar.time(instant)
                } else {
                    calendar.step_of(instant) as f64
                };
            }
        }
        Ok(times)
    }

    /// Counts a group's times from its earliest row, if that is dated within the first step.
    /// The warning is for runs in which that matters.
    pub fn start_at_earliest(&mut self, group: &Group) -> Option<Problem> {
        let (earliest, calendar) = (group.rows[0], group.calendar?);
        let delay = Some(self.times[earliest]).filter(|&time| time > 0.0 && time < 1.0)?;
        group.rows.iter().for_each(|&row| self.times[row] -= delay);
        let message = format!(
            "gives a starting size, so time 0 is {}; but the run's dates and weather start at {}",
            self.date(earliest),
            calendar.years.label(calendar.start, true),
        );
        let hint = "if that lag matters, use a shorter `step`, so that one starts at this row";
        Some(self.fault(earliest, message).hint(hint).coded(Code::RowsChanged))
    }

    /// With its time of day, if that counts.
    fn date(&self, row: usize) -> String {
        let instant = self.rows.times[row];
        self.rows.years.label(instant, self.is_continuous && instant % DAY != 0)
    }

    /// A warning if `combine` leaves apart some dated rows of one step.
    pub fn doubt_combining(&self, group: &Group) -> Option<Problem> {
        let is_split = |pair: &&[usize]| {
            let [earlier, later] = [pair[0], pair[1]].map(|row| self.times[row]);
            earlier != later && earlier.floor() == later.floor()
        };
        let row = group.calendar.and(group.rows.windows(2).find(is_split))?[1];
        let message =
            "is in the same step as another row, but at another time, so `combine` does not join them";
        let hint = "in continuous time each row has its exact time; to join rows, give them the same one";
        Some(self.fault(row, message.to_owned()).hint(hint).coded(Code::DoubtfulTable))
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

    /// How many of a comparison's rows, from the earliest, are totals over a window that begins before the run.
    pub fn count_early(&self, rows: &[usize], comparison: &Comparison) -> usize {
        let (times, values) = (&self.times, self.column(&comparison.header.0).1);
        let up_to = |last: f64| rows.partition_point(|&row| times[row] <= last);
        match comparison.window {
            Window::Instant | Window::Cumulative => 0,
            Window::Steps(steps) => up_to(steps - INSTANT),
            Window::SinceLast => match rows.get(rows.partition_point(|&row| times[row] < 0.0)) {
                Some(&first) if times[rows[0]] < 0.0 => up_to(times[first]),
                // Whatever was counted by time 0 was gathered before it.
                _ if rows[..up_to(0.0)].iter().any(|&row| values[row] != 0.0) => up_to(0.0),
                _ => 0,
            },
        }
    }

    /// Says that a row's window begins before the run, as `count` do. It is an error if that is all of the table.
    pub fn early(&self, row: usize, comparison: &Comparison, count: usize, is_all: bool) -> Problem {
        let window = match comparison.window {
            Window::Steps(steps) => {
                format!("`since` window of {} step{}", show(steps), if steps == 1.0 { "" } else { "s" })
            }
            _ => "`since` window".to_owned(),
        };
        let (fate, code) = match is_all {
            true => ("nothing is left to compare".to_owned(), Code::BadTable),
            false => (format!("{} left out", plural(count, "observation")), Code::RowsChanged),
        };
        let (time, header) = (show(self.times[row]), &comparison.header.0);
        self.fault(
            row,
            format!("is at time {time}, so under `{header}` its {window} begins before the run: {fate}"),
        )
        .hint("to use such rows, start the run before their windows do")
        .coded(code)
    }

    /// Rows at one time are all observations, unless `combine` joins them. `previous` is the last row left out before them.
    pub fn series(
        &self,
        (rows, previous): (&[usize], Option<usize>),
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
        let opening = previous.map_or(0.0, |row| self.times[row].max(0.0));
        Ok(Series {
            comparison: comparison.clone(),
            experiment,
            opening,
            times,
            data,
            starts,
            spans: Vec::new(),
        })
    }

    /// Says that a row is outside a run, and is one of `count` in `all`. It is an error if that is all of them.
    pub fn outside(
        &self,
        (row, calendar, until): (usize, Option<Calendar>, usize),
        [count, all]: [usize; 2],
    ) -> Problem {
        let (when, span) = match calendar {
            Some(calendar) => (
                format!("on {}", self.date(row)),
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
