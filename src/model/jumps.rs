//! How far an accumulating counter moves in one step.
//!
//! The chances do not depend on the counter, so one table serves every class with the same parameters.

use super::progress::round;
use super::{Arbiter, Jump, JumpLength};
use crate::source::{Limit, Limits, Problem, Span};

/// A jump this unlikely cannot change a 64-bit sum of chances.
const NEGLIGIBLE: f64 = 1e-18;
/// A Poisson count falls this many standard deviations below its mean less often than [`NEGLIGIBLE`].
const TAIL_DEVIATIONS: f64 = 9.2;
/// Up to this Poisson mean, every jump that matters has an entry in [`RECIPROCALS`].
const SLOW: f64 = 10.0;
/// Of 1, 2, 3 and so on.
const RECIPROCALS: [f64; 64] = {
    let (mut reciprocals, mut index) = ([0.0; 64], 0);
    while index < reciprocals.len() {
        reciprocals[index] = 1.0 / (index + 1) as f64;
        index += 1;
    }
    reciprocals
};

#[derive(Clone, Debug, Default)]
pub(crate) struct Jumps {
    pub length: JumpLength,
    /// The number of the jump that `chances[0]` is for.
    pub first: f64,
    pub chances: Vec<f64>,
    /// `tails[i]` is the sum of `chances[i..]`. It has one more entry, a zero.
    pub tails: Vec<f64>,
    /// Whether the spread is too wide for even one part.
    pub is_widened: bool,
    /// The mean, sd and lowest counter that the table is for.
    pub(super) made_for: Option<[f64; 3]>,
}

/// The number of parts that a duration is cut into, before it is raised to 1.
#[inline]
pub(crate) fn parts(arbiter: Arbiter, mean: f64, sd: f64) -> f64 {
    match arbiter.jump() {
        Some(Jump::Poisson) => round(mean / (sd * sd / mean)),
        Some(Jump::Geometric) => {
            let p = mean / (sd * sd);
            round(mean * p / (1.0 - p))
        }
        Some(Jump::Fixed) | None => f64::INFINITY,
    }
}

impl Jumps {
    /// Makes the table for counters of `lowest` or more. Returns false if it already stood.
    #[inline]
    pub fn set(
        &mut self,
        arbiter: Arbiter,
        [mean, sd]: [f64; 2],
        lowest: f64,
        istep: f64,
        limits: &Limits,
    ) -> Result<bool, Problem> {
        if self.made_for == Some([mean, sd, lowest]) {
            return Ok(false);
        }
        self.make(arbiter, [mean, sd], lowest, istep, limits).map(|()| true)
    }

    /// Makes the table of a Poisson number of `k` parts, for a counter of 0.
    pub fn set_poisson(&mut self, k: f64, rate: f64, limits: &Limits) -> Result<(), Problem> {
        (self.length, self.first, self.made_for) = (JumpLength::Parts(k), 0.0, None);
        self.chances.clear();
        let total = self.weigh_poisson(rate, k, limits)?;
        self.normalise(total);
        Ok(())
    }

    /// Each jump's number and its chance.
    pub fn each(&self) -> impl Iterator<Item = (f64, f64)> {
        (0u32..).zip(&self.chances).map(|(index, &chance)| (self.first + f64::from(index), chance))
    }

    fn make(
        &mut self,
        arbiter: Arbiter,
        [mean, sd]: [f64; 2],
        lowest: f64,
        istep: f64,
        limits: &Limits,
    ) -> Result<(), Problem> {
        self.made_for = None;
        arbiter.check_spread(mean, sd)?;
        self.first = 0.0;
        self.chances.clear();
        let exact = match self.length {
            // The shape seldom changes, and seeing that is quicker than dividing.
            JumpLength::Parts(k @ ..1e9)
                if arbiter == Arbiter::AccErlang
                    && (mean * mean - k * sd * sd).abs() < 0.4 * sd * sd
                    && (1e-100..1e100).contains(&mean) =>
            {
                k
            }
            _ => parts(arbiter, mean, sd),
        };
        let k = exact.max(1.0);
        self.is_widened = exact == 0.0;
        // This jump completes from anywhere, so longer ones need no entries.
        let certain = k * (1.0 - lowest + istep) + 2.0;
        self.length = JumpLength::Parts(k);
        let total = match arbiter.jump().filter(|_| mean > 0.0 && k < f64::INFINITY) {
            Some(Jump::Poisson) => self.weigh_poisson(k / mean, certain, limits)?,
            Some(Jump::Geometric) => {
                self.weigh_geometric(k / (mean + k), certain, limits.get(Limit::Classes))
            }
            Some(Jump::Fixed) | None => {
                self.length = if mean <= 0.0 { JumpLength::Finish } else { JumpLength::Fixed(mean) };
                self.chances.push(1.0);
                1.0
            }
        };
        limits.check(Limit::Classes, self.chances.len(), Span::default())?;
        self.normalise(total);
        self.made_for = Some([mean, sd, lowest]);
        Ok(())
    }

    /// Like [`Jumps::weigh_geometric`], it returns the sum of the weights.
    #[inline]
    fn weigh_poisson(&mut self, rate: f64, certain: f64, limits: &Limits) -> Result<f64, Problem> {
        if rate <= SLOW {
            return Ok(self.weigh_slow_poisson(rate));
        }
        let shortest = rate - TAIL_DEVIATIONS * rate.sqrt();
        if shortest > certain || !rate.is_finite() {
            self.first = certain.ceil();
            self.chances.push(1.0);
            return Ok(1.0);
        }
        // The far tail is at least half as long as the near one.
        let length = 1.5 * rate.min(TAIL_DEVIATIONS * rate.sqrt());
        limits
            .check(Limit::Classes, length as usize, Span::default())
            .map_err(|problem| problem.or_else("widen the sd, or use ACC_FIXED"))?;
        self.first = if shortest > 0.0 { shortest.floor() } else { 0.0 };
        let (mut jump, mut weight, mut total) = (self.first, 1.0, 0.0);
        while (jump <= rate || weight > NEGLIGIBLE * total)
            && self.chances.len() <= limits.get(Limit::Classes)
        {
            self.chances.push(weight);
            total += weight;
            jump += 1.0;
            weight *= rate / jump;
        }
        Ok(total)
    }

    /// The usual case, which changing weather repeats in every step. It needs no division.
    #[inline]
    fn weigh_slow_poisson(&mut self, rate: f64) -> f64 {
        let (mut weight, mut total) = (1.0, 0.0);
        for reciprocal in &RECIPROCALS {
            self.chances.push(weight);
            total += weight;
            weight *= rate * reciprocal;
            if weight <= NEGLIGIBLE * total {
                break;
            }
        }
        total
    }

    fn weigh_geometric(&mut self, ratio: f64, certain: f64, most: usize) -> f64 {
        let mut tail = 1.0;
        while tail > NEGLIGIBLE && (self.chances.len() as f64) < certain && self.chances.len() <= most {
            self.chances.push(tail * (1.0 - ratio));
            tail *= ratio;
        }
        self.chances.push(tail);
        self.chances.iter().sum()
    }

    /// Sums from the far end, which keeps small tails accurate.
    #[inline]
    fn normalise(&mut self, total: f64) {
        self.tails.resize(self.chances.len() + 1, 0.0);
        self.tails[self.chances.len()] = 0.0;
        let (scale, mut sum) = (1.0 / total, 0.0);
        for (tail, chance) in self.tails.iter_mut().zip(&mut self.chances).rev() {
            *chance *= scale;
            sum += *chance;
            *tail = sum;
        }
        self.tails[0] = 1.0;
    }
}
