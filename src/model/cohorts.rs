//! A Population model: stages, their processes, and the moves between them.

use super::{Arbiter, Formula, Named, Step};
use crate::source::{Code, Edit, Problem, Span};

#[derive(Clone, Debug, Default)]
pub(crate) struct Cohorts {
    /// What progress is rounded to. With 0 it behaves as in real arithmetic.
    pub istep: f64,
    /// The change to the model's text that sets `istep` to 0.001.
    pub coarser_istep: Option<Edit>,
    /// One for each population.
    pub stages: Vec<Stage>,
    pub transformations: Vec<Transformation>,
    pub transfers: Vec<Transfer>,
    pub migrations: Vec<Migration>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stage {
    pub processes: Vec<Process>,
    /// Rows of counters, each followed by an amount. They replace `y0`.
    pub init: Option<Vec<Vec<Formula>>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ProcessId {
    pub population: usize,
    pub position: usize,
}

/// A set of classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Group {
    Living(usize),
    /// Those who completed a process in this step.
    Pool(ProcessId),
}

#[derive(Clone, Debug)]
pub(crate) struct Process {
    pub named: Named,
    pub arbiter: Arbiter,
    /// The arbiter that a `hazard` names. It is asked at the age before this step.
    pub hazard: Option<Arbiter>,
    /// Whether an ageing counter goes up.
    pub ages: bool,
    /// Whether `prelude` and `parameters` are evaluated for each class.
    pub is_per_class: bool,
    pub prelude: Vec<Step>,
    /// As many as [`Process::law`] takes.
    pub parameters: Vec<Formula>,
    /// Whether it is written with `rate`. The first parameter is then the `duration` of that, and the second is sd / mean.
    pub is_rate: bool,
    /// Where the parameters are written.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Transformation {
    pub output: usize,
    pub condition: Option<Formula>,
    pub value: Formula,
    pub to: Option<usize>,
    /// One for each process of `to`; empty for the all-zero class.
    pub key: Vec<Formula>,
}

#[derive(Clone, Debug)]
pub(crate) struct Transfer {
    pub output: usize,
    pub condition: Option<Formula>,
    pub from: Group,
    pub to: usize,
    pub share: Formula,
    /// One for each process of `to`; empty for the all-zero class.
    pub counters: Vec<Formula>,
    /// Whether those who move spend the rest of the step on the processes of `to`.
    pub carries: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Migration {
    pub named: Named,
    pub condition: Option<Formula>,
    pub environ: usize,
    pub environ_span: Span,
    pub targets: Vec<usize>,
}

impl Group {
    pub fn population(self) -> usize {
        match self {
            Self::Living(population) | Self::Pool(ProcessId { population, .. }) => population,
        }
    }
}

impl Process {
    /// The arbiter that decides who completes.
    pub fn law(&self) -> Arbiter {
        self.hazard.unwrap_or(self.arbiter)
    }

    /// The mean and sd, or whatever else the law takes, from the values of `parameters`.
    #[inline]
    pub fn settle(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        [first, if self.is_rate { second * first } else { second }]
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.prelude.iter().flat_map(Step::formulas).chain(&self.parameters)
    }
}

impl Transfer {
    /// Those in class scope.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        [&self.share].into_iter().chain(&self.counters)
    }
}

impl Cohorts {
    /// The processes from which a transfer carries the rest of the step.
    pub fn carried_from(&self) -> impl Iterator<Item = ProcessId> {
        self.transfers.iter().filter(|transfer| transfer.carries).filter_map(|transfer| match transfer.from {
            Group::Pool(id) => Some(id),
            Group::Living(_) => None,
        })
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let stages = self.stages.iter().flat_map(|stage| {
            stage.processes.iter().flat_map(Process::formulas).chain(stage.init.iter().flatten().flatten())
        });
        let transformations = self
            .transformations
            .iter()
            .flat_map(|one| one.condition.iter().chain([&one.value]).chain(&one.key));
        let transfers = self.transfers.iter().flat_map(|one| one.condition.iter().chain(one.formulas()));
        stages
            .chain(transformations)
            .chain(transfers)
            .chain(self.migrations.iter().flat_map(|one| &one.condition))
    }
}

/// The warning for a transformation with `to` whose value is below zero.
pub(crate) fn negative_addition(span: Span) -> Problem {
    let message =
        "this is negative, so nothing is added; keparser.js lowers the reported size, though nobody leaves";
    Problem::new(Code::DiffersFromPeer, span, message).hint("use a transfer to take individuals away")
}

/// The note for a stochastic transformation whose value has a fraction.
pub(crate) fn random_rounding(span: Span) -> Problem {
    let message =
        "this is rounded up or down at random, which keeps its mean; keparser.js always rounds it down";
    Problem::new(Code::PeerNote, span, message).hint("for its numbers, put the value inside `floor`")
}
