//! What the npm package asks of the crate. Unlike the page, it makes nothing up and leaves nothing out.

use std::ops::ControlFlow;

use serde::Serialize;

use super::fitting::{FitReport, SampleReport};
use super::notice::notices;
use super::{Job, Notice, Workbench};
use crate::source::Limit;
use crate::{Diagnostic, Diagnostics, Fit, Results, Run, Simulation, Source, Sweep};

#[derive(Default, Serialize)]
pub struct Answer {
    /// Absent if the model, or its run, is refused.
    columns: Option<Vec<String>>,
    notices: Vec<Notice>,
    seed: Option<f64>,
    times: Vec<f64>,
    dates: Option<Vec<String>>,
    /// Each replicate's rows, or the summary's.
    #[serde(skip)]
    pub tables: Vec<Vec<f64>>,
}

impl From<Diagnostics> for Answer {
    fn from(found: Diagnostics) -> Self {
        Self { notices: notices(found.iter()), ..Self::default() }
    }
}

impl Answer {
    fn of(simulation: &Simulation<'_>) -> Self {
        Self { seed: simulation.is_stochastic.then_some(simulation.setup.seed as f64), ..Self::default() }
    }

    fn keep(&mut self, results: &Results, found: &mut Vec<Diagnostic>) -> ControlFlow<()> {
        self.columns.get_or_insert_with(|| results.columns().to_vec());
        if self.times.is_empty() {
            (self.times, self.dates) = (results.times(), results.dates());
        }
        self.tables.push(results.values.clone());
        results.add_findings_to(found);
        ControlFlow::Continue(())
    }
}

fn run_of(job: &Job) -> Run {
    Run::new().with_source(&Source::new("run", &job.run))
}

impl Workbench {
    pub fn check(&mut self, job: &Job) -> Result<Answer, Diagnostics> {
        self.load(job);
        let model = self.loaded()?;
        let columns = Some(model.columns().into_iter().map(str::to_owned).collect());
        Ok(Answer { columns, notices: notices(model.warnings()), ..Answer::default() })
    }

    pub fn simulate(&mut self, job: &Job, is_summary: bool) -> Result<Answer, Diagnostics> {
        self.load(job);
        let model = self.loaded()?;
        let simulation = Simulation::new(model, &run_of(job), &self.files)?;
        let (mut answer, mut found) =
            (Answer::of(&simulation), [model.warnings(), simulation.warnings()].concat());
        if is_summary {
            _ = answer.keep(&simulation.summary(), &mut found);
        } else {
            simulation.check_copies(Limit::OutputCells, simulation.replicates())?;
            simulation.each_replicate(|results| answer.keep(results, &mut found));
        }
        Ok(Answer { notices: notices(&found), ..answer })
    }

    /// An answer for each row of `sets`.
    pub fn sweep(&mut self, job: &Job, sets: &str, is_summary: bool) -> Result<Vec<Answer>, Diagnostics> {
        self.load(job);
        let model = self.loaded()?;
        let sweep =
            Sweep::new(Simulation::new(model, &run_of(job), &self.files)?, &Source::new("sets", sets))?;
        let simulation = &sweep.simulation;
        let copies = if is_summary { 1 } else { simulation.replicates() };
        simulation.check_copies(Limit::OutputCells, copies.saturating_mul(sweep.sets() as u64))?;
        let blank = |_| (Answer::of(simulation), [model.warnings(), simulation.warnings()].concat());
        let mut answers: Vec<_> = (0..sweep.sets()).map(blank).collect();
        sweep.each_set(is_summary, |set, results| {
            let (answer, found) = &mut answers[set];
            answer.keep(results, found)
        });
        Ok(answers.into_iter().map(|(answer, found)| Answer { notices: notices(&found), ..answer }).collect())
    }

    /// With the warnings about the settings.
    fn calibrate<T>(
        &mut self,
        job: &Job,
        work: fn(&Fit<'_>) -> Result<T, Diagnostics>,
    ) -> Result<(T, Vec<Notice>), Diagnostics> {
        self.load(job);
        let model = self.loaded()?;
        let fit = Fit::new(model, &run_of(job), &self.files)?;
        Ok((work(&fit)?, notices(model.warnings().iter().chain(fit.warnings()))))
    }

    pub fn fit(&mut self, job: &Job) -> Result<(FitReport, Vec<Notice>), Diagnostics> {
        self.calibrate(job, |fit| fit.run().map(FitReport::from))
    }

    pub fn sample(&mut self, job: &Job) -> Result<(SampleReport, Vec<Notice>), Diagnostics> {
        self.calibrate(job, |fit| fit.sample().map(SampleReport::from))
    }
}
