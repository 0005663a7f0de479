//! What the npm package asks of the crate. Unlike the page, it makes nothing up and leaves nothing out.

use std::ops::ControlFlow;

use serde::Serialize;

use super::notice::notices;
use super::{Job, Notice, Workbench};
use crate::source::Limit;
use crate::{Diagnostic, Diagnostics, Results, Run, Simulation, Source};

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
        let simulation =
            Simulation::new(model, &Run::new().with_source(&Source::new("run", &job.run)), &self.files)?;
        let mut found: Vec<Diagnostic> = [model.warnings(), simulation.warnings()].concat();
        let seed = simulation.is_stochastic.then_some(simulation.setup.seed as f64);
        let mut answer = Answer { seed, ..Answer::default() };
        let mut keep = |results: &Results| {
            answer.columns.get_or_insert_with(|| results.columns().to_vec());
            if answer.times.is_empty() {
                answer.times = results.times();
            }
            answer.dates = answer.dates.take().or_else(|| results.dates());
            answer.tables.push(results.values.clone());
            results.add_findings_to(&mut found);
            ControlFlow::Continue(())
        };
        if is_summary {
            _ = keep(&simulation.summary());
        } else {
            simulation.check_copies(Limit::OutputCells, simulation.replicates())?;
            simulation.each_replicate(keep);
        }
        Ok(Answer { notices: notices(&found), ..answer })
    }
}
