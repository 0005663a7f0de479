//! A run's settings, in layers: the model's own, files, flags or controls. Later ones win, key by key.

use std::collections::HashMap;

use serde_json::Map;

use super::{RUN, Reader};
use crate::model::Model;
use crate::source::{Code, Diagnostic, Diagnostics, Limits, Member, Node, Report, Source, Span, Value, show};

/// What the model does not say: the run's length, initial sizes, parameters, weather and seed.
///
/// Settings are checked against the model when a [`Simulation`](crate::Simulation) is made.
#[derive(Clone, Debug, Default)]
pub struct Run {
    layers: Vec<Layer>,
}

#[derive(Clone, Debug)]
enum Layer {
    Text(Source),
    /// One value, as it was given. It is never printed.
    Setting {
        key: &'static str,
        id: Option<String>,
        value: Value,
    },
}

impl Run {
    /// No settings, so the model's own `run` key holds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the settings of a run file. They win over earlier ones.
    pub fn with_source(mut self, source: &Source) -> Self {
        self.layers.push(Layer::Text(source.clone()));
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.layers.is_empty()
    }

    pub(crate) fn with(mut self, key: &'static str, id: Option<&str>, value: Value) -> Self {
        self.layers.push(Layer::Setting { key, id: id.map(str::to_owned), value });
        self
    }

    /// Sets the last time.
    pub fn until(self, time: u64) -> Self {
        self.with("until", None, Value::Number(time as f64))
    }

    /// Sets the time between rows, in a model of reactions.
    pub fn every(self, time: f64) -> Self {
        self.with("every", None, Value::Number(time))
    }

    /// Sets the length of a step, such as `6h`, `1d` or `1month`.
    pub fn step(self, length: &str) -> Self {
        self.with("step", None, Value::Text(length.to_owned()))
    }

    /// Sets the date of row 0, such as `2021-03-01`.
    pub fn start(self, date: &str) -> Self {
        self.with("start", None, Value::Text(date.to_owned()))
    }

    /// Sets the date of the last row, in place of the last time.
    pub fn end(self, date: &str) -> Self {
        self.with("end", None, Value::Text(date.to_owned()))
    }

    /// Sets a population's size at time 0.
    pub fn initial(self, population: &str, size: f64) -> Self {
        self.with("y0", Some(population), Value::Number(size))
    }

    /// Sets a parameter that is not constant.
    pub fn parameter(self, id: &str, value: f64) -> Self {
        self.with("parameters", Some(id), Value::Number(value))
    }

    /// Supplies an environ array.
    pub fn environ(self, id: &str, values: &[f64]) -> Self {
        self.with("environ", Some(id), Value::Numbers(values.into()))
    }

    /// Overrides the model's own `deterministic`.
    pub fn deterministic(self, is_deterministic: bool) -> Self {
        self.with("deterministic", None, Value::Bool(is_deterministic))
    }

    /// Sets how many times the model runs.
    pub fn replicates(self, count: u64) -> Self {
        self.with("replicates", None, Value::Number(count as f64))
    }

    /// Names a table of parameter sets, such as a posterior's draws. Each replicate takes the next row.
    pub fn draws(self, file: &str) -> Self {
        self.with("draws", None, Value::Text(file.to_owned()))
    }

    /// Makes chance repeat.
    pub fn seed(self, seed: u64) -> Self {
        self.with("seed", None, Value::Number(seed as f64))
    }

    /// Each layer that has a text, as far as that can be read.
    #[cfg(feature = "cli")]
    pub(super) fn texts(&self, limits: &Limits) -> impl Iterator<Item = (Option<Node>, &Source)> {
        self.layers.iter().filter_map(move |layer| match layer {
            Layer::Text(source) => Some((parse(source, limits).0, source)),
            Layer::Setting { .. } => None,
        })
    }

    /// The well-formed layers, the model's own first, and a report for each.
    pub(crate) fn read(&self, model: &Model) -> Result<(Layers, Reports), Diagnostics> {
        let own = model.run.clone().map(|node| (Some(node), Report::new(&model.source)));
        let given = self.layers.iter().map(|layer| match layer {
            Layer::Text(source) => parse(source, &model.limits),
            Layer::Setting { key, id, value } => wrap(key, id.as_deref(), value),
        });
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

/// A setting as a layer of its own, so that it is checked like a file's.
fn wrap(key: &str, id: Option<&str>, value: &Value) -> (Option<Node>, Report) {
    let span = Span::default();
    let mut report = Report::new(&Source::setting(&id.map_or(key.to_owned(), |id| format!("{key}.{id}"))));
    let faulty = match value {
        Value::Number(number) => (!number.is_finite()).then(|| ("this".to_owned(), *number)),
        Value::Numbers(numbers) => numbers
            .iter()
            .position(|number| !number.is_finite())
            .map(|at| (format!("element {at}"), numbers[at])),
        _ => None,
    };
    if let Some((subject, number)) = faulty {
        report.error(Code::OutOfRange, span, format!("{subject} is {}, but must be finite", show(number)));
        return (None, report);
    }
    (Some(id.into_iter().chain([key]).fold(Node { span, value: value.clone() }, Node::under)), report)
}

#[derive(Clone)]
pub(crate) struct Layers(Vec<Node>);

/// Where faults go: a report for each layer, and those found in other files.
#[derive(Default)]
pub(crate) struct Reports {
    pub layers: Vec<Report>,
    pub others: Vec<Diagnostic>,
}

impl Layers {
    /// Does `work` with one more layer on top, which is written in the same source as the layer `beside`.
    pub fn under<T>(
        &self,
        (node, beside): (Node, usize),
        reader: &mut Reader<'_>,
        work: impl FnOnce(&Self, &mut Reader<'_>) -> T,
    ) -> T {
        let mut layers = self.clone();
        layers.0.push(node);
        let report = Report::new(reader.reports.layers[beside].source());
        reader.reports.layers.push(report);
        let outcome = work(&layers, reader);
        let found = reader.reports.layers.pop().map(Report::finish);
        reader.reports.others.extend(found.into_iter().flatten());
        outcome
    }

    #[cfg(feature = "cli")]
    pub(super) fn each_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        self.0.iter_mut()
    }

    /// The winning value of a key, and its layer.
    pub fn get(&self, key: &str) -> Option<(usize, &Node)> {
        self.0.iter().enumerate().rev().find_map(|(layer, node)| Some((layer, node.get(key)?)))
    }

    /// The members of an object under `key`, in all layers: later ones win by name, and `false` removes one.
    pub fn members(&self, key: &str, reports: &mut Reports) -> Vec<(usize, &Member)> {
        let mut all: Vec<(usize, &Member)> = Vec::new();
        for (layer, (node, report)) in self.0.iter().zip(&mut reports.layers).enumerate() {
            for member in report.members(node.get(key)) {
                match all.iter_mut().find(|(_, earlier)| earlier.key == member.key) {
                    Some(earlier) => *earlier = (layer, member),
                    None => all.push((layer, member)),
                }
            }
        }
        all.retain(|(_, member)| !matches!(member.value.value, Value::Null | Value::Bool(false)));
        all
    }

    /// The layers from `first` on as one, key by key.
    pub fn merged(&self, first: usize) -> Map<String, serde_json::Value> {
        use serde_json::Value::{Null, Object};
        let mut merged = Map::new();
        for Member { key, value, .. } in self.0[first..].iter().filter_map(Node::members).flatten() {
            // Both say when the run ends.
            match key.as_str() {
                _ if matches!(value.value, Value::Null) => {}
                "until" => _ = merged.shift_remove("end"),
                "end" => _ = merged.shift_remove("until"),
                _ => {}
            }
            match (merged.get_mut(key), value.to_value()) {
                (_, Null) => {}
                (Some(Object(earlier)), Object(later)) if !key.starts_with("fit") => earlier.extend(later),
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
        let mut found: Vec<Diagnostic> = Vec::new();
        // Each experiment of a fit meets the faults of the settings that they share.
        for one in self.layers.into_iter().flat_map(Report::finish).chain(self.others) {
            let is_same = |known: &Diagnostic| {
                known.problem.is_like(&one.problem)
                    && (known.file(), known.message()) == (one.file(), one.message())
                    && known.problem.remedies.first().map(|remedy| &remedy.path)
                        == one.problem.remedies.first().map(|remedy| &remedy.path)
            };
            if !found.iter().any(is_same) {
                found.push(one);
            }
        }
        found
    }
}
