//! Reactions as differential equations, with delays and interventions.
//!
//! No step passes a *stop*: a scheduled intervention, a kink that a delay carries forward, or a whole time at which
//! the weather changes. Nor does one pass a switch in a rate, which `watch` looks for.
//! Rows between the ends of steps come from the steps' own curves.

mod diagnosis;
mod equations;
mod past;
mod solver;
mod stepper;
mod watch;

use super::compile::Compiler;
use super::instructions::{CLOCK, Routine, SIZES, Slot};
use super::interventions::{Interventions, first_time};
use super::machine::Machine;
use super::setup::INSTANT;
use super::{Engine, stopped};
use crate::model::{Accuracy, Reactions, Timing, Var};
use crate::source::{Code, Limit, Problem, show};
use equations::Equations;
pub(super) use equations::margin;
use past::Past;
use stepper::{Stepper, Stuck};

/// A step's tests are tried at least this often, and at most this often.
const SAMPLES: [f64; 2] = [8.0, 512.0];
const STEPS_BETWEEN_CHECKS: usize = 1 << 10;
/// After this many steps in one unit of time, the solver is taken to be chasing rounding errors.
const HOPELESS_STEPS: usize = 30_000;

#[derive(Clone)]
pub(super) struct OdeEngine {
    equations: Equations,
    interventions: Interventions,
    past: Past,
    stepper: Stepper,
    timing: Timing,
    accuracy: Accuracy,
    first_step: f64,
    /// The recorded intermediates.
    recorded: Vec<(Slot, Routine)>,
    /// For each recorded reaction, its slot, and its total at the last row.
    totals: Vec<(Slot, f64)>,
    /// The unit of time that the solver is in, and how many steps it has tried there, and how many ended in an intervention.
    effort: (f64, usize, usize),
    /// The time of the last stop.
    settled: f64,
    /// For each population, whether it may be below 0 without a warning: it started there, or has had its warning.
    is_signed: Vec<bool>,
    scratch: Vec<f64>,
}

impl OdeEngine {
    pub fn new(system: &Reactions, compiler: &mut Compiler<'_>) -> Self {
        // The histories come first, so that the equations have their gauges too.
        let past = Past::new(system, compiler);
        let (model, equations) = (compiler.model, Equations::new(system, compiler));
        Self {
            recorded: compiler.recorded(),
            totals: system
                .reactions
                .iter()
                .filter_map(|one| Some((compiler.slot(Var::Output(one.record?)), 0.0)))
                .collect(),
            scratch: vec![0.0; equations.width],
            equations,
            interventions: Interventions::new(system, compiler),
            past,
            stepper: Stepper::default(),
            timing: system.timing(model),
            accuracy: system.accuracy,
            first_step: system.first_step.clamp(1e-9, 1.0),
            effort: (0.0, 0, 0),
            settled: 0.0,
            is_signed: Vec::new(),
        }
    }

    /// The next stop. One that is within an instant of `row`, the time of the next row, is at that time.
    fn next_stop(&self, row: f64, machine: &Machine<'_>) -> f64 {
        let whole =
            if self.timing.is_stepped { (self.stepper.time + INSTANT).floor() + 1.0 } else { f64::INFINITY };
        // A test may turn true at the very time of a row, which must then show what follows.
        let last = if self.interventions.has_tests { row } else { row.max(machine.setup.until as f64) };
        let stop = self.interventions.next.min(self.past.next_kink()).min(whole).min(last);
        [machine.setup.row_time_near(stop), whole]
            .into_iter()
            .find(|time| (time - stop).abs() <= INSTANT && *time > self.stepper.time)
            .unwrap_or(stop)
    }

    /// Takes the solver to `row`, or beyond it.
    fn solve(
        &mut self,
        row: f64,
        machine: &mut Machine<'_>,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        let keeps_all = self.interventions.has_tests || !machine.listing.delays.is_empty();
        // Counting from the last row keeps the digits of what has happened since.
        for (total, (_, shown)) in
            self.stepper.state[self.equations.populations..].iter_mut().zip(&mut self.totals)
        {
            *total -= std::mem::take(shown);
        }
        while self.stepper.time < row {
            let (start, limit) = (self.stepper.time, self.next_stop(row, machine));
            self.count_step(limit, machine, go_on)?;
            set_time(start, machine);
            self.past.forget(start);
            let wanted = if keeps_all { f64::NEG_INFINITY } else { row };
            let stepped = self.stepper.step((&self.equations, &mut self.past), [limit, wanted], machine);
            stepped.map_err(|stuck| self.explain(stuck, machine))?;
            if self.timing.rates_vary && self.stepper.time > start && self.stepper.outruns_the_clock() {
                return Err(self.explain(Stuck::Vanished(None), machine));
            }
            let crossing =
                if self.interventions.has_tests { self.find_crossing(start, machine)? } else { None };
            match crossing.filter(|&time| time < limit - INSTANT) {
                Some(time) => {
                    if time < self.stepper.time {
                        self.past.state_at(time, time, &mut self.stepper.state);
                    }
                    self.past.cut(time);
                    self.stepper.time = time;
                    self.stop(machine)?;
                }
                None if self.stepper.time == limit => self.stop(machine)?,
                None => {}
            }
            // The rows within this step come first.
            if self.stepper.time < row {
                self.check_signs(self.stepper.time, false, machine);
            }
        }
        Ok(())
    }

    fn count_step(
        &mut self,
        limit: f64,
        machine: &mut Machine<'_>,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        let (limits, (unit, steps, acts)) = (&machine.model.limits, self.effort);
        if self.stepper.time >= unit + 1.0 {
            limits.check(
                Limit::OutputCells,
                8 * self.past.segments.len() * self.equations.width,
                Default::default(),
            )?;
            self.effort = (self.stepper.time.floor(), 0, 0);
        } else if steps >= limits.get(Limit::SolverSteps) {
            return Err(self.explain_crawl(limit, acts, machine));
        } else if steps == HOPELESS_STEPS
            && self.stepper.accuracy.eps_abs.is_none()
            && self.stepper.time < unit + 0.999
            && self.stepper.length < 1e-6
        {
            self.stepper.noise = 1e-13 * self.stepper.largest_peak().max(1e-3);
        }
        self.effort.1 += 1;
        if self.effort.1.is_multiple_of(STEPS_BETWEEN_CHECKS) && !go_on() { Err(stopped()) } else { Ok(()) }
    }

    #[cold]
    fn noise_warning(&self, machine: &Machine<'_>) -> Problem {
        let message = format!(
            "an amount stays so near 0 that rounding errors hide it, so amounts below {} are not followed",
            show(self.stepper.noise)
        );
        Problem::new(Code::Distortion, machine.model.populations[0].span, message)
            .hint("if nothing that small matters, say so with `eps_abs`")
    }

    /// Warns of each population that is clearly below 0, in the solver's state or in the row within its step.
    #[inline]
    fn check_signs(&mut self, time: f64, is_inside: bool, machine: &mut Machine<'_>) {
        let sizes = if is_inside { &self.scratch } else { &self.stepper.state };
        for (population, (&size, is_signed)) in sizes.iter().zip(&mut self.is_signed).enumerate() {
            if size < 0.0 && !*is_signed && -size > self.stepper.doubt(population) {
                *is_signed = true;
                machine.warn(diagnosis::below_zero(&machine.model.populations[population], size, time));
            }
        }
    }

    /// The first time in the last step at which a test turns true.
    fn find_crossing(&mut self, start: f64, machine: &mut Machine<'_>) -> Result<Option<f64>, Problem> {
        let Self { equations, interventions, past, stepper, scratch, .. } = self;
        let (end, recall) = (stepper.time, past.recall(stepper.time, 0.0));
        let mut load = |time: f64, machine: &mut Machine<'_>| {
            let is_inside = time < end && past.state_at(time, time, scratch);
            equations.load(
                time.min(end - margin(end)),
                if is_inside { scratch } else { &stepper.state },
                machine,
                &recall,
            )
        };
        let (samples, mut before) =
            (((end - start) / Accuracy::STEP_WITH_CLOCK).ceil().clamp(SAMPLES[0], SAMPLES[1]), start);
        for sample in 1..=samples as u32 {
            let time = end - (end - start) * (1.0 - f64::from(sample) / samples);
            // The last stop has settled its own instant.
            if time <= self.settled + INSTANT {
                continue;
            }
            load(time, machine)?;
            if interventions.turns_true(machine, &recall)? {
                let holds_at =
                    |time| load(time, machine).and_then(|()| interventions.turns_true(machine, &recall));
                return first_time([before.max(self.settled + INSTANT), time], holds_at).map(Some);
            }
            interventions.rearm(machine, &recall)?;
            before = time;
        }
        Ok(None)
    }

    /// Does what is due at the solver's time.
    fn stop(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let Self { equations, interventions, past, stepper, .. } = self;
        let (now, sizes) = (stepper.time, SIZES as usize..SIZES as usize + equations.populations);
        set_time(now, machine);
        let mut has_jumped = now == 0.0 || (self.timing.is_stepped && (now - now.round()).abs() <= INSTANT);
        let recall = past.recall(now, margin(now));
        // A test that turns true within an instant does so now, so the tests are tried that much ahead too.
        for ahead in [0.0, INSTANT]
            .into_iter()
            .take(usize::from(!interventions.is_empty()) + usize::from(interventions.has_tests))
        {
            if ahead > 0.0 {
                equations.slopes((now, &stepper.state), &mut self.scratch, machine, &recall)?;
                self.scratch
                    .iter_mut()
                    .zip(&stepper.state)
                    .for_each(|(slope, size)| *slope = size + ahead * *slope);
            }
            let seen = if ahead > 0.0 { &self.scratch } else { &stepper.state };
            match equations.load(now + ahead, seen, machine, &recall) {
                // Ahead may lie beyond an amount's end.
                Err(_) if ahead > 0.0 => break,
                loaded => loaded?,
            }
            if interventions.act(now, &equations.prelude, machine, &recall)? {
                let changed = machine.slots[sizes.clone()].iter().zip(seen.to_vec());
                stepper
                    .state
                    .iter_mut()
                    .zip(changed)
                    .filter(|(_, (new, old))| *new != old)
                    .for_each(|(size, (new, _))| *size = *new);
                (has_jumped, self.effort.2) = (true, self.effort.2 + 1);
            }
        }
        (stepper.is_stale, self.settled) = (true, now);
        past.pass(now, has_jumped);
        Ok(())
    }

    /// Shows the machine the row at a time within the last step.
    fn show_row(&mut self, time: f64, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let is_inside = time < self.stepper.time && self.past.state_at(time, time, &mut self.scratch);
        self.check_signs(time, is_inside, machine);
        let (sizes, totals) =
            if is_inside { &self.scratch } else { &self.stepper.state }.split_at(self.equations.populations);
        for ((slot, shown), total) in self.totals.iter_mut().zip(totals) {
            machine[*slot] = total - std::mem::replace(shown, *total);
        }
        if self.recorded.is_empty() {
            machine.slots[SIZES as usize..][..sizes.len()].copy_from_slice(sizes);
            return Ok(());
        }
        set_time(time, machine);
        self.equations.load(time, sizes, machine, &self.past.recall(self.stepper.time, margin(time)))?;
        machine.check_recorded(&self.recorded)
    }
}

/// Sets the clock, and `TIME` to its whole part.
#[inline]
pub(super) fn set_time(time: f64, machine: &mut Machine<'_>) {
    let whole = (time + INSTANT) as usize;
    machine.set_time(whole);
    (machine[CLOCK], machine.is_at_end) = (time, whole >= machine.setup.until);
}

impl Engine for OdeEngine {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let max_step = self.timing.max_step();
        let accuracy =
            machine.setup.accuracy.or(self.accuracy).or(Accuracy { max_step, ..Accuracy::default() });
        let mut state = machine.setup.y0.clone();
        self.is_signed.clear();
        self.is_signed.extend(state.iter().map(|&size| size < 0.0));
        state.resize(self.equations.width, 0.0);
        self.stepper.start(accuracy, self.first_step, state);
        self.totals.iter_mut().for_each(|(_, shown)| *shown = 0.0);
        self.effort = (0.0, 0, 0);
        self.past.start(machine);
        self.interventions.start(machine)?;
        self.stop(machine)?;
        self.show_row(0.0, machine)
    }

    fn step(
        &mut self,
        machine: &mut Machine<'_>,
        row: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        let time = machine.setup.time_of(row);
        if self.stepper.time < time {
            self.solve(time, machine, go_on)?;
        }
        self.show_row(time, machine)
    }

    fn finish(&mut self, machine: &mut Machine<'_>) {
        if self.stepper.noise > 0.0 {
            machine.warn(self.noise_warning(machine));
        }
    }
}
