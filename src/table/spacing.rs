//! How far apart a table's rows are, and what its dates say of its calendar and its clock.

use jiff::civil::Weekday;

use super::calendar::{DAY, Day, HOUR, Step, Years};

/// Enough pairs of rows to judge by.
const MOST_PAIRS: usize = 20_000;

/// Pairs of different, neighbouring times, from all through a sorted table.
fn neighbours(times: impl Iterator<Item = i64> + Clone, count: usize) -> Vec<[i64; 2]> {
    let pairs = times.clone().zip(times.skip(1)).filter(|(a, b)| a != b);
    // An even stride could fall into step with a day's own pattern.
    let stride =
        [1, 7, 53, 499, 4999].into_iter().find(|stride| count / stride <= MOST_PAIRS).unwrap_or(49_999);
    pairs.step_by(stride).map(|(a, b)| [a, b]).collect()
}

fn median(mut values: Vec<i64>) -> Option<i64> {
    let middle = values.len().checked_sub(1)? / 2;
    values.sort();
    Some(values[middle])
}

/// The spacing, and whether nearly all pairs have it.
fn usual(pairs: &[[i64; 2]], years: Years) -> Option<(Step, bool)> {
    let gaps = || pairs.iter().map(|[from, to]| to - from);
    let middle = median(gaps().collect())?;
    let is_regular = 10 * gaps().filter(|gap| 10 * (gap - middle).abs() <= middle).count() >= 8 * pairs.len();
    if middle < 20 * HOUR {
        // A logger's clock drifts.
        let round = |size: i64| {
            Some((middle + size / 2) / size * size).filter(|round| 50 * (round - middle).abs() <= middle)
        };
        let is_exact = 2 * gaps().filter(|&gap| gap == middle).count() > pairs.len();
        let spacing = [HOUR, 300, 60].into_iter().find_map(round).filter(|_| !is_exact).unwrap_or(middle);
        return Some((Step::Seconds(spacing), is_regular));
    }
    if middle % DAY != 0 && gaps().all(|gap| gap == middle) && pairs.len() > 2 {
        return Some((Step::Seconds(middle), true));
    }
    let days = || pairs.iter().map(|[from, to]| to.div_euclid(DAY) - from.div_euclid(DAY));
    let usual = median(days().collect())?.max(1);
    let dates: Vec<[Day; 2]> = pairs
        .iter()
        .filter(|_| usual >= 28)
        .filter_map(|&[from, to]| Some([years.day(from)?, years.day(to)?]))
        .collect();
    let is_by_date =
        dates.iter().all(|[from, to]| from.day == to.day) || days().any(|days| days % usual != 0);
    if let Some(months) = median(dates.iter().map(|[from, to]| to.months() - from.months()).collect())
        && is_by_date
        && (28 * months..=31 * months).contains(&usual)
    {
        return Some((Step::Months(months), is_regular));
    }
    // A daily table with many gaps still has neighbouring days.
    let is_daily = 10 * days().filter(|&days| days == 1).count() >= pairs.len();
    Some((Step::Seconds(if is_daily { DAY } else { usual * DAY }), is_regular))
}

/// The spacing of sorted rows. `has_value` tells which of them have a reading.
pub(super) fn spacing(times: &[i64], years: Years, has_value: impl Fn(usize) -> bool + Copy) -> Step {
    let all =
        usual(&neighbours(times.iter().copied(), times.len()), years).map_or(Step::DAY, |(step, _)| step);
    if !all.is_under_a_day() {
        return all;
    }
    // A logger's channels may each have their own interval, and its events have none.
    let own = times.iter().enumerate().filter(move |&(row, _)| has_value(row)).map(|(_, &time)| time);
    let own = neighbours(own, times.len());
    usual(&own, years).filter(|&(_, is_regular)| is_regular && own.len() > 1).map_or(all, |(step, _)| step)
}

/// How many leap days sorted rows step over, if they have none, as a climate model's do.
pub(super) fn skipped_leap_days(times: &[i64]) -> Option<usize> {
    let year = |time: &i64| Years::Standard.day(*time).map(|day| day.year);
    let has_rows = |midnight: i64| {
        times.get(times.partition_point(|&time| time < midnight)).is_some_and(|&time| time < midnight + DAY)
    };
    let years = year(times.first()?)?..=year(times.last()?)?;
    let leap_days =
        || years.clone().filter_map(|year| Years::Standard.midnight(Day { year, month: 2, day: 29 }));
    let skipped = leap_days().filter(|&day| has_rows(day - DAY) && has_rows(day + DAY)).count();
    let other_gaps = || {
        times.windows(2).filter(|pair| pair[1].div_euclid(DAY) - pair[0].div_euclid(DAY) > 1).count()
            - skipped
    };
    // One absent day among others is just a gap.
    (!leap_days().any(has_rows) && (skipped > 1 || (skipped == 1 && other_gaps() == 0))).then_some(skipped)
}

/// Whether clocks change in this hour somewhere: early on a Sunday, in spring or autumn.
pub(super) fn is_changeover(time: i64) -> bool {
    let date = Years::Standard.day(time).and_then(Day::standard);
    time.rem_euclid(DAY) < 4 * HOUR
        && date
            .is_some_and(|date| date.weekday() == Weekday::Sunday && matches!(date.month(), 3 | 4 | 9..=11))
}

/// The hours that summer time took out of sorted rows, by when each begins.
pub(super) fn lost_hours(times: &[i64], spacing: i64) -> Vec<i64> {
    let mut lost: Vec<i64> = Vec::new();
    for pair in times
        .windows(2)
        .filter(|pair| spacing <= HOUR && (pair[1] - pair[0] - spacing - HOUR).abs() < spacing / 2)
    {
        let hour = (pair[0] + spacing).div_euclid(HOUR) * HOUR;
        if pair[0] < hour && is_changeover(hour) && lost.last().is_none_or(|last| hour - last > 300 * DAY) {
            lost.push(hour);
        }
    }
    lost
}
