//! The warnings that a table of jumps calls for.

use super::lengthening::NOTICEABLE;
use super::{Arbiter, JumpLength, Jumps, Process};
use crate::source::{Code, Problem, Span, show};

/// The mean duration that a rate of 0 stands for.
const AT_REST: f64 = 1e12;
/// What keparser.js rounds progress to, unless it is told otherwise.
pub(crate) const PEER_ISTEP: f64 = 1e-13;
/// A whole shape that misses the spread by more than this share gets a warning. Only shapes of 1 and 2 can.
const MISSED_SPREAD: f64 = 0.1;

impl JumpLength {
    /// Whether these jumps call for no warning in any one step, whatever their chances.
    pub fn is_unremarkable(self, istep: f64) -> bool {
        const HARMLESS: f64 = 0.95 * NOTICEABLE;
        let Self::Parts(k @ 3.0..) = self else { return false };
        let is_true = |jump: f64| (self.position(0.0, jump, istep) * k / jump - 1.0).abs() <= HARMLESS;
        // Half of `istep` is a harmless share of any longer jump.
        (1..).map(f64::from).take_while(|jump| HARMLESS * jump < 0.5 * istep * k).all(is_true)
    }
}

impl Process {
    /// The `istep` whose effect on this process's duration is worth telling: the model's, or else the peer's.
    pub fn istep_to_judge(&self, istep: f64) -> Option<f64> {
        // keparser.js has no `rate`.
        if istep > 0.0 { Some(istep) } else { (!self.is_rate).then_some(PEER_ISTEP) }
    }

    /// What to say of a stage that lasts longer by the share `change`, under [`Process::istep_to_judge`].
    pub fn lengthened(&self, length: JumpLength, mean: f64, change: f64, istep: f64) -> Option<Problem> {
        if mean <= 1.0 || mean >= AT_REST || change.abs() <= NOTICEABLE {
            return None;
        }
        let duration = match length {
            JumpLength::Fixed(mean) => JumpLength::steps_to_last(mean, 0.0),
            JumpLength::Parts(_) | JumpLength::Finish => mean,
        };
        let effect = effect(duration, change);
        if istep > 0.0 {
            let hint = "progress is rounded to `istep`; remove it, unless the model was fitted with it";
            let message = format!("with istep {}, {effect}", show(istep));
            return Some(Problem::new(Code::Distortion, self.span, message).hint(hint));
        }
        let message = format!("this lasts as long as it says; with keparser.js, {effect}");
        let hint = "for its numbers, set \"model\": {\"parameters\": {\"istep\": 1e-13}}";
        (change > 0.0).then(|| Problem::new(Code::PeerNote, self.span, message).hint(hint))
    }
}

fn effect(duration: f64, change: f64) -> String {
    let outcome = match change.is_finite() {
        true => format!("becomes about {:.1} ({:+.0}%)", duration * (1.0 + change), 100.0 * change),
        false => "never completes".to_owned(),
    };
    format!("a mean duration of {} {outcome}", show(duration))
}

impl Jumps {
    /// Adds the warnings that this table's parameters call for, unless they are there already.
    #[inline]
    pub fn remark(&self, process: &Process, warnings: &mut Vec<Problem>) {
        let has = |code, span| warnings.iter().any(|warning| warning.code == code && warning.span == span);
        let is_new = !process.is_rate && !has(Code::DiffersFromPeer, process.span);
        let departure = is_new.then(|| self.departure(process)).flatten();
        let spread = process.parameters.get(1).filter(|spread| !has(Code::Distortion, spread.span));
        let miss = spread.and_then(|spread| self.missed_spread(process, spread.span));
        warnings.extend(departure.into_iter().chain(miss));
    }

    /// A warning if keparser.js treats this table's parameters differently.
    fn departure(&self, process: &Process) -> Option<Problem> {
        let [mean, sd, _] = self.made_for?;
        let ours = match self.length {
            JumpLength::Fixed(_) if process.arbiter == Arbiter::AccErlang && mean > 1.0 => {
                "with sd 0 this takes exactly the mean".to_owned()
            }
            // The library tests the low 32 bits of 1/mean for zero.
            JumpLength::Fixed(_) if mean > 1.0 && (1.0 / mean).to_bits() as u32 == 0 => {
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
        Some(Problem::new(Code::DiffersFromPeer, process.span, message))
    }

    /// A warning if no whole shape comes near the spread that is written at `span`.
    fn missed_spread(&self, process: &Process, span: Span) -> Option<Problem> {
        let ([mean, sd, _], JumpLength::Parts(k)) = (self.made_for?, self.length) else { return None };
        let (written, real) = ((sd / mean).abs(), cv_of_shape(process.arbiter, k, mean));
        if (real / written - 1.0).abs() <= MISSED_SPREAD || (mean <= 1.0 && !process.is_rate) {
            return None;
        }
        let (name, scale) = if process.is_rate { ("a cv", 1.0) } else { ("an sd", mean) };
        let message = format!(
            "in `{}`, the shape is a whole number, {k}, so {name} of {} acts as {:.3}",
            process.named.id,
            show(written * scale),
            real * scale
        );
        let hint =
            "write the value that it acts as; or use AGE_GAMMA, which takes any spread but keeps no progress";
        Some(Problem::new(Code::Distortion, span, message).hint(hint))
    }

    /// A warning if `istep` changes the pace of this table's jumps. It is all that can be said if their length changes.
    pub fn changed_pace(&self, process: &Process, istep: f64) -> Option<Problem> {
        let [mean, ..] = self.made_for?;
        let unit = self.length.distance(1.0);
        // A rate of 0 is meant to make no progress.
        if mean <= 1.0 || istep < 2.0 * NOTICEABLE * unit || (process.is_rate && mean >= AT_REST) {
            return None;
        }
        let change = Some(self.slowing(istep)).filter(|change| change.abs() > NOTICEABLE)?;
        let message = format!("with istep {}, {}", show(istep), effect(mean, change));
        let hint = format!("progress is rounded to istep; one of {} or less avoids this", show(finer(unit)));
        Some(Problem::new(Code::Distortion, process.span, message).hint(hint))
    }
}

/// The sd of a duration that is cut into `k` parts, over its mean.
pub(crate) fn cv_of_shape(arbiter: Arbiter, k: f64, mean: f64) -> f64 {
    (1.0 / k + if arbiter == Arbiter::AccPascal { 1.0 / mean } else { 0.0 }).sqrt()
}

/// A round `istep` that leaves a jump of `unit` nearly as it is.
fn finer(unit: f64) -> f64 {
    libm::pow(10.0, libm::log10(2.0 * NOTICEABLE * unit).floor())
}
