//! One site's results.

use std::borrow::Cow;

use serde::{Deserialize, Serialize, Serializer};

use super::super::driver::Worker;
use super::super::summary::{Summary, statistics};
use super::Mapping;
use crate::cores::{cores, share_out};
use crate::engine::Setup;
use crate::run::{Block, Lack};
use crate::source::{Code, Diagnostic, Quotation};

/// A site's values by rows, or why it has none.
pub(crate) type Outcome<'o> = Result<&'o [f64], &'o Lack>;

#[derive(Deserialize)]
#[serde(from = "Quoted<'_>")]
pub(crate) struct Found {
    pub values: Result<Vec<f64>, Lack>,
    pub warnings: Vec<Diagnostic>,
}

/// What is found at a site, as it passes between workers.
#[derive(Serialize, Deserialize)]
struct Quoted<'q> {
    values: Result<Cow<'q, [f64]>, Lack<Quotation>>,
    warnings: Vec<Quotation>,
}

impl Serialize for Found {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let values = self.outcome().map(Cow::Borrowed).map_err(|lack| match lack {
            Lack::Data(environ) => Lack::Data(*environ),
            Lack::Fault(fault) => Lack::Fault(fault.into()),
        });
        Quoted { values, warnings: self.warnings.iter().map(Quotation::from).collect() }.serialize(serializer)
    }
}

impl From<Quoted<'_>> for Found {
    fn from(Quoted { values, warnings }: Quoted<'_>) -> Self {
        let values = values.map(Cow::into_owned).map_err(|lack| match lack {
            Lack::Data(environ) => Lack::Data(environ),
            Lack::Fault(fault) => Lack::Fault(fault.into()),
        });
        Self { values, warnings: warnings.into_iter().map(Diagnostic::from).collect() }
    }
}

impl Found {
    pub fn outcome(&self) -> Outcome<'_> {
        self.values.as_deref()
    }

    /// Only the first row's first few are left, for a picture.
    pub fn without_values(mut self) -> Self {
        self.values = self.values.map(|values| values.iter().copied().take(4).collect());
        self
    }

    pub fn is_stopped(&self) -> bool {
        matches!(&self.values, Err(Lack::Fault(fault)) if fault.problem.code == Code::Stopped)
    }
}

impl Mapping<'_> {
    pub(super) fn run_site(&self, worker: &mut Worker<'_>, block: Option<&Block>, site: usize) -> Found {
        let sites = self.simulation.sites.as_ref().zip(block);
        match sites.map_or(Ok(Vec::new()), |(sites, block)| sites.load(block, site, &mut worker.setup)) {
            Ok(mut warnings) => {
                Found { values: self.replicates(worker, site, &mut warnings).map_err(Lack::Fault), warnings }
            }
            Err(lack) => Found { values: Err(lack), warnings: Vec::new() },
        }
    }

    /// One replicate's rows or indicators, and its warnings.
    fn replicate(
        &self,
        worker: &mut Worker<'_>,
        site: usize,
        replicate: u64,
    ) -> Result<(Vec<f64>, Vec<Diagnostic>), Diagnostic> {
        let (simulation, Worker { workspace, setup }) = (&self.simulation, worker);
        let done = |replicate: u64| {
            (site as f64 + replicate as f64 / simulation.replicates as f64) / self.places().count() as f64
        };
        simulation.draws.apply(replicate, simulation.model, setup);
        let mut rows = Vec::new();
        let outcome =
            simulation.run_into(&mut rows, workspace, setup, replicate, done(replicate)..done(replicate + 1));
        let results = simulation.results(rows, outcome, replicate);
        results.fault.map_or(Ok(()), Err)?;
        let Some(indicators) = &simulation.indicators else { return Ok((results.values, results.warnings)) };
        let values = indicators
            .of(setup, &results.values)
            .map_err(|problem| problem.about(simulation.model.source.name()))?;
        Ok((values, results.warnings))
    }

    fn replicates(
        &self,
        worker: &mut Worker<'_>,
        site: usize,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<f64>, Diagnostic> {
        let simulation = &self.simulation;
        let distinct = if simulation.is_ensemble() { simulation.replicates } else { 1 };
        let mut summary = (self.is_summary && !self.has_indicators())
            .then(|| Summary::new(simulation.columns.len(), self.shape()[1]));
        let (mut all, size) = (Vec::new(), simulation.batch_size());
        for first in (0..distinct).step_by(size as usize) {
            let some = first..distinct.min(first + size);
            // A few sites cannot keep the cores busy by themselves.
            let batch = if distinct > 1 && self.places().count() < 4 * cores() {
                let setup: &Setup = &worker.setup;
                let helper = || Worker { setup: setup.clone(), ..simulation.worker() };
                share_out(some, helper, |helper, replicate| self.replicate(helper, site, replicate))
                    .into_iter()
                    .collect::<Result<Vec<_>, _>>()
            } else {
                some.map(|replicate| self.replicate(worker, site, replicate)).collect()
            };
            for (values, found) in batch? {
                let is_new =
                    |one: &Diagnostic| !warnings.iter().any(|known| known.problem.is_like(&one.problem));
                warnings.extend(found.into_iter().filter(is_new).collect::<Vec<_>>());
                match &mut summary {
                    Some(summary) => summary.add(&values),
                    None => all.extend(values),
                }
            }
        }
        let each = all.len() / distinct as usize;
        Ok(match summary {
            Some(mut summary) => summary.finish(),
            None if self.is_summary => {
                (0..each).flat_map(|cell| statistics(all[cell..].iter().step_by(each).copied())).collect()
            }
            None if distinct < self.shape()[0] as u64 => all.repeat(self.shape()[0]),
            None => all,
        })
    }
}
