//! A run's replicates: one by one, as CSV, or as a summary.

use std::io::{self, Write};
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::driver::Worker;
use super::summary::{STATISTICS, Summary};
use crate::cores::cores;
use crate::engine::{Outcome, stopped};
use crate::run::{Results, Simulation};
use crate::source::{Diagnostic, Limit, Span};

/// A batch of replicates holds about this many numbers, which bounds memory.
const BATCH_CELLS: usize = 1 << 20;
const LARGEST_BATCH: usize = 1024;

impl Simulation<'_> {
    /// Refuses output that is this many times the size of one replicate's, if that passes the limit.
    pub(crate) fn check_copies(&self, limit: Limit, copies: u64) -> Result<(), Diagnostic> {
        let cells = (((self.setup.last_row() + 1) * self.columns.len()) as u64).saturating_mul(copies);
        self.model
            .limits
            .check_wide(limit, cells, Span::default())
            .map_err(|problem| problem.about(self.model.source.name()))
    }

    /// Refuses results of this many numbers, if they cannot be held.
    pub(crate) fn check_cells(&self, cells: usize) -> Result<(), Diagnostic> {
        let checked = self.model.limits.check(Limit::OutputCells, cells, Span::default());
        checked.map_err(|problem| problem.about(self.model.source.name()))
    }

    /// How many replicates to run, and hold, at a time.
    pub(crate) fn batch_size(&self) -> u64 {
        (BATCH_CELLS / ((self.setup.last_row() + 1) * self.columns.len()))
            .clamp(cores(), LARGEST_BATCH.max(cores())) as u64
    }

    /// Runs some replicates on every core, and leaves out those after a fault.
    pub(crate) fn run_batch(&self, replicates: Range<u64>) -> Vec<Results> {
        let total = self.replicates as f64;
        let first_fault = AtomicU64::new(u64::MAX);
        let run = |worker: &mut Worker<'_>, replicate: u64| {
            (replicate < first_fault.load(Relaxed)).then(|| {
                self.draws.apply(replicate, self.model, &mut worker.setup);
                let results = self.run_with(
                    (&mut worker.workspace, &worker.setup),
                    replicate,
                    replicate as f64 / total..(replicate + 1) as f64 / total,
                );
                if results.fault.is_some() {
                    first_fault.fetch_min(replicate, Relaxed);
                }
                results
            })
        };
        let batch = self.share_out(replicates.clone(), run);
        let wanted = replicates.take_while(|&replicate| replicate <= first_fault.load(Relaxed));
        batch.into_iter().zip(wanted).filter_map(|(results, _)| results).collect()
    }

    /// Hands each replicate's results to `receive`, in order, until it breaks or a replicate has a fault.
    pub fn each_replicate(&self, mut receive: impl FnMut(&Results) -> ControlFlow<()>) {
        let mut deliver = |results: &Results| {
            self.observer.inspect(|see| see(results));
            receive(results).is_continue() && results.fault.is_none()
        };
        if !self.is_ensemble() {
            let results = self.run();
            let halt =
                || self.results(Vec::new(), Outcome { fault: Some(stopped()), ..Outcome::default() }, 0);
            let goes_on = |copy: u64| copy == 0 || self.goes_on(copy as f64 / self.replicates as f64);
            (0..self.replicates).all(|copy| if goes_on(copy) { deliver(&results) } else { deliver(&halt()) });
            return;
        }
        let size = self.batch_size();
        let mut starts = (0..self.replicates).step_by(size as usize);
        starts.all(|start| self.run_batch(start..self.replicates.min(start + size)).iter().all(&mut deliver));
    }

    /// Runs every replicate and writes its rows as CSV, after a `replicate` column if there are several.
    /// Returns the warnings that arose, and the fault if there was one.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        if let Err(refusal) = self.check_copies(Limit::CsvCells, self.replicates) {
            return Ok(vec![refusal]);
        }
        let leading = usize::from(self.replicates > 1);
        let (mut found, mut number) = (Vec::new(), 0.0);
        self.try_each_replicate(|results| {
            number += 1.0;
            if number == 1.0 {
                results.write_header(&["replicate"][..leading], out)?;
            }
            results.add_findings_to(&mut found);
            results.write_rows(&[number][..leading], out)
        })?;
        Ok(found)
    }

    fn try_each_replicate(&self, mut write: impl FnMut(&Results) -> io::Result<()>) -> io::Result<()> {
        let mut outcome = Ok(());
        self.each_replicate(|results| {
            outcome = write(results);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome
    }

    /// Runs every replicate, and gives five columns for each id: `ID.mean`, `ID.sd`, `ID.q025`,
    /// `ID.median` and `ID.q975`.
    pub fn summary(&self) -> Results {
        let columns = Summary::columns(&self.columns);
        if let Err(refusal) = self.check_copies(Limit::OutputCells, STATISTICS.len() as u64) {
            return Results { fault: Some(refusal), ..self.no_rows(columns) };
        }
        let mut summary = Summary::new(self.columns.len(), self.setup.last_row() + 1);
        let (mut fault, mut warnings) = (None, Vec::new());
        self.each_replicate(|results| {
            if summary.is_empty() || !results.is_stopped() {
                summary.add(&results.values);
            }
            results.add_warnings_to(&mut warnings);
            fault.clone_from(&results.fault);
            if self.is_ensemble() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        Results { values: summary.finish(), fault, warnings, ..self.no_rows(columns) }
    }
}
