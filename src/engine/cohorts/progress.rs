//! Applies an accumulating process whose counter is part of the key, so that cohorts move one by one.

use super::carry::note_lengths;
use super::classes::{Classes, Scratch, TooMany};
use super::groups::Groups;
use super::leaving::take_from;
use super::vector::{scale, sum, vectorised};
use crate::engine::random::Random;
use crate::model::{JumpLength, Jumps};

pub(super) struct Progress<'p> {
    pub classes: &'p mut Classes,
    pub pool: Option<&'p mut Classes>,
    /// The counter's place in the key.
    pub column: usize,
    pub istep: f64,
    /// Whether the pool must have the exact counter of those who complete.
    pub keeps_exit: bool,
    pub is_carried_from: bool,
    pub scratch: &'p mut Scratch,
    pub completed: f64,
}

vectorised! {
    fn move_all(counters: &mut [f64], mean: f64, istep: f64) {
        counters.iter_mut().for_each(|counter| *counter = JumpLength::Fixed(mean).position(*counter, 1.0, istep));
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
        let originals = self.classes.cohorts;
        match (groups.parameters.len(), groups.tables[0].jumps.length, random) {
            (1, JumpLength::Fixed(mean), _) => {
                move_all(&mut self.classes.keys[self.column], mean, self.istep)
            }
            (.., Some(random)) => super::drawing::draw_jumps(&mut self, groups, random, most)?,
            (.., None) => {
                for cohort in 0..self.classes.cohorts {
                    self.divide(cohort, &groups.tables[groups.group(cohort)].jumps);
                    self.classes.check(most)?;
                }
            }
        }
        let places = &mut self.scratch.places;
        let completed = take_from(self.classes, self.pool.as_deref_mut(), self.column, 1.0, places);
        if let Some(pool) = self.pool.filter(|_| self.is_carried_from) {
            // Only a spread adds cohorts.
            let length = |&cohort: &u32| match cohort as usize {
                original if original < originals => groups.length(original),
                _ => JumpLength::Parts(1.0),
            };
            let taken = places[..pool.cohorts].iter().rev();
            note_lengths(pool, taken.map(length));
        }
        Ok(self.completed + completed)
    }

    /// Where the jump at `index` of a table leads.
    #[inline]
    pub fn position(&self, counter: f64, jumps: &Jumps, index: usize) -> f64 {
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
}
