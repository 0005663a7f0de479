//! The arbiters: what each is called, takes and counts.
//!
//! No match on an arbiter or its rule has a wildcard, so the compiler lists every place that a new one must reach.
#![deny(clippy::wildcard_enum_match_arm)]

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

/// How an arbiter decides who completes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// Those whose progress reaches 1.
    Progress(Jump),
    /// The same share at every age.
    Chance,
    /// Everyone at one age.
    Deadline,
    /// The share that a distribution of lifetimes gives for the age.
    Lifetime(Lifetime),
    Nobody,
    /// Nobody; the counter is set to the parameter.
    Memory,
}

/// The distribution of one step's progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jump {
    Fixed,
    Poisson,
    Geometric,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifetime {
    Gamma,
    NegativeBinomial,
}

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
            Self::AgeFixed
            | Self::AgeConst
            | Self::AgeGamma
            | Self::AgeNbinom
            | Self::AgeCustom
            | Self::NoageConst
            | Self::AgeMemory => Counter::Whole,
        }
    }

    #[inline]
    pub fn rule(self) -> Rule {
        match self {
            Self::AccFixed => Rule::Progress(Jump::Fixed),
            Self::AccErlang => Rule::Progress(Jump::Poisson),
            Self::AccPascal => Rule::Progress(Jump::Geometric),
            Self::AgeFixed => Rule::Deadline,
            Self::AgeConst | Self::NoageConst => Rule::Chance,
            Self::AgeGamma => Rule::Lifetime(Lifetime::Gamma),
            Self::AgeNbinom => Rule::Lifetime(Lifetime::NegativeBinomial),
            Self::AgeCustom | Self::AccMemory | Self::AgeMemory => Rule::Nobody,
            Self::Memory => Rule::Memory,
        }
    }

    /// How it progresses, if it accumulates.
    #[inline]
    pub fn jump(self) -> Option<Jump> {
        match self.rule() {
            Rule::Progress(jump) => Some(jump),
            Rule::Chance | Rule::Deadline | Rule::Lifetime(_) | Rule::Nobody | Rule::Memory => None,
        }
    }

    pub fn accumulates(self) -> bool {
        self.jump().is_some()
    }

    /// Whether it can hand on, and take up, a part of a step.
    pub fn carries(self) -> bool {
        self.jump().is_some_and(|jump| jump != Jump::Geometric)
    }

    /// Whether one class moves to many.
    pub fn spreads(self) -> bool {
        self.jump().is_some_and(|jump| jump != Jump::Fixed)
    }

    /// Whether its counter goes up in each step, unless a `stepper` says otherwise.
    pub fn ages(self) -> bool {
        match self {
            Self::AgeFixed | Self::AgeConst | Self::AgeGamma | Self::AgeNbinom | Self::AgeCustom => true,
            Self::AccFixed
            | Self::AccErlang
            | Self::AccPascal
            | Self::NoageConst
            | Self::AccMemory
            | Self::AgeMemory
            | Self::Memory => false,
        }
    }

    /// Whether a first parameter is one that the language gives a meaning, but that people rarely mean.
    #[inline]
    pub fn is_doubtful(self, value: f64) -> bool {
        match self.rule() {
            Rule::Chance => !(0.0..=1.0).contains(&value),
            Rule::Progress(_) | Rule::Deadline | Rule::Lifetime(_) => value < 0.0,
            Rule::Nobody | Rule::Memory => false,
        }
    }

    /// The warning for a doubtful value.
    #[cold]
    pub fn doubt(self, value: f64) -> Problem {
        let (outcome, hint) = match self.rule() == Rule::Chance {
            true => (format!("it is taken as {}", value.clamp(0.0, 1.0)), "a chance is from 0 to 1"),
            false => (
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
    #[inline]
    pub fn check_spread(self, mean: f64, sd: f64) -> Result<(), Problem> {
        let narrow = match self.rule() {
            Rule::Progress(Jump::Geometric) => Self::AccErlang,
            Rule::Lifetime(Lifetime::NegativeBinomial) => Self::AgeGamma,
            Rule::Progress(Jump::Fixed | Jump::Poisson)
            | Rule::Lifetime(Lifetime::Gamma)
            | Rule::Chance
            | Rule::Deadline
            | Rule::Nobody
            | Rule::Memory => return Ok(()),
        };
        if mean <= 0.0 || sd * sd > mean { Ok(()) } else { Err(self.too_narrow(mean, sd, narrow)) }
    }

    #[cold]
    fn too_narrow(self, mean: f64, sd: f64, narrow: Self) -> Problem {
        let message = format!(
            "{} needs sd² > mean, but the mean is {} and sd is {}",
            self.name(),
            show(mean),
            show(sd)
        );
        Problem::new(Code::BadSpread, Span::default(), message).hint(format!(
            "raise sd above {}, or use {}",
            show(mean.sqrt()),
            narrow.name()
        ))
    }
}
