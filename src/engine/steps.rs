//! Straight-line work: intermediates, and nested models run for one unit of time.

use rand::RngExt;

use super::compile::Compiler;
use super::machine::{Census, Machine, Routine, Slot};
use super::{Runner, Series, Setup};
use crate::model::{Evaluation, Step, Var};
use crate::source::{Code, Problem};

pub(super) struct Steps<'a>(Vec<Compiled<'a>>);

enum Compiled<'a> {
    Assign(Slot, Routine<'a>),
    Evaluate { evaluation: &'a Evaluation, inputs: Vec<Routine<'a>>, results: Slot },
}

impl<'a> Steps<'a> {
    pub fn new(steps: impl IntoIterator<Item = &'a Step>, compiler: &mut Compiler<'a>) -> Self {
        let model = compiler.model;
        let compiled = steps.into_iter().map(|step| match step {
            Step::Assign { target, value } => {
                let (slot, routine) = compiler.assignment(*target, value);
                Compiled::Assign(slot, routine)
            }
            Step::Evaluate(evaluation) => Compiled::Evaluate {
                evaluation,
                inputs: compiler.routines(&evaluation.inputs, &model.externals[evaluation.external].named.id),
                results: compiler.slot(Var::Local(evaluation.first_local)),
            },
        });
        Self(compiled.collect())
    }

    #[inline]
    pub fn run(&self, machine: &mut Machine<'a>, census: &dyn Census) -> Result<(), Problem> {
        for step in &self.0 {
            match step {
                Compiled::Assign(slot, routine) => machine[*slot] = machine.value(routine, census)?,
                Compiled::Evaluate { evaluation, inputs, results } => {
                    let inputs: Result<Vec<f64>, _> =
                        inputs.iter().map(|input| machine.value(input, census)).collect();
                    let sizes = evaluate(evaluation, &inputs?, machine)?;
                    machine.slots[*results as usize..][..sizes.len()].copy_from_slice(&sizes);
                }
            }
        }
        Ok(())
    }
}

/// The nested model's populations at time 1.
fn evaluate(evaluation: &Evaluation, inputs: &[f64], machine: &mut Machine<'_>) -> Result<Vec<f64>, Problem> {
    let external = &machine.model.externals[evaluation.external];
    let nested = &machine.setup.externals[evaluation.external];
    let (y0, rest) = inputs.split_at(external.populations);
    let (free, environs) = rest.split_at(external.parameters);
    let mut free = free.iter().copied();
    let parameters = nested.model.parameters.iter().map(|parameter| {
        if parameter.is_constant { parameter.value } else { free.next().unwrap_or(parameter.value) }
    });
    let setup = Setup {
        until: 1,
        y0: y0.to_vec(),
        parameters: parameters.collect(),
        environs: environs.iter().copied().map(Series::Constant).collect(),
        externals: nested.externals.clone(),
        is_stochastic: nested.model.is_stochastic && machine.setup.is_stochastic,
        seed: machine.random.random(),
        ..Setup::default()
    };
    let trajectory = Runner::new(&nested.model, &setup).run(0, &|_| true);
    if let Some(fault) = trajectory.fault {
        let fault = fault.within(&nested.model.source);
        let message = format!("the nested model `{}` failed: {}", external.named.id, fault.message());
        let place = format!("see {}:{}:{}", fault.file(), fault.line(), fault.column());
        return Err(Problem::new(Code::Nested, evaluation.span, message).hint(place));
    }
    Ok(trajectory.values[nested.model.columns.len()..][..external.populations].to_vec())
}
