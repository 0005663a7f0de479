//! Which columns give each row's date.

use super::Table;
use super::calendar::{DAY, Day, HOUR};
use super::headers::{stem, words};
use super::numbers::{self, is_missing};
use super::records::Record;
use super::stamps::{Clock, DateStyle, LIKELY_YEARS, Parts, Stamp, looks_like_date, month_named};
use crate::source::{Code, Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Year,
    Month,
    Day,
    DayOfYear,
    Week,
    Hour,
    Minute,
}

/// Headers in small letters, without spaces and signs.
const NAMES: [(Role, &str); 7] = [
    (Role::Year, "year yr yyyy yy jahr année annee año ano anno jaar år isoyear localyear"),
    (Role::Month, "month mon mo mm mnth monat mois mes mês mese maand localmonth"),
    (Role::Day, "day dy dd da tag jour dia día giorno dag dayofmonth dom localday"),
    (Role::DayOfYear, "doy yday jday jd julian julianday dayofyear dayofyr yearday"),
    (Role::Week, "week wk isoweek woche kw semaine semana settimana weekofyear"),
    (
        Role::Hour,
        "hour hr hh hours time hhmm hrmn stunde zeit uhrzeit heure hora ora uur tijd lsttime utctime timelst timeutc localtime",
    ),
    (Role::Minute, "minute minutes min mi mn mm"),
];
const DATE_WORDS: [&str; 9] = ["date", "datum", "fecha", "dato", "yyyy", "yymm", "timestamp", "dtg", "yrdoy"];

fn has_role(header: &str, role: Role) -> bool {
    let name = words(stem(header)).concat();
    NAMES.iter().any(|&(own, names)| own == role && names.split(' ').any(|one| one == name))
}

fn says_date(header: &str) -> bool {
    let is_date =
        |word: &String| DATE_WORDS.iter().any(|date| word.starts_with(date) || word.ends_with(date));
    words(header).iter().any(|word| is_date(word) && word != "update")
}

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
    let slowly =
        || numbers::read(cell, '.').or_else(|| numbers::read(cell, ',')).filter(|value| value.fract() == 0.0);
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
            Some(TimeFrom::Clock(column) | TimeFrom::Digits(column)) => [Some(column), None],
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
            short @ ..69 if record.cell(column).len() == 2 => Some(2000 + short),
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
        if self.style == Some(DateStyle::Excel)
            && let Some(days) = numbers::read(cell, '.').or_else(|| numbers::read(cell, ','))
        {
            return Stamp::from_spreadsheet(days);
        }
        let parts = Parts::of(cell)?;
        let known = last.filter(|(earlier, _)| earlier.has_same_day(&parts)).map(|(_, day)| day);
        let day = known.or_else(|| parts.day(self.style))?;
        *last = Some((parts, day));
        Some(Stamp { day, clock: Clock::after_date(parts.rest)? })
    }

    fn stamps(&self, sample: &[Record<'_>]) -> Vec<Option<Stamp>> {
        sample.iter().map(|record| self.read(record, &mut None)).collect()
    }
}

fn mostly<T>(items: impl IntoIterator<Item = T>, test: impl Fn(T) -> bool) -> bool {
    items.into_iter().map(|item| if test(item) { 1 } else { -1 }).sum::<i64>() > 0
}

fn cells<'t>(sample: &[Record<'t>], column: usize) -> impl Iterator<Item = &'t str> + Clone {
    sample.iter().map(move |record| record.cell(column)).filter(|cell| !is_missing(cell))
}

impl Table {
    /// The dates that the table shows by itself, if it has any.
    pub fn find_dates(&self, style: Option<DateStyle>) -> Result<Option<Dating>, Problem> {
        let sample = self.sample();
        let varies =
            |column: usize| cells(&sample, column).any(|cell| Some(cell) != cells(&sample, column).next());
        let is_dated = |&column: &usize| {
            let says_date = says_date(&self.header[column]);
            // Every row of a station has the same number, and that may look like a date.
            let is_id =
                || !varies(column) && sample.len() > 1 && cells(&sample, column).all(numbers::looks_numeric);
            match self
                .digits_style(&sample, column, style)
                .filter(|_| says_date || (style.is_some() && column == 0))
            {
                Some(_) => true,
                None => mostly(cells(&sample, column), looks_like_date) && (says_date || !is_id()),
            }
        };
        let mut found: Vec<DayFrom> = (0..self.header.len()).filter(is_dated).map(DayFrom::Cell).collect();
        found.extend(self.day_by_names(&(0..self.header.len()).collect::<Vec<_>>(), &sample));
        // The date of a download is the same in every row, and a month says less than a day.
        let columns = |day: &DayFrom| Dating::new(*day, None).columns();
        let is_coarse =
            |day: &DayFrom| matches!(day, DayFrom::Month { day: None, .. } | DayFrom::Week { .. });
        found.sort_by_key(|day| (!columns(day).into_iter().any(varies), is_coarse(day), columns(day)[0]));
        let Some(&first) = found.first() else { return Ok(None) };
        let mut dating = self.with_time(self.styled(first, style, &sample)?, &sample);
        let days = |dating: &Dating| -> Vec<_> {
            dating.stamps(&sample).into_iter().map(|stamp| Some(stamp?.day)).collect()
        };
        for &other in
            found[1..].iter().filter(|other| !is_coarse(other) && columns(other).into_iter().any(varies))
        {
            let Ok(other) = self.styled(other, style, &sample).map(|other| self.with_time(other, &sample))
            else {
                continue;
            };
            let has_clock = |dating: &Dating| {
                dating.stamps(&sample).iter().flatten().any(|stamp| stamp.clock.seconds != 0)
            };
            if days(&other).iter().zip(days(&dating)).any(|(a, b)| a.is_some() && b.is_some() && *a != b) {
                dating.rival = dating.rival.or(Some(other.columns()[0]));
            } else if has_clock(&other) && !has_clock(&dating) {
                dating = Dating { rival: dating.rival, ..other };
            }
        }
        Ok(Some(dating))
    }

    /// The dates in the columns that a `date` key names. A fault in that choice has no span.
    pub fn dates_in(&self, columns: &[usize], style: Option<DateStyle>) -> Result<Dating, Problem> {
        let sample = self.sample();
        let is_cell = |column: usize| {
            mostly(cells(&sample, column), looks_like_date)
                || self.digits_style(&sample, column, style).is_some()
        };
        let by_place = match *columns {
            [first, ..] if columns.len() == 1 || is_cell(first) => Some(DayFrom::Cell(first)),
            [year, day] => Some(DayFrom::DayOfYear { year, day }),
            [year, month, day, ..] => Some(DayFrom::Month { year, month, day: Some(day) }),
            _ => None,
        };
        let takes_all = |day: &DayFrom| {
            let used = Dating::new(*day, None).columns();
            columns.iter().all(|column| {
                used.contains(column)
                    || [Role::Hour, Role::Minute].iter().any(|&role| has_role(&self.header[*column], role))
            })
        };
        let unusable = || {
            Problem::new(Code::BadTable, Span::default(), "these columns do not make a date")
                .hint("give a date and a time; a year, month, day, and perhaps hour and minute; or a year and its day")
        };
        let day = self.day_by_names(columns, &sample).filter(takes_all).or(by_place).ok_or_else(unusable)?;
        let mut dating = self.styled(day, style, &sample)?;
        let rest: Vec<usize> =
            columns.iter().copied().filter(|column| !dating.columns().contains(column)).collect();
        dating.time = match rest[..] {
            [] => return Ok(self.with_time(dating, &sample)),
            [hour] => Some(time_in(&sample, hour, None)),
            [hour, minute] => Some(time_in(&sample, hour, Some(minute))),
            _ => return Err(unusable()),
        };
        Ok(dating)
    }

    /// Whether a column holds dates, and not numbers of steps.
    pub fn holds_dates(&self, column: usize, style: Option<DateStyle>) -> bool {
        let sample = self.sample();
        let has_digits = style.is_some() || says_date(&self.header[column]);
        mostly(cells(&sample, column), looks_like_date)
            || (has_digits && self.digits_style(&sample, column, style).is_some())
    }

    /// A warning if other columns have other dates.
    pub fn doubt_dates(&self, dating: &Dating) -> Option<Problem> {
        let (used, rival) = (dating.columns()[0], dating.rival?);
        let message = format!(
            "{} and {} hold different dates, and the first is used",
            self.name(used),
            self.name(rival)
        );
        let hint = format!(
            "say which beside \"file\": \"date\": {} or \"date\": {}",
            self.key(used),
            self.key(rival)
        );
        let problem = Problem::new(Code::DoubtfulTable, self.header().1, message).hint(hint);
        Some([used, rival].into_iter().fold(problem, |problem, column| {
            problem.remedy(
                &format!("Date by {}", self.name(column).replace('`', "")),
                &["date"],
                self.key(column),
            )
        }))
    }

    fn styled(
        &self,
        day: DayFrom,
        given: Option<DateStyle>,
        sample: &[Record<'_>],
    ) -> Result<Dating, Problem> {
        let DayFrom::Cell(column) = day else { return Ok(Dating::new(day, given)) };
        let style = match self.digits_style(sample, column, given) {
            Some(style) => Some(style),
            None => given.map_or_else(|| self.evident_style(sample, column), |given| Ok(Some(given)))?,
        };
        Ok(Dating {
            is_numeric: mostly(cells(sample, column), numbers::looks_numeric),
            ..Dating::new(day, style)
        })
    }

    /// A year with a month, a day or a week, among columns that have their usual names.
    fn day_by_names(&self, among: &[usize], sample: &[Record<'_>]) -> Option<DayFrom> {
        let named = |role: Role| among.iter().copied().find(|&column| has_role(&self.header[column], role));
        let (year, month, day) = (named(Role::Year)?, named(Role::Month), named(Role::Day));
        let forms = [
            month.zip(day).map(|(month, day)| DayFrom::Month { year, month, day: Some(day) }),
            named(Role::DayOfYear).or(day).map(|day| DayFrom::DayOfYear { year, day }),
            named(Role::Week).map(|week| DayFrom::Week { year, week }),
            month.map(|month| DayFrom::Month { year, month, day: None }),
        ];
        let is_sound = |form: &DayFrom| {
            let stamps = Dating::new(*form, None).stamps(sample);
            // A `day` that counts on from 0, or past its year's end, numbers the steps.
            let counts_on = |day: usize| {
                let numbers: Vec<_> = cells(sample, day).map_while(whole).collect();
                stamps[..numbers.len()].contains(&None)
                    && numbers.windows(2).all(|pair| pair[1] - 1 == pair[0])
            };
            mostly(&stamps, Option::is_some)
                && !matches!(*form, DayFrom::DayOfYear { day, .. } if counts_on(day))
        };
        forms.into_iter().flatten().find(is_sound)
    }

    /// Adds the column with the time of day, if the dates lack one.
    fn with_time(&self, dating: Dating, sample: &[Record<'_>]) -> Dating {
        let (stamps, used) = (dating.stamps(sample), dating.columns());
        if stamps.iter().flatten().any(|stamp| stamp.clock.seconds % DAY != 0) {
            return dating;
        }
        let free = || (0..self.header.len()).filter(|column| !used.contains(column));
        let with_column = |column: usize| {
            let header = &self.header[column];
            let is_clock =
                mostly(cells(sample, column), |cell| cell.contains(':') && Clock::parse(cell).is_some());
            // The hour of sunrise, or of the strongest gust, is no row's time.
            let names_event = words(header)
                .iter()
                .any(|word| ["sun", "max", "min", "gust"].iter().any(|event| word.starts_with(event)));
            let follows_date =
                used.contains(&column.wrapping_sub(1)) || header.to_lowercase().contains("time");
            if !(has_role(header, Role::Hour) || (is_clock && follows_date && !names_event)) {
                return None;
            }
            let minute =
                free().find(|&other| other == column + 1 && has_role(&self.header[other], Role::Minute));
            let timed = |minute: Option<usize>| Dating {
                time: Some(time_in(sample, column, minute)),
                ..dating.clone()
            };
            let is_sound = |timed: &Dating| {
                let stamps: Vec<Stamp> = timed.stamps(sample).into_iter().flatten().collect();
                let splits_a_day =
                    |pair: &[Stamp]| pair[0].day == pair[1].day && pair[0].clock != pair[1].clock;
                10 * stamps.len() >= 8 * sample.len() && stamps.windows(2).any(splits_a_day)
            };
            [timed(minute), timed(None)].into_iter().find(is_sound)
        };
        free().find_map(with_column).unwrap_or(dating)
    }
}

fn time_in(sample: &[Record<'_>], column: usize, minute: Option<usize>) -> TimeFrom {
    if mostly(cells(sample, column), |cell| !numbers::looks_numeric(cell)) {
        return TimeFrom::Clock(column);
    }
    match cells(sample, column).filter_map(whole).any(|number| number >= 100) {
        true => TimeFrom::Digits(column),
        false => TimeFrom::Hours { hour: column, minute },
    }
}
