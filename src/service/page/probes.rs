//! What the views ask of a single run.

use serde::{Deserialize, Serialize};

use super::super::Context;
use super::super::numbers::Numbers;
use super::super::verbs::Question;
use crate::engine::respond;
use crate::model::Expr;
use crate::source::{Diagnostics, Limit};
use crate::study::{Display, STATISTICS};

/// The first replicate's rows, with every column of the display. A slow run is shown as it goes.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Trace {}

impl Question for Trace {
    type Body = Numbers;

    fn answer(self, context: &Context<'_>) -> Result<Numbers, Diagnostics> {
        let simulation = context.simulation()?;
        let display = Display::new(simulation.model, context.is_cumulative());
        let watch = |rows: &[f64]| {
            context.listener.preview(simulation.share(rows), &|| display.extend(rows));
            true
        };
        let (setup, mut rows) = (&simulation.setup, Vec::new());
        let outcome =
            simulation.compiled().workspace().run(setup, 0, setup.last_row(), &mut rows, Some(&watch));
        let results = simulation.results(rows, outcome, 0);
        context.say(results.warnings.iter().chain(&results.fault));
        Ok(Numbers(display.extend(&results.values)))
    }
}

/// What `popbox run` prints, with `--summary` if there are several replicates, and `--dates` if there are any.
/// Flows are running totals if the job says so.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct ExportCsv {}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Csv {
    #[serde(with = "serde_bytes")]
    #[cfg_attr(test, ts(type = "Uint8Array<ArrayBuffer>"))]
    bytes: Vec<u8>,
}

impl Question for ExportCsv {
    type Body = Csv;

    fn answer(self, context: &Context<'_>) -> Result<Csv, Diagnostics> {
        let simulation = context.simulation()?;
        let simulation = if simulation.calendar.is_some() { simulation.with_dates()? } else { simulation };
        let mut totals = None;
        if context.is_cumulative() {
            let copies = if simulation.is_ensemble() { STATISTICS.len() as u64 } else { 1 };
            simulation.check_copies(Limit::OutputCells, copies)?;
            totals = Display::new(simulation.model, true).totals(&simulation);
        }
        let results = totals.unwrap_or_else(|| {
            if simulation.is_ensemble() { simulation.summary() } else { simulation.run() }
        });
        context.say(results.warnings.iter().chain(&results.fault));
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = results.write_csv(&mut bytes);
        Ok(Csv { bytes })
    }
}

/// An environ array's value at each time of the run, for as long as it has any.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct ReadWeather {
    environ: usize,
}

impl Question for ReadWeather {
    type Body = Numbers;

    fn answer(self, context: &Context<'_>) -> Result<Numbers, Diagnostics> {
        let setup = context.simulation()?.setup;
        let at_row = |row: usize| setup.environs.get(self.environ)?.element(setup.every.time_of(row).floor());
        Ok((0..=setup.last_row()).map_while(at_row).collect())
    }
}

/// When the first replicate's interventions act: a time and an index for each.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct FindInterventions {}

impl Question for FindInterventions {
    type Body = Numbers;

    fn answer(self, context: &Context<'_>) -> Result<Numbers, Diagnostics> {
        let simulation = context.simulation()?;
        let setup = &simulation.setup;
        let outcome =
            simulation.compiled().workspace().run(setup, 0, setup.last_row(), &mut Vec::new(), None);
        Ok(outcome.interventions.into_iter().flat_map(|(time, index)| [time, index as f64]).collect())
    }
}

/// The classes of a population at a row, in the first replicate.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct ListMembers {
    population: usize,
    time: usize,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Members {
    attributes: Vec<String>,
    /// For each class, the attributes' values and then the amount.
    rows: Numbers,
}

impl Question for ListMembers {
    type Body = Members;

    fn answer(self, context: &Context<'_>) -> Result<Members, Diagnostics> {
        let simulation = context.simulation()?;
        let (snapshot, warnings) =
            simulation.snapshot(self.population.min(simulation.model.populations.len() - 1), self.time)?;
        context.say(&warnings);
        Ok(Members { attributes: snapshot.attributes, rows: Numbers(snapshot.rows) })
    }
}

/// A column's value in the first step, with an environ array held at each of `inputs`.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Respond {
    /// The outline's `responses` count on from the last column.
    column: usize,
    environ: usize,
    inputs: Vec<f64>,
}

impl Question for Respond {
    type Body = Numbers;

    fn answer(self, context: &Context<'_>) -> Result<Numbers, Diagnostics> {
        let simulation = context.simulation()?;
        let model = simulation.model;
        let expr = match model.columns.get(self.column) {
            Some(&var) => Some(Expr::Var(var)),
            None => model.responses().get(self.column - model.columns.len()).map(|&(_, expr)| expr.clone()),
        };
        Ok(Numbers(match expr.filter(|_| self.environ < model.environs.len()) {
            Some(expr) => respond(
                (model, &simulation.externals),
                simulation.setup.clone(),
                &expr,
                self.environ,
                &self.inputs,
            ),
            None => vec![f64::NAN; self.inputs.len()],
        }))
    }
}
