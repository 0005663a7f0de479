//! One run for each row of a table of parameter sets.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::driver::run_on_threads;
use super::runs::InOrder;
use super::summary::{STATISTICS, Summary};
use crate::run::{Results, Simulation};
use crate::source::{Code, Diagnostic, Diagnostics, Limit, Report, Source};
use crate::table::Table;

/// A simulation and a table of parameter sets, checked against each other.
///
/// ```
/// use popbox::{Disk, Model, Run, Simulation, Source, Sweep};
///
/// let model = Model::parse(
///     r#"{"parameters": [{"id": "start", "value": 1}], "populations": [{"id": "egg", "init": [["start"]]}]}"#,
/// )?;
/// let simulation = Simulation::new(&model, &Run::new().until(0), &Disk)?;
/// let mut csv = Vec::new();
/// Sweep::new(simulation, &Source::new("sets.csv", "start\n5\n8\n"))?.write_csv(false, &mut csv)?;
/// assert_eq!(csv, b"set,start,time,egg\n1,5,0,5\n2,8,0,8\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Sweep<'m> {
    pub(crate) simulation: Simulation<'m>,
    /// Each column's parameter, and its values.
    columns: Vec<(usize, Vec<f64>)>,
}

impl<'m> Sweep<'m> {
    /// `table` has a header of parameter ids, and a row for each set. Every set uses the same seed.
    ///
    /// Its columns win over those of the run's `draws`.
    pub fn new(simulation: Simulation<'m>, table: &Source) -> Result<Self, Diagnostics> {
        let mut report = Report::new(table);
        let parameters = &simulation.model.parameters;
        let mut columns = Vec::new();
        if let Some(table) = report.keep(Table::plain(table)) {
            let (headers, span) = table.header();
            if headers.iter().all(String::is_empty) {
                report.error(Code::BadTable, span, "this table needs a header of parameter ids");
            }
            for (column, header) in headers.iter().enumerate().filter(|(_, header)| !header.is_empty()) {
                let ids = parameters.iter().map(|parameter| parameter.named.id.as_str());
                let loose: Vec<&str> = ids.clone().filter(|id| id.eq_ignore_ascii_case(header)).collect();
                let Some(index) =
                    report.find(if let [only] = loose[..] { only } else { header }, span, "parameter", ids)
                else {
                    continue;
                };
                if parameters[index].is_constant {
                    report.error(
                        Code::WrongKind,
                        span,
                        format!("`{header}` is constant, so a sweep cannot change it"),
                    );
                } else if columns.iter().any(|(earlier, _)| *earlier == index) {
                    report.error(Code::Duplicate, span, format!("`{header}` has two columns"));
                }
                columns.extend(report.keep(table.complete(column)).map(|(values, _)| (index, values)));
            }
        }
        Diagnostics::refuse_errors(report.finish()).map(|_| Self::of(simulation, columns))
    }

    pub(crate) fn of(mut simulation: Simulation<'m>, columns: Vec<(usize, Vec<f64>)>) -> Self {
        columns.iter().for_each(|&(index, _)| simulation.draws.release(index));
        Self { simulation, columns }
    }

    /// One set, which changes nothing.
    pub(crate) fn plain(simulation: Simulation<'m>) -> Self {
        Self::of(simulation, Vec::new())
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|&(index, _)| self.simulation.model.parameters[index].named.id.as_str())
    }

    pub(crate) fn sets(&self) -> usize {
        self.columns.first().map_or(1, |(_, values)| values.len())
    }

    /// Each column's parameter, with its value in a set.
    pub(crate) fn values(&self, set: usize) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().map(move |(index, values)| (*index, values[set]))
    }

    /// Runs every set, and each of its replicates that can differ.
    pub(super) fn each_run(&self, receive: &mut dyn FnMut(usize, Results) -> ControlFlow<()>) {
        // Runs need no stock, so this cannot fail.
        _ = run_on_threads(self, &mut InOrder::new(receive), |_, answer| answer);
    }

    fn each_summary(&self, receive: &mut dyn FnMut(usize, &Results) -> ControlFlow<()>) {
        let simulation = &self.simulation;
        let blank = simulation.no_rows(Summary::columns(&simulation.columns));
        if let Err(refusal) = simulation.check_copies(Limit::OutputCells, STATISTICS.len() as u64) {
            _ = receive(0, &Results { fault: Some(refusal), ..blank });
            return;
        }
        let fresh = || Summary::new(simulation.columns.len(), simulation.setup.last_row() + 1);
        let (mut summary, mut warnings, mut count) = (fresh(), Vec::new(), 0);
        self.each_run(&mut |set, results| {
            if summary.is_empty() || !results.is_stopped() {
                summary.add(&results.values);
            }
            results.add_warnings_to(&mut warnings);
            count += 1;
            if simulation.is_ensemble() && count < simulation.replicates && results.fault.is_none() {
                return ControlFlow::Continue(());
            }
            let (values, warnings) = (summary.finish(), std::mem::take(&mut warnings));
            (summary, count) = (fresh(), 0);
            receive(set, &Results { values, fault: results.fault, warnings, ..blank.clone() })
        });
    }

    /// Runs every set, and hands `receive` its number from 0 and each replicate's results, or else their summary,
    /// in order and until it breaks. A fault ends only its own set.
    pub fn each_set(&self, is_summary: bool, mut receive: impl FnMut(usize, &Results) -> ControlFlow<()>) {
        if is_summary {
            return self.each_summary(&mut receive);
        }
        self.each_run(&mut |set, results| self.simulation.each_copy(&results, |copy| receive(set, copy)));
    }

    /// The columns that say which run a row is from.
    pub(crate) fn keys(&self, is_summary: bool) -> Vec<&str> {
        let has_replicates = !is_summary && self.simulation.replicates() > 1;
        ["set"].into_iter().chain(self.ids()).chain(has_replicates.then_some("replicate")).collect()
    }

    /// As [`Sweep::each_set`], with the numbers under [`Sweep::keys`]. Returns the faults and warnings.
    pub(crate) fn each_keyed(
        &self,
        is_summary: bool,
        mut receive: impl FnMut(&[f64], &Results) -> ControlFlow<()>,
    ) -> Vec<Diagnostic> {
        let (count, mut found, mut last, mut replicate) =
            (self.keys(is_summary).len(), Vec::new(), None, 0.0);
        self.each_set(is_summary, |set, results| {
            replicate = if last.replace(set) == Some(set) { replicate + 1.0 } else { 1.0 };
            results.add_warnings_to(&mut found);
            found.extend(results.fault.clone().map(|mut fault| {
                fault.problem.message = format!("in set {}, {}", set + 1, fault.message());
                fault
            }));
            let values = self.values(set).map(|(_, value)| value);
            let keys: Vec<f64> = [set as f64 + 1.0].into_iter().chain(values).chain([replicate]).collect();
            receive(&keys[..count], results)
        });
        found
    }

    /// Refuses output past the limit.
    pub(crate) fn check_size(&self, limit: Limit, is_summary: bool) -> Result<(), Diagnostic> {
        let replicates = if is_summary { 1 } else { self.simulation.replicates() };
        self.simulation.check_copies(limit, (self.sets() as u64).saturating_mul(replicates))
    }

    /// Runs every set, and writes CSV: `set`, the set's parameters, and then the columns of a run, or of
    /// its summary. A fault ends only its own set. Returns the faults and warnings.
    pub fn write_csv(&self, is_summary: bool, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        if let Err(refusal) = self.check_size(Limit::CsvCells, is_summary) {
            return Ok(vec![refusal]);
        }
        let (mut header, mut outcome) = (Some(self.keys(is_summary)), Ok(()));
        let found = self.each_keyed(is_summary, |keys, results| {
            let headed = header.take().map_or(Ok(()), |names| results.write_header(&names, out));
            outcome = headed.and_then(|()| results.write_rows(keys, out));
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome.map(|()| found)
    }
}
