//! The date of each step of a run. Instants are seconds from 1970, counted in the calendar's own years.

use std::fmt;

use jiff::SignedDuration;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::source::{parse_number, plural};

pub(crate) const HOUR: i64 = 3600;
pub(crate) const DAY: i64 = 24 * HOUR;
const MEAN_MONTH: i64 = 2_629_746;
const EPOCH: Date = Date::constant(1970, 1, 1);
const LAST_YEAR: i64 = 9999;

/// A date in any calendar, so it may be 30 February.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Day {
    pub year: i16,
    pub month: i8,
    pub day: i8,
}

impl From<Date> for Day {
    fn from(date: Date) -> Self {
        Self { year: date.year(), month: date.month(), day: date.day() }
    }
}

impl Day {
    /// The first day of a month, counted from the year 0.
    pub fn first_of(months: i64) -> Option<Self> {
        let year = Some(months.div_euclid(12)).filter(|year| year.abs() <= LAST_YEAR)?;
        Some(Self { year: year as i16, month: months.rem_euclid(12) as i8 + 1, day: 1 })
    }

    pub fn months(self) -> i64 {
        12 * i64::from(self.year) + i64::from(self.month) - 1
    }

    pub(super) fn standard(self) -> Option<Date> {
        Date::new(self.year, self.month, self.day).ok()
    }
}

/// How long the years are. Climate models simplify them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) enum Years {
    #[default]
    #[serde(rename = "standard")]
    Standard,
    #[serde(rename = "noleap")]
    NoLeap,
    #[serde(rename = "360-day")]
    Days360,
}

impl Years {
    /// As the CF conventions call it.
    pub fn cf_name(self) -> &'static str {
        ["proleptic_gregorian", "noleap", "360_day"][self as usize]
    }

    /// The instant at which a day begins, if this calendar has that day.
    pub fn midnight(self, day: Day) -> Option<i64> {
        let years = i64::from(day.year) - 1970;
        let days = match self {
            Self::Standard => return Some(day.standard()?.duration_since(EPOCH).as_secs()),
            Self::NoLeap => 365 * years + i64::from(Day { year: 1970, ..day }.standard()?.day_of_year()) - 1,
            Self::Days360 if day.day > 30 => return None,
            Self::Days360 => 360 * years + 30 * i64::from(day.month - 1) + i64::from(day.day - 1),
        };
        Some(days * DAY)
    }

    /// The day that holds an instant, up to the year 9999.
    pub fn day(self, instant: i64) -> Option<Day> {
        let days = instant.div_euclid(DAY);
        let after_epoch =
            |days: i64| EPOCH.checked_add(SignedDuration::from_secs(days.checked_mul(DAY)?)).ok();
        match self {
            Self::Standard => after_epoch(days).map(Day::from),
            Self::NoLeap => {
                let year = Day::first_of(12 * (1970 + days.div_euclid(365)))?.year;
                Some(Day { year, ..after_epoch(days.rem_euclid(365))?.into() })
            }
            Self::Days360 => {
                let first = Day::first_of(12 * 1970 + days.div_euclid(30))?;
                Some(Day { day: days.rem_euclid(30) as i8 + 1, ..first })
            }
        }
    }

    /// The same date and time in another calendar, if it has that date.
    pub fn convert(self, instant: i64, other: Self) -> Option<i64> {
        if self == other {
            return Some(instant);
        }
        Some(other.midnight(self.day(instant)?)? + instant.rem_euclid(DAY))
    }

    /// `2021-03-01`, or `2021-03-01T06:00`.
    pub fn label(self, instant: i64, with_time: bool) -> String {
        let Some(Day { year, month, day }) = self.day(instant) else { return String::new() };
        let date = format!("{year:04}-{month:02}-{day:02}");
        let clock = instant.rem_euclid(DAY);
        match (with_time, clock / HOUR, clock % HOUR / 60, clock % 60) {
            (false, ..) => date,
            (true, hour, minute, 0) => format!("{date}T{hour:02}:{minute:02}"),
            (true, hour, minute, second) => format!("{date}T{hour:02}:{minute:02}:{second:02}"),
        }
    }
}

/// The length of a step, or the spacing of a table's rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) enum Step {
    Seconds(i64),
    Months(i64),
}

impl Step {
    pub const DAY: Self = Self::Seconds(DAY);

    /// Reads `15min`, `6h`, `1d` or `1month`, and their longer spellings.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        let (number, unit) = text.split_at(text.find(|letter: char| letter.is_alphabetic())?);
        let number = if number.is_empty() { 1.0 } else { parse_number(number)? };
        let whole = |size: i64| {
            let exact = number * size as f64;
            ((1.0..1e12).contains(&exact) && (exact - exact.round()).abs() < 1e-6)
                .then_some(exact.round() as i64)
        };
        match unit.strip_suffix('s').filter(|singular| !singular.is_empty()).unwrap_or(unit) {
            "s" | "sec" | "second" => whole(1).map(Self::Seconds),
            "min" | "minute" => whole(60).map(Self::Seconds),
            "h" | "hr" | "hour" => whole(HOUR).map(Self::Seconds),
            "d" | "day" => whole(DAY).map(Self::Seconds),
            "w" | "week" => whole(7 * DAY).map(Self::Seconds),
            "month" => whole(1).filter(|&months| months <= 12_000).map(Self::Months),
            "y" | "year" => whole(12).filter(|&months| months <= 12_000).map(Self::Months),
            _ => None,
        }
    }

    /// In seconds. Months have their mean length.
    pub fn nominal(self) -> i64 {
        match self {
            Self::Seconds(seconds) => seconds,
            Self::Months(months) => months * MEAN_MONTH,
        }
    }

    pub fn is_under_a_day(self) -> bool {
        self.nominal() < DAY
    }

    /// A count, and its unit in short and in full.
    fn parts(self) -> (i64, &'static str, &'static str) {
        let units = [(DAY, "d", "day"), (HOUR, "h", "hour"), (60, "min", "minute")];
        match self {
            Self::Months(months) => (months, "month", "month"),
            Self::Seconds(seconds) => units
                .into_iter()
                .find(|(size, ..)| seconds % size == 0)
                .map_or((seconds, "s", "second"), |(size, short, full)| (seconds / size, short, full)),
        }
    }

    /// "6 hours".
    pub fn in_words(self) -> String {
        let (count, _, unit) = self.parts();
        plural(count as usize, unit)
    }
}

/// As the `step` key takes it.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, unit, _) = self.parts();
        write!(f, "{count}{unit}")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Calendar {
    /// The instant of row 0.
    pub start: i64,
    pub step: Step,
    pub years: Years,
}

impl Calendar {
    /// The calendar whose first step holds an instant. Steps count from midnight, or from the first of the month.
    pub fn holding(instant: i64, step: Step, years: Years) -> Self {
        let into_day = instant.rem_euclid(DAY);
        let start = match step {
            Step::Seconds(seconds) if seconds < DAY => instant - into_day % seconds,
            Step::Seconds(_) => instant - into_day,
            Step::Months(_) => {
                years.day(instant).and_then(|day| years.midnight(Day { day: 1, ..day })).unwrap_or(instant)
            }
        };
        Self { start, step, years }
    }

    /// When a step begins.
    pub fn instant(&self, step: i64) -> i64 {
        let by_months = |months: i64| {
            let start = self.years.day(self.start)?;
            let first = Day::first_of(start.months().checked_add(step.checked_mul(months)?)?)?;
            // A month may be too short for the start's day.
            (1..=start.day).rev().find_map(|day| self.years.midnight(Day { day, ..first }))
        };
        let evenly = self.start.saturating_add(step.saturating_mul(self.step.nominal()));
        match self.step {
            Step::Seconds(_) => evenly,
            Step::Months(months) => by_months(months).unwrap_or(evenly),
        }
    }

    /// The step that holds an instant.
    pub fn step_of(&self, instant: i64) -> i64 {
        let mut step = instant.saturating_sub(self.start).div_euclid(self.step.nominal());
        if let Step::Months(months) = self.step
            && let (Some(from), Some(to)) = (self.years.day(self.start), self.years.day(instant))
        {
            step = (to.months() - from.months()).div_euclid(months);
            step -= i64::from(self.instant(step) > instant);
        }
        step
    }

    /// An instant as a time of the run, with its fraction.
    pub fn time(&self, instant: i64) -> f64 {
        let step = self.step_of(instant);
        let (from, to) = (self.instant(step), self.instant(step.saturating_add(1)));
        step as f64 + (instant as f64 - from as f64) / (to as f64 - from as f64).max(1.0)
    }

    /// The inverse of [`Calendar::time`].
    pub fn instant_at(&self, time: f64) -> i64 {
        let [from, to] = [time.floor(), time.floor() + 1.0].map(|step| self.instant(step as i64) as f64);
        (from + (time - time.floor()) * (to - from)).round() as i64
    }

    /// A step's date, as `start` and `end` take it.
    pub fn label(&self, step: i64) -> String {
        self.years.label(
            self.instant(step),
            self.step.nominal() % DAY != 0 && !matches!(self.step, Step::Months(_)),
        )
    }

    /// From 1.
    pub fn day_of_year(&self, step: i64) -> Option<i64> {
        let instant = self.instant(step);
        let new_year = self.years.midnight(Day { month: 1, day: 1, ..self.years.day(instant)? })?;
        Some((instant - new_year) / DAY + 1)
    }
}
