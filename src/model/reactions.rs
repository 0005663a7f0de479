//! An ODE model: reactions between populations.

use super::{Dynamics, Expr, Formula, Model, Named, Var};
use crate::source::{Code, Problem, Span};

#[derive(Clone, Debug)]
pub(crate) struct Reactions {
    pub reactions: Vec<Reaction>,
    pub interventions: Vec<Intervention>,
    /// The populations that have a past before time 0 other than their `y0`.
    pub histories: Vec<(usize, Formula)>,
    pub first_step: f64,
    pub accuracy: Accuracy,
}

/// What a model or a run says of the solver. The rest is left to the defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Accuracy {
    pub eps_abs: Option<f64>,
    pub eps_rel: Option<f64>,
    pub max_step: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Intervention {
    pub named: Named,
    pub trigger: Trigger<Formula>,
    /// Populations, and their new sizes.
    pub set: Vec<(usize, Formula)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Trigger<F> {
    At(Vec<F>),
    Every { first: F, gap: F, last: Option<F> },
    When(F),
}

/// Which kinds of time the rates and the tests follow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    /// Whether anything may jump at a whole time.
    pub is_stepped: bool,
    /// Whether a rate reads continuous time, and whether a `when` does.
    pub rates_vary: bool,
    pub tests_vary: bool,
}

impl Accuracy {
    /// A rate that reads continuous time is not stepped over.
    pub const STEP_WITH_CLOCK: f64 = 0.02;

    /// Reads each key with `read`, which takes a test of the value and the words for it.
    pub fn read(mut read: impl FnMut(&str, fn(f64) -> bool, &str) -> Option<f64>) -> Self {
        let [eps_abs, eps_rel] =
            ["eps_abs", "eps_rel"].map(|key| read(key, |value| value >= 0.0, "0 or more"));
        Self { eps_abs, eps_rel, max_step: read("max_step", |value| value > 0.0, "above 0") }
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            eps_abs: self.eps_abs.or(other.eps_abs),
            eps_rel: self.eps_rel.or(other.eps_rel),
            max_step: self.max_step.or(other.max_step),
        }
    }
}

impl Timing {
    /// The default bound on a step.
    pub fn max_step(self) -> Option<f64> {
        (self.rates_vary || self.tests_vary).then_some(Accuracy::STEP_WITH_CLOCK)
    }
}

impl<F> Trigger<F> {
    pub fn map<G>(&self, mut convert: impl FnMut(&F) -> G) -> Trigger<G> {
        match self {
            Self::At(times) => Trigger::At(times.iter().map(convert).collect()),
            Self::Every { first, gap, last } => {
                Trigger::Every { first: convert(first), gap: convert(gap), last: last.as_ref().map(convert) }
            }
            Self::When(test) => Trigger::When(convert(test)),
        }
    }

    pub fn test(&self) -> Option<&F> {
        if let Self::When(test) = self { Some(test) } else { None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Reaction {
    pub named: Named,
    pub rate: Formula,
    /// Populations, and the amounts consumed.
    pub from: Vec<(usize, f64)>,
    /// Populations, and the amounts produced.
    pub to: Vec<(usize, f64)>,
    /// The output that records how much of it happens.
    pub record: Option<usize>,
}

impl Default for Reactions {
    fn default() -> Self {
        let (reactions, interventions, histories, accuracy) = Default::default();
        Self { reactions, interventions, histories, first_step: 1e-3, accuracy }
    }
}

impl Reaction {
    /// The net change of each population that changes.
    pub fn changes(&self) -> Vec<(usize, f64)> {
        let mut net = std::collections::BTreeMap::new();
        for (side, sign) in [(&self.from, -1.0), (&self.to, 1.0)] {
            side.iter()
                .for_each(|&(population, amount)| *net.entry(population).or_insert(0.0) += sign * amount);
        }
        net.into_iter().filter(|&(_, change)| change != 0.0).collect()
    }
}

impl Model {
    pub(crate) fn reactions(&self) -> Option<&Reactions> {
        if let Dynamics::Reactions(system) = &self.dynamics { Some(system) } else { None }
    }

    /// Where the model first has a delay.
    pub(crate) fn first_delay(&self) -> Option<Span> {
        let mut first = None;
        for formula in self.formulas() {
            self.walk(&formula.expr, &mut |part| {
                if let Expr::Delay { span, .. } = part {
                    first.get_or_insert(*span);
                }
            });
        }
        first
    }
}

/// Refuses a delay in a stochastic model or run.
pub(crate) fn delay_by_chance(span: Span) -> Problem {
    Problem::new(Code::Misplaced, span, "a stochastic run cannot have a `delay`")
        .hint("run it deterministically; or use a chain of stages, each left at the rate stages / lag")
}

impl Reactions {
    /// Those that are evaluated during a run.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let interventions = self.interventions.iter();
        let acting = interventions
            .flat_map(|one| one.trigger.test().into_iter().chain(one.set.iter().map(|(_, size)| size)));
        self.reactions.iter().map(|one| &one.rate).chain(acting)
    }

    pub fn tests(&self) -> impl Iterator<Item = (&Named, &Formula)> {
        self.interventions.iter().filter_map(|one| Some((&one.named, one.trigger.test()?)))
    }

    /// The intermediates that the rates and the tests need. The others are only shown.
    pub fn steering(&self, model: &Model) -> Vec<usize> {
        let formulas = self.reactions.iter().map(|one| &one.rate).chain(self.tests().map(|(_, test)| test));
        model.needed_by(formulas.map(|formula| &formula.expr)).into_iter().map(|(index, _)| index).collect()
    }

    /// Whether any intervention has a `when`.
    pub fn has_tests(&self) -> bool {
        self.tests().next().is_some()
    }

    pub fn timing(&self, model: &Model) -> Timing {
        let reads_clock = |formulas: Vec<&Expr>| {
            let (mut found, has_timed_past) =
                (false, model.any_part(self.histories.iter().map(|(_, one)| one), Expr::is_clock));
            model.walk_through(&formulas, &mut |part| {
                found |= part.is_clock() || (has_timed_past && part.is_delay())
            });
            found
        };
        let is_stepped = |part: &Expr| match part {
            Expr::Element { index, .. } => model.has_variables(index),
            _ => matches!(part, Expr::Var(Var::Time | Var::PreviousTime)),
        };
        Timing {
            is_stepped: model.any_part(model.formulas(), is_stepped),
            rates_vary: reads_clock(self.reactions.iter().map(|one| &one.rate.expr).collect()),
            tests_vary: reads_clock(self.tests().map(|(_, test)| &test.expr).collect()),
        }
    }
}
