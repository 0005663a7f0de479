//! Results as a plot wants them: with sums by family, perhaps as running totals, and gathered over replicates.

use serde::Serialize;

use super::Simulation;
use super::resolve::squarest;
use super::summary::Summary;
use crate::model::{Model, Named, Tally, Var};

/// More lines than this are a tangle.
const MOST_SHOWN_FIRST: usize = 14;
/// How many single runs go with a band.
const SAMPLES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Role {
    Population,
    Intermediate,
    /// A transformation or a transfer: an amount for each step, which can be totalled.
    Flow,
    Statistic,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Column {
    pub id: String,
    name: String,
    role: Role,
    /// The columns that this one sums, and how many of them make a row of a map.
    members: Vec<usize>,
    row_length: usize,
    /// Whether a sum or a profile stands for it.
    is_member: bool,
}

/// A statistic with a column for each bin or locus.
#[derive(Debug, Serialize)]
struct Profile {
    id: String,
    /// The first column, and how many there are.
    first: usize,
    count: usize,
    /// The outer edges of a histogram's bins. Allele frequencies have none.
    range: Option<[f64; 2]>,
}

/// The model's columns, then the sums.
#[derive(Debug, Serialize)]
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
        let column = |id: &str, name: &str, role| Column {
            id: id.to_owned(),
            name: name.to_owned(),
            role,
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
            columns.push(Column { members: family.members, row_length, ..sum });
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
            profiles.push(Profile { id: statistic.named.id.clone(), first, count, range });
        }
        let is_shown = |&index: &usize| {
            matches!(columns[index].role, Role::Population | Role::Statistic) && !columns[index].is_member
        };
        Self {
            shown_first: (0..columns.len()).filter(is_shown).take(MOST_SHOWN_FIRST).collect(),
            columns,
            profiles,
            is_cumulative,
        }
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
                .then(|| Summary::new(self.columns.len(), simulation.setup.until + 1)),
            samples: Vec::new(),
        }
    }
}

/// Takes replicates in order.
pub(crate) struct Gatherer {
    summary: Option<Summary>,
    samples: Vec<Vec<f64>>,
}

/// Tables by rows, each with every column of the display.
pub(crate) struct Gathered {
    /// The one run, or the median of many.
    pub values: Vec<f64>,
    /// The 2.5% and 97.5% quantiles.
    pub band: Option<[Vec<f64>; 2]>,
    pub samples: Vec<Vec<f64>>,
}

impl Gatherer {
    pub fn is_empty(&self) -> bool {
        self.samples.is_empty()
    }

    pub fn add(&mut self, values: Vec<f64>) {
        self.summary.iter_mut().for_each(|summary| summary.add(&values));
        if self.samples.len() < SAMPLES {
            self.samples.push(values);
        }
    }

    pub fn finish(mut self) -> Gathered {
        let Some(mut summary) = self.summary else {
            return Gathered {
                values: self.samples.pop().unwrap_or_default(),
                band: None,
                samples: Vec::new(),
            };
        };
        let statistics = summary.finish();
        let [low, median, high] =
            [2, 3, 4].map(|statistic| statistics.iter().skip(statistic).step_by(5).copied().collect());
        Gathered { values: median, band: Some([low, high]), samples: self.samples }
    }
}
