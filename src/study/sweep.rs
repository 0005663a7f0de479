//! One run for each row of a table of parameter sets.

use std::io::{self, Write};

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
    simulation: Simulation<'m>,
    /// Each column's parameter, and its values.
    columns: Vec<(usize, Vec<f64>)>,
}

impl<'m> Sweep<'m> {
    /// `table` has a header of parameter ids, and a row for each set. Every set uses the same seed.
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
        Diagnostics::refuse_errors(report.finish()).map(|_| Self { simulation, columns })
    }

    fn sets(&self) -> usize {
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

    /// Runs every set, and writes CSV: `set`, the set's parameters, and then the columns of a run, or of
    /// its summary. A fault ends only its own set. Returns the faults and warnings.
    pub fn write_csv(&self, is_summary: bool, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        let replicates = self.simulation.replicates();
        let copies = (self.sets() as u64).saturating_mul(if is_summary { 1 } else { replicates });
        if let Err(refusal) = self.simulation.check_copies(Limit::CsvCells, copies) {
            return Ok(vec![refusal]);
        }
        let mut rows = Rows { sweep: self, out, found: Vec::new(), has_header: false };
        // Replicates keep the cores busy by themselves.
        let together = if replicates > 1 { 1 } else { self.simulation.batch_size() as usize };
        for first in (0..self.sets()).step_by(together) {
            if replicates > 1 && !is_summary {
                let mut replicate = 0.0;
                self.simulation(first).try_each_replicate(|results| {
                    replicate += 1.0;
                    rows.write(first, Some(replicate), results)
                })?;
            } else {
                let (whole, sets) = (&self.simulation, self.sets() as f64);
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
                let batch = whole.share_out(first as u64..self.sets().min(first + together) as u64, run);
                (first..).zip(&batch).try_for_each(|(set, results)| rows.write(set, None, results))?;
            }
            if rows.is_stopped() {
                break;
            }
        }
        Ok(rows.found)
    }
}

/// Writes results under one header, and keeps their faults and warnings.
struct Rows<'r> {
    sweep: &'r Sweep<'r>,
    out: &'r mut dyn Write,
    found: Vec<Diagnostic>,
    has_header: bool,
}

impl Rows<'_> {
    fn is_stopped(&self) -> bool {
        self.found.last().is_some_and(|last| last.problem.code == Code::Stopped)
    }

    fn write(&mut self, set: usize, replicate: Option<f64>, results: &Results) -> io::Result<()> {
        if self.is_stopped() {
            return Ok(());
        }
        let Sweep { simulation, columns } = self.sweep;
        if !std::mem::replace(&mut self.has_header, true) {
            let ids = columns.iter().map(|&(index, _)| simulation.model.parameters[index].named.id.as_str());
            let names: Vec<&str> =
                ["set"].into_iter().chain(ids).chain(replicate.map(|_| "replicate")).collect();
            results.write_header(&names, self.out)?;
        }
        results.add_warnings_to(&mut self.found);
        self.found.extend(results.fault.clone().map(|mut fault| {
            fault.problem.message = format!("in set {}, {}", set + 1, fault.message());
            fault
        }));
        let values = columns.iter().map(|(_, values)| values[set]);
        let leading: Vec<f64> = [set as f64 + 1.0].into_iter().chain(values).chain(replicate).collect();
        results.write_rows(&leading, self.out)
    }
}
