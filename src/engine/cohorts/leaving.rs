//! Takes those who complete a process out of their population. Each way returns how many they are.

use super::classes::Classes;
use super::vector::{dot, places_where, scale, sum, vectorised};
use crate::engine::random::{Odds, Random, Trials, binomial};

/// Copies `share` of a cohort to the pool.
#[inline(always)]
fn pool_share(pool: &mut Option<&mut Classes>, classes: &Classes, cohort: usize, share: f64) {
    if let Some(pool) = pool {
        pool.push_key_of(classes, cohort);
        match classes.block(cohort) {
            [only] => pool.amounts.push(only * share),
            block => pool.amounts.extend(block.iter().map(|amount| amount * share)),
        }
    }
}

/// Moves some of a cohort's individuals to the pool. It disturbs no earlier cohort.
#[inline(always)]
fn take_count(classes: &mut Classes, pool: &mut Option<&mut Classes>, cohort: usize, count: f64) {
    if let Some(pool) = pool {
        pool.push_key_of(classes, cohort);
        pool.amounts.push(count);
    }
    classes.amounts[cohort] -= count;
    if classes.amounts[cohort] == 0.0 {
        classes.remove(cohort);
    }
}

vectorised! {
    /// The same share of every class. `size` is the population's.
    pub(super) fn take_share(classes: &mut Classes, mut pool: Option<&mut Classes>, share: f64, size: f64) -> f64 {
        if pool.is_some() {
            (0..classes.cohorts).for_each(|cohort| pool_share(&mut pool, classes, cohort, share));
        }
        scale(&mut classes.amounts, 1.0 - share);
        share * size
    }

    /// A share for each cohort.
    pub(super) fn take_shares(classes: &mut Classes, mut pool: Option<&mut Classes>, shares: &[f64]) -> f64 {
        if pool.is_none() && classes.block_len() == 1 {
            let completed = dot(&classes.amounts, shares);
            classes.amounts.iter_mut().zip(shares).for_each(|(amount, share)| *amount *= 1.0 - share);
            return completed;
        }
        let mut completed = 0.0;
        for (cohort, &share) in shares.iter().enumerate().filter(|&(_, &share)| share != 0.0) {
            pool_share(&mut pool, classes, cohort, share);
            completed += share * sum(classes.block(cohort));
            scale(classes.block_mut(cohort), 1.0 - share);
        }
        completed
    }

    /// Everyone whose counter in a column of the key is `least` or more. `places` then starts with their cohorts,
    /// which the pool has in reverse.
    pub(super) fn take_from(classes: &mut Classes, mut pool: Option<&mut Classes>, column: usize, least: f64, places: &mut Vec<u32>) -> f64 {
        let mut completed = 0.0;
        for &cohort in places_where(&classes.keys[column], places, |counter| counter >= least).iter().rev() {
            pool_share(&mut pool, classes, cohort as usize, 1.0);
            completed += sum(classes.block(cohort as usize));
            classes.remove(cohort as usize);
        }
        completed
    }
}

/// Each individual with the same chance.
pub(super) fn draw_share(
    classes: &mut Classes,
    mut pool: Option<&mut Classes>,
    share: f64,
    random: &mut Random,
) -> f64 {
    if let [_] = classes.amounts[..] {
        return draw_shares(classes, pool, &[share], random);
    }
    let (mut trials, odds, mut completed) = (Trials::new(random), Odds::new(share), 0.0);
    for cohort in (0..classes.cohorts).rev() {
        let count = trials.successes(random, classes.amounts[cohort], odds);
        if count > 0.0 {
            take_count(classes, &mut pool, cohort, count);
            completed += count;
        }
    }
    completed
}

/// Each individual with its cohort's chance.
#[inline(always)]
pub(super) fn draw_shares(
    classes: &mut Classes,
    mut pool: Option<&mut Classes>,
    shares: &[f64],
    random: &mut Random,
) -> f64 {
    let mut completed = 0.0;
    for (cohort, &share) in shares.iter().enumerate().rev() {
        let count = binomial(random, classes.amounts[cohort], share);
        // Without a pool, taking nobody is quicker than guessing whether anyone goes.
        if pool.is_none() || count > 0.0 {
            take_count(classes, &mut pool, cohort, count);
            completed += count;
        }
    }
    completed
}
