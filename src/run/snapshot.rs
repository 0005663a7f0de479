//! A look inside one population at the end of a run.

use std::io::{self, Write};

use super::Simulation;
use super::results::end_line;
use crate::engine::{Method, Program, Snapshot};
use crate::source::{Code, Diagnostic, Diagnostics, Problem, Span, listing};

impl Simulation<'_> {
    /// Runs the first replicate, and writes as CSV what a population then holds: a sample of its individuals, or
    /// its classes, each with the `amount` that it stands for. Returns the warnings, and the fault if there was one.
    pub fn write_snapshot(&self, population: &str, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        let (snapshot, warnings) = match self.final_snapshot(population) {
            Ok(taken) => taken,
            Err(Diagnostics(found)) => return Ok(found),
        };
        writeln!(out, "{},amount", snapshot.attributes.join(","))?;
        let (mut rows, mut line) = (snapshot.rows.chunks(snapshot.attributes.len() + 1), String::new());
        rows.try_for_each(|row| end_line(row, &mut line, out)).map(|()| warnings)
    }

    pub(crate) fn final_snapshot(
        &self,
        population: &str,
    ) -> Result<(Snapshot, Vec<Diagnostic>), Diagnostics> {
        let ids = self.model.populations.iter().map(|named| named.id.as_str());
        let refuse = |code: Code, message: String, hint: String| {
            Err(Problem::new(code, Span::default(), message)
                .hint(hint)
                .about(self.model.source.name())
                .into())
        };
        let Some(index) = ids.clone().position(|id| id == population) else {
            let hint = format!("to choose from: {}", listing(ids));
            return refuse(Code::UnknownName, format!("there is no population `{population}`"), hint);
        };
        let (snapshot, warnings) = self.snapshot(index, self.setup.last_row())?;
        if snapshot.attributes.is_empty() {
            let message = format!("`{population}` has no traits, genome or processes to show");
            return refuse(Code::WrongKind, message, "a run gives its size".to_owned());
        }
        Ok((snapshot, warnings))
    }

    /// What a population holds at a time in the first replicate, and the warnings up to then.
    pub(crate) fn snapshot(
        &self,
        population: usize,
        time: usize,
    ) -> Result<(Snapshot, Vec<Diagnostic>), Diagnostics> {
        let method = if self.is_stochastic { Method::Stochastic } else { Method::Itemised };
        let program = Program::new(self.model, &self.externals, method);
        let (mut workspace, mut rows, mut found) = (program.workspace(), Vec::new(), Vec::new());
        let watch = |rows: &[f64]| self.goes_on(self.share(rows));
        let outcome = workspace.run(&self.setup, 0, time.min(self.setup.last_row()), &mut rows, Some(&watch));
        self.results(rows, outcome, 0).add_findings_to(&mut found);
        Diagnostics::refuse_errors(found).map(|warnings| (workspace.snapshot(population), warnings))
    }
}
