//! One run for each row of a table of parameter sets.

use std::io::{self, Write};
use std::ops::ControlFlow;

use super::driver::Worker;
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
    pub fn new(mut simulation: Simulation<'m>, table: &Source) -> Result<Self, Diagnostics> {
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
        columns.iter().for_each(|&(index, _)| simulation.draws.release(index));
        Diagnostics::refuse_errors(report.finish()).map(|_| Self { simulation, columns })
    }

    pub(crate) fn sets(&self) -> usize {
        self.columns.first().map_or(0, |(_, values)| values.len())
    }

    /// Each column's parameter, with its value in a set.
    fn values(&self, set: usize) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().map(move |(index, values)| (*index, values[set]))
    }

    /// A set as a simulation of its own, which shares the program.
    fn simulation(&self, set: usize) -> Simulation<'_> {
        let (whole, sets) = (&self.simulation, self.sets() as f64);
        let mut one = Simulation::clone(whole).watch(move |share| whole.goes_on((set as f64 + share) / sets));
        one.setup.set_parameters(one.model, self.values(set));
        one
    }

    /// Runs every set, and hands `receive` its number from 0 and each replicate's results, or else their summary,
    /// in order and until it breaks. A fault ends only its own set.
    pub fn each_set(&self, is_summary: bool, mut receive: impl FnMut(usize, &Results) -> ControlFlow<()>) {
        let (whole, sets, mut goes_on) = (&self.simulation, self.sets() as f64, true);
        let mut deliver = |set: usize, results: &Results| {
            goes_on = goes_on && receive(set, results).is_continue() && !results.is_stopped();
            goes_on
        };
        // Replicates keep the cores busy by themselves.
        let together = if whole.replicates > 1 { 1 } else { whole.batch_size() as usize };
        let run = |worker: &mut Worker<'_>, set: u64| {
            if is_summary {
                return self.simulation(set as usize).summary();
            }
            worker.setup.set_parameters(whole.model, self.values(set as usize));
            whole.run_with(
                (&mut worker.workspace, &worker.setup),
                0,
                set as f64 / sets..(set + 1) as f64 / sets,
            )
        };
        (0..self.sets()).step_by(together).all(|first| {
            if whole.replicates == 1 || is_summary {
                let batch = whole.share_out(first as u64..self.sets().min(first + together) as u64, run);
                return (first..).zip(&batch).all(|(set, results)| deliver(set, results));
            }
            let mut is_wanted = true;
            self.simulation(first).each_replicate(|results| {
                is_wanted = deliver(first, results);
                if is_wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            is_wanted
        });
    }

    /// Runs every set, and writes CSV: `set`, the set's parameters, and then the columns of a run, or of
    /// its summary. A fault ends only its own set. Returns the faults and warnings.
    pub fn write_csv(&self, is_summary: bool, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        let replicates = if is_summary { 1 } else { self.simulation.replicates() };
        let copies = (self.sets() as u64).saturating_mul(replicates);
        if let Err(refusal) = self.simulation.check_copies(Limit::CsvCells, copies) {
            return Ok(vec![refusal]);
        }
        let ids =
            self.columns.iter().map(|&(index, _)| self.simulation.model.parameters[index].named.id.as_str());
        let names: Vec<&str> =
            ["set"].into_iter().chain(ids).chain((replicates > 1).then_some("replicate")).collect();
        let (mut found, mut last, mut replicate, mut outcome) = (Vec::new(), None, 0.0, Ok(()));
        self.each_set(is_summary, |set, results| {
            let earlier = last.replace(set);
            replicate = if earlier == Some(set) { replicate + 1.0 } else { 1.0 };
            results.add_warnings_to(&mut found);
            found.extend(results.fault.clone().map(|mut fault| {
                fault.problem.message = format!("in set {}, {}", set + 1, fault.message());
                fault
            }));
            let values = self.values(set).map(|(_, value)| value);
            let leading: Vec<f64> = [set as f64 + 1.0]
                .into_iter()
                .chain(values)
                .chain((replicates > 1).then_some(replicate))
                .collect();
            outcome = if earlier.is_none() { results.write_header(&names, out) } else { Ok(()) }
                .and_then(|()| results.write_rows(&leading, out));
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome.map(|()| found)
    }
}
