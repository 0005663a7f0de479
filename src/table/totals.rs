//! Totals of steps that lack some of their readings: those are filled one by one, and the measured ones are kept.

use std::ops::Range;

use super::calendar::{Calendar, HOUR, Step};
use super::steps::Filling;
use super::{Combine, Gaps, Readings};

/// A reading's instant and value.
type Reading = (i64, f64);

pub(super) struct Totals<'r> {
    readings: &'r Readings,
    calendar: Calendar,
    gaps: Gaps,
    measured: Vec<Reading>,
}

/// Readings that are missing one after another.
struct Hole {
    /// How many measured ones come before it.
    place: usize,
    start: i64,
    count: i64,
    sum: f64,
}

impl<'r> Totals<'r> {
    /// `None` where it is whole steps that are filled.
    pub fn of(readings: &'r Readings, calendar: Calendar, combine: Combine, gaps: Gaps) -> Option<Self> {
        let is_finer = readings.is_dated && readings.spacing.nominal() < calendar.step.nominal();
        (is_finer && combine == Combine::Sum && gaps != Gaps::Error).then(|| {
            let all = readings.times.iter().copied().zip(readings.values.iter().copied());
            Self { readings, calendar, gaps, measured: all.filter(|(_, value)| !value.is_nan()).collect() }
        })
    }

    /// When readings are due, counted from the one at `instant`.
    fn schedule(&self, instant: i64) -> Calendar {
        let Readings { spacing: step, years, .. } = *self.readings;
        match step {
            Step::Months(_) => Calendar::holding(instant, step, years),
            Step::Seconds(_) => Calendar { start: instant, step, years },
        }
    }

    /// The instants within which every reading can be filled. A day that the table begins or ends in reaches outside them.
    pub fn reach(&self) -> Option<Range<i64>> {
        let (times, measured) = (&self.readings.times, &self.measured);
        let first = if self.gaps == Gaps::Zero { *times.first()? } else { measured.first()?.0 };
        let last = if self.gaps == Gaps::Interpolate { measured.last()?.0 } else { *times.last()? };
        Some(self.schedule(first).instant(-1) + 1..self.schedule(last).instant(1))
    }

    /// The part within a step of the hole after so many measured readings. Its sum is not a number if it cannot be filled.
    fn hole(&self, place: usize, [from, to]: [i64; 2]) -> Option<Hole> {
        let before = place.checked_sub(1).map(|place| self.measured[place]);
        let after = self.measured.get(place).copied();
        let spacing = self.readings.spacing.nominal();
        let absent = match (before, after) {
            // Rounding allows for a logger's drifting clock.
            (Some((last, _)), Some((next, _))) => 1..(next - last + spacing / 2) / spacing,
            (Some(_), None) => 1..i64::MAX,
            (None, _) => i64::MIN..0,
        };
        if absent.is_empty() {
            return None;
        }
        let schedule = self.schedule(before.or(after)?.0);
        let turn = |instant: i64| (schedule.step_of(instant - 1) + 1).clamp(absent.start, absent.end);
        let value = |turn: i64| {
            let next = (absent.end, after.map_or(f64::NAN, |(_, value)| value));
            self.gaps.fill(turn, before.map(|(_, value)| (0, value)), next).unwrap_or(f64::NAN)
        };
        // Every way of filling gives a straight line.
        let between = |from: i64, to: i64| match turn(from)..turn(to) {
            turns if turns.is_empty() => (0, 0.0),
            Range { start, end } => {
                (end - start, (end - start) as f64 * (value(start) + value(end - 1)) / 2.0)
            }
        };
        let lost = self.readings.lost_hours.iter().map(|&hour| between(hour.max(from), to.min(hour + HOUR)));
        let (count, sum) = lost.fold(between(from, to), |all, lost| (all.0 - lost.0, all.1 - lost.1));
        (count > 0).then(|| Hole { place, start: schedule.instant(turn(from)), count, sum })
    }

    /// The total of each of the first `count` steps that can be given one, and what was filled for them.
    pub fn steps(&self, count: i64) -> (Vec<(i64, f64)>, Option<Filling>) {
        let (mut totals, mut holes) = (Vec::new(), Vec::<Hole>::new());
        for step in (0..count).take_while(|_| !self.measured.is_empty()) {
            let ends = [self.calendar.instant(step), self.calendar.instant(step + 1)];
            let [first, end] = ends.map(|end| self.measured.partition_point(|&(time, _)| time < end));
            let mut total = self.measured[first..end].iter().fold(0.0, |sum, (_, value)| sum + value);
            for hole in (first..=end).filter_map(|place| self.hole(place, ends)) {
                total += hole.sum;
                match holes.last_mut().filter(|last| last.place == hole.place) {
                    Some(last) => last.count += hole.count,
                    None => holes.push(hole),
                }
            }
            totals.extend((!total.is_nan()).then_some((step, total)));
        }
        (totals, self.filling(&holes))
    }

    fn filling(&self, holes: &[Hole]) -> Option<Filling> {
        let longest = holes.iter().rev().max_by_key(|hole| hole.count)?;
        let date = self.readings.years.label(longest.start, self.readings.spacing.is_under_a_day());
        Some(Filling {
            unit: "reading",
            lengths: holes.iter().map(|hole| hole.count as usize).collect(),
            when: format!("{} {date}", if longest.count == 1 { "on" } else { "from" }),
            instant: longest.start,
        })
    }
}
