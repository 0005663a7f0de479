//! The simulators. A checked model is compiled once to a [`Program`], which runs any [`Setup`] into rows.

mod agents;
mod causes;
mod cohorts;
mod compile;
mod foresight;
mod gauges;
mod gillespie;
mod individuals;
mod instructions;
mod interventions;
mod machine;
mod ode;
mod probe;
mod program;
mod random;
mod rates;
mod setup;
mod steps;

pub(crate) use foresight::foresee_crowding;
pub(crate) use probe::{RowFormulas, respond, tabulate};
pub(crate) use program::{Method, Nested, Outcome, Program, Watch, Workspace};
pub(crate) use random::{Random, for_replicate, standard_normal};
pub(crate) use rates::RateTable;
pub(crate) use setup::{INSTANT, Series, Setup, Spacing};

use crate::source::{Code, Problem, Span};
use machine::Machine;

/// What a population holds besides its size: a value for each attribute, then an amount, for each member.
#[derive(Debug, Default)]
pub(crate) struct Snapshot {
    pub attributes: Vec<String>,
    pub rows: Vec<f64>,
}

/// One kind of model's compiled steps, with its state.
///
/// It may remember tables from run to run, but no bit of a result may depend on what ran before.
trait Engine: Duplicate + Send + Sync {
    /// Brings the state to time 0.
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem>;

    /// Brings the state from the row before to this one. A long step asks `go_on` from time to time.
    fn step(
        &mut self,
        machine: &mut Machine<'_>,
        row: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem>;

    /// Adds the warnings that only a whole run can give.
    fn finish(&mut self, _machine: &mut Machine<'_>) {}

    fn snapshot(&mut self, _population: usize, _model: &crate::model::Model) -> Snapshot {
        Snapshot::default()
    }
}

trait Duplicate {
    fn duplicate(&self) -> Box<dyn Engine>;
}

impl<E: Engine + Clone + 'static> Duplicate for E {
    fn duplicate(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

pub(crate) fn stopped() -> Problem {
    Problem::new(Code::Stopped, Span::default(), "the run was stopped")
}
