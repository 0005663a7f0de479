//! Signs that a series is not what it seems, where no dates can settle it.

use super::Table;
use super::dates::day_number;
use crate::source::{Code, Problem, parse_number, show};

/// Headers under which steps are counted.
pub(crate) const STEP_HEADERS: [&str; 6] = ["time", "step", "t", "day", "hour", "week"];
/// What loggers write for a missing value.
const MARKERS: [f64; 4] = [-999.0, -999.9, -9999.0, -99999.0];

impl Table {
    /// A warning about a column that is read as one value for each step.
    pub fn doubt(&self, column: usize, values: &[f64], has_dates: bool) -> Option<Problem> {
        let marked = values.iter().position(|value| MARKERS.contains(value));
        let marked = marked.map(|row| {
            (
                row,
                format!(
                    "has {}, which is read as a number but often means a missing value",
                    show(values[row])
                ),
            )
        });
        let headers = ["date", "doy"].into_iter().chain(STEP_HEADERS).filter(|_| !has_dates);
        let mut counters =
            headers.filter_map(|header| self.column(header).ok()).filter(|&other| other != column);
        let (row, message) = marked.or_else(|| counters.find_map(|counter| self.skip(counter)))?;
        let mut problem = self.fault(row, message).hint("each row is taken as the next step, as it stands");
        problem.code = Code::DoubtfulTable;
        Some(problem)
    }

    /// The first row at which a column that counts steps leaves its pattern.
    fn skip(&self, column: usize) -> Option<(usize, String)> {
        let (header, cell) = (&self.header[column], |row: usize| self.rows[row].cell(column));
        let counts: Vec<Option<f64>> =
            (0..self.rows.len()).map(|row| day_number(cell(row)).or(parse_number(cell(row)))).collect();
        // Another column may have the name, as `t` does for a temperature. One that counts does so by ones.
        let gaps: Vec<Option<f64>> = counts.windows(2).map(|pair| Some(pair[1]? - pair[0]?)).collect();
        let is_usual =
            |step: f64| 2 * gaps.iter().filter(|&&gap| gap == Some(step)).count() >= gaps.len().max(1);
        if is_usual(-1.0) && !is_usual(1.0) {
            return Some((1, format!("is earlier than the row above, by `{header}`")));
        }
        // Days and hours start again, so a fall is no fault.
        let row = 1 + gaps
            .iter()
            .position(|gap| gap.is_none_or(|gap| gap == 0.0 || gap > 1.0))
            .filter(|_| is_usual(1.0))?;
        Some((
            row,
            format!("has `{}` under `{header}`, which does not follow `{}`", cell(row), cell(row - 1)),
        ))
    }
}
