//! Says why the solver cannot go on, or why its solution is suspect.

use super::OdeEngine;
use super::stepper::Stuck;
use crate::engine::machine::Machine;
use crate::model::Named;
use crate::source::{Code, Limit, Problem, show};

/// How many more steps are watched for a rate that switches.
const WATCHED_STEPS: usize = 200;

#[cold]
pub(super) fn below_zero(named: &Named, size: f64, time: f64) -> Problem {
    let message = format!("`{}` falls below 0: it is {} at time {}", named.id, show(size), show(time));
    Problem::new(Code::OutsideRange, named.span, message).hint(
        "more is taken from it than it holds: let each rate that takes from it vanish with it, and check any `history` or `set`; \
         if it is meant to have a sign, nothing is wrong",
    )
}

impl OdeEngine {
    #[cold]
    pub(super) fn explain(&self, stuck: Stuck, machine: &Machine<'_>) -> Problem {
        const ENORMOUS: f64 = 1e100;
        let sizes = &self.stepper.state[..self.equations.populations];
        let largest =
            (0..sizes.len()).max_by(|&a, &b| sizes[a].abs().total_cmp(&sizes[b].abs())).unwrap_or(0);
        let (named, size) = (&machine.model.populations[largest], sizes[largest]);
        match stuck {
            Stuck::Fault(fault) | Stuck::Vanished(Some(fault)) if size.abs() < ENORMOUS => fault,
            _ => {
                let message = format!(
                    "the solution explodes or cannot be followed past time {}, where `{}` is {}",
                    show(self.stepper.time),
                    named.id,
                    show(size)
                );
                Problem::new(Code::Unsolvable, named.span, message)
                    .hint("look for growth without bound, or a division by nearly zero")
            }
        }
    }

    /// The limit on steps has been met. `acts` is how many of those ended in an intervention.
    #[cold]
    pub(super) fn explain_crawl(&mut self, limit: f64, acts: usize, machine: &mut Machine<'_>) -> Problem {
        let (limits, time) = (&machine.model.limits, show(self.stepper.time));
        if let Some(named) =
            self.interventions.last_to_act().filter(|_| acts > limits.get(Limit::SolverSteps) / 20)
        {
            let message = format!("`{}` acts ever more often, near time {time}", named.id);
            return Problem::new(Code::Unsolvable, named.span, message)
                .hint("let it move the sizes well clear of its test");
        }
        let (before, mut ranges) = (
            self.stepper.state.clone(),
            vec![[f64::INFINITY, f64::NEG_INFINITY]; self.equations.flows.len()],
        );
        let mut is_still = true;
        for _ in 0..WATCHED_STEPS {
            if self
                .stepper
                .step((&self.equations, &mut self.past), [limit, f64::NEG_INFINITY], machine)
                .is_err()
                || self.stepper.time == limit
            {
                is_still = false;
                break;
            }
            // The steps may all end on one side of the switch, so the rates are also seen a moment further on.
            let (time, mut ahead) = (self.stepper.time, self.stepper.state.clone());
            for _ in 0..2 {
                if self
                    .equations
                    .slopes((time, &ahead), &mut self.scratch, machine, &self.past.recall(time, 0.0))
                    .is_err()
                {
                    break;
                }
                for ([low, high], (rate, _)) in ranges.iter_mut().zip(&self.equations.flows) {
                    (*low, *high) = (low.min(machine[rate.result]), high.max(machine[rate.result]));
                }
                ahead
                    .iter_mut()
                    .zip(&self.scratch)
                    .for_each(|(size, slope)| *size += 100.0 * self.stepper.length * slope);
            }
            let largest = self.stepper.largest_peak().max(1e-3);
            is_still &= before
                .iter()
                .zip(&self.stepper.state)
                .all(|(before, now)| (now - before).abs() <= 1e-3 * largest);
        }
        let swing = |reaction: usize| ranges[reaction][1] - ranges[reaction][0];
        let Some(reaction) = (0..ranges.len()).max_by(|&a, &b| swing(a).total_cmp(&swing(b))) else {
            return limits.exceeded(Limit::SolverSteps, Default::default());
        };
        let (rate, [low, high]) = (&self.equations.flows[reaction].0, ranges[reaction]);
        if is_still && high - low > 1e-3 * low.abs().max(high.abs()) {
            let message = format!(
                "the rate of `{}` switches between {} and {} without end, from about time {time}",
                rate.subject,
                show(low),
                show(high)
            );
            let hint = "make the switch gradual, as x / (x + 0.001) does; or use an intervention with `when`";
            return Problem::new(Code::Unsolvable, rate.span, message).hint(hint);
        }
        let mut problem = limits.exceeded(Limit::SolverSteps, rate.span);
        problem.message =
            format!("the solution changes too fast to follow near time {time}: {}", problem.message);
        problem.or_else("use a shorter unit of time, or loosen `eps_rel` or `max_step`")
    }
}
