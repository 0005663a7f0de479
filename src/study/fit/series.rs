//! One experiment's column of observations, and the rows of a run that each is compared with.

use super::comparison::{Comparison, Window};
use super::loss::Datum;
use crate::engine::{INSTANT, Setup};

#[derive(Clone)]
pub(super) struct Series {
    pub comparison: Comparison,
    pub experiment: usize,
    /// When the column last had a value before these, or 0.
    pub opening: f64,
    /// In order.
    pub times: Vec<f64>,
    pub data: Vec<Datum>,
    /// Where each one's row starts in its table.
    pub starts: Vec<u32>,
    /// For each, the first and last row of the sum that is expected.
    pub spans: Vec<[usize; 2]>,
}

/// The rows that a run must make for some series.
#[derive(Clone, Default)]
pub(super) struct Schedule {
    pub last_row: usize,
    /// The rows that are only there for an observation. A sum over the rows leaves them out.
    extra: Vec<bool>,
}

impl Series {
    /// For each observation, the time after which its window opens, if it has one.
    fn openings(&self) -> impl Iterator<Item = Option<f64>> {
        self.times.iter().map(|&time| match self.comparison.window {
            Window::Instant | Window::Cumulative => None,
            Window::SinceLast => Some(
                self.times[..self.times.partition_point(|&own| own < time)]
                    .last()
                    .copied()
                    .unwrap_or(self.opening),
            ),
            Window::Steps(steps) => Some((time - steps).max(0.0)),
        })
    }

    /// Replaces `expected`, from rows that are `width` columns wide.
    pub fn expect(
        &self,
        (rows, width): (&[f64], usize),
        schedule: &Schedule,
        scale: f64,
        expected: &mut Vec<f64>,
    ) {
        let Comparison { quantity, window, .. } = &self.comparison;
        let takes_all = quantity.is_reaction || *window == Window::Instant || schedule.extra.is_empty();
        let value =
            |row: usize| quantity.columns.iter().map(|column| rows[row * width + column]).sum::<f64>();
        let (mut total, mut summed) = (0.0, 0..0);
        expected.clear();
        for &[first, last] in &self.spans {
            if first != summed.start {
                (total, summed) = (0.0, first..first);
            }
            total +=
                (summed.end..=last).filter(|&row| takes_all || !schedule.extra[row]).map(value).sum::<f64>();
            summed.end = last + 1;
            expected.push(scale * total);
        }
    }
}

impl Schedule {
    /// Gives the series their spans, and a continuous run a row at each time that they need.
    pub fn new(series: &mut [&mut Series], setup: &mut Setup, is_continuous: bool) -> Self {
        let last =
            series.iter().filter_map(|one| one.times.last()).fold(0.0, |last: f64, &time| last.max(time));
        let grid = (0..).map(|row| setup.every.time_of(row)).take_while(|&time| time <= last + INSTANT);
        let mut times: Vec<(f64, bool)> = vec![(0.0, false)];
        let sums_rows =
            |one: &Series| !one.comparison.quantity.is_reaction && one.comparison.window != Window::Instant;
        if !is_continuous || series.iter().any(|one| sums_rows(one)) {
            times.extend(grid.map(|time| (time, false)));
        }
        for one in series.iter().filter(|_| is_continuous) {
            times.extend(one.times.iter().copied().chain(one.openings().flatten()).map(|time| (time, true)));
        }
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        times.dedup_by(|later, kept| {
            let is_same = later.0 - kept.0 <= INSTANT;
            kept.1 &= later.1 || !is_same;
            is_same
        });
        let (times, extra): (Vec<f64>, Vec<bool>) = times.into_iter().unzip();
        let row = |time: f64| times.partition_point(|&own| own <= time + INSTANT) - 1;
        for one in series {
            let span = |(&time, opening): (&f64, Option<f64>)| match (one.comparison.window, opening) {
                (Window::Instant, _) => [row(time); 2],
                (_, opening) => [opening.map_or(0, |opening| row(opening) + 1), row(time)],
            };
            one.spans = one.times.iter().zip(one.openings()).map(span).collect();
        }
        let last_row = times.len() - 1;
        setup.times = is_continuous.then(|| times.into());
        Self { last_row, extra: if is_continuous { extra } else { Vec::new() } }
    }
}
