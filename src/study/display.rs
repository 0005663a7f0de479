//! Results as a plot wants them: with sums by family, perhaps as running totals, and gathered over replicates.

use std::collections::HashMap;
use std::ops::ControlFlow;

use serde::Serialize;

use super::summary::Summary;
use crate::model::{Dynamics, Model, Named, Tally, Var};
use crate::run::{Results, Simulation, squarest};
use crate::table::{Calendar, Step};

/// More lines than this are a tangle.
const MOST_SHOWN_FIRST: usize = 14;
/// How many single runs go with a band.
const SAMPLES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) enum Role {
    Population,
    Intermediate,
    /// A transformation or a transfer: an amount for each step, which can be totalled.
    Flow,
    Statistic,
}

#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Column {
    id: String,
    name: String,
    /// For axes and legends: the name where there is one, and unlike any other column's.
    pub label: String,
    role: Role,
    /// Whether row 0 holds a zero only because no step has computed it yet.
    starts_late: bool,
    /// The columns that this one sums, and how many of them make a row of a map.
    members: Vec<usize>,
    row_length: usize,
    /// Whether a sum or a profile stands for it.
    is_member: bool,
}

/// A statistic with a column for each bin or locus.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Profile {
    id: String,
    name: String,
    /// The first column, and how many there are.
    first: usize,
    count: usize,
    /// The outer edges of a histogram's bins. Allele frequencies have none.
    range: Option<[f64; 2]>,
}

/// The model's columns, then the sums.
#[derive(Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Display {
    pub columns: Vec<Column>,
    pub shown_first: Vec<usize>,
    profiles: Vec<Profile>,
    #[serde(skip)]
    is_cumulative: bool,
}

impl Display {
    pub fn new(model: &Model, is_cumulative: bool) -> Self {
        let named: Vec<&Named> = model.columns.iter().map(|&var| model.named(var)).collect();
        let intermediates = model.prelude.iter().filter(|step| step.external().is_none()).count();
        let is_stepped = matches!(model.dynamics, Dynamics::Cohorts(_));
        let column = |id: &str, name: &str, role| Column {
            id: id.to_owned(),
            name: name.to_owned(),
            label: name.to_owned(),
            role,
            starts_late: is_stepped && (role == Role::Intermediate || role == Role::Flow && !is_cumulative),
            members: Vec::new(),
            row_length: 0,
            is_member: false,
        };
        let role = |var: Var| match var {
            Var::Output(index) if index < model.totals => Role::Population,
            Var::Output(index) if index < intermediates => Role::Intermediate,
            Var::Output(_) if model.individuals().is_some() => Role::Statistic,
            Var::Output(_) => Role::Flow,
            _ => Role::Population,
        };
        let mut columns: Vec<Column> = named
            .iter()
            .zip(&model.columns)
            .map(|(named, &var)| column(&named.id, &named.name, role(var)))
            .collect();
        for (index, (column, header)) in columns.iter_mut().zip(model.columns()).enumerate() {
            (column.id, column.is_member) = (header.to_owned(), model.totals > 0 && index >= model.totals);
        }
        for family in model.families(&named) {
            family.members.iter().for_each(|&member| columns[member].is_member = true);
            let row_length = family.row_length.unwrap_or(squarest(family.members.len()).1);
            let sum = column(
                &family.label,
                &format!("the sum of {}", family.members.len()),
                columns[family.members[0]].role,
            );
            let [first, last] = [0, family.members.len() - 1].map(|member| named[family.members[member]]);
            let label = if first.name == first.id { String::new() } else { starred(&first.name, &last.name) };
            columns.push(Column { members: family.members, row_length, label, ..sum });
        }
        let mut profiles = Vec::new();
        for statistic in model.individuals().iter().flat_map(|system| &system.statistics) {
            let range = match statistic.kind {
                Tally::Histogram(range) => Some(range),
                Tally::Frequencies => None,
                _ => continue,
            };
            let (first, count) =
                (model.populations.len() + statistic.outputs.start - intermediates, statistic.outputs.len());
            columns[first..][..count].iter_mut().for_each(|column| column.is_member = true);
            let Named { id, name, .. } = &statistic.named;
            profiles.push(Profile { id: id.clone(), name: name.clone(), first, count, range });
        }
        tell_apart(&mut columns);
        let is_shown = |&index: &usize| {
            // What a model of reactions records, it has been asked to.
            let is_wanted = model.reactions().is_some()
                || matches!(columns[index].role, Role::Population | Role::Statistic);
            is_wanted && !columns[index].is_member
        };
        Self {
            shown_first: (0..columns.len()).filter(is_shown).take(MOST_SHOWN_FIRST).collect(),
            columns,
            profiles,
            is_cumulative,
        }
    }

    /// What the columns that are shown first have in common, for their axis.
    pub fn title(&self) -> String {
        match self.shown_first[..] {
            [only] => &self.columns[only].label,
            ref all if all.iter().all(|&column| self.columns[column].role == Role::Population) => {
                "Population size"
            }
            _ => "",
        }
        .to_owned()
    }

    /// A run, or the summary of an ensemble, with the model's own columns and its flows as running totals.
    pub fn totals(&self, simulation: &Simulation<'_>) -> Option<Results> {
        let own = simulation.model.columns.len();
        let (mut summary, mut last) = (Summary::new(own, simulation.setup.last_row() + 1), None);
        simulation.each_replicate(|results| {
            let values = &mut last.insert(results.clone()).values;
            for cell in (own..values.len()).filter(|cell| self.columns[cell % own].role == Role::Flow) {
                values[cell] += values[cell - own];
            }
            if !simulation.is_ensemble() {
                return ControlFlow::Break(());
            }
            summary.add(values);
            ControlFlow::Continue(())
        });
        let mut results = last?;
        if simulation.is_ensemble() {
            (results.columns, results.values) = (Summary::columns(&results.columns), summary.finish());
        }
        Some(results)
    }

    /// One replicate's rows, with every column.
    pub fn extend(&self, rows: &[f64]) -> Vec<f64> {
        let (own, width) =
            (self.columns.partition_point(|column| column.members.is_empty()), self.columns.len());
        if own == width && !self.is_cumulative {
            return rows.to_vec();
        }
        let mut values = Vec::with_capacity(rows.len() / own * width);
        for row in rows.chunks_exact(own) {
            let start = values.len();
            values.extend(row);
            values.extend(
                self.columns[own..]
                    .iter()
                    .map(|sum| sum.members.iter().map(|&member| row[member]).sum::<f64>()),
            );
            if self.is_cumulative && start > 0 {
                let flows = (start..).zip(&self.columns).filter(|(_, column)| column.role == Role::Flow);
                flows.for_each(|(cell, _)| values[cell] += values[cell - width]);
            }
        }
        values
    }

    pub fn gatherer(&self, simulation: &Simulation<'_>) -> Gatherer {
        Gatherer {
            summary: simulation
                .is_ensemble()
                .then(|| Summary::new(self.columns.len(), simulation.setup.last_row() + 1)),
            samples: Vec::new(),
            count: 0,
        }
    }
}

/// The name that a family's first and last members share, with `*` for the numbers in which they differ.
fn starred(first: &str, last: &str) -> String {
    let mut name = String::new();
    for (word, other) in first.split(' ').zip(last.split(' ')) {
        let mut is_starred = false;
        for letter in word.chars() {
            let varies = word != other && letter.is_ascii_digit();
            if !(varies && is_starred) {
                name.push(if varies { '*' } else { letter });
            }
            is_starred = varies;
        }
        name.push(' ');
    }
    name.pop();
    name
}

/// Gives its id to a column that has no name, or shares it. A sum keeps a name that only its members share.
fn tell_apart(columns: &mut [Column]) {
    let mut uses: HashMap<String, usize> = HashMap::new();
    for is_member in [false, true] {
        for column in columns.iter().filter(|column| column.is_member == is_member) {
            *uses.entry(column.label.clone()).or_default() += 1;
        }
        for column in columns.iter_mut().filter(|column| column.is_member == is_member) {
            if column.label.is_empty() {
                column.label.clone_from(&column.id);
            } else if uses[&column.label] > 1 {
                column.label = format!("{}: {}", column.id, column.label);
            }
        }
    }
}

/// The title of a time axis, with the length of a step if that is known.
pub(crate) fn time_title(calendar: Option<Calendar>, step: Option<Step>) -> String {
    let title = if calendar.is_some() { "Date" } else { "Time" };
    let Some(step) = step.map(|step| step.in_words()) else { return title.to_owned() };
    match step.strip_prefix("1 ").filter(|_| calendar.is_none()) {
        Some(unit) => format!("{title} ({unit}s)"),
        None => format!("{title} (steps of {step})"),
    }
}

/// Takes replicates in order.
pub(crate) struct Gatherer {
    summary: Option<Summary>,
    samples: Vec<Vec<f64>>,
    count: usize,
}

/// Tables by rows, each with every column of the display.
pub(crate) struct Gathered {
    /// The one run, or the median of many.
    pub values: Vec<f64>,
    /// The 2.5% and 97.5% quantiles.
    pub band: Option<[Vec<f64>; 2]>,
    pub samples: Vec<Vec<f64>>,
    /// How many replicates there were.
    pub count: usize,
}

impl Gatherer {
    pub fn is_empty(&self) -> bool {
        self.samples.is_empty()
    }

    pub fn add(&mut self, values: Vec<f64>) {
        self.count += 1;
        self.summary.iter_mut().for_each(|summary| summary.add(&values));
        if self.samples.len() < SAMPLES {
            self.samples.push(values);
        }
    }

    pub fn finish(&mut self) -> Gathered {
        let (count, mut samples) = (self.count, self.samples.clone());
        let Some(summary) = &mut self.summary else {
            return Gathered {
                values: samples.pop().unwrap_or_default(),
                band: None,
                samples: Vec::new(),
                count,
            };
        };
        let statistics = summary.finish();
        let [low, median, high] =
            [2, 3, 4].map(|statistic| statistics.iter().skip(statistic).step_by(5).copied().collect());
        Gathered { values: median, band: Some([low, high]), samples, count }
    }
}
