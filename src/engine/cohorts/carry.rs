//! `carry`: those who end a stage part of the way through a step spend the rest of it on the next.

use super::advance::Advance;
use super::classes::Classes;
use super::parts::Part;
use crate::engine::machine::Machine;
use crate::engine::random::binomial;
use crate::model::{Counter, JumpLength, Jumps, Process, parts};
use crate::source::{Limit, Problem};

/// Some who move, and the part of the step that they have left.
#[derive(Clone, Copy)]
pub(super) struct Carried {
    pub rest: f64,
    pub amount: f64,
}

/// Fills the last column of a pool that is carried from: with the mean where that is fixed, and else with 0 or infinity.
pub(super) fn note_lengths(pool: &mut Classes, lengths: impl Iterator<Item = JumpLength>) {
    let Some(column) = pool.keys.last_mut() else { return };
    column.clear();
    column.extend(lengths.map(|length| match length {
        JumpLength::Finish => 0.0,
        JumpLength::Fixed(mean) => mean,
        JumpLength::Parts(_) => f64::INFINITY,
    }));
}

/// What is left of the step to a part of the pool of the process at `position`.
pub(super) fn rest_of_step(pool: &Classes, part: Part, position: usize) -> f64 {
    match pool.keys.last().map_or(0.0, |column| column[part.cohort]) {
        // They may have finished at any moment of it.
        f64::INFINITY => 0.5,
        mean => ((pool.counter(part, position) - 1.0) * mean).clamp(0.0, 1.0),
    }
}

/// The processes of a transfer's target that run for the rest of the step.
#[derive(Clone)]
pub(super) struct HeadStart {
    population: usize,
    /// Each one's position, and its last table of jumps.
    processes: Vec<(usize, Jumps)>,
    /// Of a row of arrivals: the counters, and the amount.
    width: usize,
}

impl HeadStart {
    pub fn new(population: usize, processes: &[Process]) -> Self {
        let started = processes.iter().enumerate().filter(|(_, process)| process.arbiter.carries());
        Self {
            population,
            processes: started.map(|(position, _)| (position, Jumps::default())).collect(),
            width: processes.len() + 1,
        }
    }

    /// Appends to `rows` the classes that these arrive in.
    pub fn queue(
        &mut self,
        Carried { rest, amount }: Carried,
        advances: &[Advance],
        istep: f64,
        rows: &mut Vec<f64>,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let (model, width, start) = (machine.model, self.width, rows.len());
        rows.resize(start + width - 1, 0.0);
        rows.push(amount);
        for (position, jumps) in &mut self.processes {
            let process = &model.stages()[self.population].processes[*position];
            let [mean, sd] = advances[self.population].parameters(*position);
            // With no duration there is no rate, and the next step completes everyone anyway.
            if mean <= 0.0 || rest == 0.0 {
                continue;
            }
            let k = parts(process.arbiter, mean, sd).max(1.0);
            if k.is_infinite() {
                let counter = Counter::Fraction.store(rest / mean, istep);
                rows[start..].chunks_exact_mut(width).for_each(|row| row[*position] = counter);
                continue;
            }
            jumps
                .set_poisson(k, rest * k / mean, &model.limits)
                .map_err(|problem| problem.at(process.span))?;
            for row in (start..rows.len()).step_by(width) {
                scatter(row..row + width, *position, jumps, istep, rows, machine);
            }
            if rows.len() / width > model.limits.get(Limit::Classes) {
                return Err(super::too_many(self.population, machine));
            }
        }
        Ok(())
    }
}

/// Shares a row out among the jumps of the counter at `position`. Those that would complete stop one part short.
fn scatter(
    row: std::ops::Range<usize>,
    position: usize,
    jumps: &Jumps,
    istep: f64,
    rows: &mut Vec<f64>,
    machine: &mut Machine<'_>,
) {
    let JumpLength::Parts(k) = jumps.length else { return };
    let (amount, mut is_placed) = (rows[row.end - 1], false);
    let mut left = amount;
    for ((jump, chance), tail) in jumps.each().zip(&jumps.tails) {
        let is_last = jump >= k - 1.0;
        let chance = if is_last { *tail } else { chance };
        let moved = match machine.is_stochastic {
            true => binomial(&mut machine.random, left, (chance / tail).min(1.0)),
            false => amount * chance,
        };
        left -= moved;
        if moved > 0.0 {
            // The first to move keep the row.
            let start = if is_placed { rows.len() } else { row.start };
            if std::mem::replace(&mut is_placed, true) {
                rows.extend_from_within(row.clone());
            }
            rows[start + position] = Counter::Fraction.store(jump.min(k - 1.0) / k, istep);
            rows[start + row.len() - 1] = moved;
        }
        if is_last || (machine.is_stochastic && left == 0.0) {
            break;
        }
    }
}
