//! One run for each row of a table of parameter sets.

use std::io::{self, Write};

use super::parallel::share_out;
use super::{Results, Simulation};
use crate::source::{Code, Diagnostic, Diagnostics, Report, Source};
use crate::table::{Spelling, Table};

/// A simulation and a table of parameter sets, checked against each other.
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
        if let Some(table) = report.keep(Table::read(table, None, Spelling::default())) {
            let (headers, span) = table.header();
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
                columns.extend(report.keep(table.complete(column)).map(|values| (index, values)));
            }
        }
        Diagnostics::refuse_errors(report.finish()).map(|_| Self { simulation, columns })
    }

    fn sets(&self) -> usize {
        self.columns.first().map_or(0, |(_, values)| values.len())
    }

    fn simulation(&self, set: usize) -> Simulation<'_> {
        let (whole, sets) = (&self.simulation, self.sets() as f64);
        let mut one = Simulation::clone(whole).watch(move |share| whole.goes_on((set as f64 + share) / sets));
        self.columns.iter().for_each(|(index, values)| one.setup.parameters[*index] = values[set]);
        one
    }

    /// Runs every set, and writes CSV: `set`, the set's parameters, and then the columns of a run, or of
    /// its summary. A fault ends only its own set. Returns the faults and warnings.
    pub fn write_csv(&self, is_summary: bool, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        let ids =
            self.columns.iter().map(|&(index, _)| self.simulation.model.parameters[index].named.id.as_str());
        let has_replicates = self.simulation.replicates() > 1 && !is_summary;
        let names: Vec<&str> =
            ["set"].into_iter().chain(ids).chain(has_replicates.then_some("replicate")).collect();
        // Replicates keep the cores busy by themselves.
        let together =
            if self.simulation.replicates() > 1 { 1 } else { self.simulation.batch_size() as usize };
        let mut found: Vec<Diagnostic> = Vec::new();
        for first in (0..self.sets()).step_by(together) {
            let sets = first..self.sets().min(first + together);
            let run = |_: &mut (), set: u64| {
                Some(self.simulation(set as usize))
                    .map(|one| if is_summary { one.summary() } else { one.run() })
            };
            let ready = if has_replicates {
                vec![None]
            } else {
                share_out(sets.start as u64..sets.end as u64, || (), run)
            };
            for (set, ready) in sets.zip(ready) {
                let mut leading: Vec<f64> = [set as f64 + 1.0]
                    .into_iter()
                    .chain(self.columns.iter().map(|(_, values)| values[set]))
                    .collect();
                leading.extend(has_replicates.then_some(0.0));
                let mut is_first = set == 0;
                let mut write = |results: &Results| {
                    if std::mem::take(&mut is_first) {
                        results.write_header(&names, out)?;
                    }
                    leading
                        .last_mut()
                        .filter(|_| has_replicates)
                        .into_iter()
                        .for_each(|replicate| *replicate += 1.0);
                    results.add_warnings_to(&mut found);
                    found.extend(results.fault.clone().map(|mut fault| {
                        fault.problem.message = format!("in set {}, {}", set + 1, fault.message());
                        fault
                    }));
                    results.write_rows(&leading, out)
                };
                match ready {
                    Some(results) => write(&results)?,
                    None => self.simulation(set).try_each_replicate(&mut write)?,
                }
                if found.last().is_some_and(|last| last.problem.code == Code::Stopped) {
                    return Ok(found);
                }
            }
        }
        Ok(found)
    }
}
