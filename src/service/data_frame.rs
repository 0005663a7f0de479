//! What the command prints as CSV, as columns.

use std::ops::ControlFlow;

use serde::Serialize;

use super::Context;
use super::context::refusal;
use super::numbers::Numbers;
use crate::source::{Code, Diagnostic, Diagnostics, Limit, Span};
use crate::table::{Calendar, Coordinate, Labels};
use crate::{Mapping, Sweep};

/// The table that the command prints, with a `date` after `time` if the run has a calendar.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct DataFrame {
    columns: Vec<FrameColumn>,
    /// How many of them, from the first, say which row it is.
    key_count: usize,
    /// The columns that name a site.
    sites: Vec<String>,
    has_indicators: bool,
    /// What repeats a stochastic run.
    seed: Option<f64>,
    /// Its name in the CF conventions.
    calendar: Option<&'static str>,
    #[serde(skip)]
    pub(super) findings: Vec<Diagnostic>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct FrameColumn {
    name: String,
    cells: Cells,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(untagged)]
enum Cells {
    Numbers(Numbers),
    Texts(Vec<String>),
}

impl DataFrame {
    /// The columns' names, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    /// A column of numbers. An empty cell is NaN. Of two with one name, it is the model's own.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        if let Cells::Numbers(numbers) = self.cells(name)? { Some(&numbers.0) } else { None }
    }

    /// A column of text, such as `date`.
    pub fn texts(&self, name: &str) -> Option<&[String]> {
        if let Cells::Texts(texts) = self.cells(name)? { Some(texts) } else { None }
    }

    /// Warnings, and the faults of any sets or sites that are therefore short or empty.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    fn cells(&self, name: &str) -> Option<&Cells> {
        self.columns.iter().rfind(|column| column.name == name).map(|column| &column.cells)
    }

    fn push(&mut self, name: &str, numbers: impl Iterator<Item = f64>) {
        self.columns.push(FrameColumn { name: name.to_owned(), cells: Cells::Numbers(numbers.collect()) });
    }

    fn push_texts(&mut self, name: &str, texts: Vec<String>) {
        self.columns.push(FrameColumn { name: name.to_owned(), cells: Cells::Texts(texts) });
    }

    fn push_times(&mut self, times: &[f64], calendar: Option<Calendar>) {
        self.push("time", times.iter().copied());
        if let Some(calendar) = calendar {
            self.push_texts("date", times.iter().map(|&time| calendar.label(time as i64)).collect());
        }
    }

    /// Adds the columns of a table that is held by rows.
    fn push_all(&mut self, names: &[impl AsRef<str>], rows: &[f64]) {
        for (index, name) in names.iter().enumerate() {
            self.push(name.as_ref(), rows.iter().skip(index).step_by(names.len()).copied());
        }
    }

    fn push_values(mut self, names: &[String], rows: &[f64]) -> Self {
        self.key_count = self.columns.len();
        self.push_all(names, rows);
        self
    }

    pub(super) fn of_rows(names: &[String], rows: &[f64]) -> Self {
        Self::default().push_values(names, rows)
    }

    pub(super) fn with_seed(self, seed: Option<f64>) -> Self {
        Self { seed, ..self }
    }

    fn of_run(simulation: &crate::Simulation<'_>) -> Self {
        let calendar = simulation.calendar.map(|calendar| calendar.years.cf_name());
        Self { seed: super::rows::seed_of(simulation), calendar, ..Self::default() }
    }

    pub(super) fn of_sweep(
        sweep: &Sweep<'_>,
        is_summary: bool,
        context: &Context<'_>,
    ) -> Result<Self, Diagnostics> {
        sweep.check_size(Limit::OutputCells, is_summary)?;
        let (mut keys, mut times, mut values, mut names) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        context.say(&sweep.each_keyed(is_summary, |own, results| {
            keys.extend(own.repeat(results.rows().len()));
            times.extend(results.times());
            values.extend(&results.values);
            if names.is_empty() {
                names = results.columns().to_vec();
            }
            ControlFlow::Continue(())
        }));
        let mut frame = Self::of_run(&sweep.simulation);
        frame.push_all(&sweep.keys(is_summary), &keys);
        frame.push_times(&times, sweep.simulation.calendar);
        Ok(frame.push_values(&names, &values))
    }

    pub(super) fn of_mapping(mapping: &Mapping<'_>, context: &Context<'_>) -> Result<Self, Diagnostics> {
        let values = site_values(mapping, context)?;
        let ([copies, rows], places, simulation) = (mapping.shape(), mapping.places(), &mapping.simulation);
        let lines = || 0..places.count() * copies * rows;
        let mut frame = Self::of_run(simulation);
        for key @ Coordinate { name, labels, .. } in places.keys() {
            match labels.picked(lines().map(|line| places.position(key, line / (copies * rows)))) {
                Labels::Numbers(numbers) => frame.push(name, numbers.into_iter()),
                Labels::Texts(texts) => frame.push_texts(name, texts),
            }
            frame.sites.push(name.clone());
        }
        if copies > 1 {
            frame.push("replicate", lines().map(|line| (line / rows % copies + 1) as f64));
        }
        if let Some(indicators) = &simulation.indicators {
            frame.has_indicators = true;
            if let Some(per) = indicators.per {
                frame.push_texts(
                    per,
                    lines().map(|line| indicators.periods[line % rows].label.clone()).collect(),
                );
            }
        } else {
            let times: Vec<f64> = lines().map(|line| simulation.setup.time_of(line % rows)).collect();
            frame.push_times(&times, simulation.calendar);
        }
        Ok(frame.push_values(&mapping.columns(), &values))
    }
}

/// Sites × replicates × rows × columns. It fails if it was cut short, or if faults left nothing, unless it is a part of a grid.
pub(super) fn site_values(mapping: &Mapping<'_>, context: &Context<'_>) -> Result<Vec<f64>, Diagnostics> {
    let ([copies, rows], places, model) = (mapping.shape(), mapping.places(), mapping.simulation.model);
    let each = copies.saturating_mul(rows * mapping.columns().len());
    let size = model.limits.check(Limit::OutputCells, each.saturating_mul(places.count()), Span::default());
    size.map_err(|problem| problem.about(model.source.name()))?;
    let (mut values, mut has_any) = (Vec::new(), places.is_table);
    let mapped = mapping.each_batch(
        |_, outcome| outcome.ok().map(<[f64]>::to_vec),
        |_, batch| {
            has_any |= batch.iter().any(Option::is_some);
            values.extend(batch.into_iter().flat_map(|own| own.unwrap_or_else(|| vec![f64::NAN; each])));
            Ok(())
        },
    );
    let mapped = mapped.map_err(|error| refusal(Code::Unreadable, error.to_string()))?;
    if !mapped.is_complete() || (!has_any && mapped.findings().iter().any(Diagnostic::is_error)) {
        return Err(Diagnostics(mapped.findings().to_vec()));
    }
    context.say(mapped.findings());
    Ok(values)
}
