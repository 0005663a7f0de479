//! A look inside one population at the end of a run.

use std::io::{self, Write};

use super::Simulation;
use crate::engine::Runner;
use crate::source::{Code, Diagnostic, Problem, Span, listing, push_number};

impl Simulation<'_> {
    /// Runs the first replicate, and writes as CSV what a population then holds: a sample of its individuals, or
    /// its classes, each with the `amount` that it stands for. Returns the warnings, and the fault if there was one.
    pub fn write_snapshot(&self, population: &str, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        let ids = self.model.populations.iter().map(|named| named.id.as_str());
        let refuse = |code: Code, message: String, hint: String| {
            Ok(vec![Problem::new(code, Span::default(), message).hint(hint).about(self.model.source.name())])
        };
        let Some(index) = ids.clone().position(|id| id == population) else {
            let hint = format!("to choose from: {}", listing(ids));
            return refuse(Code::UnknownName, format!("there is no population `{population}`"), hint);
        };
        let mut runner = Runner::new(self.model, &self.setup);
        let trajectory = runner.run(0, &|rows| self.goes_on(self.share(rows)));
        let mut results = self.results(trajectory, 0);
        if let Some(fault) = results.fault {
            results.warnings.push(fault);
            return Ok(results.warnings);
        }
        let snapshot = runner.snapshot(index);
        if snapshot.attributes.is_empty() {
            let message = format!("`{population}` has no traits, genome or processes to show");
            return refuse(Code::WrongKind, message, "a run gives its size".to_owned());
        }
        writeln!(out, "{},amount", snapshot.attributes.join(","))?;
        for row in snapshot.rows.chunks(snapshot.attributes.len() + 1) {
            let mut line = String::new();
            for &number in row {
                push_number(&mut line, number);
                line.push(',');
            }
            writeln!(out, "{}", line.trim_end_matches(','))?;
        }
        Ok(results.warnings)
    }
}
