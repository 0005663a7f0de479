//! A table of observations, placed on a run's steps.

use serde::Serialize;

use super::loss::Loss;
use crate::run::Simulation;
use crate::run::inputs::Reader;
use crate::source::{Code, Fields, Member, Problem, Report, show};
use crate::table::{STEP_HEADERS, Table};

/// One column of observations. Empty cells are left out.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Observed {
    header: String,
    /// The model's column that it observes.
    column: usize,
    is_cumulative: bool,
    pub(super) times: Vec<usize>,
    values: Vec<f64>,
}

impl Observed {
    /// Each observation with its prediction, from results that are `width` columns wide.
    pub(super) fn pairs(&self, results: &[f64], width: usize) -> impl Iterator<Item = (f64, f64)> {
        let mut total = 0.0;
        let running = results.iter().skip(self.column).step_by(width).map(|&value| {
            total += value;
            if self.is_cumulative { total } else { value }
        });
        let predicted: Vec<f64> = running.collect();
        self.values.iter().zip(&self.times).map(move |(&value, &time)| (value, predicted[time]))
    }
}

pub(super) fn read(
    reader: &mut Reader<'_, '_>,
    layer: usize,
    fields: Fields<'_>,
    simulation: &Simulation<'_>,
    loss: Loss,
) -> Option<Vec<Observed>> {
    let report = &mut reader.reports.layers[layer];
    let mappings = report.members(fields.get("columns"));
    if mappings.is_empty() && !report.has_errors() {
        let problem = Problem::new(
            Code::MissingInput,
            fields.key_span("columns"),
            "no column of the table is matched to the model",
        );
        report.add(problem.hint("write {\"header\": \"id\"}, or {\"header\": [\"cumulative\", \"id\"]}"));
    }
    let table = reader.table(layer, fields, Some(&mappings.first()?.key))?;
    let times = times(reader, layer, fields, &table, simulation)?;
    let series = mappings.iter().map(|mapping| {
        let report = &mut reader.reports.layers[layer];
        let target = target(mapping, simulation, report);
        let source =
            report.keep(table.column(&mapping.key).map_err(|problem| problem.at(mapping.key_span)))?;
        let cells = reader.keep(&table.source, table.numbers(source))?;
        let placed =
            cells.into_iter().enumerate().filter_map(|(row, cell)| Some((row, cell?))).map(|(row, value)| {
                if value < 0.0 && loss != Loss::Squares {
                    return Err(table
                        .fault(row, format!("has {}, but a count cannot be negative", show(value)))
                        .hint("use least squares"));
                }
                Ok((step(&table, row, times[row], simulation.setup.until)?, value))
            });
        let (times, values): (Vec<usize>, Vec<f64>) = reader.keep(&table.source, placed.collect())?;
        if values.is_empty() {
            reader.reports.layers[layer].error(
                Code::BadTable,
                mapping.key_span,
                format!("the column `{}` is empty", mapping.key),
            );
        }
        let (column, is_cumulative) = target?;
        Some(Observed { header: mapping.key.clone(), column, is_cumulative, times, values })
    });
    series.collect::<Vec<_>>().into_iter().collect()
}

fn target(mapping: &Member, simulation: &Simulation<'_>, report: &mut Report) -> Option<(usize, bool)> {
    let (node, is_cumulative) = match mapping.value.list() {
        Some([_, id]) if mapping.value.head() == Some("cumulative") => (id, true),
        _ => (&mapping.value, false),
    };
    let Some(id) = node.text() else {
        report.error(
            Code::WrongType,
            node.span,
            "a column is matched to \"id\" or to [\"cumulative\", \"id\"]",
        );
        return None;
    };
    Some((report.find(id, node.span, "output", simulation.model.columns().into_iter())?, is_cumulative))
}

fn step(table: &Table, row: usize, time: Option<f64>, until: usize) -> Result<usize, Problem> {
    match time.map(f64::round) {
        Some(time) if (0.0..=until as f64).contains(&time) => Ok(time as usize),
        Some(time) => Err(table
            .fault(row, format!("is at time {}, outside the run, which goes from 0 to {until}", show(time)))
            .hint("lengthen the run and its weather, or remove the row")),
        None => Err(table.fault(row, "has an observation but no time".to_owned())),
    }
}

/// Each row's time: from the column that `time` names, else from dates, else from a column of steps.
fn times(
    reader: &mut Reader<'_, '_>,
    layer: usize,
    fields: Fields<'_>,
    table: &Table,
    simulation: &Simulation<'_>,
) -> Option<Vec<Option<f64>>> {
    let report = &mut reader.reports.layers[layer];
    let named = match fields.get("time") {
        Some(node) => {
            let column = table.column(report.text(node)?).map_err(|problem| problem.at(node.span));
            Some(report.keep(column)?)
        }
        None => None,
    };
    let is_numeric = |column: &usize| table.numbers(*column).is_ok();
    let steps =
        named.or_else(|| STEP_HEADERS.iter().filter_map(|header| table.column(header).ok()).find(is_numeric));
    let uses_steps = named.as_ref().is_some_and(is_numeric) || simulation.calendar.is_none();
    if let Some(column) = steps.filter(|_| uses_steps) {
        return reader.keep(&table.source, table.numbers(column));
    }
    let (message, hint) = match (reader.keep(&table.source, table.dates())?, simulation.calendar, steps) {
        (Some(dates), Some(calendar), _) => {
            return Some(dates.into_iter().map(|date| Some(calendar.time(date))).collect());
        }
        (None, _, Some(column)) => return reader.keep(&table.source, table.numbers(column)),
        (Some(_), ..) => (
            "the observations have dates, but the run has none to place them by",
            "take the weather from a file with dates",
        ),
        _ => (
            "the observations have neither dates nor step numbers",
            "add a column `time`, or name one with \"time\"",
        ),
    };
    reader.reports.layers[layer]
        .add(Problem::new(Code::BadTable, fields.key_span("file"), message).hint(hint));
    None
}
