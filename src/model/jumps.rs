//! How far an accumulating counter moves in one step.
//!
//! The chances do not depend on the counter, so one table serves every class with the same parameters.

use super::{Arbiter, Process};
use crate::source::{Code, Limit, Limits, Problem, Span, show};

/// A jump this unlikely cannot change a 64-bit sum of chances.
const NEGLIGIBLE: f64 = 1e-18;
/// A Poisson count falls this many standard deviations below its mean less often than [`NEGLIGIBLE`].
const TAIL_DEVIATIONS: f64 = 9.2;
/// The mean duration that a rate of 0 stands for.
const AT_REST: f64 = 1e12;
/// A duration that `istep` changes by more than this share gets a warning.
const NOTICEABLE: f64 = 0.02;

/// C's `round`, without a call into the maths library.
#[inline]
pub(super) fn round(x: f64) -> f64 {
    const ALL_WHOLE: f64 = (1u64 << 52) as f64;
    const UNDER_HALF: f64 = 0.499_999_999_999_999_94;
    let raised = x + UNDER_HALF.copysign(x);
    // Truncating is one instruction in wasm but a call on plain x86-64, where the cast is quick instead.
    let whole = if cfg!(target_arch = "wasm32") { raised.trunc() + 0.0 } else { raised as i64 as f64 };
    if x.abs() < ALL_WHOLE { whole } else { x }
}

#[inline]
pub(crate) fn snap(x: f64, istep: f64) -> f64 {
    if istep == 0.0 { x } else { round(x / istep) * istep }
}

/// Where jump number d leads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Stride {
    /// To 1, at once.
    #[default]
    Finish,
    /// Forward by this much, whatever d is.
    Fixed(f64),
    /// Forward by d/k.
    Parts(f64),
}

impl Stride {
    #[inline]
    pub fn position(self, counter: f64, jump: f64, istep: f64) -> f64 {
        match self {
            Self::Finish => 1.0,
            Self::Fixed(length) => snap(counter + length, istep),
            // A drawn jump is as often zero as not, which a branch would keep guessing wrong.
            Self::Parts(k) => {
                std::hint::select_unpredictable(jump == 0.0, counter, snap(counter + jump / k, istep))
            }
        }
    }

    /// The first position at or above 1, given a `jump` that reaches one.
    pub fn exit(self, counter: f64, jump: f64, istep: f64) -> f64 {
        let Self::Parts(k) = self else { return self.position(counter, jump, istep) };
        // Snapping aside, the answer is the first jump past this one; the search makes sure.
        let guess = ((1.0 - counter) * k).clamp(0.0, 1e18) as i64;
        let (mut short, mut enough) = (-1, jump.min(1e18) as i64);
        let mut probes = [guess, guess + 1, guess - 1].into_iter();
        while enough - short > 1 {
            let probe = probes
                .find(|probe| (short + 1..enough).contains(probe))
                .unwrap_or(short + (enough - short) / 2);
            *if self.position(counter, probe as f64, istep) >= 1.0 { &mut enough } else { &mut short } =
                probe;
        }
        self.position(counter, enough as f64, istep)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Jumps {
    pub stride: Stride,
    /// The number of the jump that `chances[0]` is for.
    pub first: f64,
    pub chances: Vec<f64>,
    /// `tails[i]` is the sum of `chances[i..]`. It has one more entry, a zero.
    pub tails: Vec<f64>,
    /// The mean, sd and lowest counter that the table is for.
    made_for: Option<[f64; 3]>,
}

/// The number of parts that a duration is cut into, before it is raised to 1.
pub(crate) fn parts(arbiter: Arbiter, mean: f64, sd: f64) -> f64 {
    let p = mean / (sd * sd);
    match arbiter {
        Arbiter::AccErlang => round(mean / (sd * sd / mean)),
        Arbiter::AccPascal => round(mean * p / (1.0 - p)),
        _ => f64::INFINITY,
    }
}

impl Jumps {
    /// Makes the table for counters of `lowest` or more. Returns false if it already stood.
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
        self.made_for = None;
        arbiter.check_spread(mean, sd)?;
        self.first = 0.0;
        self.chances.clear();
        let k = parts(arbiter, mean, sd).max(1.0);
        if mean <= 0.0 || k == f64::INFINITY {
            self.stride = if mean <= 0.0 { Stride::Finish } else { Stride::Fixed(1.0 / mean) };
            self.chances.push(1.0);
        } else {
            self.stride = Stride::Parts(k);
            // This jump completes from anywhere, so longer ones need no entries.
            let certain = k * (1.0 - lowest + istep) + 2.0;
            match arbiter {
                Arbiter::AccErlang => self.weigh_poisson(k / mean, certain, limits)?,
                _ => self.weigh_geometric(k / (mean + k), certain, limits.get(Limit::Classes)),
            }
            limits.check(Limit::Classes, self.chances.len(), Span::default())?;
        }
        self.normalise();
        self.made_for = Some([mean, sd, lowest]);
        Ok(true)
    }

    fn weigh_poisson(&mut self, rate: f64, certain: f64, limits: &Limits) -> Result<(), Problem> {
        let shortest = rate - TAIL_DEVIATIONS * rate.sqrt();
        if shortest > certain || !rate.is_finite() {
            self.first = certain.ceil();
            self.chances.push(1.0);
            return Ok(());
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
        Ok(())
    }

    fn weigh_geometric(&mut self, ratio: f64, certain: f64, most: usize) {
        let mut tail = 1.0;
        while tail > NEGLIGIBLE && (self.chances.len() as f64) < certain && self.chances.len() <= most {
            self.chances.push(tail * (1.0 - ratio));
            tail *= ratio;
        }
        self.chances.push(tail);
    }

    /// Sums from the far end, which keeps small tails accurate.
    fn normalise(&mut self) {
        self.tails.resize(self.chances.len() + 1, 0.0);
        self.tails[self.chances.len()] = 0.0;
        let mut total = 0.0;
        for (tail, weight) in self.tails.iter_mut().zip(&self.chances).rev() {
            total += weight;
            *tail = total;
        }
        let scale = 1.0 / total;
        self.chances.iter_mut().for_each(|weight| *weight *= scale);
        self.tails.iter_mut().for_each(|weight| *weight *= scale);
        self.tails[0] = 1.0;
    }

    /// Adds the warnings that this table calls for, unless `span` has them already.
    #[inline]
    pub fn remark(&self, process: &Process, istep: f64, warnings: &mut Vec<Problem>) {
        let span = process.span;
        let is_new = |code| !warnings.iter().any(|warning| warning.code == code && warning.span == span);
        // keparser.js has no `rate`, and one of 0 is meant to make no progress.
        let is_at_rest = process.is_rate && self.made_for.is_some_and(|[mean, ..]| mean >= AT_REST);
        let departure =
            (!process.is_rate && is_new(Code::DiffersFromPeer)).then(|| self.departure(process.law()));
        let distortion = (!is_at_rest && is_new(Code::Distortion)).then(|| self.distortion(istep));
        for warning in [departure.flatten(), distortion.flatten()].into_iter().flatten() {
            warnings.push(warning.at(span));
        }
    }

    /// A warning if keparser.js treats this table's parameters differently.
    fn departure(&self, arbiter: Arbiter) -> Option<Problem> {
        let [mean, sd, _] = self.made_for?;
        let ours = match self.stride {
            Stride::Fixed(_) if arbiter == Arbiter::AccErlang && mean > 1.0 => {
                "with sd 0 this takes exactly the mean".to_owned()
            }
            // The library tests the low 32 bits of 1/mean for zero.
            Stride::Fixed(length) if mean > 1.0 && length.to_bits() as u32 == 0 => {
                format!("a mean of {0} takes {0} steps", show(mean))
            }
            Stride::Parts(1.0) if parts(arbiter, mean, sd) == 0.0 => {
                format!(
                    "sd {} is too wide for a mean of {}, so the widest spread is used",
                    show(sd),
                    show(mean)
                )
            }
            _ => return None,
        };
        let message = format!("{ours}; with keparser.js everyone completes in one step");
        Some(Problem::new(Code::DiffersFromPeer, Span::default(), message))
    }

    /// A warning if snapping to `istep` changes the mean duration.
    fn distortion(&self, istep: f64) -> Option<Problem> {
        let [mean, ..] = self.made_for?;
        let unit = match self.stride {
            Stride::Parts(k) => 1.0 / k,
            _ => 1.0 / mean,
        };
        if mean <= 1.0 || istep < 2.0 * NOTICEABLE * unit {
            return None;
        }
        let moved = |(index, chance): (usize, &f64)| {
            chance * self.stride.position(0.0, self.first + index as f64, istep)
        };
        let pace: f64 = self.chances.iter().enumerate().map(moved).sum();
        let change = 1.0 / (pace * mean) - 1.0;
        let effect = match pace {
            _ if change.abs() <= NOTICEABLE => return None,
            0.0 => "never completes".to_owned(),
            _ => format!("becomes about {:.1} ({:+.0}%)", 1.0 / pace, 100.0 * change),
        };
        let message = format!("with istep {}, a mean duration of {} {effect}", show(istep), show(mean));
        let hint = format!("progress is rounded to istep; one of {} or less avoids this", show(finer(unit)));
        Some(Problem::new(Code::Distortion, Span::default(), message).hint(hint))
    }
}

/// A round `istep` that leaves a jump of `unit` nearly as it is.
fn finer(unit: f64) -> f64 {
    libm::pow(10.0, libm::log10(2.0 * NOTICEABLE * unit).floor())
}
