//! A date and time in one cell. This code only tells which form a cell has; jiff reads it.

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::fmt::strtime::BrokenDownTime;

use super::calendar::{DAY, Day, HOUR, Years};

/// What a spreadsheet's day numbers count from.
const SPREADSHEET_EPOCH: Date = Date::constant(1899, 12, 30);
/// Digits with no separators are a date only in these years, since they are also a number.
pub(super) const LIKELY_YEARS: std::ops::RangeInclusive<i16> = 1600..=2400;

/// From 1989 to 2096.
const UNIX_TIMES: std::ops::Range<f64> = 6e8..4e9;

/// How to read the forms that could be read in several ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DateStyle {
    DayFirst,
    MonthFirst,
    YearFirst,
    YearWeek,
    Excel,
    /// Digits that end in a day of the year, or in a month: 21060, 2021060 and 202103.
    Digits,
    /// Seconds or milliseconds since 1970.
    Unix,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stamp {
    pub day: Day,
    pub clock: Clock,
}

/// Both in seconds: from midnight, and ahead of UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Clock {
    pub seconds: i64,
    pub offset: Option<i64>,
}

/// The words and numbers of a cell's date, and the text after them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Parts<'t> {
    words: [&'t str; 3],
    is_week: bool,
    pub rest: &'t str,
}

fn is_digits(word: &str) -> bool {
    word.as_bytes().first().is_some_and(u8::is_ascii_digit)
}

fn parse(format: &str, words: &[&str]) -> Option<BrokenDownTime> {
    BrokenDownTime::parse(format, words.join(" ")).ok()
}

/// A month's number from its English name, whole or cut to three letters.
pub(super) fn month_named(word: &str) -> Option<i8> {
    let word = if word.eq_ignore_ascii_case("sept") { "sep" } else { word };
    parse(if word.len() == 3 { "%b" } else { "%B" }, &[word])?.month()
}

impl<'t> Parts<'t> {
    pub fn of(cell: &'t str) -> Option<Self> {
        let (mut parts, mut count) = (Self { rest: cell, ..Self::default() }, 0);
        while count < 3 && !parts.rest.is_empty() {
            let rest = parts.rest;
            let is_number = is_digits(rest);
            let belongs =
                |byte: u8| if is_number { byte.is_ascii_digit() } else { byte.is_ascii_alphabetic() };
            let (word, after) = rest.split_at(rest.bytes().take_while(|&byte| belongs(byte)).count());
            if count == 0 && is_number && word.len() > 4 {
                // Such a run of digits holds the whole date, and perhaps the hour.
                let (date, rest) = rest.split_at(if word.len() > 8 { 8 } else { word.len() });
                return Some(Self { words: [date, "", ""], is_week: false, rest });
            }
            match word {
                "" => return None,
                "W" | "w" if count == 1 => parts.is_week = true,
                "st" | "nd" | "rd" | "th" if count > 0 => {}
                _ if count == 0 && !is_number && parse("%a", &[word.get(..3)?]).is_some() => {}
                _ => (parts.words[count], count) = (word, count + 1),
            }
            let is_separator = |letter: char| letter.is_whitespace() || "-/.,_年月日".contains(letter);
            parts.rest = after.trim_start_matches(is_separator);
        }
        // 2021.03 is a number.
        (count == 3 || (count == 2 && !cell.contains(['.', ',']))).then_some(parts)
    }

    pub fn has_same_day(&self, other: &Self) -> bool {
        (self.words, self.is_week) == (other.words, other.is_week)
    }

    /// Whether the order of day, month and year is open, as in 01/02/2024.
    pub fn needs_order(&self) -> bool {
        self.words.iter().all(|word| is_digits(word)) && self.words[0].len() <= 2
    }

    pub fn has_short_year(&self) -> bool {
        self.words.iter().all(|word| word.len() <= 2)
    }

    /// Whether the century is left out.
    pub fn lacks_century(&self, style: Option<DateStyle>) -> bool {
        let is_short = |word: &&str| !is_digits(word) || word.len() <= 2 || word.len() == 5;
        self.words.iter().all(is_short) || (self.words[0].len() == 6 && style == Some(DateStyle::YearFirst))
    }

    /// Whether it is like 2021-09, which is a month or a week.
    pub fn is_year_and_number(&self) -> bool {
        let [year, number, third] = self.words;
        year.len() == 4 && is_digits(number) && number.len() <= 2 && third.is_empty() && !self.is_week
    }

    pub fn is_week(&self, style: Option<DateStyle>) -> bool {
        self.is_week
            || (style == Some(DateStyle::YearWeek) && (self.is_year_and_number() || self.words[0].len() == 6))
    }

    /// Whether it names a month and a day, and not a day of the year or a week.
    pub fn names_day(&self) -> bool {
        !self.is_week && (!self.words[2].is_empty() || self.words[0].len() == 8)
    }

    pub fn day(&self, style: Option<DateStyle>) -> Option<Day> {
        let [a, b, c] = self.words;
        let exact = |format: &str, words: &[&str]| parse(format, words)?.to_date().ok().map(Day::from);
        let likely = |day: &Day| LIKELY_YEARS.contains(&day.year);
        if self.is_week(style) {
            let (year, week) = if b.is_empty() { a.split_at_checked(4)? } else { (a, b) };
            return exact("%G %V %u", &[year, week, if c.is_empty() { "1" } else { c }]).filter(likely);
        }
        let has_digits = style == Some(DateStyle::Digits);
        match (a.len(), b.len(), c.len(), style) {
            (8, 0, _, Some(DateStyle::DayFirst)) => {
                by_fields(&a[4..], &a[2..4], &a[..2]).filter(likely).or_else(|| self.day(None))
            }
            (8, 0, _, Some(DateStyle::MonthFirst)) => {
                by_fields(&a[4..], &a[..2], &a[2..4]).filter(likely).or_else(|| self.day(None))
            }
            (8, 0, ..) => by_fields(&a[..4], &a[4..6], &a[6..]).filter(likely),
            (6, 0, _, Some(DateStyle::YearFirst)) => by_fields(&a[..2], &a[2..4], &a[4..]),
            (7, 0, ..) if has_digits => exact("%Y %j", &[&a[..4], &a[4..]]).filter(likely),
            (6, 0, ..) if has_digits => {
                by_fields(&a[..4], &a[4..], "1").filter(|day| (1800..=2100).contains(&day.year))
            }
            (5, 0, ..) if has_digits => exact("%y %j", &[&a[..2], &a[2..]]),
            (_, 0, ..) => None,
            (4, 3, 0, _) if is_digits(a) && is_digits(b) => exact("%Y %j", &[a, b]).filter(likely),
            (4, _, 0, _) if is_digits(a) => by_fields(a, b, "1").filter(likely),
            (_, 4, 0, _) if is_digits(a) || month_named(a).is_some() => by_fields(b, a, "1").filter(likely),
            (.., 0, _) => None,
            _ if !is_digits(a) => by_fields(c, a, b),
            (4, ..) | (_, _, ..=2, Some(DateStyle::YearFirst)) => by_fields(a, b, c),
            (.., Some(DateStyle::DayFirst)) => by_fields(c, b, a),
            _ if !is_digits(b) => by_fields(c, b, a),
            (.., Some(DateStyle::MonthFirst)) => by_fields(c, a, b),
            _ => by_fields(c, b, a).filter(|_| a == b),
        }
    }
}

/// It lets 30 February through, for the calendar to judge.
fn by_fields(year: &str, month: &str, day: &str) -> Option<Day> {
    let (month_format, month) = if is_digits(month) { ("%m", month) } else { ("%b", month.get(..3)?) };
    let year_format = match year.len() {
        2 => "%y",
        4 => "%Y",
        _ => return None,
    };
    if day.len() > 2 || (is_digits(month) && month.len() > 2) {
        return None;
    }
    let fields = parse(&[year_format, month_format, "%d"].join(" "), &[year, month, day])?;
    Some(Day { year: fields.year()?, month: fields.month()?, day: fields.day()? })
}

impl Stamp {
    pub fn parse(cell: &str, style: Option<DateStyle>) -> Option<Self> {
        let parts = Parts::of(cell)?;
        Some(Self { day: parts.day(style)?, clock: Clock::after_date(parts.rest)? })
    }

    pub(super) fn from_unix(number: f64) -> Option<Self> {
        let seconds =
            [number, number / 1000.0].into_iter().find(|seconds| UNIX_TIMES.contains(seconds))?.round()
                as i64;
        Some(Self {
            day: Years::Standard.day(seconds)?,
            clock: Clock { seconds: seconds % DAY, offset: Some(0) },
        })
    }

    pub(super) fn from_spreadsheet(days: f64) -> Option<Self> {
        let seconds = (1.0..1e6).contains(&days).then_some((days * DAY as f64).round() as i64)?;
        let day = SPREADSHEET_EPOCH.checked_add(SignedDuration::from_secs(seconds - seconds % DAY)).ok()?;
        Some(Self { day: day.into(), clock: Clock { seconds: seconds % DAY, offset: None } })
    }
}

/// Whether a cell is a date in some style that needs no header to say so.
pub(super) fn looks_like_date(cell: &str) -> bool {
    let styles = [DateStyle::DayFirst, DateStyle::MonthFirst, DateStyle::YearFirst, DateStyle::YearWeek];
    let is_date = |parts: Parts<'_>| {
        let open = if parts.words[1].is_empty() { &[][..] } else { &styles };
        let mut readings = [None].into_iter().chain(open.iter().copied().map(Some));
        readings.any(|style| parts.day(style).is_some()) && Clock::after_date(parts.rest).is_some()
    };
    cell.len() <= 64 && cell.bytes().any(|byte| byte.is_ascii_digit()) && Parts::of(cell).is_some_and(is_date)
}

impl Clock {
    pub(super) fn after_date(rest: &str) -> Option<Self> {
        match rest.trim_start_matches(['T', ' ', ':']) {
            "" | "Z" | "UTC" | ".0" => Some(Self::default()),
            clock => Self::parse(clock),
        }
    }

    /// `14:30`, `2:30:00 PM`, `1430`, `14:30+02:00`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let marks = text.bytes().take_while(|byte| byte.is_ascii_digit() || b":.".contains(byte));
        let (colons, points) = marks.fold((0, 0), |(colons, points), byte| {
            (colons + usize::from(byte == b':'), points + usize::from(byte == b'.'))
        });
        let format = match (digits, colons, points) {
            (1 | 2, 0, 0) => "%H",
            (1 | 2, 1, 0) => "%H:%M",
            (1 | 2, 2, 0) => "%H:%M:%S",
            (1 | 2, 2, 1) => "%H:%M:%S%.f",
            (1 | 2, 0, 1) => "%H.%M",
            (1 | 2, 0, 2) => "%H.%M.%S",
            (4, 0, 0) => "%H%M",
            (6, 0, 0) => "%H%M%S",
            _ => return None,
        };
        // Loggers end a day at 24:00.
        if let Some(minutes) = text.strip_prefix("24") {
            return Self::parse(&format!("00{minutes}"))
                .map(|clock| Self { seconds: clock.seconds + DAY, ..clock });
        }
        let (fields, used) = BrokenDownTime::parse_prefix(format, text).ok()?;
        let (mut hour, mut zone) = (i64::from(fields.hour()?), text[used..].trim_start());
        for (mark, hours) in [("am", 0), ("pm", 12), ("a.m.", 0), ("p.m.", 12), ("a. m.", 0), ("p. m.", 12)] {
            if let Some((start, after)) = zone.split_at_checked(mark.len())
                && start.eq_ignore_ascii_case(mark)
            {
                (hour, zone) = (hour % 12 + hours, after.trim_start());
            }
        }
        let rounding = i64::from(fields.subsec_nanosecond().is_some_and(|part| part >= 500_000_000));
        let [minute, second] = [fields.minute(), fields.second()].map(|part| i64::from(part.unwrap_or(0)));
        Some(Self { seconds: HOUR * hour + 60 * minute + second + rounding, offset: offset(zone)? })
    }
}

/// The outer `None` is for text that is no zone. A name such as CET is one, but gives no offset.
fn offset(zone: &str) -> Option<Option<i64>> {
    let is_name = |name: &str| name.len() <= 5 && name.bytes().all(|byte| byte.is_ascii_uppercase());
    let Some(sign) = zone.find(['+', '-']) else {
        return is_name(zone).then_some(matches!(zone, "Z" | "UTC" | "GMT").then_some(0));
    };
    let format = if zone[sign..].contains(':') || zone[sign..].len() == 3 { "%:::z" } else { "%z" };
    let (fields, used) = BrokenDownTime::parse_prefix(format, &zone[sign..]).ok()?;
    let after = zone[sign + used..].trim_start();
    (is_name(&zone[..sign]) && (is_name(after) || after.starts_with('[')))
        .then(|| fields.offset().map(|offset| i64::from(offset.seconds())))
}
