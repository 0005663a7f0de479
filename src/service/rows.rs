//! The verbs that run a model and give rows.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::library::within;
use super::notice::{Notice, notices};
use super::numbers::Numbers;
use super::verbs::Question;
use super::{Context, DataFrame};
use crate::run::Results;
use crate::source::{Diagnostic, Diagnostics, Limit};
use crate::table::{Calendar, container};
use crate::{Files, Mapping, Model, Run, Simulation, Sweep};

/// A run at one site, as one array.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Rows {
    columns: Vec<String>,
    /// Those of a whole replicate.
    times: Numbers,
    /// Replicates × rows × columns. A fault leaves the last replicate short.
    values: Numbers,
    /// What repeats a stochastic run.
    seed: Option<f64>,
    /// For the verb `dates`.
    calendar: Option<Calendar>,
}

pub(super) fn seed_of(simulation: &Simulation<'_>) -> Option<f64> {
    simulation.is_stochastic.then_some(simulation.setup.seed as f64)
}

impl Rows {
    fn new(simulation: &Simulation<'_>) -> Self {
        let times = (0..=simulation.setup.last_row()).map(|row| simulation.setup.time_of(row)).collect();
        let (columns, values) = Default::default();
        Self { columns, times, values, seed: seed_of(simulation), calendar: simulation.calendar }
    }

    fn add(&mut self, results: &Results, found: &mut Vec<Diagnostic>) -> ControlFlow<()> {
        if self.columns.is_empty() {
            self.columns = results.columns().to_vec();
        }
        self.values.0.extend(&results.values);
        results.add_findings_to(found);
        ControlFlow::Continue(())
    }

    /// Each replicate's, or else their summary's. Warnings and any fault go to `found`.
    pub fn of(
        simulation: &Simulation<'_>,
        is_summary: bool,
        found: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostics> {
        let mut rows = Self::new(simulation);
        if is_summary {
            _ = rows.add(&simulation.summary(), found);
        } else {
            simulation.check_copies(Limit::OutputCells, simulation.replicates)?;
            simulation.each_replicate(|results| rows.add(results, found));
        }
        Ok(rows)
    }
}

/// Simulates, at any sites, and gives any indicators.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, rename_all = "camelCase")]
pub(super) struct RunModel {
    pub summary: bool,
    /// Whether a run that has neither sites nor indicators comes as one array.
    pub is_dense: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) enum Ran {
    Rows(Rows),
    Frame(DataFrame),
}

impl RunModel {
    pub fn frame(&self, simulation: Simulation<'_>, context: &Context<'_>) -> Result<DataFrame, Diagnostics> {
        let mapping = Mapping::of(simulation)?;
        DataFrame::of_mapping(&if self.summary { mapping.summarised() } else { mapping }, context)
    }
}

impl Question for RunModel {
    type Body = Ran;

    fn answer(self, context: &Context<'_>) -> Result<Ran, Diagnostics> {
        let simulation = context.prepare(context.model()?)?;
        if !self.is_dense || simulation.sites.is_some() || simulation.indicators.is_some() {
            return self.frame(simulation, context).map(Ran::Frame);
        }
        let mut found = Vec::new();
        let rows = Rows::of(&simulation, self.summary, &mut found)?;
        context.say(&found);
        Ok(Ran::Rows(rows))
    }
}

/// Simulates once for each row of a table of parameter sets.
#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, rename_all = "camelCase")]
pub(super) struct SweepSets {
    /// The file of that table.
    pub sets: String,
    pub summary: bool,
    /// Whether each set comes by itself, as one array.
    pub is_dense: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) enum Swept {
    Sets(Vec<SweptSet>),
    Frame(DataFrame),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SweptSet {
    rows: Rows,
    /// Its own warnings, and its fault.
    notices: Vec<Notice>,
}

impl<'c> Context<'c> {
    /// `sets` may be a workbook, or gzip.
    pub fn sweep(&self, simulation: Simulation<'c>, sets: &str) -> Result<Sweep<'c>, Diagnostics> {
        let table =
            container::only_sheet(sets, self.files, &self.limits).map_err(|problem| problem.about(sets))?;
        Sweep::new(simulation, &table)
    }
}

impl Question for SweepSets {
    type Body = Swept;

    fn answer(self, context: &Context<'_>) -> Result<Swept, Diagnostics> {
        let sweep = context.sweep(context.simulation()?, &self.sets)?;
        if !self.is_dense {
            return DataFrame::of_sweep(&sweep, self.summary, context).map(Swept::Frame);
        }
        sweep.check_size(Limit::OutputCells, self.summary)?;
        let mut sets: Vec<_> =
            (0..sweep.sets()).map(|_| (Rows::new(&sweep.simulation), Vec::new())).collect();
        sweep.each_set(self.summary, |set, results| {
            let (rows, found) = &mut sets[set];
            rows.add(results, found)
        });
        Ok(Swept::Sets(
            sets.into_iter().map(|(rows, found)| SweptSet { rows, notices: notices(&found) }).collect(),
        ))
    }
}

/// What a population holds at the end of the first replicate.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct TakeSnapshot {
    pub population: String,
}

impl Question for TakeSnapshot {
    type Body = DataFrame;

    fn answer(self, context: &Context<'_>) -> Result<DataFrame, Diagnostics> {
        let simulation = context.simulation()?;
        let (mut snapshot, warnings) = simulation.final_snapshot(&self.population)?;
        context.say(&warnings);
        snapshot.attributes.push("amount".to_owned());
        Ok(DataFrame::of_rows(&snapshot.attributes, &snapshot.rows).with_seed(seed_of(&simulation)))
    }
}

/// The date of the step that holds each time.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct DatesAt {
    calendar: Calendar,
    times: Vec<f64>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct DateLabels {
    dates: Vec<String>,
    /// Its name in the CF conventions.
    calendar: &'static str,
}

impl Question for DatesAt {
    type Body = DateLabels;

    fn answer(self, _: &Context<'_>) -> Result<DateLabels, Diagnostics> {
        let dates = self.times.iter().map(|time| self.calendar.label(time.floor() as i64)).collect();
        Ok(DateLabels { dates, calendar: self.calendar.years.cf_name() })
    }
}

fn with_findings((mut frame, findings): (DataFrame, Vec<Diagnostic>)) -> DataFrame {
    frame.findings = findings;
    frame
}

impl Model {
    /// Simulates, at any sites, and gives any indicators. With `summary`, statistics stand in place of the replicates.
    ///
    /// ```
    /// use popbox::{Disk, Model, Run};
    ///
    /// let model = Model::parse(r#"{"populations": [{"id": "egg"}], "transformations": [{"id": "laid", "value": 3, "to": "egg"}]}"#)?;
    /// assert_eq!(model.run(&Run::new().until(2), false, &Disk)?.column("egg"), Some(&[0.0, 3.0, 6.0][..]));
    /// # Ok::<(), popbox::Diagnostics>(())
    /// ```
    pub fn run(&self, run: &Run, summary: bool, files: &dyn Files) -> Result<DataFrame, Diagnostics> {
        let question = RunModel { summary, is_dense: false };
        within(Some(self), run, files, |context| question.frame(context.prepare(self)?, context))
            .map(with_findings)
    }

    /// Simulates once for each row of the table in the file `sets`, whose headers are parameters.
    pub fn sweep(
        &self,
        sets: &str,
        run: &Run,
        summary: bool,
        files: &dyn Files,
    ) -> Result<DataFrame, Diagnostics> {
        let work = |context: &Context<'_>| {
            DataFrame::of_sweep(&context.sweep(context.simulation()?, sets)?, summary, context)
        };
        within(Some(self), run, files, work).map(with_findings)
    }

    /// What a population holds at the end of the first replicate: its classes, or a sample of its individuals.
    pub fn snapshot(&self, population: &str, run: &Run, files: &dyn Files) -> Result<DataFrame, Diagnostics> {
        let question = TakeSnapshot { population: population.to_owned() };
        within(Some(self), run, files, |context| context.ask(question)).map(with_findings)
    }
}
