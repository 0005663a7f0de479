//! Formulas evaluated outside a run.

use std::collections::HashSet;
use std::ops::Range;

use super::compile::Compiler;
use super::instructions::{CLOCK, Listing, Routine, SIZES};
use super::machine::Machine;
use super::program::Memory;
use super::steps::Steps;
use super::{Method, Nested, Series, Setup, for_replicate};
use crate::model::{Expr, Formula, Model, Step, Var};
use crate::source::{Problem, Span};

/// A formula's values at the times 0 to `until`. It may name nothing but time.
pub(crate) fn tabulate(
    model: &Model,
    formula: &Formula,
    subject: &str,
    until: usize,
) -> Result<Vec<f64>, Problem> {
    let setup = Setup { until, ..Setup::default() };
    let mut compiler = Compiler::new(model, &[], Method::Deterministic);
    let routine = compiler.routine(formula, subject);
    let listing = compiler.finish();
    let mut memory = Memory::new(&listing);
    let mut machine = Machine::new(model, &listing, &setup, &mut memory, for_replicate(0, 0));
    let values = (0..=until).map(|time| {
        machine.set_time(time);
        machine.value(&routine, &()).map_err(|mut problem| {
            problem.message = format!("at time {time}, {}", problem.message);
            problem
        })
    });
    values.collect()
}

/// Formulas of one row of results.
pub(crate) struct RowFormulas {
    /// Its populations are the columns.
    model: Model,
    listing: Listing,
    routines: Vec<Routine>,
}

impl RowFormulas {
    pub fn new<'f>(model: Model, formulas: impl Iterator<Item = (&'f str, &'f Formula)>) -> Self {
        let mut compiler = Compiler::new(&model, &[], Method::Deterministic);
        let routines = formulas.map(|(subject, formula)| compiler.routine(formula, subject)).collect();
        let listing = compiler.finish();
        Self { model, listing, routines }
    }

    /// Replaces `values` with every formula's value in each of the `wanted` rows.
    pub fn evaluate(
        &self,
        setup: &Setup,
        (rows, wanted): (&[f64], Range<usize>),
        values: &mut Vec<f64>,
    ) -> Result<(), Problem> {
        let (mut memory, width) = (Memory::new(&self.listing), self.model.populations.len());
        let mut machine = Machine::new(&self.model, &self.listing, setup, &mut memory, for_replicate(0, 0));
        values.clear();
        for row in wanted {
            let time = setup.time_of(row);
            machine.slots[SIZES as usize..][..width].copy_from_slice(&rows[row * width..][..width]);
            machine.set_time(time as usize);
            machine[CLOCK] = time;
            for routine in &self.routines {
                values.push(machine.value(routine, &()).map_err(|mut problem| {
                    problem.message = format!("at time {time}, the indicator {}", problem.message);
                    problem
                })?);
            }
        }
        Ok(())
    }
}

/// An expression's value in the first step, with one environ array held at each of `inputs`. A fault gives NaN.
pub(crate) fn respond(
    (model, externals): (&Model, &[Nested]),
    mut setup: Setup,
    expr: &Expr,
    environ: usize,
    inputs: &[f64],
) -> Vec<f64> {
    let mut compiler = Compiler::new(model, externals, Method::Deterministic);
    let steps = Steps::new(needed_for(model, expr), &mut compiler);
    let routine = compiler.routine(&Formula { expr: expr.clone(), span: Span::default() }, "");
    let listing = compiler.finish();
    let mut memory = Memory::new(&listing);
    let at = |&input: &f64| {
        setup.environs[environ] = Series::Constant(input);
        let mut machine = Machine::new(model, &listing, &setup, &mut memory, for_replicate(0, 0));
        machine.slots[SIZES as usize..][..setup.y0.len()].copy_from_slice(&setup.y0);
        machine.set_time(1);
        steps.run(&mut machine, &()).and_then(|()| machine.value(&routine, &())).unwrap_or(f64::NAN)
    };
    inputs.iter().map(at).collect()
}

/// The others are left out, since one of them may fail where this expression is fine.
fn needed_for<'m>(model: &'m Model, expr: &'m Expr) -> Vec<&'m Step> {
    let (mut read, mut needed) = (HashSet::new(), Vec::new());
    let note = |expr, read: &mut HashSet<Var>| {
        model.walk(expr, &mut |part| read.extend(if let Expr::Var(var) = part { Some(*var) } else { None }));
    };
    note(expr, &mut read);
    for step in model.prelude.iter().rev() {
        if !matches!(step, Step::Assign { target, .. } if !read.contains(target)) {
            step.formulas().iter().for_each(|formula| note(&formula.expr, &mut read));
            needed.push(step);
        }
    }
    needed.reverse();
    needed
}
