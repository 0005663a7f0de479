//! Finds the columns that give a table's dates, by their cells and their usual names.

use super::{Dating, DayFrom, TimeFrom, whole};
use crate::source::{Code, Problem, Span};
use crate::table::headers::{stem, words};
use crate::table::numbers::{self, is_missing};
use crate::table::records::Record;
use crate::table::stamps::{Clock, DateStyle, Parts, Stamp, looks_like_date};
use crate::table::{DAY, Table};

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
    (Role::Year, "year yr yyyy yy jahr année annee año ano anno jaar år isoyear"),
    (Role::Month, "month mon mo mm mnth monat mois mes mês mese maand"),
    (Role::Day, "day dy dd da tag jour dia día giorno dag dayofmonth dom"),
    (Role::DayOfYear, "doy yday jday jd julian julianday dayofyear dayofyr yearday"),
    (Role::Week, "week wk isoweek woche kw semaine semana settimana weekofyear"),
    (Role::Hour, "hour hr hh hours time hhmm hrmn stunde zeit uhrzeit heure hora ora uur tijd"),
    (Role::Minute, "minute minutes min mi mn mm"),
];
const DATE_WORDS: [&str; 9] = ["date", "datum", "fecha", "dato", "yyyy", "yymm", "timestamp", "dtg", "yrdoy"];

fn has_role(header: &str, role: Role) -> bool {
    let mut words = words(stem(header));
    words.retain(|word| !["utc", "gmt", "lst", "local"].contains(&word.as_str()));
    let name = words.concat();
    NAMES.iter().any(|&(own, names)| own == role && names.split(' ').any(|one| one == name))
}

fn says_time(header: &str) -> bool {
    words(header)
        .iter()
        .any(|word| ["time", "epoch", "unix", "zeit", "hora", "heure"].contains(&word.as_str()))
}

fn says_date(header: &str) -> bool {
    let is_date =
        |word: &String| DATE_WORDS.iter().any(|date| word.starts_with(date) || word.ends_with(date));
    words(header).iter().any(|word| is_date(word) && word != "update")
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
            let has_fractions = || cells(&sample, column).any(|cell| whole(cell).is_none());
            let is_instant =
                |found: DateStyle| found == DateStyle::Unix || (found == DateStyle::Excel && has_fractions());
            match self.digits_style(&sample, column, style).filter(|&found| {
                says_date
                    || (style.is_some() && column == 0)
                    || (says_time(&self.header[column]) && is_instant(found))
            }) {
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
            // Days of the year would pass 12 before the year changes.
            [year, month]
                if sample.len() > 12
                    && cells(&sample, month).filter_map(whole).all(|number| number <= 12)
                    && cells(&sample, year).any(|cell| cell != sample[0].cell(year)) =>
            {
                Some(DayFrom::Month { year, month, day: None })
            }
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

    /// A warning if a table in which no dates were found seems to have some.
    pub fn doubt_lack_of_dates(&self) -> Option<Problem> {
        let sample = self.sample();
        let seems_dated = |&column: &usize| {
            let is_date_like = |cell: &str| {
                cell.contains(|letter: char| letter.is_ascii_digit())
                    && (cell.len() > 4 || !numbers::looks_numeric(cell))
            };
            let is_worded = |cell: &str| {
                is_date_like(cell) && !numbers::looks_numeric(cell) && Clock::parse(cell).is_none()
            };
            let starts_as_date = |cell: &str| {
                Parts::of(cell).is_some_and(|parts| parts.names_day() && parts.day(None).is_some())
            };
            let (header, cells) = (&self.header[column], cells(&sample, column));
            (says_date(header) && mostly(cells.clone(), is_date_like))
                || ((says_time(header) || has_role(header, Role::Day)) && mostly(cells.clone(), is_worded))
                || mostly(cells, |cell| is_worded(cell) && starts_as_date(cell))
        };
        let column = (0..self.header.len()).find(seems_dated)?;
        let first = sample.iter().find(|record| !is_missing(record.cell(column)))?;
        let message = format!(
            "has `{}` under {}, which cannot be read as a date, so each row is taken as the next step",
            first.cell(column),
            self.name(column)
        );
        let warning = self.fault(first.span, message).coded(Code::DoubtfulTable);
        let hint = "write dates as 2021-03-01, or name their order with \"dates\"; or if no row is absent, add \"date\": false beside \"file\"";
        Some(warning.hint(hint).remedy("Take the rows in turn", &["date"], false))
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

    /// For rows that are instants, whose time of day counts even if each day has one. `taken` columns are no clocks.
    pub fn with_instants(&self, dating: Dating, taken: &[usize]) -> Dating {
        // Bare numbers under `time` may well count steps.
        let is_surely_clock = |column: usize, time: TimeFrom| {
            !taken.contains(&column)
                && (matches!(time, TimeFrom::Clock(_)) || !says_time(&self.header[column]))
        };
        let mut dating = match dating.time {
            Some(_) => dating,
            None => self.with_clock(dating, &self.sample(), &is_surely_clock),
        };
        if let Some(TimeFrom::HourEnding(hour)) = dating.time {
            dating.time = Some(TimeFrom::Hours { hour, minute: None });
        }
        dating
    }

    /// Adds the column with the time of day, if the dates lack one and it splits a day.
    fn with_time(&self, dating: Dating, sample: &[Record<'_>]) -> Dating {
        self.with_clock(dating, sample, &|_, _| false)
    }

    /// A column that `is_sure` need not split a day.
    fn with_clock(
        &self,
        dating: Dating,
        sample: &[Record<'_>],
        is_sure: &dyn Fn(usize, TimeFrom) -> bool,
    ) -> Dating {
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
                10 * stamps.len() >= 8 * sample.len()
                    && (stamps.windows(2).any(splits_a_day)
                        || timed.time.is_some_and(|time| is_sure(column, time)))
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
    let numbers = || cells(sample, column).filter_map(whole);
    match (numbers().min(), numbers().max()) {
        (_, Some(100..)) => TimeFrom::Digits(column),
        (Some(1), Some(24)) if minute.is_none() => TimeFrom::HourEnding(column),
        _ => TimeFrom::Hours { hour: column, minute },
    }
}
