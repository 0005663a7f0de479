//! From readings to one value for each step: combines the rows of a step, and fills the gaps.

use std::ops::Range;

use super::Readings;
use super::calendar::{Calendar, HOUR, Step, Years};
use super::numbers::looks_numeric;
use super::totals::Totals;
use crate::source::{Code, Problem, plural, show};

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Combine {
    #[default]
    Mean,
    Sum,
    Min,
    Max,
}

impl Combine {
    /// The result, and how many values it has. Those that are not a number are left out.
    pub fn of(self, values: impl Iterator<Item = f64>) -> (f64, usize) {
        let mut count = 0;
        let values = values.filter(|value| !value.is_nan()).inspect(|_| count += 1);
        let joined = values.reduce(match self {
            Self::Mean | Self::Sum => |a, b| a + b,
            Self::Min => f64::min,
            Self::Max => f64::max,
        });
        (
            joined.map_or(f64::NAN, |joined| if self == Self::Mean { joined / count as f64 } else { joined }),
            count,
        )
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Gaps {
    #[default]
    Error,
    Interpolate,
    Previous,
    Zero,
}

impl Gaps {
    /// The value at `step`, between the known steps on either side.
    pub(super) fn fill(self, step: i64, before: Option<(i64, f64)>, (to, next): (i64, f64)) -> Option<f64> {
        match (self, before) {
            (Self::Zero, _) => Some(0.0),
            (Self::Previous, Some((_, last))) => Some(last),
            (Self::Interpolate, Some((from, last))) if !next.is_nan() => {
                Some(last + (next - last) * (step - from) as f64 / (to - from) as f64)
            }
            _ => None,
        }
    }
}

/// What `gaps` has filled, for the warning.
pub(super) struct Filling {
    /// What the gaps' lengths count.
    pub unit: &'static str,
    pub lengths: Vec<usize>,
    /// When the longest is, in words.
    pub when: String,
    /// When the longest begins.
    pub instant: i64,
}

impl Readings {
    /// The calendar on which each row of a table without dates is a step.
    pub const IN_TURN: Calendar = Calendar { start: 0, step: Step::Seconds(1), years: Years::Standard };

    /// How many rows the step between two instants should have.
    fn due(&self, calendar: &Calendar, [from, to]: [i64; 2]) -> usize {
        let lost = self.lost_hours.iter().map(|&hour| (to.min(hour + HOUR) - from.max(hour)).max(0));
        let due = match (calendar.step, self.spacing) {
            (Step::Months(step), Step::Months(spacing)) => step / spacing,
            _ => (to - from - lost.sum::<i64>()) / self.spacing.nominal(),
        };
        due.max(1) as usize
    }

    /// Each step that is no gap, and what its readings give. A sum is no gap if `gaps` can fill the rest of it.
    fn combined(&self, calendar: Calendar, combine: Combine, gaps: Gaps) -> impl Iterator<Item = (i64, f64)> {
        let fillable = Totals::of(self, calendar, combine, gaps).and_then(|totals| totals.reach());
        let mut first = 0;
        let steps = std::iter::from_fn(move || {
            let step = calendar.step_of(*self.times.get(first)?);
            let ends = [calendar.instant(step), calendar.instant(step + 1)];
            let rows =
                first..first + self.times[first..].iter().take_while(|&&time| time < ends[1]).count().max(1);
            first = rows.end;
            let ((value, count), due) =
                (combine.of(self.values[rows].iter().copied()), self.due(&calendar, ends));
            let is_enough = match &fillable {
                Some(reach) if reach.start <= ends[0] && ends[1] <= reach.end => count > 0,
                _ if combine == Combine::Sum => count >= due,
                _ => 4 * count >= 3 * due,
            };
            Some(is_enough.then_some((step, value)))
        });
        steps.flatten()
    }

    /// The first step that is no gap.
    pub fn first_step(&self, calendar: Calendar, combine: Combine, gaps: Gaps) -> Option<i64> {
        self.combined(calendar, combine, gaps).next().map(|(step, _)| step)
    }

    /// The steps from the first to the last that is no gap.
    pub fn covered(&self, calendar: Calendar, combine: Combine, gaps: Gaps) -> Result<Range<i64>, Problem> {
        let mut steps = self.combined(calendar, combine, gaps).map(|(step, _)| step);
        let first = steps.next();
        match (first, steps.last().or(first), self.first_time()) {
            (Some(first), Some(last), _) => Ok(if self.is_dated { first } else { 0 }..last + 1),
            (.., Some(time)) => Err(self.refuse_gap(calendar, calendar.step_of(time), None).hint(format!(
                "no step has enough rows: they are {} apart, and `step` is {}; if they are from several places, choose one with \"where\"{}",
                self.spacing.in_words(),
                calendar.step,
                if combine == Combine::Sum && gaps == Gaps::Error { "; to fill those that are missing, add \"gaps\"" } else { "" }
            ))),
            _ => {
                let mut problem = Problem::new(
                    Code::BadTable,
                    self.table.header().1,
                    format!("{} has no values", self.name),
                );
                if let Some(&sentinel) = self.sentinels.first() {
                    problem.message += &format!(" but {}, which means no data", show(sentinel));
                }
                Err(problem.hint("choose another `column`"))
            }
        }
    }

    /// The values from step 0: all that are `needed`, and then up to the next gap. Filling gives a warning.
    pub fn fill(
        &self,
        calendar: Calendar,
        combine: Combine,
        gaps: Gaps,
        needed: i64,
    ) -> Result<(Vec<f64>, Vec<Problem>), Problem> {
        let (mut values, mut before) = (Vec::with_capacity(needed as usize), None);
        let (mut filled, mut summer_time, mut unfilled) = (Vec::new(), None, Vec::new());
        let totals = Totals::of(self, calendar, combine, gaps);
        let is_whole_wanted = |&(step, _): &(i64, f64)| totals.is_none() || step >= needed;
        let whole = self.combined(calendar, combine, Gaps::Error).filter(is_whole_wanted);
        let (completed, filling) = totals.as_ref().map(|totals| totals.steps(needed)).unwrap_or_default();
        // One site's rows may end before the others'.
        for (step, value) in completed.into_iter().chain(whole).chain([(needed, f64::NAN)]) {
            let gap = before.map_or(0, |(last, _)| last + 1).max(0)..step.min(needed);
            if !gap.is_empty() {
                let is_lost = |&hour: &i64| {
                    hour <= calendar.instant(gap.start) && calendar.instant(step) <= hour + HOUR
                };
                let is_lost_hour = self.lost_hours.iter().any(is_lost);
                let way = match (is_lost_hour, gaps, combine) {
                    (true, Gaps::Error, Combine::Sum) => Gaps::Zero,
                    (true, Gaps::Error, _) => Gaps::Interpolate,
                    _ => gaps,
                };
                values.extend(gap.clone().map(|at| way.fill(at, before, (step, value)).unwrap_or(f64::NAN)));
                match way.fill(gap.start, before, (step, value)) {
                    None => unfilled.push(gap),
                    Some(_) if way != gaps => summer_time = summer_time.or(Some(gap.start)),
                    Some(_) => filled.push(gap),
                }
            }
            if step > values.len() as i64 || value.is_nan() {
                break;
            }
            values.extend((step >= 0).then_some(value));
            before = Some((step, value));
        }
        if let Some(gap) = unfilled.first() {
            return Err(self.advise(self.refuse_gap(calendar, gap.start, Some(&unfilled)), calendar, gaps));
        }
        let lost = summer_time.map(|step| {
            let message = format!(
                "follows the hour that summer time left out on {}, which is filled in",
                calendar.label(step)
            );
            let warning = self.table.fault_at(self.row_from(calendar, step), message);
            warning.hint("times in UTC, or with offsets, have no such hour").coded(Code::RowsChanged)
        });
        let filling = filling.or_else(|| self.filling(calendar, &filled));
        Ok((
            values,
            lost.into_iter().chain(filling.map(|filling| self.report_filling(gaps, &filling))).collect(),
        ))
    }

    /// A warning if the run's start, or else its end, is where it is because the rows beyond it lack values.
    pub fn doubt_ends(
        &self,
        calendar: Calendar,
        covered: &Range<i64>,
        [sets_start, sets_end]: [bool; 2],
    ) -> Option<Problem> {
        let last = self.times.len() - 1;
        let is_cut =
            |row: usize| self.values[row].is_nan() && !covered.contains(&calendar.step_of(self.times[row]));
        let (row, end, side, step) = match (sets_start && is_cut(0), sets_end && is_cut(last)) {
            (true, _) => (0, "starts", "before", covered.start),
            (_, true) => (last, "ends", "after", covered.end - 1),
            _ => return None,
        };
        let when = self.when(calendar, &(step..step + 1)).replace("from row", "in row");
        let message = format!("{} has no values {side} the step {when}, so the run {end} there", self.name);
        let warning = Problem::new(
            Code::RowsChanged,
            self.table.record_at(self.starts.get(row).copied().unwrap_or(0)).span,
            message,
        );
        Some(warning.hint(format!(
            "to say so, give the run its {}",
            if row == 0 { "`start`" } else { "`end` or `until`" }
        )))
    }

    /// Where the first row of a step starts, or else the next row.
    fn row_from(&self, calendar: Calendar, step: i64) -> u32 {
        self.row_at(calendar.instant(step))
    }

    fn row_at(&self, instant: i64) -> u32 {
        let row = self.times.partition_point(|&time| time < instant);
        self.starts.get(row).or(self.starts.last()).copied().unwrap_or(0)
    }

    fn when(&self, calendar: Calendar, gap: &Range<i64>) -> String {
        match (self.is_dated, gap.end - gap.start) {
            (false, _) if self.starts.is_empty() => format!("from step {}", gap.start),
            (false, _) => {
                format!("from row {}", self.table.source.line_of(self.row_from(calendar, gap.start) as usize))
            }
            (true, 1) => format!("on {}", calendar.label(gap.start)),
            (true, _) => format!("from {} to {}", calendar.label(gap.start), calendar.label(gap.end - 1)),
        }
    }

    fn filling(&self, calendar: Calendar, filled: &[Range<i64>]) -> Option<Filling> {
        let length = |gap: &Range<i64>| (gap.end - gap.start) as usize;
        let longest = filled.iter().rev().max_by_key(|gap| length(gap))?;
        Some(Filling {
            unit: "step",
            lengths: filled.iter().map(length).collect(),
            when: self.when(calendar, longest),
            instant: calendar.instant(longest.start),
        })
    }

    fn report_filling(&self, gaps: Gaps, Filling { unit, lengths, when, instant }: &Filling) -> Problem {
        let way = match gaps {
            Gaps::Previous => "with the previous value",
            Gaps::Zero => "with 0",
            Gaps::Interpolate | Gaps::Error => "by interpolation",
        };
        let message = format!(
            "{} of {} filled {way}, in {}; the longest gap is {}, {when}",
            plural(lengths.iter().sum(), unit),
            self.name,
            plural(lengths.len(), "gap"),
            plural(lengths.iter().copied().max().unwrap_or(0), unit),
        );
        Problem::new(Code::RowsChanged, self.table.record_at(self.row_at(*instant)).span, message)
    }

    /// `all` are the run's gaps, if they are known.
    fn refuse_gap(&self, calendar: Calendar, step: i64, all: Option<&[Range<i64>]>) -> Problem {
        let ends = [calendar.instant(step), calendar.instant(step + 1)];
        let [first, end] = ends.map(|end| self.times.partition_point(|&time| time < end));
        let (count, name) =
            (self.values[first..end].iter().filter(|value| !value.is_nan()).count(), &self.name);
        let gap = all.and_then(<[_]>::first).cloned().unwrap_or(step..step + 1);
        let (start, when) = (self.row_from(calendar, step), self.when(calendar, &gap));
        let is_sentinel = |value: &&f64| {
            self.table
                .record_at(start)
                .filled()
                .any(|cell| looks_numeric(cell) && cell.replace(',', ".").parse() == Ok(**value))
        };
        let cause = self
            .sentinels
            .iter()
            .find(is_sentinel)
            .map_or(String::new(), |&value| format!(" ({} means no data)", show(value)));
        let mut message = match count {
            0 if first == end && self.table.names_rows() => {
                format!("follows a gap: there are no rows {when}")
            }
            0 if first == end => format!("has a gap: there are no rows {when}"),
            0 if self.is_dated => format!("has a gap: {name} has no value {when}{cause}"),
            0 => format!("has a gap: {name} has no value{cause}"),
            _ => format!(
                "has a gap: only {count} of the {} rows on {} have {name}",
                self.due(&calendar, ends),
                calendar.label(step)
            ),
        };
        if let Some(all) = all.filter(|all| all.len() > 1) {
            let steps = all.iter().map(|gap| (gap.end - gap.start) as usize).sum();
            message += &format!("; in all, the run has {} gaps of {}", all.len(), plural(steps, "step"));
        }
        self.table.fault_at(start, message)
    }

    fn advise(&self, problem: Problem, calendar: Calendar, gaps: Gaps) -> Problem {
        if gaps != Gaps::Error {
            let hint =
                "it has no value on one side to fill it from: fill the cell in, or write \"gaps\": \"zero\"";
            return problem.hint(hint).remedy("Fill with 0", &["gaps"], "zero");
        }
        let other_way = match self.is_dated {
            true if self.spacing.nominal() > calendar.step.nominal() => {
                format!(
                    "; the rows are {} apart, so \"step\": \"{}\" in the run would need no filling",
                    self.spacing.in_words(),
                    self.spacing
                )
            }
            true => "; or avoid it with the run's `start` and `end`; or to ignore the dates, \"date\": false"
                .to_owned(),
            false => String::new(),
        };
        problem
            .hint(format!(
                "beside \"file\", add \"gaps\": \"interpolate\", \"previous\" or \"zero\"{other_way}"
            ))
            .remedy("Interpolate", &["gaps"], "interpolate")
            .remedy("Repeat the previous value", &["gaps"], "previous")
            .remedy("Fill with 0", &["gaps"], "zero")
    }
}
