//! Columns that count steps, which show where a table without dates skips one.

use super::Table;
use crate::source::{Code, Problem, parse_number};

/// Headers under which steps are counted.
pub(crate) const STEP_HEADERS: [&str; 6] = ["time", "step", "t", "day", "hour", "week"];

impl Table {
    /// A warning if the rows that begin at `starts`, which are each taken as the next step, do not seem to be.
    pub fn doubt_order(&self, read: &[usize], starts: &[u32]) -> Option<Problem> {
        let counters =
            ["date", "doy"].into_iter().chain(STEP_HEADERS).filter_map(|header| self.column(header).ok());
        let (row, message) = counters
            .filter(|counter| !read.contains(counter))
            .find_map(|counter| self.skip(counter, starts))?;
        let warning =
            self.fault_at(starts[row], message).hint("each row is taken as the next step, as it stands");
        Some(warning.coded(Code::DoubtfulTable))
    }

    /// The first row at which a column that counts steps leaves its pattern.
    fn skip(&self, column: usize, starts: &[u32]) -> Option<(usize, String)> {
        let (header, cell) = (&self.header[column], |row: usize| self.record_at(starts[row]).cell(column));
        let counts: Vec<f64> =
            (0..starts.len()).map(|row| parse_number(cell(row)).unwrap_or(f64::NAN)).collect();
        // Another column may have the name, as `t` does for a temperature. One that counts does so by ones.
        let gaps = || counts.windows(2).map(|pair| pair[1] - pair[0]);
        let is_usual = |step: f64| 2 * gaps().filter(|&gap| gap == step).count() >= gaps().len().max(1);
        if is_usual(-1.0) && !is_usual(1.0) {
            return Some((1, format!("is earlier than the row above, by `{header}`")));
        }
        // Days and hours start again, so a fall is no fault.
        let row =
            1 + gaps().position(|gap| gap.is_nan() || gap == 0.0 || gap > 1.0).filter(|_| is_usual(1.0))?;
        Some((
            row,
            format!("has `{}` under `{header}`, which does not follow `{}`", cell(row), cell(row - 1)),
        ))
    }
}
