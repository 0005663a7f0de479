//! The share of an age class that completes a process with a distribution of lifetimes.

use super::tails::Tail;
use crate::model::Lifetime;

/// Below this, 1 minus the survival is 1 in floats: the point at which it has vanished.
const VANISHED: f64 = f64::EPSILON / 4.0;
/// Greater ages are worked out each time.
const OLDEST_REMEMBERED: usize = 1 << 14;
const UNKNOWN: f64 = f64::NAN;

/// Remembers each age's share while the parameters stand.
#[derive(Clone, Default)]
pub(super) struct Survival {
    made_for: Option<([f64; 2], Tail)>,
    /// By age.
    shares: Vec<f64>,
    survivals: Vec<f64>,
}

impl Survival {
    #[inline]
    pub fn set(&mut self, lifetime: Lifetime, parameters: [f64; 2]) {
        if self.made_for.as_ref().is_none_or(|(known, _)| *known != parameters) {
            self.made_for = Some((parameters, Tail::new(lifetime, parameters)));
            self.shares.clear();
            self.survivals.clear();
        }
    }

    /// Writes the share of each counter, whose age is `lag` less.
    #[inline(always)]
    pub fn shares(&mut self, counters: &[f64], lag: f64, shares: &mut [f64]) {
        let (known, mut is_known) =
            (if self.shares.is_empty() { &[UNKNOWN] } else { &self.shares[..] }, true);
        for (share, counter) in shares.iter_mut().zip(counters) {
            *share = known[index(counter - lag).min(known.len() - 1)];
        }
        shares.iter().for_each(|share| is_known &= !share.is_nan());
        if !is_known {
            shares.iter_mut().zip(counters).for_each(|(share, counter)| *share = self.share(counter - lag));
        }
    }

    #[inline]
    pub fn share(&mut self, age: f64) -> f64 {
        match self.shares.get(index(age)) {
            Some(share) if !share.is_nan() => *share,
            _ => self.work_out(age),
        }
    }

    #[inline(never)]
    fn work_out(&mut self, age: f64) -> f64 {
        let share = match self.survival(age - 1.0) {
            _ if self.made_for.as_ref().is_some_and(|([mean, _], _)| *mean <= 0.0) => 1.0,
            before if before > VANISHED => (1.0 - self.survival(age) / before).clamp(0.0, 1.0),
            _ => 1.0,
        };
        if let Some(entry) = entry(&mut self.shares, age) {
            *entry = share;
        }
        share
    }

    fn survival(&mut self, age: f64) -> f64 {
        let Some((_, tail)) = self.made_for.as_ref().filter(|_| age > 0.0) else { return 1.0 };
        match entry(&mut self.survivals, age) {
            Some(known) if !known.is_nan() => *known,
            Some(unknown) => {
                *unknown = tail.beyond(age);
                *unknown
            }
            None => tail.beyond(age),
        }
    }
}

/// A whole age as an index. A negative one is far beyond any table.
#[inline(always)]
fn index(age: f64) -> usize {
    /// From here floats are 1 apart, so the low bits of a sum are the age. A cast would also test for overflow.
    const WHOLE: f64 = (1u64 << 52) as f64;
    usize::try_from((age + WHOLE).to_bits().wrapping_sub(WHOLE.to_bits())).unwrap_or(usize::MAX)
}

fn entry(table: &mut Vec<f64>, age: f64) -> Option<&mut f64> {
    let index = (age >= 0.0).then_some(age as usize).filter(|&index| index < OLDEST_REMEMBERED)?;
    // The last entry stays unknown, and stands for all beyond it.
    if index + 1 >= table.len() {
        table.resize(index + 2, UNKNOWN);
    }
    table.get_mut(index)
}
