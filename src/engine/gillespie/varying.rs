//! The next event when propensities vary between events: it comes once their integral reaches an exponential draw.

use crate::engine::ode::margin;
use crate::source::Problem;

/// The error allowed in each piece of the integral, as a share of the piece and beyond it.
const TOLERANCE: [f64; 2] = [1e-7, 1e-10];

/// The time after `now` at which the integral of `total` reaches `hazard`, unless that is after `end`.
/// No piece is longer than `longest`, so that no pulse is passed over.
pub(super) fn time_of_next(
    [mut now, end]: [f64; 2],
    mut hazard: f64,
    longest: f64,
    mut total: impl FnMut(f64) -> Result<f64, Problem>,
) -> Result<Option<f64>, Problem> {
    // Staying just inside keeps a jump at either end on its proper side.
    let margin = margin(end);
    let (first, last) = (now + margin, end - margin);
    let mut total = |time: f64| total(time.min(last).max(first));
    let mut left = total(now)?;
    let mut length = longest.min(1.5 * hazard / left);
    while now < end {
        length = length.min(end - now);
        let mut values = [left; 5];
        for (value, quarter) in values[1..].iter_mut().zip([0.25, 0.5, 0.75, 1.0]) {
            *value = total(now + quarter * length)?;
        }
        let simpson = |a: usize, b: usize, c: usize| {
            (values[a] + 4.0 * values[b] + values[c]) * (c - a) as f64 * length / 24.0
        };
        let halves = [simpson(0, 1, 2), simpson(2, 3, 4)];
        let whole = halves[0] + halves[1];
        if (whole - simpson(0, 2, 4)).abs() > TOLERANCE[0] * whole + TOLERANCE[1] && length > 4.0 * margin {
            length /= 2.0;
            continue;
        }
        for (half, area) in halves.into_iter().enumerate() {
            if area > hazard {
                let share = share_with_area(&values[2 * half..], hazard / (0.5 * length));
                return Ok(Some(now + (half as f64 + share) * 0.5 * length));
            }
            hazard -= area;
        }
        now = if length == end - now { end } else { now + length };
        (left, length) = (values[4], (2.0 * length).max(margin).min(longest));
    }
    Ok(None)
}

/// How far along a unit interval the parabola through three values has this area.
fn share_with_area(values: &[f64], area: f64) -> f64 {
    let (a, b, c) = (
        values[0],
        4.0 * values[1] - 3.0 * values[0] - values[2],
        2.0 * (values[0] + values[2]) - 4.0 * values[1],
    );
    let (mut low, mut high, mut share) = (0.0, 1.0, 0.5);
    for _ in 0..60 {
        let excess = share * (a + share * (b / 2.0 + share * c / 3.0)) - area;
        if excess.abs() <= 1e-12 * area {
            break;
        }
        *if excess > 0.0 { &mut high } else { &mut low } = share;
        // Newton's step, unless it leaves the bracket.
        let next = share - excess / (a + share * (b + share * c));
        share = if low < next && next < high { next } else { (low + high) / 2.0 };
    }
    share
}
