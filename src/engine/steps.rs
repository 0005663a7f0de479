//! Straight-line work: intermediates, and nested models run for one unit of time.

use std::sync::Arc;

use rand::RngExt;

use super::compile::Compiler;
use super::instructions::{Instruction, Routine, Slot};
use super::machine::{Lookup, Machine};
use super::{Series, Setup};
use crate::model::{Step, Var};
use crate::source::{Code, Problem, Span};

#[derive(Clone)]
pub(super) struct Steps {
    steps: Vec<Compiled>,
    /// The first steps' instructions end to end, for as long as they are plain assignments.
    joined: Arc<[Instruction]>,
    /// Where each of those steps ends.
    ends: Vec<usize>,
}

#[derive(Clone)]
enum Compiled {
    Assign(Slot, Routine),
    Evaluate(Evaluation),
}

#[derive(Clone)]
struct Evaluation {
    external: usize,
    span: Span,
    inputs: Vec<Routine>,
    results: Slot,
}

impl Steps {
    pub fn new<'s>(steps: impl IntoIterator<Item = &'s Step>, compiler: &mut Compiler<'_>) -> Self {
        let model = compiler.model;
        let compiled = steps.into_iter().map(|step| match step {
            Step::Assign { target, value } => {
                let (slot, routine) = compiler.assignment(*target, value);
                Compiled::Assign(slot, routine)
            }
            Step::Evaluate(evaluation) => Compiled::Evaluate(Evaluation {
                external: evaluation.external,
                span: evaluation.span,
                inputs: compiler.routines(&evaluation.inputs, &model.externals[evaluation.external].named.id),
                results: compiler.slot(Var::Local(evaluation.first_local)),
            }),
        });
        let steps: Vec<Compiled> = compiled.collect();
        let (mut joined, mut ends) = (Vec::new(), Vec::new());
        let interrupts = |instruction: &Instruction| {
            matches!(
                instruction,
                Instruction::Draw { .. } | Instruction::Count { .. } | Instruction::Recall { .. }
            )
        };
        for step in &steps {
            let Compiled::Assign(slot, routine) = step else { break };
            if routine.instructions.iter().any(interrupts) {
                break;
            }
            joined.extend(
                routine
                    .instructions
                    .iter()
                    .chain([&Instruction::Assign { result: *slot, from: routine.result }]),
            );
            ends.push(joined.len());
        }
        Self { steps, joined: joined.into(), ends }
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    #[inline(always)]
    pub fn run(&self, machine: &mut Machine<'_>, lookup: &dyn Lookup) -> Result<(), Problem> {
        if self.is_empty() {
            return Ok(());
        }
        let left =
            if machine.lacks_element { self.joined.len() } else { machine.compute(&self.joined).len() };
        if left == 0 && self.ends.len() == self.steps.len() {
            Ok(())
        } else {
            self.run_rest(left, machine, lookup)
        }
    }

    /// Goes on one by one from the step that has `left` of the joined instructions after it, which finds any fault.
    #[inline(never)]
    fn run_rest(&self, left: usize, machine: &mut Machine<'_>, lookup: &dyn Lookup) -> Result<(), Problem> {
        for step in &self.steps[self.ends.partition_point(|&end| end <= self.joined.len() - left)..] {
            match step {
                Compiled::Assign(slot, routine) if machine.model.reactions().is_some() => {
                    machine[*slot] = machine.value_or_undefined(routine, lookup)?;
                }
                Compiled::Assign(slot, routine) => machine[*slot] = machine.value(routine, lookup)?,
                Compiled::Evaluate(evaluation) => evaluation.run(machine, lookup)?,
            }
        }
        Ok(())
    }
}

impl Evaluation {
    /// Keeps the nested model's populations at time 1.
    #[inline(never)]
    fn run(&self, machine: &mut Machine<'_>, lookup: &dyn Lookup) -> Result<(), Problem> {
        let (external, program) =
            (&machine.model.externals[self.external], &machine.listing.nested[self.external]);
        let inputs: Result<Vec<f64>, _> =
            self.inputs.iter().map(|input| machine.value(input, lookup)).collect();
        let mut y0 = inputs?;
        let (free, environs) = y0[external.populations..].split_at(external.parameters);
        let mut free = free.iter().copied();
        let parameters = program.model.parameters.iter().map(|parameter| {
            if parameter.is_constant { parameter.value } else { free.next().unwrap_or(parameter.value) }
        });
        let (parameters, environs) =
            (parameters.collect(), environs.iter().copied().map(Series::Constant).collect());
        y0.truncate(external.populations);
        let setup =
            Setup { until: 1, y0, parameters, environs, seed: machine.random.random(), ..Setup::default() };
        let mut rows = Vec::new();
        if let Some(fault) =
            program.run_in(&mut machine.nested[self.external], &setup, (0, 1), &mut rows, None).fault
        {
            let fault = fault.within(&program.model.source);
            let message = format!("the nested model `{}` failed: {}", external.named.id, fault.message());
            let place = format!("see {}:{}:{}", fault.file(), fault.line(), fault.column());
            return Err(Problem::new(Code::Nested, self.span, message).hint(place));
        }
        let sizes = &rows[program.model.columns.len()..][..external.populations];
        machine.slots[self.results as usize..][..sizes.len()].copy_from_slice(sizes);
        Ok(())
    }
}
