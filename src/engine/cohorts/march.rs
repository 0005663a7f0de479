//! Applies a process whose counter is part of the key: cohorts move one by one.

use super::classes::{Classes, Spare};
use super::grow::TooMany;
use super::rules::Rules;
use super::survival::Survival;
use super::vector::{scale, sum};
use crate::engine::random::{FEW, Random, binomial, uniform};
use crate::model::{Jumps, Process};

pub(super) struct March<'m> {
    pub classes: &'m mut Classes,
    pub pool: Option<&'m mut Classes>,
    /// The counter's place in the key.
    pub column: usize,
    pub rules: &'m Rules,
    /// Present in a stochastic run, where a block is one cell.
    pub random: Option<&'m mut Random>,
    pub spare: &'m mut Spare,
    pub completed: f64,
}

impl March<'_> {
    #[inline]
    fn counter(&mut self, cohort: usize) -> &mut f64 {
        &mut self.classes.keys[cohort * self.classes.key_width + self.column]
    }

    /// Copies `share` of a cohort to the pool, with its counter at `exit`.
    #[inline]
    fn complete(&mut self, cohort: usize, block: usize, exit: f64, share: f64) {
        let amounts = &self.classes.amounts[cohort * block..][..block];
        self.completed += share * sum(amounts);
        if let Some(pool) = &mut self.pool {
            pool.push_moved(self.classes.key(cohort), self.column, exit, amounts, share);
        }
    }

    /// Puts `count` individuals of a cohort in the pool.
    #[inline]
    fn complete_count(&mut self, cohort: usize, exit: impl FnOnce() -> f64, count: f64) {
        self.completed += count;
        if let Some(pool) = &mut self.pool {
            pool.push_moved(self.classes.key(cohort), self.column, exit(), &[count], 1.0);
        }
    }

    /// `MEMORY`.
    pub fn remember(&mut self) {
        for cohort in 0..self.classes.cohorts {
            *self.counter(cohort) = self.rules.parameters[self.rules.group(cohort)][0] + 0.0;
        }
        self.classes.merge(self.spare);
    }

    pub fn age(&mut self, process: &Process, survival: &mut Survival) {
        let (block, law) = (self.classes.block_len(), process.law());
        for cohort in 0..self.classes.cohorts {
            let before = *self.counter(cohort);
            let after = before + f64::from(u8::from(process.ages));
            *self.counter(cohort) = after;
            let age = if process.hazard.is_some() { before } else { after };
            let share = survival.share(law, age, self.rules.parameters[self.rules.group(cohort)]);
            if share == 0.0 {
                continue;
            }
            if let Some(random) = &mut self.random {
                let count = binomial(random, self.classes.amounts[cohort], share);
                if count > 0.0 {
                    self.classes.amounts[cohort] -= count;
                    self.complete_count(cohort, || after, count);
                }
            } else {
                self.complete(cohort, block, after, share);
                scale(&mut self.classes.amounts[cohort * block..][..block], 1.0 - share);
            }
        }
    }

    pub fn accumulate(&mut self, istep: f64, most: usize) -> Result<(), TooMany> {
        let (block, rules, cohorts) = (self.classes.block_len(), self.rules, self.classes.cohorts);
        // Each cohort's jump and position, should it move as one. This loop has no branch to mispredict.
        let mut moves = std::mem::take(&mut self.spare.moves);
        moves.clear();
        for cohort in 0..cohorts {
            let jumps = &rules.tables()[rules.group(cohort)];
            let jump =
                jumps.first + self.random.as_mut().map_or(0, |random| pick(jumps, uniform(random))) as f64;
            moves.push((jump, jumps.stride.position(*self.counter(cohort), jump, istep)));
        }
        for (cohort, &(jump, position)) in moves.iter().enumerate() {
            let (jumps, counter) = (&rules.tables()[rules.group(cohort)], *self.counter(cohort));
            let is_one =
                jumps.chances.len() == 1 || (self.random.is_some() && self.classes.amounts[cohort] == 1.0);
            if is_one && position < 1.0 {
                *self.counter(cohort) = position + 0.0;
                continue;
            }
            if is_one {
                let exit =
                    if self.pool.is_some() { jumps.stride.exit(counter, jump, istep) } else { position };
                self.complete(cohort, block, exit, 1.0);
                self.classes.amounts[cohort * block..][..block].fill(0.0);
            } else if self.random.is_some() {
                self.split_by_chance(cohort, counter, jumps, istep);
            } else {
                self.split_by_share(cohort, block, counter, jumps, istep);
            }
            // Until they are merged, the parts outnumber the classes.
            self.classes.check(most.saturating_mul(4))?;
        }
        self.spare.moves = moves;
        Ok(())
    }

    /// Appends a cohort with the key of `cohort`, but for its counter. The caller appends the amounts.
    #[inline]
    fn branch(&mut self, cohort: usize, position: f64) {
        let classes = &mut *self.classes;
        let width = classes.key_width;
        for column in 0..width {
            classes.keys.push(if column == self.column {
                position + 0.0
            } else {
                classes.keys[cohort * width + column]
            });
        }
        classes.cohorts += 1;
    }

    fn split_by_share(&mut self, cohort: usize, block: usize, counter: f64, jumps: &Jumps, istep: f64) {
        let own = cohort * block..(cohort + 1) * block;
        for (index, &chance) in jumps.chances.iter().enumerate() {
            let jump = jumps.first + index as f64;
            let position = jumps.stride.position(counter, jump, istep);
            if position >= 1.0 {
                self.complete(cohort, block, jumps.stride.exit(counter, jump, istep), jumps.tails[index]);
                break;
            }
            self.branch(cohort, position);
            let start = self.classes.amounts.len();
            self.classes.amounts.extend_from_within(own.clone());
            scale(&mut self.classes.amounts[start..], chance);
        }
        self.classes.amounts[own].fill(0.0);
    }

    /// A multinomial draw: by binomials while many are left, and then individual by individual.
    fn split_by_chance(&mut self, cohort: usize, counter: f64, jumps: &Jumps, istep: f64) {
        let mut left = std::mem::take(&mut self.classes.amounts[cohort]);
        let mut index = 0;
        while left > 0.0 {
            let Some(random) = &mut self.random else { return };
            let (chosen, count) = if left > FEW {
                index += 1;
                (index - 1, binomial(random, left, jumps.chances[index - 1] / jumps.tails[index - 1]))
            } else {
                (pick(jumps, uniform(random) * jumps.tails[index]).max(index), 1.0)
            };
            let count = if chosen + 1 == jumps.chances.len() && left > FEW { left } else { count };
            left -= count;
            let jump = jumps.first + chosen as f64;
            match jumps.stride.position(counter, jump, istep) {
                _ if count == 0.0 => {}
                1.0.. => self.complete_count(cohort, || jumps.stride.exit(counter, jump, istep), count),
                position if self.classes.amounts[cohort] == 0.0 => {
                    *self.counter(cohort) = position + 0.0;
                    self.classes.amounts[cohort] = count;
                }
                position => {
                    self.branch(cohort, position);
                    self.classes.amounts.push(count);
                }
            }
        }
    }
}

/// The last jump whose tail is above `level`.
#[inline]
fn pick(jumps: &Jumps, level: f64) -> usize {
    // Most draws end within the first few, which are counted without a branch.
    const HEAD: usize = 12;
    let tails = &jumps.tails[1..];
    match tails.first_chunk::<HEAD>().map(|head| head.iter().filter(|&&tail| tail > level).count()) {
        Some(count) if count < HEAD => count,
        _ => tails.partition_point(|&tail| tail > level),
    }
}
