//! Means and quantiles over replicates, in bounded memory.
//!
//! Each cell keeps its distinct values with their counts, so quantiles of counts are exact however many
//! replicates there are. Only a cell with more distinct values than its share of memory is thinned.

use std::sync::Arc;

pub(crate) const STATISTICS: [&str; 5] = ["mean", "sd", "q025", "median", "q975"];
const QUANTILES: [f64; 3] = [0.025, 0.5, 0.975];
/// Values kept over all cells, at 16 bytes each.
const BUDGET: usize = 5_000_000;
const FEWEST_KEPT: usize = 128;
/// Numbers held back, so that they are sorted many at a time.
const PENDING_CELLS: usize = 1 << 20;

pub(crate) struct Summary {
    width: usize,
    /// The cells of the rows that every replicate so far has.
    cells: Vec<Cell>,
    /// Whole replicates, each padded to `stride`.
    pending: Vec<f64>,
    stride: usize,
    count: f64,
}

#[derive(Clone, Default)]
struct Cell {
    /// Exact for counts, as a running mean is not.
    sum: f64,
    mean: f64,
    /// The sum of squared deviations from the mean.
    squares: f64,
    /// Values in order, each with how often it came.
    seen: Vec<(f64, f64)>,
}

impl Summary {
    pub fn new(width: usize, rows: usize) -> Self {
        Self { width, cells: Vec::new(), pending: Vec::new(), stride: width * rows, count: 0.0 }
    }

    pub fn columns(ids: &[String]) -> Arc<[String]> {
        ids.iter().flat_map(|id| STATISTICS.map(|statistic| format!("{id}.{statistic}"))).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0.0
    }

    /// A replicate with fewer rows shortens the summary.
    pub fn add(&mut self, values: &[f64]) {
        let whole = values.len() / self.width * self.width;
        self.cells.resize(if self.is_empty() { whole } else { whole.min(self.cells.len()) }, Cell::default());
        self.count += 1.0;
        for (cell, &value) in self.cells.iter_mut().zip(values) {
            let deviation = value - cell.mean;
            cell.sum += value;
            cell.mean += deviation / self.count;
            cell.squares += deviation * (value - cell.mean);
        }
        self.pending.extend(values.iter().copied().chain(std::iter::repeat(0.0)).take(self.stride));
        if self.pending.len() >= PENDING_CELLS.max(8 * self.stride) {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let most = (BUDGET / self.stride.max(1)).max(FEWEST_KEPT);
        let (mut fresh, mut merged) = (Vec::new(), Vec::new());
        for (index, cell) in self.cells.iter_mut().enumerate() {
            fresh.clear();
            fresh.extend(self.pending.iter().skip(index).step_by(self.stride));
            fresh.sort_unstable_by(f64::total_cmp);
            merge(&cell.seen, &fresh, &mut merged);
            if merged.len() > most {
                thin(&mut merged, 2.0 * self.count / most as f64);
            }
            cell.seen.clear();
            cell.seen.reserve_exact(merged.len());
            cell.seen.extend(&merged);
        }
        self.pending.clear();
    }

    /// Five numbers for each cell. The sd of one replicate is given as 0.
    pub fn finish(&mut self) -> Vec<f64> {
        self.flush();
        let statistics = self.cells.iter().flat_map(|cell| {
            let [low, median, high] = QUANTILES.map(|level| quantile(&cell.seen, level * (self.count - 1.0)));
            [cell.sum / self.count, (cell.squares / (self.count - 1.0).max(1.0)).sqrt(), low, median, high]
        });
        statistics.collect()
    }
}

/// The same five numbers, for some values held whole. Those that are not a number are left out.
pub(super) fn statistics(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut summary = Summary::new(1, 1);
    values.filter(|value| !value.is_nan()).for_each(|value| summary.add(&[value]));
    if summary.is_empty() { vec![f64::NAN; STATISTICS.len()] } else { summary.finish() }
}

fn merge(seen: &[(f64, f64)], fresh: &[f64], merged: &mut Vec<(f64, f64)>) {
    merged.clear();
    let mut seen = seen.iter().copied().peekable();
    for run in fresh.chunk_by(|a, b| a == b) {
        merged.extend(std::iter::from_fn(|| seen.next_if(|&(value, _)| value < run[0])));
        let earlier = seen.next_if(|&(value, _)| value == run[0]).map_or(0.0, |(_, count)| count);
        merged.push((run[0], earlier + run.len() as f64));
    }
    merged.extend(seen);
}

/// Replaces neighbours by their mean, while together they count no more than `heaviest`.
fn thin(seen: &mut Vec<(f64, f64)>, heaviest: f64) {
    seen.dedup_by(|(value, count), (kept, kept_count)| {
        let fits = *count + *kept_count <= heaviest;
        if fits {
            *kept_count += *count;
            *kept += (*value - *kept) * *count / *kept_count;
        }
        fits
    });
}

/// Interpolates between the values of neighbouring ranks, as R and NumPy do by default.
fn quantile(seen: &[(f64, f64)], rank: f64) -> f64 {
    let at = |rank: f64| {
        let mut below = 0.0;
        let passes = |(_, count): &&(f64, f64)| {
            below += count;
            below > rank
        };
        seen.iter().find(passes).map_or(f64::NAN, |&(value, _)| value)
    };
    let (low, high) = (at(rank.floor()), at(rank.ceil()));
    low + (high - low) * rank.fract()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_textbook_on_a_small_sample() {
        let mut summary = Summary::new(1, 1);
        [4.0, 1.0, 4.0, 2.0, 9.0].iter().for_each(|value| summary.add(&[*value]));
        let expected = [4.0, 9.5_f64.sqrt(), 1.1, 4.0, 8.5];
        assert!(summary.finish().iter().zip(expected).all(|(got, wanted)| (got - wanted).abs() < 1e-12));
    }

    #[test]
    fn thinning_bounds_memory_and_keeps_quantiles_close() {
        let width = BUDGET / 200;
        let mut summary = Summary::new(1, width);
        for index in 0..3000 {
            summary.add(&[f64::from(index * 1237 % 3000)]);
        }
        let [_, _, low, median, high] = summary.finish()[..] else { panic!("one cell is left") };
        assert!(summary.cells[0].seen.len() <= 200);
        assert!((low - 75.0).abs() < 30.0 && (median - 1500.0).abs() < 30.0 && (high - 2925.0).abs() < 30.0);
    }
}
