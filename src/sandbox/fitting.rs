//! Fits and samples in pieces, which the page shares out among its workers.

use serde::Serialize;
use serde_json::Value;

use super::controls::controls;
use super::notice::notices;
use super::{Job, Notice, Progress, Workbench};
use crate::run::Missing;
use crate::study::{BEFORE_CHAINS, Chains, Leg, Mode, Panel, Trial, Walked};
use crate::{Diagnostics, Estimate, Fit, Fitted, Posterior};

/// What the Fit view shows before any fit.
#[derive(Serialize)]
pub struct Comparison {
    panels: Vec<Panel>,
    /// That of the run's own parameters.
    first: Trial,
    notices: Vec<Notice>,
    /// Those that stand in the way of a sample.
    refusals: Vec<Notice>,
    placeholders: Vec<String>,
    /// Each parameter that the run's draws hold, and its values.
    draws: Vec<(String, Vec<f64>)>,
}

#[derive(Serialize)]
pub struct FitReport {
    /// As in a run file, with `fitted`.
    run: Value,
    notices: Vec<Notice>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SampleReport {
    csv: String,
    columns: Vec<String>,
    values: Vec<Vec<f64>>,
    estimates: Vec<Estimate>,
    is_converged: bool,
    seed: u64,
    notices: Vec<Notice>,
}

impl From<Fitted> for FitReport {
    fn from(fitted: Fitted) -> Self {
        Self { notices: notices(fitted.warnings()), run: fitted.run }
    }
}

impl From<Posterior> for SampleReport {
    fn from(posterior: Posterior) -> Self {
        let mut csv = Vec::new();
        // Writing to memory cannot fail.
        let _ = posterior.write_csv(&mut csv);
        Self {
            csv: String::from_utf8_lossy(&csv).into_owned(),
            columns: posterior.columns().to_vec(),
            values: posterior.rows().map(<[f64]>::to_vec).collect(),
            estimates: posterior.estimates().to_vec(),
            is_converged: posterior.is_converged(),
            seed: posterior.seed(),
            notices: notices(posterior.warnings()),
        }
    }
}

/// A workbench with the fit of its last job, since every piece of work names the same one.
pub struct Calibrator {
    pub bench: Workbench,
    progress: Progress,
    fit: Option<(Job, Fit<'static>)>,
    chains: Option<Chains>,
}

impl Calibrator {
    pub fn new(progress: Progress) -> Self {
        Self { bench: Workbench::default(), progress, fit: None, chains: None }
    }

    fn fit(&mut self, job: &Job) -> Result<&Fit<'static>, Diagnostics> {
        let known = match self.fit.take().filter(|(own, _)| own == job) {
            Some(known) => known,
            None => {
                self.bench.load(job);
                let (Workbench { files, memory, .. }, model, progress) =
                    (&self.bench, self.bench.loaded()?, self.progress);
                let mut fit =
                    Fit::prepare(model, &controls(&job.run, model), files, Missing::Invent, memory)?;
                if fit.drew_seed {
                    fit.seed = job.seed.into();
                }
                let report = move |share: f64| {
                    progress(share);
                    true
                };
                (job.clone(), fit.watch(report))
            }
        };
        Ok(&self.fit.insert(known).1)
    }

    pub fn compare(&mut self, job: &Job) -> Result<Comparison, Diagnostics> {
        let fit = self.fit(job)?;
        let parameters = &fit.program.model.parameters;
        Ok(Comparison {
            panels: fit.panels(),
            first: fit.first_trial(),
            notices: notices(fit.warnings()),
            refusals: notices(fit.check_priors().err().unwrap_or_default().iter()),
            placeholders: fit.placeholders.clone(),
            draws: fit
                .draws
                .0
                .iter()
                .map(|(index, values)| (parameters[*index].named.id.clone(), values.to_vec()))
                .collect(),
        })
    }

    /// One search of a round. `improved` hears each better point, so that a stop can keep it.
    pub fn search(
        &mut self,
        job: &Job,
        place: [usize; 2],
        (earlier, is_for_sample): (&[Trial], bool),
        improved: &dyn Fn(&Trial),
    ) -> Result<Trial, Diagnostics> {
        let fit = self.fit(job)?;
        Ok(fit.search(
            &mut fit.trier(),
            place,
            earlier,
            if is_for_sample { BEFORE_CHAINS } else { 1.0 },
            improved,
        ))
    }

    pub fn conclude(
        &mut self,
        job: &Job,
        trials: &[Trial],
        is_finished: bool,
    ) -> Result<FitReport, Diagnostics> {
        self.fit(job)?.conclude(trials, is_finished).map(FitReport::from)
    }

    pub fn climb(&mut self, job: &Job, trial: &Trial) -> Result<Option<Mode>, Diagnostics> {
        let fit = self.fit(job)?;
        Ok(fit.climb(&mut fit.trier(), trial))
    }

    pub fn open_chains(&mut self, job: &Job, modes: Vec<Mode>, trials: &[Trial]) -> Result<(), Diagnostics> {
        self.chains = Some(self.fit(job)?.open_chains(modes, trials)?);
        Ok(())
    }

    /// Takes the walks of the last leg, if there was one.
    pub fn next_leg(&mut self, job: &Job, walks: Vec<Walked>) -> Result<Option<Leg>, Diagnostics> {
        let mut chains = self.chains.take().ok_or_else(Diagnostics::default)?;
        if !walks.is_empty() {
            chains.add(walks);
        }
        let leg = self.fit(job)?.next_leg(&mut chains);
        self.chains = Some(chains);
        Ok(leg)
    }

    pub fn walk(&mut self, job: &Job, leg: &Leg, chain: usize) -> Result<Option<Walked>, Diagnostics> {
        let fit = self.fit(job)?;
        Ok(fit.walk(&mut fit.trier(), leg, chain))
    }

    pub fn close_chains(
        &mut self,
        job: &Job,
        trials: &[Trial],
        is_stopped: bool,
    ) -> Result<SampleReport, Diagnostics> {
        let chains = self.chains.take().ok_or_else(Diagnostics::default)?;
        self.fit(job)?.close_chains(&chains, trials, is_stopped).map(SampleReport::from)
    }
}
