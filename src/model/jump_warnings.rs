//! The warnings that a table of jumps calls for.

use super::jumps::{JumpLength, Jumps};
use super::{Arbiter, Process};
use crate::source::{Code, Problem, Span, show};

/// The mean duration that a rate of 0 stands for.
const AT_REST: f64 = 1e12;
/// A duration that `istep` changes by more than this share gets a warning.
const NOTICEABLE: f64 = 0.02;

impl JumpLength {
    /// Whether these jumps keep every mean duration, whatever their chances.
    pub fn is_unremarkable(self, istep: f64) -> bool {
        const HARMLESS: f64 = 0.95 * NOTICEABLE;
        let Self::Parts(k) = self else { return false };
        let is_true = |jump: f64| (self.position(0.0, jump, istep) * k / jump - 1.0).abs() <= HARMLESS;
        // Half of `istep` is a harmless share of any longer jump.
        (1..).map(f64::from).take_while(|jump| HARMLESS * jump < 0.5 * istep * k).all(is_true)
    }
}

impl Jumps {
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
        let ours = match self.length {
            JumpLength::Fixed(_) if arbiter == Arbiter::AccErlang && mean > 1.0 => {
                "with sd 0 this takes exactly the mean".to_owned()
            }
            // The library tests the low 32 bits of 1/mean for zero.
            JumpLength::Fixed(length) if mean > 1.0 && length.to_bits() as u32 == 0 => {
                format!("a mean of {0} takes {0} steps", show(mean))
            }
            JumpLength::Parts(_) if self.is_widened => {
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
        let unit = match self.length {
            JumpLength::Parts(k) => 1.0 / k,
            _ => 1.0 / mean,
        };
        if mean <= 1.0 || istep < 2.0 * NOTICEABLE * unit {
            return None;
        }
        let moved = |(index, chance): (usize, &f64)| {
            chance * self.length.position(0.0, self.first + index as f64, istep)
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
