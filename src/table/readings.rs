//! One series from a table: its rows in order of time, each with one value.

use std::ops::Range;

use super::calendar::Calendar;
use super::calendar::{DAY, Step, Years};
use super::spacing::{lost_hours, skipped_leap_days, spacing};
use super::{Dating, Rows, Table};
use crate::source::{Code, Problem};

#[derive(Clone)]
pub(crate) struct Readings {
    pub table: Table,
    /// The columns' names, for messages.
    pub(super) name: String,
    pub(super) starts: Vec<u32>,
    /// Each row's instant; or its number, if the table has no dates.
    pub(super) times: Vec<i64>,
    /// Not a number where there is no reading.
    pub(super) values: Vec<f64>,
    pub is_dated: bool,
    pub spacing: Step,
    pub years: Years,
    pub offset: Option<i64>,
    /// When each hour begins that summer time left out.
    pub(super) lost_hours: Vec<i64>,
    pub(super) sentinels: Vec<f64>,
}

fn reorder<T: Copy>(items: &mut Vec<T>, order: &[u32]) {
    *items = order.iter().map(|&row| items[row as usize]).collect();
}

impl Readings {
    /// Averages the columns of `rows`, which are `read` in the table, and applies `convert`. Warnings go to `rows`.
    ///
    /// With `may_ignore_dates`, numbers that only look like dates may give way to the order of the rows.
    pub fn new(
        table: &Table,
        read: &[usize],
        rows: &mut Rows,
        dating: Option<&Dating>,
        convert: impl Fn(f64) -> f64,
        may_ignore_dates: bool,
    ) -> Result<Self, Problem> {
        let mut columns = std::mem::take(&mut rows.columns).into_iter();
        let mut values = columns.next().unwrap_or_default();
        columns.for_each(|column| values.iter_mut().zip(column).for_each(|(sum, value)| *sum += value));
        values.iter_mut().for_each(|sum| *sum = convert(*sum / read.len() as f64));
        let mut readings = Self {
            table: table.clone(),
            name: read.iter().map(|&column| table.name(column)).collect::<Vec<_>>().join(" or "),
            starts: std::mem::take(&mut rows.starts),
            times: std::mem::take(&mut rows.times),
            values,
            is_dated: dating.is_some(),
            spacing: Step::DAY,
            years: rows.years,
            offset: rows.offset,
            lost_hours: Vec::new(),
            sentinels: rows.sentinels.iter().map(|&(_, value, _)| value).collect(),
        };
        let Some(dating) = dating else { return Ok(readings.undated()) };
        let in_turn = (may_ignore_dates
            && dating.is_numeric
            && readings.times.windows(2).take(3).any(|pair| pair[0] == pair[1]))
        .then(|| readings.clone());
        rows.warnings.extend(readings.doubt_stray());
        readings.sort();
        readings.spacing = spacing(&readings.times, readings.years, |row| !readings.values[row].is_nan());
        match (readings.settle_repeats(dating, read), in_turn) {
            (Ok(warning), _) => rows.warnings.extend(warning),
            (Err(repeat), Some(in_turn)) if repeat.is_unexplained => {
                let mut warning = repeat.problem.coded(Code::DoubtfulTable);
                warning.message.push_str("; so the dates are ignored, and each row is the next step");
                rows.warnings.push(warning.remedy("Take the rows in turn", &["date"], false));
                return Ok(in_turn.undated());
            }
            (Err(repeat), _) => return Err(repeat.problem),
        }
        rows.warnings.extend(readings.find_calendar(dating));
        Ok(readings)
    }

    /// Of a file that has no rows. The times must rise.
    pub fn of_series(table: &Table, name: &str, (times, years): (Vec<i64>, Years), values: Vec<f64>) -> Self {
        let (starts, lost_hours, sentinels) = Default::default();
        let (table, name, spacing) = (table.clone(), format!("`{name}`"), spacing(&times, years, |_| true));
        Self {
            table,
            name,
            starts,
            times,
            values,
            is_dated: true,
            spacing,
            years,
            offset: None,
            lost_hours,
            sentinels,
        }
    }

    /// The rows that a run needs for so many steps, with some on either side to fill gaps from.
    pub fn window(&self, calendar: Calendar, steps: i64, margin: i64) -> Range<usize> {
        let row = |step: i64| self.times.partition_point(|&time| time < calendar.instant(step));
        row(-margin)..row(steps.saturating_add(margin))
    }

    /// Another series at some of the same times.
    pub fn with_values(&self, rows: Range<usize>, values: &[f64]) -> Self {
        let (table, name, times, values) =
            (self.table.clone(), self.name.clone(), self.times[rows].to_vec(), values.to_vec());
        let (starts, lost_hours, sentinels) = Default::default();
        Self { table, name, times, values, starts, lost_hours, sentinels, ..*self }
    }

    pub fn undated(self) -> Self {
        let times = (0..self.values.len() as i64).collect();
        Self {
            times,
            is_dated: false,
            spacing: Step::Seconds(1),
            years: Years::Standard,
            offset: None,
            ..self
        }
    }

    /// A warning if one row lies far from both its neighbours, as a mistyped date does.
    fn doubt_stray(&self) -> Option<Problem> {
        let is_stray = |times: &[i64]| {
            (times[1] - times[0]).abs().min((times[1] - times[2]).abs())
                > 20 * DAY.max((times[2] - times[0]).abs())
        };
        let row = 1 + self.times.windows(3).position(is_stray)?;
        let message = format!(
            "is dated {}, far from the rows on both sides of it",
            self.years.label(self.times[row], false)
        );
        Some(
            self.table
                .fault_at(self.starts[row], message)
                .hint("rows are placed by their dates; mend it if it is mistyped")
                .coded(Code::DoubtfulTable),
        )
    }

    fn sort(&mut self) {
        if self.times.is_sorted() {
            return;
        }
        if self.times.is_sorted_by(|a, b| a > b) {
            self.times.reverse();
            self.values.reverse();
            return self.starts.reverse();
        }
        let mut order: Vec<u32> = (0..self.times.len() as u32).collect();
        order.sort_by_key(|&row| (self.times[row as usize], row));
        reorder(&mut self.times, &order);
        reorder(&mut self.values, &order);
        reorder(&mut self.starts, &order);
    }

    /// Notes summer time, whole days and a climate model's years. It warns where little speaks for those.
    fn find_calendar(&mut self, dating: &Dating) -> Option<Problem> {
        let spacing = self.spacing.nominal();
        if spacing % DAY == 0 || matches!(self.spacing, Step::Months(_)) {
            self.times.iter_mut().for_each(|time| *time -= time.rem_euclid(DAY));
        } else if self.offset.is_none() && self.years == Years::Standard {
            self.lost_hours = lost_hours(&self.times, spacing);
        }
        if self.years != Years::Standard
            || spacing > DAY
            || !dating.names_day(&self.table.record_at(*self.starts.first()?))
        {
            return None;
        }
        let skipped = skipped_leap_days(&self.times)?;
        let after =
            self.times.windows(2).position(|pair| pair[1].div_euclid(DAY) - pair[0].div_euclid(DAY) > 1)? + 1;
        self.adopt(Years::NoLeap);
        (skipped == 1).then(|| {
            self.table
                .fault_at(self.starts[after], "follows 28 February in a leap year, so the table is taken to have years of 365 days".to_owned())
                .hint("climate models have such years; if the day is only missing, add its row, with an empty cell")
                .coded(Code::AssumedYears)
        })
    }

    /// Whether a calendar has every date of the rows.
    pub fn fits(&self, years: Years) -> bool {
        self.years == years || self.times.iter().all(|&time| self.years.convert(time, years).is_some())
    }

    /// Moves to a calendar that fits.
    pub fn adopt(&mut self, years: Years) {
        let own = std::mem::replace(&mut self.years, years);
        self.times
            .iter_mut()
            .chain(&mut self.lost_hours)
            .for_each(|time| *time = own.convert(*time, years).unwrap_or(*time));
    }

    /// Moves rows that have an offset and a time of day to another offset's clock.
    pub fn adopt_offset(&mut self, offset: i64) {
        if let Some(own) = self.offset.filter(|_| self.spacing.is_under_a_day()) {
            self.times.iter_mut().for_each(|time| *time += offset - own);
            self.offset = Some(offset);
        }
    }

    /// When the first reading is.
    pub fn first_time(&self) -> Option<i64> {
        self.times.iter().zip(&self.values).find(|(_, value)| !value.is_nan()).map(|(&time, _)| time)
    }

    pub fn last_time(&self) -> Option<i64> {
        self.times.last().copied()
    }
}
