//! Applies an accumulating process whose counter is part of the key, so that cohorts move one by one.

use super::classes::{Classes, TooMany};
use super::groups::{Groups, Table};
use super::leaving::take_from;
use super::vector::{scale, sum, vectorised};
use crate::engine::random::{Random, Trials, uniform};
use crate::model::{JumpLength, Jumps, snap};

/// Up to this many of a cohort draw their jumps one by one.
const FEW: f64 = 6.0;
/// Below this chance of a longer jump, it is quicker to look for the few who make one.
const SELDOM: f64 = 0.25;

pub(super) struct Progress<'p> {
    pub classes: &'p mut Classes,
    pub pool: Option<&'p mut Classes>,
    /// The counter's place in the key.
    pub column: usize,
    pub istep: f64,
    /// Whether the pool must have the exact counter of those who complete.
    pub keeps_exit: bool,
    pub completed: f64,
}

vectorised! {
    fn move_all(counters: &mut [f64], length: f64, istep: f64) {
        counters.iter_mut().for_each(|counter| *counter = snap(*counter + length, istep));
    }

    fn draw_all(progress: &mut Progress<'_>, groups: &mut Groups, random: &mut Random, most: usize) -> Result<(), TooMany> {
        let mut trials = Trials::new(random);
        for cohort in 0..progress.classes.cohorts {
            let group = groups.group(cohort);
            progress.draw(cohort, &mut groups.tables[group], &mut trials, random);
            progress.classes.check(most)?;
        }
        Ok(())
    }
}

impl Progress<'_> {
    /// Returns how many complete. There is a generator in a stochastic run, where a block is one cell.
    pub fn run(
        mut self,
        groups: &mut Groups,
        random: Option<&mut Random>,
        most: usize,
    ) -> Result<f64, TooMany> {
        // Until they are merged, the parts outnumber the classes.
        let most = most.saturating_mul(4);
        match (groups.parameters.len(), groups.tables[0].jumps.length, random) {
            (1, JumpLength::Fixed(length), _) => {
                move_all(&mut self.classes.keys[self.column], length, self.istep)
            }
            (.., Some(random)) => draw_all(&mut self, groups, random, most)?,
            (.., None) => {
                for cohort in 0..self.classes.cohorts {
                    self.divide(cohort, &groups.tables[groups.group(cohort)].jumps);
                    self.classes.check(most)?;
                }
            }
        }
        Ok(self.completed + take_from(self.classes, self.pool, self.column, 1.0))
    }

    /// Where the jump at `index` of a table leads.
    #[inline(always)]
    fn position(&self, counter: f64, jumps: &Jumps, index: usize) -> f64 {
        let jump = jumps.first + index as i32 as f64;
        let position = jumps.length.position(counter, jump, self.istep);
        if self.keeps_exit && position >= 1.0 {
            jumps.length.exit(counter, jump, self.istep)
        } else {
            position
        }
    }

    /// Gives each jump its share of a cohort. The shortest keeps the cohort's place.
    fn divide(&mut self, cohort: usize, jumps: &Jumps) {
        let (counter, block) = (self.classes.keys[self.column][cohort], self.classes.block_len());
        let shortest = self.position(counter, jumps, 0);
        self.classes.keys[self.column][cohort] = shortest;
        if shortest >= 1.0 || jumps.chances.len() == 1 {
            return;
        }
        for index in 1..jumps.chances.len() {
            let (position, start) = (self.position(counter, jumps, index), self.classes.amounts.len());
            if position >= 1.0 && self.pool.is_none() {
                self.completed += jumps.tails[index] * sum(self.classes.block(cohort));
                break;
            }
            self.classes.push_variant(cohort, self.column, position);
            self.classes.amounts.extend_from_within(cohort * block..(cohort + 1) * block);
            let shares = if position >= 1.0 { &jumps.tails } else { &jumps.chances };
            scale(&mut self.classes.amounts[start..], shares[index]);
            if position >= 1.0 {
                break;
            }
        }
        scale(self.classes.block_mut(cohort), jumps.chances[0]);
    }

    /// A multinomial draw: jump by jump while many are left, and then individual by individual.
    #[inline(always)]
    fn draw(&mut self, cohort: usize, table: &mut Table, trials: &mut Trials, random: &mut Random) {
        let (counter, count) = (self.classes.keys[self.column][cohort], self.classes.amounts[cohort]);
        let jumps = &table.jumps;
        if count == 1.0 && jumps.tails[1] >= SELDOM {
            let index = pick(jumps, uniform(random));
            self.classes.keys[self.column][cohort] = self.position(counter, jumps, index);
        } else if jumps.first == 0.0
            && jumps.tails[1] < SELDOM
            && matches!(jumps.length, JumpLength::Parts(_))
            && counter < 1.0
        {
            let movers = trials.successes(random, count, table.onward(0));
            if movers > 0.0 {
                self.classes.amounts[cohort] = count - movers;
                self.scatter(cohort, (movers, 1), table, trials, random);
            }
        } else {
            self.classes.amounts[cohort] = 0.0;
            self.scatter(cohort, (count, 0), table, trials, random);
        }
    }

    /// Places those who have `left` a cohort, and make the jump at `index` or a longer one.
    #[inline(always)]
    fn scatter(
        &mut self,
        cohort: usize,
        (mut left, mut index): (f64, usize),
        table: &mut Table,
        trials: &mut Trials,
        random: &mut Random,
    ) {
        let counter = self.classes.keys[self.column][cohort];
        while left > 0.0 {
            let jumps = &table.jumps;
            if left <= FEW && jumps.tails[index + 1] >= SELDOM * jumps.tails[index] {
                for _ in 0..left as u32 {
                    let chosen = pick(jumps, uniform(random) * jumps.tails[index]).max(index);
                    self.place(cohort, self.position(counter, jumps, chosen), 1.0);
                }
                return;
            }
            let position = self.position(counter, jumps, index);
            let onward =
                if position >= 1.0 { 0.0 } else { trials.successes(random, left, table.onward(index)) };
            if onward < left {
                self.place(cohort, position, left - onward);
            }
            (left, index) = (onward, index + 1);
        }
    }

    /// Puts some of a cohort at a position: in the cohort's own place, if that is free.
    #[inline(always)]
    fn place(&mut self, cohort: usize, position: f64, count: f64) {
        if self.classes.amounts[cohort] == 0.0 {
            (self.classes.keys[self.column][cohort], self.classes.amounts[cohort]) = (position, count);
        } else if position >= 1.0 && self.pool.is_none() {
            self.completed += count;
        } else {
            self.classes.push_variant(cohort, self.column, position);
            self.classes.amounts.push(count);
        }
    }
}

/// The last jump whose tail is above `level`.
#[inline(always)]
fn pick(jumps: &Jumps, level: f64) -> usize {
    // Most draws end within the first few, which are counted without a branch.
    const HEAD: usize = 12;
    let tails = &jumps.tails[1..];
    match tails.first_chunk::<HEAD>().map(|head| head.iter().filter(|&&tail| tail > level).count()) {
        Some(count) if count < HEAD => count,
        _ => tails.partition_point(|&tail| tail > level),
    }
}
