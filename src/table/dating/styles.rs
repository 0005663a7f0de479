//! Which way to read dates that could be read in several: from the evidence of their column, and never by guess.

use crate::source::{Problem, Span};
use crate::table::Table;
use crate::table::calendar::{DAY, Years};
use crate::table::numbers::{self, is_missing};
use crate::table::records::Record;
use crate::table::stamps::{DateStyle, Parts, Stamp, looks_like_date};

/// How many different dates show how far apart the rows are.
const ENOUGH: usize = 40;
/// Five digits in this range are a spreadsheet's days of 1987 to 2050, and not days of the years 2032 to 2055.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 32_000.0..55_000.0;

impl Table {
    /// The style in which a column of plain numbers would be dates.
    pub(super) fn digits_style(
        &self,
        sample: &[Record<'_>],
        column: usize,
        given: Option<DateStyle>,
    ) -> Option<DateStyle> {
        let cells = || sample.iter().map(|record| record.cell(column)).filter(|cell| !is_missing(cell));
        let most =
            |test: &dyn Fn(&str) -> bool| 2 * cells().filter(|cell| test(cell)).count() > cells().count();
        let reads = |cell: &str, style: DateStyle| {
            cell.len() < 8
                && cell.bytes().all(|byte| byte.is_ascii_digit())
                && Parts::of(cell).and_then(|parts| parts.day(Some(style))).is_some()
        };
        let days_in = |range: std::ops::Range<f64>| {
            most(&|cell| numbers::either(cell).is_some_and(|days| range.contains(&days)))
        };
        // 1604010112 is a Unix time of 2020, and no hour of the year 1604.
        let is_compact =
            |cell: &str| looks_like_date(cell) && !cell.starts_with("16") && !cell.starts_with("17");
        let are_all_digits = most(&|cell| reads(cell, DateStyle::Digits))
            && cells()
                .filter(|cell| numbers::either(cell).is_some())
                .all(|cell| reads(cell, DateStyle::Digits));
        match given {
            Some(DateStyle::Excel) => days_in(1.0..1e6).then_some(DateStyle::Excel),
            Some(style @ (DateStyle::YearFirst | DateStyle::YearWeek))
                if most(&|cell| reads(cell, style)) =>
            {
                Some(style)
            }
            _ if are_all_digits && cells().next().is_some_and(|first| first.ends_with("001")) => {
                Some(DateStyle::Digits)
            }
            _ if most(&|cell| numbers::either(cell).and_then(Stamp::from_unix).is_some())
                && !most(&is_compact) =>
            {
                Some(DateStyle::Unix)
            }
            _ if days_in(SPREADSHEET_DAYS) => Some(DateStyle::Excel),
            _ if are_all_digits => Some(DateStyle::Digits),
            // One mistyped day of the year is a fault, and no spreadsheet's day.
            _ if 10 * cells().filter(|cell| reads(cell, DateStyle::Digits)).count()
                >= 9 * cells().count().max(1) =>
            {
                Some(DateStyle::Digits)
            }
            _ => days_in(10_000.0..80_000.0).then_some(DateStyle::Excel),
        }
    }

    /// The style that a column's own dates settle. It is `None` where all styles agree.
    pub(super) fn evident_style(
        &self,
        sample: &[Record<'_>],
        column: usize,
    ) -> Result<Option<DateStyle>, Problem> {
        let any = |test: fn(&Parts<'_>) -> bool| {
            sample.iter().filter_map(|row| Parts::of(row.cell(column))).any(|parts| test(&parts))
        };
        if any(|parts| parts.is_year_and_number()) {
            let is_no_month = |record: &Record<'_>| {
                Parts::of(record.cell(column)).is_some_and(|parts| {
                    parts.day(None).is_none() && parts.day(Some(DateStyle::YearWeek)).is_some()
                })
            };
            return self.records().find(is_no_month).map_or(Ok(None), |record| {
                Err(self
                    .fault(
                        record.span,
                        format!("has `{}`, which is no month: are these weeks?", record.cell(column)),
                    )
                    .hint("if so, add \"dates\": \"year-week\" beside \"file\"")
                    .remedy("Year and week", &["dates"], "year-week"))
            });
        }
        if any(|parts| parts.needs_order()) { self.evident_order(column) } else { Ok(None) }
    }

    fn evident_order(&self, column: usize) -> Result<Option<DateStyle>, Problem> {
        const ORDERS: [DateStyle; 3] = [DateStyle::DayFirst, DateStyle::MonthFirst, DateStyle::YearFirst];
        // Each different date, in each order.
        let mut seen: Vec<(&str, Span, [Option<i64>; 3])> = Vec::new();
        let (mut last, mut evident, mut doubtful) = (Parts::default(), None, None);
        let (mut records, mut record) = (self.records(), Record::default());
        while (evident.is_none() || seen.len() < ENOUGH) && records.read(&mut record) {
            let cell = record.cell(column);
            let Some(parts) =
                Parts::of(cell).filter(|parts| parts.needs_order() && !parts.has_same_day(&last))
            else {
                continue;
            };
            let days = ORDERS.map(|order| Years::Standard.midnight(parts.day(Some(order))?));
            let days = [days[0], days[1], days[2].filter(|_| parts.has_short_year())];
            evident = evident.or(match days {
                [Some(_), None, _] => Some(0),
                [None, Some(_), _] => Some(1),
                [None, None, Some(_)] if parts.day(Some(ORDERS[0])).is_none() => Some(2),
                _ => None,
            });
            doubtful = doubtful.or((days[0] != days[1]).then_some((cell, record.span)));
            if seen.len() < ENOUGH {
                seen.push((cell, record.span, days));
            }
            last = parts;
        }
        let years_apart = |order: usize| -> Vec<bool> {
            seen.windows(2)
                .map(|pair| {
                    pair[1].2[order].zip(pair[0].2[order]).is_none_or(|(a, b)| (a - b).abs() >= 360 * DAY)
                })
                .collect()
        };
        let count = |order: usize| years_apart(order).into_iter().filter(|&is_far| is_far).count();
        let order = evident.unwrap_or(0);
        if order != 2 && 2 * count(order) >= seen.len().max(2) - 1 && count(2) < count(order) {
            let at = years_apart(order).into_iter().position(|is_far| is_far).unwrap_or(0);
            let message = format!(
                "has `{}` after `{}`: is the year first, or are the rows years apart?",
                seen[at + 1].0,
                seen[at].0
            );
            return Err(self
                .fault(seen[at + 1].1, message)
                .hint("beside \"file\", add \"dates\": \"year-first\"; or else \"day-first\" or \"month-first\"")
                .remedy("Year first", &["dates"], "year-first")
                .remedy("Day first", &["dates"], "day-first")
                .remedy("Month first", &["dates"], "month-first"));
        }
        match (evident, doubtful) {
            (None, Some((cell, span))) => Err(self.ambiguous_date(cell, span)),
            _ => Ok(Some(ORDERS[order])),
        }
    }

    pub(in crate::table) fn ambiguous_date(&self, cell: &str, row: Span) -> Problem {
        let problem = self
            .fault(row, format!("has the ambiguous date `{cell}`: day or month first?"))
            .remedy("Day first", &["dates"], "day-first")
            .remedy("Month first", &["dates"], "month-first");
        let hint = "beside \"file\", add \"dates\": \"day-first\" or \"dates\": \"month-first\"";
        match Parts::of(cell).is_some_and(|parts| parts.has_short_year()) {
            true => problem.hint(format!("{hint}; or \"year-first\"")).remedy(
                "Year first",
                &["dates"],
                "year-first",
            ),
            false => problem.hint(hint),
        }
    }
}
