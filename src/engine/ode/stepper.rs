//! Takes the state forward: chooses the method, the tolerances and the length of each step.

use std::cell::{Cell, RefCell};

use super::equations::{Equations, Field, margin};
use super::past::Past;
use super::solver::{Attempt, IMPLICIT_STEPS, Request, attempt};
use super::watch::{Cut, Ranges, Search, blind_spot};
use crate::engine::machine::Machine;
use crate::engine::setup::INSTANT;
use crate::model::Accuracy;
use crate::source::Problem;

/// The default relative tolerances. The implicit method is the more cautious of the two.
const EXPLICIT_TOLERANCE: f64 = 1e-10;
const IMPLICIT_TOLERANCE: f64 = 1e-8;
/// Amounts are followed down to where floats lose their digits.
const SMALLEST_AMOUNT: f64 = 1e-290;
/// The implicit method is tried after this many steps, and then ever more seldom.
const PATIENCE: [u32; 2] = [16, 1024];
/// Its matrices grow with the square of this.
const WIDEST_IMPLICIT: usize = 2000;
/// A step that a delay looks into is repeated on its own result, up to this many times.
const MOST_REPEATS: usize = 10;
/// Late in a run floats may not resolve an instant, so a longer one serves once this many steps within it have failed.
const MOST_NEAR_MISSES: u32 = 8;

#[derive(Clone, Default)]
pub(super) struct Stepper {
    pub accuracy: Accuracy,
    pub time: f64,
    pub state: Vec<f64>,
    /// The largest magnitude that each entry has had.
    peaks: Vec<f64>,
    /// The length of the next step.
    pub length: f64,
    /// Amounts below this are not followed. It is raised only if rounding errors make that hopeless.
    pub noise: f64,
    /// At `time`; stale once anything has jumped.
    slopes: Vec<f64>,
    turnover: Vec<f64>,
    /// When each entry last ran out.
    emptied: Vec<f64>,
    pub is_stale: bool,
    is_implicit: bool,
    /// Steps until the implicit method is tried, and how many there were the last time.
    countdown: [u32; 2],
    /// The gauges at `time`, and over the step that is being tried.
    readings: Ranges,
    ranges: Ranges,
    /// Whether the last step had to be searched, so that the next will need its curve.
    is_wary: bool,
    /// Where a search has found that a step must end.
    cut: Option<Cut>,
    /// How many very short steps have failed since the last longer one.
    near_misses: u32,
    /// Whether the last step that was tried failed across a switch.
    is_at_switch: bool,
}

/// The equations, with the past that they read.
pub(super) type System<'s> = (&'s Equations, &'s mut Past);

/// Why no step can be taken.
pub(super) enum Stuck {
    Fault(Problem),
    /// The steps have shrunk to nothing, perhaps after a fault.
    Vanished(Option<Problem>),
}

impl Stepper {
    pub fn start(&mut self, accuracy: Accuracy, first_step: f64, state: Vec<f64>) {
        let (zeros, countdown) = (vec![0.0; state.len()], [PATIENCE[0]; 2]);
        let (peaks, slopes, turnover) = (zeros.clone(), zeros.clone(), zeros);
        *self = Self {
            accuracy,
            emptied: vec![f64::NEG_INFINITY; state.len()],
            state,
            peaks,
            slopes,
            turnover,
            length: first_step,
            is_stale: true,
            countdown,
            ..Self::default()
        };
    }

    /// Tries one step, which ends at `limit` or before. It keeps its segments if it passes `wanted`.
    /// A step that was too long only shortens the next.
    pub fn step(
        &mut self,
        (equations, past): System<'_>,
        [limit, wanted]: [f64; 2],
        machine: &mut Machine<'_>,
    ) -> Result<(), Stuck> {
        if std::mem::take(&mut self.is_stale) {
            let start = (self.time + margin(self.time), &self.state[..]);
            equations
                .slopes(start, &mut self.slopes, machine, &past.recall(self.time, 0.0))
                .map_err(Stuck::Fault)?;
            equations.turnover(machine, &mut self.turnover);
            self.readings.restart(&equations.gauges, machine);
            self.cut = None;
        }
        let limit = self.cut.map_or(limit, |cut| cut.time.min(limit));
        let wanted = if self.is_wary { f64::NEG_INFINITY } else { wanted };
        self.peaks.iter_mut().zip(&self.state).for_each(|(peak, size)| *peak = peak.max(size.abs()));
        // The implicit method must gain enough to pay for its matrices.
        let gain = IMPLICIT_STEPS * (3.0 + (equations.width * equations.width) as f64 / 100.0);
        let longest = self.accuracy.max_step.unwrap_or(f64::INFINITY);
        self.countdown[0] = self.countdown[0].saturating_sub(1);
        let is_trial = !self.is_implicit
            && self.countdown[0] == 0
            && equations.width <= WIDEST_IMPLICIT
            && gain * self.length <= (limit - self.time).min(IMPLICIT_STEPS * longest);
        let is_implicit = self.is_implicit || is_trial;
        let asked = (self.length * if is_trial { gain } else { 1.0 })
            .min(longest * if is_implicit { IMPLICIT_STEPS } else { 1.0 });
        // A sliver before the limit would be a waste of a step.
        let reaches_limit = self.time + 1.01 * asked >= limit;
        let length = if reaches_limit { limit - self.time } else { asked };
        let start = self.time;
        let end_of = |share: f64| if reaches_limit && share == 1.0 { limit } else { start + share * length };
        let (mut found, fault, fastest) =
            self.solve((equations, past), (length, is_implicit), (&end_of, wanted), machine);
        let end = end_of(found.share);
        if is_trial {
            self.is_implicit = found.share == 1.0 && fastest * length > 2.0 * IMPLICIT_STEPS;
            self.countdown =
                [if self.is_implicit { PATIENCE[0] } else { (2 * self.countdown[1]).min(PATIENCE[1]) }; 2];
            if !self.is_implicit {
                return Ok(());
            }
        }
        self.is_at_switch = found.share == 0.0 && self.ranges.span_a_switch(&equations.gauges);
        if found.share == 0.0 {
            return self.shorten(length, found.proposal, fault);
        }
        if end > self.time {
            past.extend([self.time, end], std::mem::take(&mut found.segments));
        }
        if self.passes_a_barrier((equations, past), (end, &found.sizes), machine) {
            past.cut(self.time);
            return self.shorten(length, 0.5 * found.share * length, None);
        }
        if self.may_leap((equations, past), end, end_of(1.0) > wanted, machine) {
            past.cut(self.time);
            self.length = self.length.max(length);
            return Ok(());
        }
        // The end of a step must be fit to start the next from.
        let (mut slopes, inside) =
            (std::mem::take(&mut self.turnover), (end - margin(end)).max(self.time + margin(self.time)));
        if let Err(fault) =
            equations.slopes((inside, &found.sizes), &mut slopes, machine, &past.recall(end, 0.0))
        {
            past.cut(self.time);
            (self.turnover, self.is_stale) = (slopes, true);
            return self.shorten(length, 0.5 * found.share * length, Some(fault));
        }
        self.turnover = std::mem::replace(&mut self.slopes, slopes);
        equations.turnover(machine, &mut self.turnover);
        self.readings.restart(&equations.gauges, machine);
        (self.time, self.state) = (end, found.sizes);
        if length > blind_spot(end) {
            self.near_misses = 0;
        }
        if self.cut.take_if(|cut| cut.time <= end).is_some_and(|cut| cut.is_switch) {
            past.mark_jump();
            // The implicit method forgives much of a jump's error, so the explicit one takes the switch.
            if std::mem::take(&mut self.is_implicit) {
                self.countdown = [PATIENCE[0]; 2];
            }
        }
        // A step that the limit cut short says little of the next.
        self.length =
            found.proposal.max(if length < 0.5 * asked && found.share == 1.0 { asked } else { 0.0 });
        if self.is_implicit && fastest * self.length < IMPLICIT_STEPS {
            (self.is_implicit, self.length) = (false, self.length / IMPLICIT_STEPS);
        }
        Ok(())
    }

    /// Whether the step to `end` must be taken again: up to a cut, or to get the curve that a search needs.
    fn may_leap(
        &mut self,
        (equations, past): System<'_>,
        end: f64,
        has_curve: bool,
        machine: &mut Machine<'_>,
    ) -> bool {
        let length = end - self.time;
        self.is_wary = length > 4.0 * blind_spot(end) && !self.ranges.are_clear(&equations.gauges, machine);
        if !self.is_wary || !has_curve {
            return self.is_wary;
        }
        let relative_tolerance = self.relative_tolerance(self.is_implicit);
        let absolute_tolerances = self.tolerances(length, relative_tolerance, equations.populations);
        let search =
            Search { equations, past, start: self.time, end, relative_tolerance, absolute_tolerances };
        let cut = search.first_cut(machine);
        self.cut = cut.or(self.cut);
        cut.is_some()
    }

    fn relative_tolerance(&self, is_implicit: bool) -> f64 {
        let default = if is_implicit { IMPLICIT_TOLERANCE } else { EXPLICIT_TOLERANCE };
        self.accuracy.eps_rel.unwrap_or(default).max(1e-14)
    }

    /// How far below 0 the solver's own errors might take an amount.
    pub fn doubt(&self, entry: usize) -> f64 {
        let share = (10.0 * self.relative_tolerance(true)).max(1e-5);
        share * self.peaks[entry]
            + 10.0 * self.accuracy.eps_abs.unwrap_or(self.noise)
            + 1e-12 * self.largest_peak().max(1e-3)
    }

    pub fn largest_peak(&self) -> f64 {
        self.peaks.iter().fold(0.0, |largest, &peak| largest.max(peak))
    }

    /// Whether an amount changes markedly between one float of time and the next, as near 1 / (2.5 − NOW).
    pub fn outruns_the_clock(&self) -> bool {
        let largest = self.largest_peak().max(1.0);
        self.slopes.iter().any(|slope| slope.abs() * margin(self.time) > 1e-3 * largest)
    }

    /// Returns the attempt, the last fault that it met, and the fastest rate that it saw.
    fn solve(
        &mut self,
        (equations, past): System<'_>,
        (length, is_implicit): (f64, bool),
        (end_of, wanted): (&dyn Fn(f64) -> f64, f64),
        machine: &mut Machine<'_>,
    ) -> (Attempt, Option<Problem>, f64) {
        let (relative_tolerance, end) = (self.relative_tolerance(is_implicit), end_of(1.0));
        let mut earlier: Option<Vec<f64>> = None;
        for _ in 0..MOST_REPEATS {
            let absolute_tolerances = self.tolerances(length, relative_tolerance, equations.populations);
            self.ranges.start_from(&self.readings);
            let field = Field {
                equations,
                machine: RefCell::new(machine),
                recall: past.recall(self.time, 0.0),
                start: self.time,
                inside: [self.time + margin(self.time), end - margin(end)],
                known: (&self.state, &self.slopes),
                fault: RefCell::new(None),
                fastest: Cell::new(0.0),
                ranges: RefCell::new(&mut self.ranges),
            };
            let request = Request {
                sizes: &self.state,
                length,
                is_implicit,
                relative_tolerance,
                absolute_tolerances,
                needs_segments: end > wanted,
            };
            let mut found = attempt(&field, request);
            let (fault, fastest, has_guessed) =
                (field.fault.take(), field.fastest.get(), field.recall.has_guessed.get());
            past.cut(self.time);
            // The points that only the curve needs may have met a fault too.
            if fault.is_some() && found.share > 0.0 && !is_implicit {
                found = Attempt { proposal: 0.5 * length, ..Attempt::default() };
            }
            let has_settled = earlier.is_some_and(|earlier| {
                let allowed = self.tolerances(length, relative_tolerance, equations.populations);
                let mut entries = earlier.iter().zip(&found.sizes).zip(allowed).zip(&self.state);
                entries.all(|(((old, new), allowed), first)| {
                    (new - old).abs() <= allowed + relative_tolerance * new.abs().max(first.abs())
                })
            });
            if !has_guessed
                || found.share == 0.0
                || end - self.time < 4.0 * margin(end)
                || (has_settled && found.share == 1.0)
            {
                return (found, fault, fastest);
            } else if found.share < 1.0 {
                break;
            }
            past.extend([self.time, end], found.segments);
            earlier = Some(found.sizes);
        }
        past.cut(self.time);
        (Attempt { proposal: 0.5 * length, ..Attempt::default() }, None, 0.0)
    }

    /// Whether an amount has changed sign, though at 0 its rates would not carry it on.
    /// Under x / (x + 1e-12), no point of a step need come near enough to 0 to tell.
    fn passes_a_barrier(
        &self,
        (equations, past): System<'_>,
        (end, sizes): (f64, &[f64]),
        machine: &mut Machine<'_>,
    ) -> bool {
        let least = self.accuracy.eps_abs.unwrap_or(self.noise);
        let side =
            |entry: usize| if self.state[entry] == 0.0 { self.slopes[entry] } else { self.state[entry] };
        let has_crossed = |&entry: &usize| side(entry) * sizes[entry] < 0.0 && sizes[entry].abs() > least;
        (0..equations.populations).filter(has_crossed).any(|entry| {
            let (mut crossing, mut slopes) = (sizes.to_vec(), vec![0.0; sizes.len()]);
            crossing[entry] = 0.0;
            let time = (end - margin(end)).max(self.time + margin(self.time));
            let found = equations.slopes((time, &crossing), &mut slopes, machine, &past.recall(end, 0.0));
            found.is_ok() && slopes[entry] * sizes[entry] <= 0.0
        })
    }

    /// Without `eps_abs`, these only excuse what floats cannot resolve.
    fn tolerances(&self, length: f64, relative: f64, populations: usize) -> Vec<f64> {
        let (scale, largest) = (self.time.max(1.0), self.largest_peak());
        let least = self.accuracy.eps_abs.unwrap_or(self.noise).max(SMALLEST_AMOUNT);
        let instant = INSTANT * if self.near_misses < MOST_NEAR_MISSES { 1.0 } else { scale };
        // Floats cannot place a switch more finely than this, however large the jump is beside the amount.
        let jump = if self.is_at_switch && length <= 1e-13 * scale { 1e-6 * largest } else { 0.0 };
        let tolerance = |entry: usize| {
            let rounding = 2e-15 * length * self.turnover[entry];
            let timing = (1e-13 * scale * self.slopes[entry].abs()).min(1e-10 * largest);
            let onset = match self.state[entry] {
                // No relative error can be met where an amount sets out from 0 in mid-step. An instant of it is harmless.
                0.0 if length <= instant => INSTANT * largest.max(1.0),
                0.0 => relative * length * self.slopes[entry].abs(),
                _ => 0.0,
            };
            // What is recorded feeds nothing, so it need only be right beside its largest.
            least
                + rounding
                + timing
                + onset
                + jump
                + if entry < populations { 0.0 } else { relative * self.peaks[entry] }
        };
        (0..self.state.len()).map(tolerance).collect()
    }

    /// Follows a step of `length` that has failed.
    fn shorten(&mut self, length: f64, proposal: f64, fault: Option<Problem>) -> Result<(), Stuck> {
        let scale = self.time.max(1.0);
        self.length = proposal;
        if length <= INSTANT * scale {
            self.near_misses = self.near_misses.saturating_add(1);
            // An amount that would run out within a few instants does so now, unless it has just done so and come back.
            for (entry, size) in self.state.iter_mut().enumerate() {
                let (slope, emptied) = (self.slopes[entry], &mut self.emptied[entry]);
                let is_running_out = *size * slope < 0.0
                    && size.abs() <= (100.0 * length * slope.abs()).min(1e-9 * self.peaks[entry]);
                if is_running_out && self.time > *emptied + INSTANT * scale {
                    (*size, *emptied, self.is_stale, self.length) = (0.0, self.time, true, length);
                }
            }
        }
        match fault {
            _ if self.length == length => Ok(()),
            Some(_) if length < 1e-14 * scale => Err(Stuck::Vanished(fault)),
            _ if self.length < 1e-280 => Err(Stuck::Vanished(fault)),
            _ => Ok(()),
        }
    }
}
