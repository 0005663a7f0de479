//! A model as words and mathematics, with the values that its run gives the parameters.

use super::{Job, Workbench};
use crate::equations::{Format, describe};
use crate::run::Missing;
use crate::{Diagnostics, Files, Model, Run, Simulation};

/// A run that is refused leaves the defaults, and the table says so.
fn description(model: &Model, simulation: Option<&Simulation<'_>>) -> String {
    describe(model, simulation.map(|one| (&one.setup.parameters[..], one.setup.is_stochastic)))
}

/// For the command: the model under its own `run`.
pub fn equations(model: &Model, files: &dyn Files, format: Format) -> String {
    let simulation = Simulation::prepare(model, &Run::new(), files, Missing::Invent, None);
    format.write(&description(model, simulation.as_ref().ok()))
}

impl Workbench {
    /// The description that the page typesets, its Markdown and its LaTeX.
    pub fn equations(&mut self, job: &Job) -> Result<[String; 3], Diagnostics> {
        let in_force = self.simulation(job, drop).ok().map(|one| description(one.model, Some(&one)));
        let text = match in_force {
            Some(text) => text,
            None => description(self.loaded()?, None),
        };
        let [markdown, latex] = [Format::Markdown.write(&text), Format::Latex.write(&text)];
        Ok([text, markdown, latex])
    }
}
