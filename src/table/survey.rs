//! What was understood of a table, as data: for `popbox table`, and for the page's tab.

use serde::Serialize;
use serde_json::Value;

use super::calendar::{Calendar, DAY, Years};
use super::spacing::{lost_hours, skipped_leap_days, spacing};
use super::temperatures::names_a_temperature;
use super::{Combine, Dating, Rows, Selection, Step, Table};
use crate::source::Problem;

const PREVIEW_POINTS: usize = 200;
const MOST_VALUES: usize = 50;
const MOST_GAPS: usize = 20;
const MOST_COLUMNS: usize = 500;
/// Bounds the numbers that are held at once.
const CELLS_IN_A_PASS: usize = 4_000_000;

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Survey {
    pub rows: usize,
    pub header_row: Option<usize>,
    pub columns: Vec<Column>,
    pub dates: Option<Dates>,
    /// Only a NetCDF file has them. Its columns are variables, whose `values` are their dimensions' names.
    pub dimensions: Option<Vec<Dimension>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Dimension {
    pub name: String,
    pub size: usize,
    pub ends: [String; 2],
    /// If they are text, and few.
    pub labels: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) enum Holds {
    Number,
    Date,
    Text,
    Empty,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "TableColumn"))]
pub(crate) struct Column {
    pub name: String,
    #[cfg_attr(test, ts(type = "string | number"))]
    pub key: Value,
    pub kind: Holds,
    pub unit: Option<String>,
    pub extent: Option<[f64; 2]>,
    pub missing: usize,
    /// Its different cells, if they are few.
    pub values: Vec<String>,
    /// Means of equal stretches of time.
    pub preview: Vec<Option<f64>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "TableDates"))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Dates {
    pub columns: Vec<String>,
    pub first: String,
    pub last: String,
    pub spacing: String,
    pub step: String,
    pub calendar: Years,
    /// How many rows have the date of another.
    pub repeats: usize,
    pub gap_count: usize,
    /// The first few stretches that have no rows.
    pub gaps: Vec<Gap>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Gap {
    pub from: String,
    pub to: String,
    pub steps: i64,
}

impl Survey {
    /// The column that a run most likely wants: a temperature, or else the first that varies and is no count of rows.
    pub fn likeliest(&self) -> Option<&Column> {
        let numeric = || self.columns.iter().filter(|column| column.kind == Holds::Number);
        let measures = |column: &&Column| {
            let counts_rows = column.extent.is_some_and(|[low, high]| high - low + 1.0 == self.rows as f64);
            column.values.len() != 1 && !counts_rows
        };
        let is_mean = |column: &&Column| {
            ["mean", "avg", "tg", "tmk"].iter().any(|mark| column.name.to_lowercase().contains(mark))
        };
        let temperatures = || numeric().filter(|column| names_a_temperature(&column.name));
        temperatures()
            .find(is_mean)
            .or_else(|| temperatures().next())
            .or_else(|| numeric().find(measures))
            .or_else(|| numeric().next())
    }
}

impl Table {
    /// Faults in the dates are returned. Those in other cells go to `warnings`.
    pub fn survey(&self, selection: &Selection, warnings: &mut Vec<Problem>) -> Result<Survey, Problem> {
        let selection = Selection { is_lenient: true, ..selection.clone() };
        let dates = selection.dating.as_ref().map(Dating::columns).unwrap_or_default();
        let mut numeric = self.numeric_columns();
        numeric.retain(|column| !dates.contains(column) && *column < MOST_COLUMNS);
        let mut columns: Vec<Column> = (0..self.header.len().min(MOST_COLUMNS))
            .map(|column| self.outline(column, dates.contains(&column)))
            .collect();
        let lines = self.source.text().bytes().filter(|&byte| byte == b'\n').count();
        let mut passes: Vec<&[usize]> = numeric.chunks((CELLS_IN_A_PASS / lines.max(1)).max(1)).collect();
        passes.resize(passes.len().max(1), &[]);
        let mut rows = Rows::default();
        for pass in passes {
            rows = self.rows(pass, &selection)?;
            for (index, &column) in pass.iter().enumerate() {
                columns[column].measure(&rows, index);
            }
            let is_new = |warning: &Problem| !warnings.iter().any(|known| known.message == warning.message);
            let new: Vec<Problem> = rows.warnings.drain(..).filter(is_new).collect();
            warnings.extend(new);
        }
        let header_row = self.header_span.map(|span| self.source.line_of(span.start()));
        let dates = selection.dating.as_ref().map(|dating| self.dates(&mut rows, dating));
        Ok(Survey { rows: rows.starts.len(), header_row, columns, dates, dimensions: None })
    }

    fn outline(&self, column: usize, is_date: bool) -> Column {
        let values = if is_date { Vec::new() } else { self.distinct(column, MOST_VALUES) };
        Column {
            name: self.header[column].clone(),
            key: self.key(column),
            kind: match (is_date, values.iter().all(|cell| super::numbers::is_missing(cell))) {
                (true, _) => Holds::Date,
                (_, true) => Holds::Empty,
                _ => Holds::Text,
            },
            unit: self.unit(column).map(str::to_owned),
            extent: None,
            missing: 0,
            values: values
                .iter()
                .filter(|_| values.len() <= MOST_VALUES)
                .map(|&cell| cell.to_owned())
                .collect(),
            preview: Vec::new(),
        }
    }

    fn dates(&self, rows: &mut Rows, dating: &Dating) -> Dates {
        let (times, count) = (&mut rows.times, rows.starts.len());
        times.sort();
        times.dedup();
        let step = spacing(times, rows.years, |_| true);
        let may_skip = rows.years == Years::Standard
            && step.nominal() <= DAY
            && dating.names_day(&self.record_at(rows.starts[0]));
        let years = if may_skip && skipped_leap_days(times).is_some() { Years::NoLeap } else { rows.years };
        times.iter_mut().for_each(|time| *time = rows.years.convert(*time, years).unwrap_or(*time));
        let lost = if rows.offset.is_none() { lost_hours(times, step.nominal()) } else { Vec::new() };
        let columns = dating.columns().into_iter().map(|column| self.name(column).replace('`', "")).collect();
        Dates { repeats: count - times.len(), ..Dates::of(times, years, &lost, columns) }
    }
}

impl Dates {
    /// The times rise. `lost` are the hours that summer time left out.
    pub(super) fn of(times: &[i64], years: Years, lost: &[i64], columns: Vec<String>) -> Self {
        let step = spacing(times, years, |_| true);
        let calendar = Calendar::holding(times[0], step, years);
        // A clock that drifts may pass over a step with no row absent.
        let is_gap = |pair: &&[i64]| {
            (matches!(step, Step::Months(_)) || 2 * (pair[1] - pair[0]) > 3 * step.nominal())
                && !lost.iter().any(|hour| (pair[0]..pair[1]).contains(hour))
        };
        let gaps = times
            .windows(2)
            .filter(is_gap)
            .map(|pair| calendar.step_of(pair[0]) + 1..calendar.step_of(pair[1]))
            .filter(|gap| !gap.is_empty());
        let gap = |gap: std::ops::Range<i64>| Gap {
            from: calendar.label(gap.start),
            to: calendar.label(gap.end - 1),
            steps: gap.end - gap.start,
        };
        Self {
            columns,
            first: years.label(times[0], step.is_under_a_day()),
            last: years.label(times[times.len() - 1], step.is_under_a_day()),
            spacing: step.in_words(),
            step: step.to_string(),
            calendar: years,
            repeats: 0,
            gap_count: gaps.clone().count(),
            gaps: gaps.take(MOST_GAPS).map(gap).collect(),
        }
    }
}

impl Column {
    fn measure(&mut self, rows: &Rows, index: usize) {
        let values = &rows.columns[index];
        let [low, high] = [Combine::Min, Combine::Max].map(|end| end.of(values.iter().copied()));
        (self.extent, self.missing) = ((low.1 > 0).then_some([low.0, high.0]), values.len() - low.1);
        self.kind = if low.1 > 0 { Holds::Number } else { Holds::Empty };
        self.unit = Some(rows.units[index].clone()).filter(|unit| !unit.is_empty()).or(self.unit.take());
        let time = |row: usize| rows.times.get(row).copied().unwrap_or(row as i64);
        let (first, last) = (0..values.len())
            .map(time)
            .fold((i64::MAX, i64::MIN), |(first, last), time| (first.min(time), last.max(time)));
        // More buckets than dates would show gaps where there are none.
        let mut dates = Vec::new();
        for time in (0..values.len()).map(time) {
            if dates.len() < PREVIEW_POINTS && !dates.contains(&time) {
                dates.push(time);
            }
        }
        let mut buckets = vec![(0.0, 0.0); dates.len()];
        let scale = (buckets.len() - 1) as f64 / (last - first).max(1) as f64;
        for (row, value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let (sum, count) = &mut buckets[((time(row) - first) as f64 * scale).round() as usize];
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        self.preview = buckets
            .into_iter()
            .map(|(sum, count)| Some(sum / count).filter(|mean| mean.is_finite()))
            .collect();
    }
}
