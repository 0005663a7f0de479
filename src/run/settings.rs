//! A run's settings, in layers: the model's own, files, flags or controls. Later ones win, key by key.

use std::collections::HashMap;

use serde_json::{Map, Value, json};

use super::shapes::RUN;
use crate::model::Model;
use crate::source::{Diagnostic, Diagnostics, Limits, Member, Node, Report, Source};

/// What the model does not say: the run's length, initial sizes, parameters, weather and seed.
///
/// Settings are checked against the model when a [`Simulation`](crate::Simulation) is made.
#[derive(Clone, Debug, Default)]
pub struct Run {
    layers: Vec<Source>,
}

impl Run {
    /// No settings, so the model's own `run` key holds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the settings of a run file. They win over earlier ones.
    pub fn with_source(mut self, source: &Source) -> Self {
        self.layers.push(source.clone());
        self
    }

    fn with(self, settings: &serde_json::Value) -> Self {
        self.with_source(&Source::new("run", &settings.to_string()))
    }

    /// Sets the last time.
    pub fn until(self, time: u64) -> Self {
        self.with(&json!({"until": time}))
    }

    /// Sets the length of a step, such as `6h`, `1d` or `1month`.
    pub fn step(self, length: &str) -> Self {
        self.with(&json!({"step": length}))
    }

    /// Sets the date of row 0, such as `2021-03-01`.
    pub fn start(self, date: &str) -> Self {
        self.with(&json!({"start": date}))
    }

    /// Sets the date of the last row, in place of the last time.
    pub fn end(self, date: &str) -> Self {
        self.with(&json!({"end": date}))
    }

    /// Sets a population's size at time 0.
    pub fn initial(self, population: &str, size: f64) -> Self {
        self.with(&json!({"y0": {population: size}}))
    }

    /// Sets a parameter that is not constant.
    pub fn parameter(self, id: &str, value: f64) -> Self {
        self.with(&json!({"parameters": {id: value}}))
    }

    /// Supplies an environ array.
    pub fn environ(self, id: &str, values: &[f64]) -> Self {
        self.with(&json!({"environ": {id: values}}))
    }

    /// Overrides the model's own `deterministic`.
    pub fn deterministic(self, is_deterministic: bool) -> Self {
        self.with(&json!({"deterministic": is_deterministic}))
    }

    /// Sets how many times the model runs.
    pub fn replicates(self, count: u64) -> Self {
        self.with(&json!({"replicates": count}))
    }

    /// Makes chance repeat.
    pub fn seed(self, seed: u64) -> Self {
        self.with(&json!({"seed": seed}))
    }

    /// The well-formed layers, the model's own first, and a report for each.
    pub(super) fn read(&self, model: &Model) -> Result<(Layers, Reports), Diagnostics> {
        let own = model.run.clone().map(|node| (Some(node), Report::new(&model.source)));
        let given = self.layers.iter().map(|source| parse(source, &model.limits));
        let (mut nodes, mut reports) = (Vec::new(), Reports::default());
        for (node, mut report) in own.into_iter().chain(given) {
            nodes.extend(node.filter(|node| report.strict_fields(node, &RUN).is_some()));
            reports.layers.push(report);
        }
        if nodes.len() < reports.layers.len() {
            return Err(Diagnostics(reports.finish()));
        }
        Ok((Layers(nodes), reports))
    }
}

fn parse(source: &Source, limits: &Limits) -> (Option<Node>, Report) {
    let mut report = Report::new(source);
    let node = report.parse_json(limits);
    // Only these need loops, and copying a long series would be a waste.
    let node = match node {
        Some(node) if source.text().contains("\"for\"") => crate::popjson::expand(&node, limits, &mut report),
        other => other,
    };
    (node, report)
}

pub(super) struct Layers(Vec<Node>);

/// Where faults go: a report for each layer, and those found in other files.
#[derive(Default)]
pub(super) struct Reports {
    pub layers: Vec<Report>,
    pub others: Vec<Diagnostic>,
}

impl Layers {
    /// The winning value of a key, and its layer.
    pub fn get(&self, key: &str) -> Option<(usize, &Node)> {
        self.0.iter().enumerate().rev().find_map(|(layer, node)| Some((layer, node.get(key)?)))
    }

    /// The layers from `first` on as one, key by key.
    pub fn merged(&self, first: usize) -> Map<String, Value> {
        let mut merged = Map::new();
        for Member { key, value, .. } in self.0[first..].iter().filter_map(Node::members).flatten() {
            // Both say when the run ends.
            match key.as_str() {
                _ if matches!(value.value, crate::source::Value::Null) => {}
                "until" => _ = merged.shift_remove("end"),
                "end" => _ = merged.shift_remove("until"),
                _ => {}
            }
            match (merged.get_mut(key), value.to_value()) {
                (_, Value::Null) => {}
                (Some(Value::Object(earlier)), Value::Object(later)) if key != "fit" => earlier.extend(later),
                (_, later) => _ = merged.insert(key.clone(), later),
            }
        }
        merged
    }

    /// For each of `ids`, the winning entry under `key` and its layer. Other entries are reported.
    pub fn entries<'k>(
        &self,
        key: &str,
        noun: &str,
        ids: impl Iterator<Item = &'k str> + Clone,
        reports: &mut Reports,
    ) -> Vec<Option<(usize, &Member)>> {
        let indices: HashMap<&str, usize> = ids.clone().zip(0..).collect();
        let mut entries = vec![None; indices.len()];
        for (layer, (node, report)) in self.0.iter().zip(&mut reports.layers).enumerate() {
            for member in report.members(node.get(key)) {
                let index = indices.get(member.key.as_str()).copied();
                if let Some(index) =
                    index.or_else(|| report.find(&member.key, member.key_span, noun, ids.clone()))
                {
                    entries[index] = Some((layer, member));
                }
            }
        }
        entries
    }
}

impl Reports {
    pub fn has_errors(&self) -> bool {
        self.layers.iter().any(Report::has_errors) || self.others.iter().any(Diagnostic::is_error)
    }

    pub fn finish(self) -> Vec<Diagnostic> {
        self.layers.into_iter().flat_map(Report::finish).chain(self.others).collect()
    }
}
