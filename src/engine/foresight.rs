//! Sees before a run that a changing shape will make classes multiply.

use super::compile::Compiler;
use super::instructions::SIZES;
use super::machine::Machine;
use super::program::Memory;
use super::steps::Steps;
use super::{Method, Setup, for_replicate};
use crate::model::{Dynamics, Expr, Model, Process, Var, common_multiple, parts};
use crate::source::{Code, Problem, show};

/// A counter with this many possible values makes each step slow.
const CROWDED: f64 = 1e5;
/// A year of daily weather shows every shape that matters.
const STEPS_TRIED: usize = 366;

/// A warning for the first process whose counter can take very many values in a deterministic run.
/// Sizes are held at those of time 0.
pub(crate) fn foresee_crowding(model: &Model, setup: &Setup) -> Option<Problem> {
    let Dynamics::Cohorts(cohorts) = &model.dynamics else { return None };
    let changes =
        |part: &Expr| matches!(part, Expr::Var(var) if !matches!(var, Var::Parameter(_) | Var::Argument(_)));
    let is_suspect = |process: &&Process| {
        // With a rate, only `cv` decides the shape.
        let deciding = process.parameters.iter().skip(process.is_rate.into());
        process.arbiter.spreads() && !process.is_per_class && model.any_part(deciding, changes)
    };
    let mut suspects: Vec<&Process> =
        model.stages().iter().flat_map(|stage| &stage.processes).filter(is_suspect).collect();
    // One member speaks for its loop.
    suspects.sort_by_key(|process| process.span.start());
    suspects.dedup_by_key(|process| process.span);
    if suspects.is_empty() || cohorts.istep * CROWDED >= 1.0 {
        return None;
    }
    // A nested model would cost as much as the run.
    if model.evaluations().next().is_some() {
        return None;
    }
    let mut compiler = Compiler::new(model, &[], Method::Deterministic);
    let prelude = Steps::new(&model.prelude, &mut compiler);
    let compile = |process: &&Process| compiler.routines(&process.parameters, "");
    let routines: Vec<_> = suspects.iter().map(compile).collect();
    let listing = compiler.finish();
    let mut memory = Memory::new(&listing);
    let mut machine = Machine::new(model, &listing, setup, &mut memory, for_replicate(0, 0));
    machine.slots[SIZES as usize..][..setup.y0.len()].copy_from_slice(&setup.y0);
    let mut shapes = vec![Shapes::default(); suspects.len()];
    for time in 1..=setup.until.min(STEPS_TRIED) {
        machine.set_time(time);
        prelude.run(&mut machine, &()).ok()?;
        for ((process, routines), shapes) in suspects.iter().zip(&routines).zip(&mut shapes) {
            let mut value = |index: usize| machine.value(routines.get(index)?, &()).ok();
            let [mean, sd] = process.settle([value(0)?, value(1)?]);
            if mean > 0.0 && shapes.add(parts(process.arbiter, mean, sd).max(1.0)) {
                let message = format!(
                    "the shape of `{}` changes during the run ({} parts, then {}), so classes multiply and the run may be very slow",
                    process.named.id,
                    show(shapes.first),
                    show(shapes.last),
                );
                let hint = "round progress with \"model\": {\"parameters\": {\"istep\": 0.001}}; or keep sd a fixed share of the mean";
                let mut problem = Problem::new(Code::Crowding, process.span, message).hint(hint);
                problem.edit.clone_from(&cohorts.coarser_istep);
                return Some(problem);
            }
        }
    }
    None
}

/// The numbers of parts that a duration has been cut into.
#[derive(Clone, Default)]
struct Shapes {
    first: f64,
    last: f64,
    /// Their least common multiple, which is how many values the counter can take.
    multiple: f64,
}

impl Shapes {
    /// Returns whether the counter is now crowded.
    fn add(&mut self, parts: f64) -> bool {
        // With no spread, everyone moves together.
        if !parts.is_finite() {
            return false;
        }
        if self.multiple == 0.0 {
            (self.first, self.multiple) = (parts, parts);
        }
        (self.last, self.multiple) = (parts, common_multiple(self.multiple, parts));
        parts != self.first && self.multiple > CROWDED
    }
}
