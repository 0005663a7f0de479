//! The verbs for Rust. Each does a whole job; [`crate::Simulation`] and the studies give finer control.

use std::sync::Arc;

use super::calibration::{FitModel, SampleModel};
use super::rows::{RunModel, TakeSnapshot};
use super::texts::{Check, Convert, Describe, ReadTable};
use super::{Context, DataFrame, Form, Markup};
use crate::{CRuntime, Diagnostic, Diagnostics, Files, Fitted, Model, Posterior, Run};

/// The answer with its findings, or else those and the refusal.
fn within<T>(
    model: Option<&Model>,
    run: &Run,
    files: &dyn Files,
    work: impl FnOnce(&Context<'_>) -> Result<T, Diagnostics>,
) -> Result<(T, Vec<Diagnostic>), Diagnostics> {
    let context = Context::new(model, run.clone(), files, Arc::new(()));
    let answer = work(&context);
    match context.conclude(answer) {
        (Some(answer), found) => Ok((answer, found)),
        (None, found) => Err(Diagnostics(found)),
    }
}

fn with_findings((mut frame, findings): (DataFrame, Vec<Diagnostic>)) -> DataFrame {
    frame.findings = findings;
    frame
}

impl Model {
    /// Finds every fault in a run of this model, and returns the warnings about both.
    /// With an empty run, data that a later one may bring are not missed.
    pub fn check(&self, run: &Run, files: &dyn Files) -> Result<Vec<Diagnostic>, Diagnostics> {
        within(Some(self), run, files, |context| context.ask(Check { is_model_only: false }))
            .map(|(_, found)| found)
    }

    /// The model in words and equations, with the values that its own run gives the parameters.
    pub fn describe(&self, to: Markup, files: &dyn Files) -> Result<String, Diagnostics> {
        within(Some(self), &Run::new(), files, |context| context.ask(Describe { to })).map(|(text, _)| text)
    }

    /// The same as [`Model::to_c`].
    pub fn compile(&self, runtime: CRuntime) -> Result<String, Diagnostics> {
        self.to_c(runtime)
    }

    /// The model's text in another form, and the warnings about that.
    pub fn convert(&self, to: Form) -> Result<(String, Vec<Diagnostic>), Diagnostics> {
        within(Some(self), &Run::new(), &crate::Disk, |context| context.ask(Convert { to, name: None }))
    }

    /// Simulates, at any sites, and gives any indicators. With `summary`, statistics stand in place of the replicates.
    ///
    /// ```
    /// use popbox::{Disk, Model, Run};
    ///
    /// let model = Model::parse(r#"{"populations": [{"id": "egg"}], "transformations": [{"id": "laid", "value": 3, "to": "egg"}]}"#)?;
    /// assert_eq!(model.run(&Run::new().until(2), false, &Disk)?.column("egg"), Some(&[0.0, 3.0, 6.0][..]));
    /// # Ok::<(), popbox::Diagnostics>(())
    /// ```
    pub fn run(&self, run: &Run, summary: bool, files: &dyn Files) -> Result<DataFrame, Diagnostics> {
        let question = RunModel { summary, is_dense: false };
        within(Some(self), run, files, |context| question.frame(context.prepare(self)?, context))
            .map(with_findings)
    }

    /// Simulates once for each row of the table in the file `sets`, whose headers are parameters.
    pub fn sweep(
        &self,
        sets: &str,
        run: &Run,
        summary: bool,
        files: &dyn Files,
    ) -> Result<DataFrame, Diagnostics> {
        let work = |context: &Context<'_>| {
            DataFrame::of_sweep(&context.sweep(context.simulation()?, sets)?, summary, context)
        };
        within(Some(self), run, files, work).map(with_findings)
    }

    /// What a population holds at the end of the first replicate: its classes, or a sample of its individuals.
    pub fn snapshot(&self, population: &str, run: &Run, files: &dyn Files) -> Result<DataFrame, Diagnostics> {
        let question = TakeSnapshot { population: population.to_owned() };
        within(Some(self), run, files, |context| context.ask(question)).map(with_findings)
    }

    /// Fits the parameters to the observations that the run's `fit` key names. Its warnings cover the settings too.
    pub fn fit(&self, run: &Run, files: &dyn Files) -> Result<Fitted, Diagnostics> {
        let (mut report, found) = within(Some(self), run, files, |context| context.ask(FitModel {}))?;
        report.fitted.warnings = found;
        Ok(report.fitted)
    }

    /// Samples the posterior of that fit. The warnings about the settings come last.
    pub fn sample(&self, run: &Run, files: &dyn Files) -> Result<Posterior, Diagnostics> {
        let (mut report, mut found) = within(Some(self), run, files, |context| context.ask(SampleModel {}))?;
        found.rotate_right(report.posterior.warnings.len());
        report.posterior.warnings = found;
        Ok(report.posterior)
    }
}

/// What is understood of a table, as `popbox table` prints it, and the warnings. `keys` are an entry's, as JSON, or empty.
pub fn table(file: &str, keys: &str, files: &dyn Files) -> Result<(String, Vec<Diagnostic>), Diagnostics> {
    let question = ReadTable { file: file.to_owned(), keys: keys.to_owned(), flag: None };
    let (description, found) = within(None, &Run::new(), files, |context| context.ask(question))?;
    Diagnostics::refuse_errors(found).map(|warnings| (description.to_string(), warnings))
}
