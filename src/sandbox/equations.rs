//! A model as words and mathematics, with the values that its run gives the parameters.

use super::{Job, Workbench};
use crate::equations::{Format, describe};
use crate::run::Missing;
use crate::{Files, Model, Run, Simulation};

/// For the command: the model under its own `run`. If that is refused, the table shows the defaults and says so.
pub fn equations(model: &Model, files: &dyn Files, format: Format) -> String {
    let simulation = Simulation::prepare(model, &Run::new(), files, Missing::Invent, None).ok();
    let in_force = simulation.as_ref().map(|one| (&one.setup.parameters[..], one.is_stochastic));
    format.write(&describe(model, in_force))
}

impl Workbench {
    /// The parameters' values and whether chance plays a part, unless the run is refused.
    pub fn in_force(&mut self, job: &Job) -> Option<(Vec<f64>, bool)> {
        let simulation = self.simulation(job, drop).ok()?;
        Some((simulation.setup.parameters, simulation.is_stochastic))
    }
}
