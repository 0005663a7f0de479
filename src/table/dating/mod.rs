//! Reads each row's date from the columns that give it.

mod finding;
mod styles;

use super::calendar::{Day, HOUR};
use super::numbers;
use super::records::Record;
use super::stamps::{Clock, DateStyle, LIKELY_YEARS, Parts, Stamp, month_named};

#[derive(Clone, Copy, Debug, PartialEq)]
enum DayFrom {
    Cell(usize),
    Month { year: usize, month: usize, day: Option<usize> },
    DayOfYear { year: usize, day: usize },
    Week { year: usize, week: usize },
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum TimeFrom {
    Clock(usize),
    Hours {
        hour: usize,
        minute: Option<usize>,
    },
    /// From 1 to 24, each for the hour that then ends.
    HourEnding(usize),
    /// 1430.
    Digits(usize),
}

/// Where a table's dates are, and how to read them.
#[derive(Clone, Debug)]
pub(crate) struct Dating {
    day: DayFrom,
    time: Option<TimeFrom>,
    pub(super) style: Option<DateStyle>,
    /// Whether the cells are numbers too, and so might be no dates at all.
    pub is_numeric: bool,
    /// Another column whose dates differ.
    rival: Option<usize>,
}

fn whole(cell: &str) -> Option<i64> {
    let slowly = || numbers::either(cell).filter(|value| value.fract() == 0.0);
    cell.parse().ok().or_else(|| slowly().map(|value| value as i64))
}

impl Dating {
    fn new(day: DayFrom, style: Option<DateStyle>) -> Self {
        Self { day, time: None, style, is_numeric: !matches!(day, DayFrom::Cell(_)), rival: None }
    }

    pub fn columns(&self) -> Vec<usize> {
        let day = match self.day {
            DayFrom::Cell(column) => [Some(column), None, None],
            DayFrom::Month { year, month, day } => [Some(year), Some(month), day],
            DayFrom::DayOfYear { year, day: other } | DayFrom::Week { year, week: other } => {
                [Some(year), Some(other), None]
            }
        };
        let time = match self.time {
            Some(TimeFrom::Clock(column) | TimeFrom::Digits(column) | TimeFrom::HourEnding(column)) => {
                [Some(column), None]
            }
            Some(TimeFrom::Hours { hour, minute }) => [Some(hour), minute],
            None => [None; 2],
        };
        day.into_iter().chain(time).flatten().collect()
    }

    /// Whether a row's date gives a month and its day.
    pub(super) fn names_day(&self, record: &Record<'_>) -> bool {
        match self.day {
            DayFrom::Cell(column) => Parts::of(record.cell(column)).is_some_and(|parts| parts.names_day()),
            DayFrom::Month { day, .. } => day.is_some(),
            DayFrom::DayOfYear { .. } | DayFrom::Week { .. } => false,
        }
    }

    pub fn has_month_column(&self) -> bool {
        matches!(self.day, DayFrom::Month { .. })
    }

    pub(super) fn is_weekly(&self, record: &Record<'_>) -> bool {
        match self.day {
            DayFrom::Cell(column) => {
                Parts::of(record.cell(column)).is_some_and(|parts| parts.is_week(self.style))
            }
            other => matches!(other, DayFrom::Week { .. }),
        }
    }

    /// `last` keeps the last day that was read, which hourly rows share.
    pub(super) fn read<'t>(&self, record: &Record<'t>, last: &mut Option<(Parts<'t>, Day)>) -> Option<Stamp> {
        let number =
            |column: usize, most: i64| whole(record.cell(column)).filter(|value| (0..=most).contains(value));
        let year = |column: usize| match number(column, 9999)? as i16 {
            short @ ..50 if record.cell(column).len() == 2 => Some(2000 + short),
            short @ ..100 if record.cell(column).len() == 2 => Some(1900 + short),
            year => LIKELY_YEARS.contains(&year).then_some(year),
        };
        let at_midnight = |day: Day| Stamp { day, clock: Clock::default() };
        let mut stamp = match self.day {
            DayFrom::Cell(column) => self.read_cell(record.cell(column), last)?,
            DayFrom::Month { year: column, month, day } => {
                let month =
                    number(month, 12).map(|month| month as i8).or_else(|| month_named(record.cell(month)))?;
                let day = day.map_or(Some(1), |day| number(day, 31))? as i8;
                Some(at_midnight(Day { year: year(column)?, month, day })).filter(|_| month > 0 && day > 0)?
            }
            DayFrom::DayOfYear { year: column, day } => {
                let new_year = Day { year: year(column)?, month: 1, day: 1 }.standard()?;
                at_midnight(new_year.with().day_of_year(number(day, 366)? as i16).build().ok()?.into())
            }
            DayFrom::Week { year: column, week } => {
                let monday = jiff::civil::Weekday::Monday;
                at_midnight(
                    jiff::civil::ISOWeekDate::new(year(column)?, number(week, 53)? as i8, monday)
                        .ok()?
                        .date()
                        .into(),
                )
            }
        };
        let seconds = |seconds: i64| Clock { seconds, offset: None };
        stamp.clock = match self.time {
            None => stamp.clock,
            Some(TimeFrom::Clock(column)) => Clock::parse(record.cell(column))?,
            Some(TimeFrom::Digits(column)) => number(column, 2400)
                .filter(|digits| digits % 100 < 60)
                .map(|digits| seconds(HOUR * (digits / 100) + 60 * (digits % 100)))?,
            Some(TimeFrom::HourEnding(column)) => seconds(HOUR * (number(column, 24)? - 1)),
            Some(TimeFrom::Hours { hour, minute }) => {
                let hours =
                    numbers::read(record.cell(hour), '.').filter(|hours| (0.0..=24.0).contains(hours))?;
                seconds(
                    (hours * HOUR as f64).round() as i64
                        + 60 * minute.map_or(Some(0), |minute| number(minute, 59))?,
                )
            }
        };
        Some(stamp)
    }

    fn read_cell<'t>(&self, cell: &'t str, last: &mut Option<(Parts<'t>, Day)>) -> Option<Stamp> {
        if let Some(style @ (DateStyle::Excel | DateStyle::Unix)) = self.style
            && let Some(number) = numbers::either(cell)
        {
            return if style == DateStyle::Unix {
                Stamp::from_unix(number)
            } else {
                Stamp::from_spreadsheet(number)
            };
        }
        let parts = Parts::of(cell)?;
        let known = last.filter(|(earlier, _)| earlier.has_same_day(&parts)).map(|(_, day)| day);
        // Years of two digits go on from the row above, and start between 1950 and 2049.
        let near = last.map_or(2000, |(_, day)| day.year);
        let with_century = |day: Day| match parts.lacks_century(self.style) {
            true => Day { year: (near - 50 + (day.year - near + 50).rem_euclid(100)).min(9999), ..day },
            false => day,
        };
        let day = known.or_else(|| parts.day(self.style).map(with_century))?;
        *last = Some((parts, day));
        Some(Stamp { day, clock: Clock::after_date(parts.rest)? })
    }

    fn stamps(&self, sample: &[Record<'_>]) -> Vec<Option<Stamp>> {
        sample.iter().map(|record| self.read(record, &mut None)).collect()
    }
}
