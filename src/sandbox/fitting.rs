//! A fit in pieces, which the page shares out among its workers.

use super::controls::controls;
use super::notice::notices;
use super::{Job, Notice, Progress, Workbench};
use crate::run::Missing;
use crate::study::{Cost, Observed, Plan, Trial};
use crate::{Diagnostics, Fit, Fitted};

impl Workbench {
    fn fit(&mut self, job: &Job) -> Result<Fit<'_>, Diagnostics> {
        self.load(job);
        let model = self.loaded()?;
        let mut fit = Fit::prepare(
            model,
            &controls(&job.run, model),
            &self.files,
            Missing::Invent,
            Some(&self.memory),
        )?;
        self.adapt(&mut fit.simulation, job);
        Ok(fit)
    }

    /// The observations on the run's steps, the trial of the run's own parameters, and the warnings.
    pub fn observations(&mut self, job: &Job) -> Result<(Vec<Observed>, Trial, Vec<Notice>), Diagnostics> {
        let fit = self.fit(job)?;
        let (first, warnings) = (fit.first_trial(), notices(fit.warnings()));
        Ok((fit.observed, first, warnings))
    }

    /// One search of a round. `improved` hears each better point, so that a stop can keep it.
    pub fn search(
        &mut self,
        job: &Job,
        [round, index]: [usize; 2],
        earlier: &[Trial],
        progress: Progress,
        minimise: &dyn Fn(Plan, Cost<'_>),
        improved: &dyn Fn(&Trial),
    ) -> Result<Trial, Diagnostics> {
        let fit = self.fit(job)?.watch(move |share| {
            progress(share);
            true
        });
        Ok(fit.search(&mut fit.simulation.worker(), [round, index], earlier, minimise, improved))
    }

    pub fn conclude_fit(&mut self, job: &Job, trials: &[Trial]) -> Result<Fitted, Diagnostics> {
        self.fit(job)?.conclude(trials)
    }
}
