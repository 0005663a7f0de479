//! A table of parameter sets, of which each replicate takes a row.

use std::sync::Arc;

use super::inputs::Reader;
use super::settings::Layers;
use crate::engine::Setup;
use crate::model::Model;
use crate::source::{Code, Problem, Report, Value, beside, closest, listing, show};
use crate::table::{Table, container};

/// Each column's parameter, and its values. A run without draws has no columns.
#[derive(Clone, Default)]
pub(crate) struct Draws(pub Vec<(usize, Arc<[f64]>)>);

impl Draws {
    pub fn read(model: &Model, layers: &Layers, reader: &mut Reader<'_>) -> Self {
        let given = layers.get("draws").filter(|(_, node)| !matches!(node.value, Value::Bool(false)));
        let source = given.and_then(|(layer, node)| {
            let report = &mut reader.reports.layers[layer];
            let path = beside(&report.source().clone(), report.text(node)?);
            let source = container::only_sheet(&path, reader.files, reader.limits);
            report.keep(source.map_err(|problem| problem.at(node.span)))
        });
        let Some(source) = source else { return Self::default() };
        let mut report = Report::new(&source);
        let draws = report.keep(Table::plain(&source)).map(|table| Self::of(&table, model, &mut report));
        reader.reports.others.extend(report.finish());
        draws.unwrap_or_default()
    }

    fn of(table: &Table, model: &Model, report: &mut Report) -> Self {
        let ((headers, span), mut draws, mut strays) = (table.header(), Self::default(), Vec::new());
        let ids = || model.parameters.iter().map(|parameter| parameter.named.id.as_str());
        // A parameter may itself be called `chain` or `draw`.
        let counters = if headers.starts_with(&["chain".to_owned(), "draw".to_owned()]) { 2 } else { 0 };
        for (column, header) in headers.iter().enumerate().skip(counters) {
            let Some(index) = ids().position(|id| id == header) else {
                let is_own = ["", "chain", "draw", "log_posterior"].contains(&header.as_str())
                    || ["sd.", "dispersion."].iter().any(|start| header.starts_with(start));
                strays.extend((!is_own).then_some(header.as_str()));
                continue;
            };
            let Some((values, starts)) = report.keep(table.complete(column)) else { continue };
            let parameter = &model.parameters[index];
            let range = parameter.min.unwrap_or(f64::MIN)..=parameter.max.unwrap_or(f64::MAX);
            if draws.has(index) {
                report.error(Code::Duplicate, span, format!("`{header}` has two columns"));
            } else if parameter.is_constant && values.iter().any(|&value| value != parameter.value) {
                let message = format!("`{header}` is constant, so draws cannot change it");
                report.add(
                    Problem::new(Code::WrongKind, span, message).hint("set \"constant\": false in the model"),
                );
            } else if let Some(row) = values.iter().position(|value| !range.contains(value)) {
                let message = format!("has {}, which is outside the range of `{header}`", show(values[row]));
                report.add(table.fault_at(starts[row], message).coded(Code::OutsideRange));
            }
            draws.0.push((index, values.into()));
        }
        let meant = strays.iter().find_map(|stray| {
            Some((stray, closest(stray, ids().filter(|id| !headers.iter().any(|own| own == id)))?))
        });
        let hint = meant.map_or_else(
            || format!("the parameters are {}", listing(ids())),
            |(stray, id)| format!("if `{stray}` means `{id}`, rename it"),
        );
        if draws.0.is_empty() && !report.has_errors() {
            report.add(
                Problem::new(Code::BadTable, span, "no column of these draws is a parameter").hint(hint),
            );
        } else if !strays.is_empty() {
            let message = format!("columns that are no parameters are ignored: {}", listing(strays));
            report.add(Problem::new(Code::IgnoredValue, span, message).hint(hint));
        }
        draws
    }

    pub fn count(&self) -> usize {
        self.0.first().map_or(0, |(_, values)| values.len())
    }

    pub fn has(&self, parameter: usize) -> bool {
        self.0.iter().any(|&(own, _)| own == parameter)
    }

    /// Leaves a parameter to what sets it later.
    pub fn release(&mut self, parameter: usize) {
        self.0.retain(|&(own, _)| own != parameter);
    }

    /// Each column's parameter, with its value in a replicate.
    pub fn values(&self, replicate: u64) -> impl Iterator<Item = (usize, f64)> {
        self.0.iter().map(move |(index, values)| (*index, values[(replicate % values.len() as u64) as usize]))
    }

    pub fn apply(&self, replicate: u64, model: &Model, setup: &mut Setup) {
        if !self.0.is_empty() {
            setup.set_parameters(model, self.values(replicate));
        }
    }
}
