//! An agent-based or network model of an epidemic.
//!
//! A *stratum* is one category of each stratification, and a *group* is a compartment in a stratum. The
//! model's populations are the groups, compartment by compartment.

use std::ops::Range;

use super::{Formula, Named, Op};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Agents {
    pub strata: usize,
    /// How many start in each group.
    pub counts: Vec<usize>,
    pub attributes: Vec<Attribute>,
    pub transitions: Vec<Transition>,
    pub mixings: Vec<Mixing>,
    pub network: Option<Network>,
}

/// Truth is held as 0 or 1, and a string as its number among those that the model mentions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attribute {
    pub initial: f64,
    pub increment: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub named: Named,
    pub source: usize,
    pub target: usize,
    pub mechanism: Mechanism,
    /// For each step, or for each contact.
    pub probability: Formula,
    pub triggers: Vec<usize>,
    pub condition: Condition<Formula>,
    /// Attributes, and their new values.
    pub effects: Vec<(usize, Formula)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Mechanism {
    Spontaneous,
    /// With this many contacts in a step.
    RandomContact(Formula),
    /// By these mixings.
    Matrix(Vec<usize>),
    Edge,
}

/// `V` is what an attribute is compared with.
#[derive(Clone, Debug)]
pub(crate) enum Condition<V> {
    All(Vec<Self>),
    Any(Vec<Self>),
    /// Whether each stratum passes.
    Stratum(Vec<bool>),
    Attribute(usize, Op, V),
}

/// The contact matrices of one stratification.
#[derive(Clone, Debug)]
pub(crate) struct Mixing {
    pub named: Named,
    pub categories: usize,
    /// Each stratum's category.
    pub category_of: Vec<usize>,
    /// The times for which each matrix holds, and the matrix by rows.
    pub periods: Vec<(Range<f64>, Vec<f64>)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Network {
    ErdosRenyi {
        mean_degree: f64,
    },
    /// Each agent starts linked to `reach` neighbours on either side.
    WattsStrogatz {
        reach: usize,
        rewiring: f64,
    },
    /// Each newcomer brings `links`.
    BarabasiAlbert {
        links: usize,
    },
    Edges(Vec<[u32; 2]>),
    /// A table of edges, which a run reads.
    File(String, Span),
}

impl<V> Condition<V> {
    pub const ALWAYS: Self = Self::All(Vec::new());

    pub fn holds(&self, stratum: usize, compare: &impl Fn(usize, Op, &V) -> bool) -> bool {
        match self {
            Self::All(parts) => parts.iter().all(|part| part.holds(stratum, compare)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(stratum, compare)),
            Self::Stratum(passes) => passes[stratum],
            Self::Attribute(attribute, op, value) => compare(*attribute, *op, value),
        }
    }

    pub fn map<W>(&self, convert: &mut impl FnMut(&V) -> W) -> Condition<W> {
        match self {
            Self::All(parts) => Condition::All(parts.iter().map(|part| part.map(convert)).collect()),
            Self::Any(parts) => Condition::Any(parts.iter().map(|part| part.map(convert)).collect()),
            Self::Stratum(passes) => Condition::Stratum(passes.clone()),
            Self::Attribute(attribute, op, value) => Condition::Attribute(*attribute, *op, convert(value)),
        }
    }
}

impl Agents {
    pub fn size(&self) -> usize {
        self.counts.iter().sum()
    }

    /// Why a pair cannot be an edge, if it cannot.
    pub fn edge(size: usize, ends: [f64; 2]) -> Result<[u32; 2], String> {
        match ends.iter().find(|end| end.fract() != 0.0 || !(0.0..size as f64).contains(end)) {
            Some(end) => Err(format!("names agent {end}, but the agents are 0 to {}", size - 1)),
            None if ends[0] == ends[1] => Err(format!("links agent {} to itself", ends[0])),
            None => Ok(ends.map(|end| end as u32)),
        }
    }
}
