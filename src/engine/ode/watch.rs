//! Finds where a step must end so that it leaps over nothing: the first time at which a gauge leaves its band.
//!
//! The readings at the method's own points cost next to nothing, and clear most steps. The others are searched along their curves.

use super::equations::Equations;
use super::past::Past;
use crate::engine::gauges::{Gauge, Kind};
use crate::engine::machine::Machine;
use crate::engine::setup::INSTANT;

/// A search looks at the ends and middles of at least this many parts of a step. It ends the step after the most.
const FEWEST_PARTS: f64 = 4.0;
const MOST_PARTS: usize = 1000;
/// Readings are not trusted to within what this many times the solver's tolerance does to them.
const DISTRUST: f64 = 10.0;

/// The least and the greatest reading of each gauge in a step.
#[derive(Clone, Default)]
pub(super) struct Ranges(Vec<[f64; 2]>);

/// Where a step must end.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub time: f64,
    /// Whether a rate switches there.
    pub is_switch: bool,
}

/// A step that has met its tolerances, and whose curve is the last of the past.
pub(super) struct Search<'s> {
    pub equations: &'s Equations,
    pub past: &'s Past,
    pub start: f64,
    pub end: f64,
    pub relative_tolerance: f64,
    pub absolute_tolerances: Vec<f64>,
}

/// What one gauge does in a part of a step, from the most harmless up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Stays,
    /// It leaves its band, and has come far enough for the step to end here.
    HasTravelled,
    MayLeave,
    Leaves,
    Switches,
}

/// Nothing is looked for this near the ends of a step.
pub(super) fn blind_spot(time: f64) -> f64 {
    INSTANT * time.max(1.0)
}

/// Uneven, and of both signs, so that errors in two amounts do not cancel.
pub(super) fn nudge_share(entry: usize) -> f64 {
    (1.0 + (0.618 * entry as f64).fract()) * if entry.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// A gauge that the last evaluation did not come to has no reading.
fn reading(gauge: &Gauge, machine: &Machine<'_>) -> f64 {
    if machine[gauge.slot].is_finite() { machine[gauge.slot] } else { f64::NAN }
}

impl Ranges {
    /// Starts again from the last evaluation.
    pub fn restart(&mut self, gauges: &[Gauge], machine: &Machine<'_>) {
        self.0.clear();
        self.0.extend(gauges.iter().map(|gauge| [reading(gauge, machine); 2]));
    }

    pub fn start_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    /// Adds the last evaluation.
    #[inline]
    pub fn widen(&mut self, gauges: &[Gauge], machine: &Machine<'_>) {
        for ([low, high], gauge) in self.0.iter_mut().zip(gauges) {
            (*low, *high) = (low.min(machine[gauge.slot]), high.max(machine[gauge.slot]));
        }
    }

    /// Whether there are readings on both sides of a switch.
    pub fn span_a_switch(&self, gauges: &[Gauge]) -> bool {
        let mut switches = self.0.iter().zip(gauges).filter(|(_, gauge)| gauge.kind.is_switch());
        switches.any(|(&[low, high], gauge)| high > gauge.kind.band(low, &[])[1])
    }

    /// Whether every gauge is well within its band, even if it went half as far again between the readings.
    pub fn are_clear(&self, gauges: &[Gauge], machine: &Machine<'_>) -> bool {
        self.0.iter().zip(gauges).filter(|([low, high], _)| low < high).all(|(&[low, high], gauge)| {
            let spare = 0.5 * (high - low);
            [low, high].into_iter().all(|start| {
                let [least, greatest] = gauge.kind.band(start, machine.slots);
                least <= low - spare && high + spare <= greatest
            })
        })
    }
}

/// A gauge's reading at the start of a step, and the band that follows from it.
struct Band {
    kind: Kind,
    start: f64,
    least: f64,
    greatest: f64,
}

impl Band {
    /// A gauge that starts within its `noise` of an edge must pass it clearly, or one at rest there would stop every step.
    fn new(kind: Kind, start: f64, noise: f64, machine: &Machine<'_>) -> Self {
        let [least, greatest] = kind.band(start, machine.slots);
        let slack = |edge: f64| if (edge - start).abs() <= noise { noise } else { 0.0 };
        Self { kind, start, least: least - slack(least), greatest: greatest + slack(greatest) }
    }

    fn judge(&self, [left, middle, right]: [f64; 3]) -> Verdict {
        let (low, high) = (left.min(middle).min(right), left.max(middle).max(right));
        if low < self.least || high > self.greatest {
            let edge = if low < self.least { self.least } else { self.greatest };
            return match self.kind.is_switch() {
                true => Verdict::Switches,
                false if (edge - left).abs() < 0.2 * (edge - self.start).abs() => Verdict::HasTravelled,
                false => Verdict::Leaves,
            };
        }
        // A parabola strays by an eighth of this at most. A count of steps has no curve.
        let bend = if matches!(self.kind, Kind::Echo) { 0.0 } else { (left - 2.0 * middle + right).abs() };
        if low - bend < self.least || high + bend > self.greatest {
            Verdict::MayLeave
        } else {
            Verdict::Stays
        }
    }
}

impl Search<'_> {
    pub fn first_cut(&self, machine: &mut Machine<'_>) -> Option<Cut> {
        let blind = blind_spot(self.end);
        let (mut time, last) = (self.start + blind, self.end - blind);
        let mut left = self.read(time, 0.0, machine);
        let [near, far] = [DISTRUST, 2.0 * DISTRUST].map(|nudge| self.read(time, nudge, machine));
        // A nudge may cross a jump, which is no noise. Two in a row do not both cross it.
        let noise = |at: usize| (near[at] - left[at]).abs().min((far[at] - near[at]).abs());
        let gauges = self.equations.gauges.iter().enumerate();
        let bands: Vec<Band> =
            gauges.map(|(at, gauge)| Band::new(gauge.kind, left[at], noise(at), machine)).collect();
        let widest = (last - time) / FEWEST_PARTS;
        let (mut width, mut known) = (widest, None);
        for _ in 0..MOST_PARTS {
            let (next, is_narrowing) = ((time + width).min(last), known.is_some());
            let right = known.take().unwrap_or_else(|| self.read(next, 0.0, machine));
            let middle = self.read(0.5 * (time + next), 0.0, machine);
            let verdicts =
                bands.iter().enumerate().map(|(at, band)| band.judge([left[at], middle[at], right[at]]));
            match verdicts.max().unwrap_or(Verdict::Stays) {
                verdict if verdict >= Verdict::MayLeave && next - time > 0.25 * blind => {
                    (width, known) = (0.5 * (next - time), Some(middle));
                }
                Verdict::Stays | Verdict::MayLeave if last - next < 0.01 * blind => return None,
                Verdict::Stays | Verdict::MayLeave => {
                    (time, left) = (next, right);
                    width = if is_narrowing { width } else { widest.min(2.0 * width) };
                }
                verdict => return Some(Cut { time, is_switch: verdict == Verdict::Switches }),
            }
        }
        Some(Cut { time, is_switch: false })
    }

    /// The readings at a time, with the amounts off by `nudge` times their tolerances.
    fn read(&self, time: f64, nudge: f64, machine: &mut Machine<'_>) -> Vec<f64> {
        let mut entries = vec![0.0; 2 * self.equations.width];
        let (state, slopes) = entries.split_at_mut(self.equations.width);
        self.past.state_at(time, time, state);
        for (entry, size) in state.iter_mut().enumerate().filter(|(_, size)| nudge > 0.0 && **size != 0.0) {
            let tolerance = self.absolute_tolerances[entry] + self.relative_tolerance * size.abs();
            *size += nudge * nudge_share(entry) * tolerance;
        }
        let recall = self.past.recall(self.end, 0.0).nudged(-nudge * self.relative_tolerance);
        // A fault leaves the gauges after it unread. It is the stepper's to report, if the solution meets it.
        let _ = self.equations.slopes((time, state), slopes, machine, &recall);
        self.equations.gauges.iter().map(|gauge| reading(gauge, machine)).collect()
    }
}
