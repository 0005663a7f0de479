//! A program's inputs.

use std::sync::Arc;

use crate::model::{Accuracy, Dynamics, Expr, Model};
use crate::source::{Code, Problem, show};

/// Everything that may differ between two runs of one program, by index.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub until: usize,
    pub every: Spacing,
    /// In place of `every`, the time of each row of an ODE, rising from 0.
    pub times: Option<Arc<[f64]>>,
    /// It wins over the model's own.
    pub accuracy: Accuracy,
    pub y0: Vec<f64>,
    /// The populations whose `y0` follows the parameters.
    pub starts: Arc<[(usize, Expr)]>,
    pub parameters: Vec<f64>,
    pub environs: Vec<Series>,
    /// Of a network that comes from a file.
    pub edges: Arc<[[u32; 2]]>,
    pub seed: u64,
    /// Mixed with the seed, so that each site has its own random numbers.
    pub stream: u64,
    /// In place of `y0` and `init`, each population's classes: their counters, and then their amount.
    pub classes: Option<Arc<[Vec<f64>]>>,
    /// Whether a Population model only works out its intermediates.
    pub is_still: bool,
}

/// Times that are no further apart are the same time.
pub(crate) const INSTANT: f64 = 1e-9;

/// The time between rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spacing(pub f64);

impl Default for Spacing {
    fn default() -> Self {
        Self(1.0)
    }
}

impl Spacing {
    /// Rounded to an instant, so that 3 × 0.3 is 0.9.
    #[inline]
    pub fn time_of(self, row: usize) -> f64 {
        let time = row as f64 * self.0;
        if self.0 == 1.0 || time > 1e6 { time } else { (time * 1e9).round() / 1e9 }
    }
}

impl Setup {
    /// The number of the last row, counting from 0.
    #[inline]
    pub fn last_row(&self) -> usize {
        if self.every.0 == 1.0 { self.until } else { ((self.until as f64 + INSTANT) / self.every.0) as usize }
    }

    #[inline]
    pub fn time_of(&self, row: usize) -> f64 {
        self.times.as_ref().map_or_else(|| self.every.time_of(row), |times| times[row])
    }

    /// The time of a row, which is within an instant of `time` if any is.
    pub fn row_time_near(&self, time: f64) -> f64 {
        match &self.times {
            Some(times) => times[times.partition_point(|&own| own < time - INSTANT).min(times.len() - 1)],
            None => self.every.time_of((time / self.every.0).round() as usize),
        }
    }

    /// Sets some parameters, by index, and the initial sizes that follow them.
    pub fn set_parameters(&mut self, model: &Model, values: impl IntoIterator<Item = (usize, f64)>) {
        values.into_iter().for_each(|(index, value)| self.parameters[index] = value);
        for (population, expr) in self.starts.iter() {
            self.y0[*population] =
                model.constant(expr, &|index| self.parameters[index], &[]).unwrap_or(f64::NAN);
        }
    }

    /// Refuses an initial size that an expression has made impossible.
    pub(super) fn check_starts(&self, model: &Model) -> Result<(), Problem> {
        let mut populations = self.starts.iter().map(|&(population, _)| population);
        let Some(population) =
            populations.find(|&population| !Self::may_start_at(model, self.y0[population]))
        else {
            return Ok(());
        };
        let named = &model.populations[population];
        let message = format!(
            "with these parameters, the initial size of `{}` is {}",
            named.id,
            show(self.y0[population])
        );
        Err(Problem::new(Code::BadValue, named.span, message).hint("check its expression in `y0`"))
    }

    pub fn may_start_at(model: &Model, size: f64) -> bool {
        // An ODE's variables need not be counts.
        size.is_finite() && (size >= 0.0 || matches!(model.dynamics, Dynamics::Reactions(_)))
    }
}

/// The data of an environ array.
#[derive(Clone, Debug)]
pub(crate) enum Series {
    /// The same at every index.
    Constant(f64),
    Values(Arc<[f64]>),
}

impl Series {
    /// Element `trunc(index)`, if there is one.
    #[inline]
    pub fn element(&self, index: f64) -> Option<f64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Values(values) => values.get(index as u32 as usize).copied().filter(|_| index > -1.0),
        }
    }

    /// Whether both are certainly the same data, without reading it.
    pub(super) fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Constant(own), Self::Constant(other)) => own == other,
            (Self::Values(own), Self::Values(other)) => Arc::ptr_eq(own, other),
            _ => false,
        }
    }
}
