//! The course of a run: from stop to stop, and from event to event between them.

use super::super::instructions::{CLOCK, SIZES, Slot};
use super::super::interventions::{as_count, first_time};
use super::super::machine::Machine;
use super::super::ode::set_time;
use super::super::random::exponential;
use super::super::setup::INSTANT;
use super::super::{Engine, stopped};
use super::small::Pause;
use super::varying::time_of_next;
use super::{GillespieEngine, negative_count, part};
use crate::model::{Accuracy, Expr, Var};
use crate::source::{Code, Limit, Problem, show};

const EVENTS_BETWEEN_CHECKS: usize = 1 << 18;
/// An event that comes with interventions or varying rates costs far more.
const WATCHED_EVENTS_BETWEEN_CHECKS: usize = 1 << 12;
/// How often varying propensities may be worked out, for each step that an ODE's solver is allowed.
const LOOKS_PER_STEP: f64 = 16.0;
const LOOKS_BETWEEN_CHECKS: u64 = 1 << 14;

#[cold]
fn too_restless(time: f64, machine: &Machine<'_>) -> Problem {
    let model = machine.model;
    let reactions = || model.reactions().into_iter().flat_map(|system| &system.reactions);
    let varying =
        reactions().find(|one| model.any_part([&one.rate], |part| matches!(part, Expr::Var(Var::Clock))));
    let span = varying.or(reactions().next()).map(|one| one.rate.span).unwrap_or_default();
    let message = format!("the rates change too fast to follow near time {}", show(time));
    Problem::new(Code::Unsolvable, span, message)
        .hint("make them smoother in `NOW`, or raise the limit `solver_steps`")
}

impl GillespieEngine {
    #[inline(always)]
    fn count_event(
        &mut self,
        reaction: usize,
        between_checks: usize,
        machine: &Machine<'_>,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        self.count += 1;
        if self.count > self.most_events {
            return Err(machine.model.limits.exceeded(Limit::Events, self.propensities[reaction].span));
        }
        if self.count.is_multiple_of(between_checks) && !go_on() { Err(stopped()) } else { Ok(()) }
    }

    /// Fires the events of a stretch of time in which nothing else happens.
    fn run_plain(
        &mut self,
        length: f64,
        machine: &mut Machine<'_>,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        let mut now = 0.0;
        while let Some(small) = &self.small {
            let allowed = (self.most_events - self.count).saturating_add(1).min(EVENTS_BETWEEN_CHECKS);
            let (count, pause) = small.burst(&mut now, length, allowed, machine);
            let Pause::After(reaction) = pause else {
                self.count += count;
                return Ok(());
            };
            self.count += count - 1;
            self.count_event(reaction, 1, machine, go_on)?;
            let mut changed = part(&self.changes, &self.events[reaction].changes).iter();
            if let Some(&(slot, _)) = changed.find(|&&(slot, _)| machine[slot] < 0.0) {
                return Err(negative_count(&self.propensities[reaction], slot, machine));
            }
            self.refresh_all(machine)?;
        }
        while let Some(reaction) = self.table.next(&mut now, length, &mut machine.random) {
            self.count_event(reaction, EVENTS_BETWEEN_CHECKS, machine, go_on)?;
            self.fire(reaction, machine)?;
        }
        Ok(())
    }

    /// Goes to `end`, with propensities that vary or tests to be tried.
    #[inline(never)]
    fn run_watched(
        &mut self,
        end: f64,
        machine: &mut Machine<'_>,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        let longest = machine.setup.accuracy.or(self.accuracy).max_step.unwrap_or(Accuracy::STEP_WITH_CLOCK);
        let longest = longest.max(1.0 / machine.model.limits.get(Limit::SolverSteps) as f64);
        while self.now < end {
            let (start, end) = (
                self.now,
                if self.timing.tests_vary && self.now + 1.01 * longest < end {
                    self.now + longest
                } else {
                    end
                },
            );
            let event = self.next_event([start, end], longest, machine, go_on)?;
            self.now = event.map_or(end, |(time, _)| time);
            if self.timing.tests_vary {
                let mut holds_at = |time: f64| {
                    machine[CLOCK] = time;
                    self.prelude.run(machine, &()).and_then(|()| self.interventions.turns_true(machine, &()))
                };
                // Waiting has no memory, so an event that an intervention forestalls is dropped.
                if self.now > start + INSTANT && holds_at(self.now)? {
                    self.now = first_time([start, self.now], holds_at)?;
                    self.stop(machine)?;
                    continue;
                }
                self.interventions.rearm(machine, &())?;
            }
            machine[CLOCK] = self.now;
            let Some((_, reaction)) = event else { continue };
            self.count_event(reaction, WATCHED_EVENTS_BETWEEN_CHECKS, machine, go_on)?;
            self.fire(reaction, machine)?;
            if self.interventions.has_tests {
                self.prelude.run(machine, &())?;
                if self.interventions.act(self.now, &self.prelude, machine, &())? {
                    self.refresh_all(machine)?;
                }
            }
        }
        Ok(())
    }

    /// The next event within a stretch of time, and when it is.
    fn next_event(
        &mut self,
        [mut now, end]: [f64; 2],
        longest: f64,
        machine: &mut Machine<'_>,
        go_on: &dyn Fn() -> bool,
    ) -> Result<Option<(f64, usize)>, Problem> {
        if !self.timing.rates_vary {
            return Ok(self.table.next(&mut now, end, &mut machine.random).map(|reaction| (now, reaction)));
        }
        let steps = machine.model.limits.get(Limit::SolverSteps) as f64 * (1.0 + end - now);
        let (mut looks, most) = (0_u64, (LOOKS_PER_STEP * steps) as u64);
        loop {
            let hazard = exponential(&mut machine.random);
            let mut total = |time: f64| {
                looks += 1;
                if looks > most {
                    return Err(too_restless(time, machine));
                }
                if looks.is_multiple_of(LOOKS_BETWEEN_CHECKS) && !go_on() {
                    return Err(stopped());
                }
                machine[CLOCK] = time;
                self.refresh_all(machine).map(|()| self.table.total())
            };
            let Some(time) = time_of_next([now, end], hazard, longest, &mut total)? else { return Ok(None) };
            // At the very edge of a pulse there may be nothing to happen.
            let sum = total(time)?;
            if sum > 0.0 {
                return Ok(Some((time, self.table.choose(sum, &mut machine.random))));
            }
            now = time;
        }
    }

    /// Does what is due now, and brings the propensities up to date.
    fn stop(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        set_time(self.now, machine);
        // A test that turns true within an instant does so now.
        let passes = usize::from(!self.interventions.is_empty()) + usize::from(self.timing.tests_vary);
        for ahead in [0.0, INSTANT].into_iter().take(passes) {
            machine[CLOCK] = self.now + ahead;
            self.prelude.run(machine, &())?;
            self.interventions.act(self.now, &self.prelude, machine, &())?;
        }
        machine[CLOCK] = self.now;
        if machine.is_at_end { Ok(()) } else { self.refresh_all(machine) }
    }

    #[inline]
    fn show_row(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        if self.recorded.is_empty() {
            return Ok(());
        }
        set_time(self.now, machine);
        self.prelude.run(machine, &())?;
        machine.check_recorded(&self.recorded)
    }
}

impl Engine for GillespieEngine {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        (self.count, self.now) = (0, 0.0);
        for (population, (&size, named)) in
            machine.setup.y0.iter().zip(&machine.model.populations).enumerate()
        {
            machine[SIZES + population as Slot] =
                as_count(size, population, ("starts with", named.span), machine)?;
        }
        self.interventions.start(machine)?;
        if !self.interventions.is_empty() {
            self.stop(machine)?;
        }
        self.show_row(machine)
    }

    fn step(
        &mut self,
        machine: &mut Machine<'_>,
        row: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        let (time, is_watched) =
            (machine.setup.every.time_of(row), self.timing.rates_vary || self.interventions.has_tests);
        self.tallies.iter().for_each(|&slot| machine[slot] = 0.0);
        if row == 1 {
            self.refresh_all(machine)?;
        }
        while self.now < time {
            let whole =
                if self.timing.is_stepped { (self.now + INSTANT).floor() + 1.0 } else { f64::INFINITY };
            let due = self.interventions.next.min(whole);
            let end = if due < time - INSTANT { due } else { time };
            if is_watched {
                self.run_watched(end, machine, go_on)?
            } else {
                self.run_plain(end - self.now, machine, go_on)?
            }
            self.now = end;
            if due <= end + INSTANT || self.timing.tests_vary {
                self.stop(machine)?;
                go_on().then_some(()).ok_or_else(stopped)?;
            }
        }
        self.show_row(machine)
    }
}
