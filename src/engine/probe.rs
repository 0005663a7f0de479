//! Formulas evaluated outside a run.

use super::compile::Compiler;
use super::machine::SIZES;
use super::steps::Steps;
use super::{Series, Setup};
use crate::model::{Formula, Model, Step, Var};
use crate::source::Problem;

/// A formula's values at the times 0 to `until`. It may name nothing but time.
pub(crate) fn tabulate(
    model: &Model,
    formula: &Formula,
    subject: &str,
    until: usize,
) -> Result<Vec<f64>, Problem> {
    let setup = Setup { until, ..Setup::default() };
    let mut compiler = Compiler::new(model, &setup);
    let routine = compiler.routine(formula, subject);
    let mut machine = compiler.finish();
    let values = (0..=until).map(|time| {
        machine.set_time(time);
        machine.value(&routine, &()).map_err(|mut problem| {
            problem.message = format!("at time {time}, {}", problem.message);
            problem
        })
    });
    values.collect()
}

/// An intermediate's value in the first step, with one environ array held at `input`.
pub(crate) fn respond(model: &Model, setup: &Setup, var: Var, environ: usize, input: f64) -> Option<f64> {
    let mut setup = Setup { is_stochastic: false, ..setup.clone() };
    setup.environs[environ] = Series::Constant(input);
    let mut compiler = Compiler::new(model, &setup);
    // A later intermediate may fail where this one is fine.
    let needed = model
        .prelude
        .iter()
        .position(|step| matches!(step, Step::Assign { target, .. } if *target == var))?;
    let (steps, slot) = (Steps::new(&model.prelude[..=needed], &mut compiler), compiler.slot(var));
    let mut machine = compiler.finish();
    machine.slots[SIZES as usize..][..setup.y0.len()].copy_from_slice(&setup.y0);
    machine.set_time(1);
    steps.run(&mut machine, &()).ok().map(|()| machine[slot])
}
