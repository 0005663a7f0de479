//! A run's replicates: one by one, as CSV, or as a summary.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::Sweep;
use crate::cores::cores;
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

    /// Hands each replicate's results to `receive`, in order, until it breaks or a replicate has a fault.
    pub fn each_replicate(&self, mut receive: impl FnMut(&Results) -> ControlFlow<()>) {
        if self.is_ensemble() {
            return Sweep::plain(self.clone()).each_run(&mut |_, results| receive(&results));
        }
        let results = self.run();
        self.observer.inspect(|see| see(&results));
        _ = self.each_copy(&results, receive);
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
        let mut summary = None;
        Sweep::plain(self.clone()).each_set(true, |_, results| {
            summary = Some(results.clone());
            ControlFlow::Continue(())
        });
        summary.expect("every set has a summary, if only an empty one")
    }
}
