//! The arbiters: what each is called, takes and counts.

use crate::source::{Code, Problem, Span, show};

/// The discriminants are the codes in the Population library's state files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arbiter {
    AccFixed = 1,
    AccErlang,
    AccPascal,
    AgeFixed,
    AgeConst,
    AgeGamma,
    AgeNbinom,
    AgeCustom,
    NoageConst,
    AccMemory,
    AgeMemory,
    Memory,
}

/// In the order of [`Arbiter`].
pub(crate) const ARBITER_HELP: [(&str, &str); 12] = [
    ("ACC_FIXED", "[mean]: progress of 1/mean in each step, complete at 1"),
    ("ACC_ERLANG", "[mean, sd]: accumulated progress with an Erlang duration; suits changing weather"),
    ("ACC_PASCAL", "[mean, sd]: accumulated progress with a negative binomial duration; needs sd² > mean"),
    ("AGE_FIXED", "[duration]: everyone completes at this age"),
    ("AGE_CONST", "[probability]: the same chance in each step, counting age"),
    ("AGE_GAMMA", "[mean, sd]: the age at completion is gamma-distributed"),
    ("AGE_NBINOM", "[mean, sd]: the age at completion is negative binomial; needs sd² > mean"),
    ("AGE_CUSTOM", "[]: counts age; who completes is up to `hazard`"),
    ("NOAGE_CONST", "[probability]: the same chance in each step; the counter does not move"),
    ("ACC_MEMORY", "[]: carries a fraction unchanged"),
    ("AGE_MEMORY", "[]: carries a whole number unchanged"),
    ("MEMORY", "[value]: sets the counter to this value in each step"),
];

/// How a counter is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counter {
    /// Truncated.
    Whole,
    /// Snapped to `istep`.
    Fraction,
    Exact,
}

impl Counter {
    #[inline]
    pub fn store(self, value: f64, istep: f64) -> f64 {
        // Adding zero turns -0 into 0, so that equal counters have equal bits.
        0.0 + match self {
            Self::Whole => value.trunc(),
            Self::Fraction => super::snap(value, istep),
            Self::Exact => value,
        }
    }
}

impl Arbiter {
    pub fn named(name: &str) -> Option<Self> {
        use Arbiter::*;
        let accumulating = [AccFixed, AccErlang, AccPascal];
        let ageing = [AgeFixed, AgeConst, AgeGamma, AgeNbinom, AgeCustom, NoageConst];
        let mut all = accumulating.into_iter().chain(ageing).chain([AccMemory, AgeMemory, Memory]);
        all.find(|arbiter| arbiter.name() == name)
    }

    pub fn name(self) -> &'static str {
        ARBITER_HELP[self as usize - 1].0
    }

    pub fn parameters(self) -> &'static [&'static str] {
        match self {
            Self::AccFixed => &["mean"],
            Self::AgeFixed => &["duration"],
            Self::AgeConst | Self::NoageConst => &["probability"],
            Self::Memory => &["value"],
            Self::AccErlang | Self::AccPascal | Self::AgeGamma | Self::AgeNbinom => &["mean", "sd"],
            Self::AgeCustom | Self::AccMemory | Self::AgeMemory => &[],
        }
    }

    pub fn counter(self) -> Counter {
        match self {
            Self::AccFixed | Self::AccErlang | Self::AccPascal | Self::AccMemory => Counter::Fraction,
            Self::Memory => Counter::Exact,
            _ => Counter::Whole,
        }
    }

    pub fn accumulates(self) -> bool {
        self == Self::AccFixed || self.spreads()
    }

    /// Whether one class moves to many.
    pub fn spreads(self) -> bool {
        matches!(self, Self::AccErlang | Self::AccPascal)
    }

    /// Whether a first parameter is one that the language gives a meaning, but that people rarely mean.
    #[inline]
    pub fn is_doubtful(self, value: f64) -> bool {
        match self {
            Self::AgeConst | Self::NoageConst => !(0.0..=1.0).contains(&value),
            Self::Memory => false,
            _ => value < 0.0,
        }
    }

    /// The warning for a doubtful value.
    #[cold]
    pub fn doubt(self, value: f64) -> Problem {
        let (outcome, hint) = match self {
            Self::AgeConst | Self::NoageConst => {
                (format!("it is taken as {}", value.clamp(0.0, 1.0)), "a chance is from 0 to 1")
            }
            _ => (
                "everyone completes at once".to_owned(),
                "keep it above 0 with `max`; a long one means little progress",
            ),
        };
        let message = format!("the {} is {}, so {outcome}", self.parameters()[0], show(value));
        Problem::new(Code::OutsideRange, Span::default(), message).hint(hint)
    }

    /// A warning if the longest mean of a run looks like a rate.
    pub fn doubt_brevity(self, longest: f64) -> Option<Problem> {
        let name = self.parameters().first().filter(|name| matches!(**name, "mean" | "duration"))?;
        (longest > 0.0 && longest < 0.5).then(|| {
            let message = format!(
                "the {name} is never above {} of a step, so nearly everyone completes at once; is it a rate?",
                show(longest)
            );
            let hint = match self.accumulates() {
                true => "if so, write \"rate\" in place of \"value\", with \"cv\" for any spread",
                false => "if so, the duration is 1 over it",
            };
            Problem::new(Code::DoubtfulDuration, Span::default(), message).hint(hint)
        })
    }

    /// Refuses a negative binomial that is narrower than a Poisson.
    pub fn check_spread(self, mean: f64, sd: f64) -> Result<(), Problem> {
        if !matches!(self, Self::AccPascal | Self::AgeNbinom) || mean <= 0.0 || sd * sd > mean {
            return Ok(());
        }
        let narrow = if self == Self::AccPascal { Self::AccErlang } else { Self::AgeGamma };
        let message = format!(
            "{} needs sd² > mean, but the mean is {} and sd is {}",
            self.name(),
            show(mean),
            show(sd)
        );
        Err(Problem::new(Code::BadSpread, Span::default(), message).hint(format!(
            "raise sd above {}, or use {}",
            show(mean.sqrt()),
            narrow.name()
        )))
    }
}
