//! Dates in a table, and the calendar that evenly spaced ones give a run.

use jiff::civil::DateTime;

use super::Table;
use crate::source::Problem;

const DAY: i64 = 86_400;
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
pub(crate) const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// When each step falls, in seconds from 1970 on the table's own clock.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Calendar {
    pub start: f64,
    pub step: f64,
}

impl Calendar {
    pub fn date(&self, time: f64) -> Option<DateTime> {
        EPOCH
            .checked_add(
                jiff::SignedDuration::try_from_secs_f64((self.start + time * self.step).round()).ok()?,
            )
            .ok()
    }

    pub fn time_of(&self, date: DateTime) -> f64 {
        self.time(date.duration_since(EPOCH).as_secs())
    }

    pub fn time(&self, seconds: i64) -> f64 {
        (seconds as f64 - self.start) / self.step
    }
}

pub(super) fn looks_like_date(cell: &str) -> bool {
    read(cell, DateOrder::DayFirst).or_else(|| read(cell, DateOrder::MonthFirst)).is_some()
}

/// Days from 1970, for a date such as 20240331. It is also a number, so it makes no calendar.
pub(super) fn day_number(cell: &str) -> Option<f64> {
    let date =
        format!("{}-{}-{}", cell.get(..4)?, cell.get(4..6)?, cell.get(6..).filter(|day| day.len() == 2)?);
    read(&date, DateOrder::DayFirst).map(|seconds| (seconds / DAY) as f64)
}

/// Seconds from 1970. `order` matters only where the year comes last and the month is a number.
fn read(cell: &str, order: DateOrder) -> Option<i64> {
    let clock_start = cell
        .find(':')
        .map(|colon| cell[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    let (date, clock) = cell.split_at(clock_start.unwrap_or(cell.len()));
    let is_separator = |letter: char| letter.is_whitespace() || "-/.,".contains(letter);
    let parts: Vec<&str> =
        date.trim_end_matches('T').split(is_separator).filter(|part| !part.is_empty()).collect();
    let named = |part: &str| {
        MONTHS
            .iter()
            .position(|month| part.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(month)))
            .map(|index| index as i8 + 1)
    };
    let [year, month, day] = match parts[..] {
        [year, month, day] if year.len() == 4 && named(year).is_none() => [year, month, day],
        [day, month, year]
            if named(month).is_some() || (order == DateOrder::DayFirst && named(day).is_none()) =>
        {
            [year, month, day]
        }
        [month, day, year] => [year, month, day],
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, year @ ..70) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year) => year,
        _ => return None,
    };
    let midnight =
        DateTime::new(year, named(month).or_else(|| month.parse().ok())?, day.parse().ok()?, 0, 0, 0, 0)
            .ok()?;
    Some(midnight.duration_since(EPOCH).as_secs() + if clock.is_empty() { 0 } else { read_clock(clock)? })
}

/// `14:30`, `14:30:00`, `2:30 PM`. A zone is left out: the table keeps its own clock.
fn read_clock(text: &str) -> Option<i64> {
    let end = text.find(|letter: char| !letter.is_ascii_digit() && letter != ':').unwrap_or(text.len());
    let parts: Vec<i64> = text[..end].split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let ([hour @ ..=24, minute @ ..60] | [hour @ ..=24, minute @ ..60, ..=60]) = parts[..] else {
        return None;
    };
    let hour = match text[end..].trim().to_ascii_lowercase().as_str() {
        "am" => hour % 12,
        "pm" => hour % 12 + 12,
        _ => hour,
    };
    Some(3600 * hour + 60 * minute + parts.get(2).unwrap_or(&0))
}

fn describe(seconds: i64) -> String {
    let (size, unit) = [(DAY, "day"), (3600, "hour"), (60, "minute")]
        .into_iter()
        .find(|(size, _)| seconds % size == 0)
        .unwrap_or((1, "second"));
    crate::source::plural((seconds / size) as usize, unit)
}

impl Table {
    /// Each row's date in seconds from 1970, if the table has a column of dates.
    pub fn dates(&self) -> Result<Option<Vec<i64>>, Problem> {
        let find = |test: &dyn Fn(&str) -> bool| {
            (0..self.header.len()).find(|&column| self.rows.iter().take(5).any(|row| test(row.cell(column))))
        };
        let Some(column) = find(&looks_like_date) else { return Ok(None) };
        let clocks = find(&|cell| read_clock(cell).is_some())
            .filter(|_| !self.rows.iter().any(|row| row.cell(column).contains(':')));
        let order = self.date_order(column)?;
        let dates = self.rows.iter().enumerate().map(|(index, row)| {
            let clock = clocks.map_or(Some(0), |clocks| read_clock(row.cell(clocks)));
            read(row.cell(column), order).zip(clock).map(|(date, clock)| date + clock).ok_or_else(|| {
                let message = format!(
                    "has `{}` under `{}`, which is not a date like the others",
                    row.cell(column),
                    self.header[column]
                );
                self.fault(index, message)
                    .hint("write dates as 2024-03-31 or 31/03/2024, and remove any rows of totals")
            })
        });
        dates.collect::<Result<_, _>>().map(Some)
    }

    fn date_order(&self, column: usize) -> Result<DateOrder, Problem> {
        let readings = || {
            self.rows.iter().map(|row| {
                [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| read(row.cell(column), order))
            })
        };
        let evident = readings().find_map(|readings| match readings {
            [Some(_), None] => Some(DateOrder::DayFirst),
            [None, Some(_)] => Some(DateOrder::MonthFirst),
            _ => None,
        });
        match (
            self.spelling.dates.or(evident),
            readings().position(|[day_first, month_first]| day_first != month_first),
        ) {
            (None, Some(row)) => Err(self
                .fault(
                    row,
                    format!("has the ambiguous date `{}`: day or month first?", self.rows[row].cell(column)),
                )
                .hint("beside \"file\", add \"dates\": \"day-first\" or \"dates\": \"month-first\"")),
            (order, _) => Ok(order.unwrap_or(DateOrder::DayFirst)),
        }
    }

    /// The calendar of a table whose rows are consecutive steps.
    pub fn calendar(&self) -> Result<Option<Calendar>, Problem> {
        let Some(dates) = self.dates()?.filter(|dates| dates.len() > 1) else { return Ok(None) };
        let gaps: Vec<i64> = dates.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = gaps.clone();
        let usual = *sorted.select_nth_unstable((gaps.len() - 1) / 2).1;
        // Months and years differ in length.
        let alike = [28 * DAY..=31 * DAY, 365 * DAY..=366 * DAY]
            .into_iter()
            .find(|range| range.contains(&usual))
            .unwrap_or(usual..=usual);
        if let Some(index) = gaps.iter().position(|gap| *gap <= 0 || !alike.contains(gap)) {
            let message = match gaps[index] {
                0 => "repeats the date of the row above".to_owned(),
                ..0 => "is earlier than the row above".to_owned(),
                gap => format!(
                    "comes {} after the row above, but a step is {}: the data have a gap",
                    describe(gap),
                    describe(usual.abs())
                ),
            };
            return Err(self
                .fault(index + 1, message)
                .hint("the table needs one row for each step, oldest first"));
        }
        Ok(Some(Calendar {
            start: dates[0] as f64,
            step: gaps.iter().sum::<i64>() as f64 / gaps.len() as f64,
        }))
    }
}
