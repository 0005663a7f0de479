//! A compiled model for callers that run it very many times.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Draws, Simulation};
use crate::engine::{self, Series, Setup};
use crate::model::Named;
use crate::source::{Code, Diagnostic, Limit, Problem, Span, closest, listing, show};

/// A model that is compiled once, with inputs that can be changed from run to run.
///
/// It borrows nothing, and is `Send` and `Sync`. A clone has its own inputs, and shares the compiled code.
///
/// ```
/// use popbox::{Disk, Model, Run, Simulation};
///
/// let model = Model::parse(
///     r#"{"parameters": [{"id": "risk", "value": 0.1}],
///         "populations": [{"id": "egg", "processes": [{"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}]}"#,
/// )?;
/// let mut program = Simulation::new(&model, &Run::new().until(2).initial("egg", 80.0), &Disk)?.program();
/// let mut rows = Vec::new();
/// for (risk, left) in [(0.5, 20.0), (0.75, 5.0)] {
///     program.set_parameter("risk", risk)?;
///     program.run(0, &mut rows)?;
///     assert_eq!(rows[2], left);
/// }
/// # Ok::<(), popbox::Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Program {
    compiled: Arc<engine::Program>,
    setup: Setup,
    draws: Draws,
}

impl Simulation<'_> {
    /// The compiled model, with this run's inputs to begin with.
    pub fn program(&self) -> Program {
        Program {
            compiled: Arc::clone(self.compiled()),
            setup: self.setup.clone(),
            draws: self.draws.clone(),
        }
    }
}

impl Program {
    /// The ids that each row holds, in order.
    pub fn columns(&self) -> Vec<&str> {
        self.compiled.model.columns()
    }

    /// Sets a parameter that is not constant, and any initial size that is a formula of it. It wins over any draws.
    pub fn set_parameter(&mut self, id: &str, value: f64) -> Result<(), Diagnostic> {
        let model = &self.compiled.model;
        let index = self.find(id, "parameter", model.parameters.iter().map(|parameter| &parameter.named))?;
        if model.parameters[index].is_constant {
            return Err(
                self.refuse(Code::WrongKind, format!("`{id}` is constant, so a run cannot change it"))
            );
        }
        self.check(id, value, value.is_finite())?;
        self.draws.release(index);
        self.setup.set_parameters(model, [(index, value)]);
        Ok(())
    }

    /// Sets a population's size at time 0.
    pub fn set_initial(&mut self, population: &str, size: f64) -> Result<(), Diagnostic> {
        let model = &self.compiled.model;
        let index = self.find(population, "population", model.populations.iter())?;
        if model.has_init(index) {
            let message = format!("the model itself says how `{population}` starts");
            return Err(self.refuse(Code::WrongKind, message));
        }
        self.check(population, size, Setup::may_start_at(model, size))?;
        if self.setup.starts.iter().any(|&(own, _)| own == index) {
            self.setup.starts = self.setup.starts.iter().filter(|&&(own, _)| own != index).cloned().collect();
        }
        self.setup.y0[index] = size;
        Ok(())
    }

    /// Supplies an environ array. An `Arc` is shared and not copied.
    pub fn set_environ(&mut self, id: &str, values: impl Into<Arc<[f64]>>) -> Result<(), Diagnostic> {
        let (index, values) =
            (self.find(id, "environ array", self.compiled.model.environs.iter())?, values.into());
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            self.check(&format!("{id}[{at}]"), values[at], false)?;
        }
        self.setup.environs[index] = Series::Values(values);
        Ok(())
    }

    /// Sets the last time. The arrays must reach it.
    pub fn set_until(&mut self, time: u64) -> Result<(), Diagnostic> {
        let model = &self.compiled.model;
        let cells = ((time as f64 / self.setup.every.0.min(1.0)) as u64)
            .saturating_add(1)
            .saturating_mul(model.columns.len() as u64);
        let checked = model.limits.check_wide(Limit::OutputCells, cells, Span::default());
        checked
            .map(|()| self.setup.until = time as usize)
            .map_err(|problem| problem.about(model.source.name()))
    }

    /// Fills `rows` with one replicate's, end to end, and returns the warnings. After a fault it holds the rows before.
    ///
    /// Replicates count from 0. Each depends only on the inputs, the run's seed and its own number.
    pub fn run(&self, replicate: u64, rows: &mut Vec<f64>) -> Result<Vec<Diagnostic>, Diagnostic> {
        let mut setup = Cow::Borrowed(&self.setup);
        if self.draws.count() > 0 {
            self.draws.apply(replicate, &self.compiled.model, setup.to_mut());
        }
        let outcome = self.compiled.workspace().run(&setup, replicate, setup.last_row(), rows, None);
        let place = |problem: Problem| problem.within(&self.compiled.model.source);
        outcome
            .fault
            .map_or_else(|| Ok(outcome.warnings.into_iter().map(place).collect()), |fault| Err(place(fault)))
    }

    fn find<'n>(
        &self,
        id: &str,
        noun: &str,
        all: impl Iterator<Item = &'n Named> + Clone,
    ) -> Result<usize, Diagnostic> {
        let ids = all.map(|named| named.id.as_str());
        ids.clone().position(|known| known == id).ok_or_else(|| {
            let problem =
                Problem::new(Code::UnknownName, Span::default(), format!("there is no {noun} `{id}`"));
            let hint = closest(id, ids.clone()).map_or_else(
                || format!("to choose from: {}", listing(ids)),
                |meant| format!("did you mean `{meant}`?"),
            );
            problem.hint(hint).about(self.compiled.model.source.name())
        })
    }

    fn check(&self, id: &str, value: f64, is_allowed: bool) -> Result<(), Diagnostic> {
        if is_allowed {
            Ok(())
        } else {
            Err(self.refuse(Code::OutOfRange, format!("`{id}` cannot be {}", show(value))))
        }
    }

    fn refuse(&self, code: Code, message: String) -> Diagnostic {
        Problem::new(code, Span::default(), message).about(self.compiled.model.source.name())
    }
}
