//! The values that led to a fault.

use super::instructions::{Instruction, Routine, SIZES, Slot};
use super::machine::Machine;
use crate::model::Var;
use crate::source::{Problem, show};

/// More would bury the fault itself.
const MOST_VALUES: usize = 6;

impl Machine<'_> {
    /// Adds what the routines read when they last ran, and what the intermediates among those read in turn.
    #[cold]
    pub fn explain(&self, mut problem: Problem, routines: &[Routine]) -> Problem {
        let (mut routines, mut values, mut next) = (Vec::from_iter(routines), Vec::new(), 0);
        while let Some(&routine) = routines.get(next).filter(|_| values.len() < MOST_VALUES) {
            next += 1;
            for (slot, name, value) in self.reads(routine) {
                // Two elements of one array may differ.
                if name != &*routine.subject && !values.contains(&format!("{name} was {}", show(value))) {
                    values.push(format!("{name} was {}", show(value)));
                    let assignment = self.listing.assignments.iter().find(|one| Some(one.0) == slot);
                    routines.extend(assignment.map(|one| &one.1));
                }
            }
        }
        values.truncate(MOST_VALUES);
        if !values.is_empty() {
            problem.message = format!("{}; {}", problem.message, values.join(", "));
        }
        problem
    }

    fn reads(&self, routine: &Routine) -> Vec<(Option<Slot>, &str, f64)> {
        let code = &routine.instructions[..];
        let branches = code.iter().any(|one| matches!(one, Instruction::SkipIf { .. }));
        let (mut reads, mut slots) = (Vec::new(), vec![routine.result]);
        let element = |site: u32, index: Slot| {
            let environ = self.listing.elements[site as usize].0;
            Some((
                None,
                self.model.environs[environ].id.as_str(),
                self.setup.environs[environ].element(self[index])?,
            ))
        };
        let hoisted = &self.listing.hoisted[routine.hoisted.start as usize..routine.hoisted.end as usize];
        reads.extend(hoisted.iter().filter_map(|&(site, index)| element(site, index)));
        for &instruction in code {
            match instruction {
                Instruction::Add { a, b, .. }
                | Instruction::Subtract { a, b, .. }
                | Instruction::Multiply { a, b, .. }
                | Instruction::Divide { a, b, .. }
                | Instruction::Min { a, b, .. }
                | Instruction::Max { a, b, .. }
                | Instruction::Apply { a, b, .. } => slots.extend([a, b]),
                Instruction::Copy { from, .. } | Instruction::SkipIf { test: from, .. } => slots.push(from),
                Instruction::Draw { site, .. } => slots.extend(&self.listing.draws[site as usize].1),
                // An index that is computed in a branch may be left from an earlier step.
                Instruction::Element { index, site, .. } if index < SIZES || !branches => {
                    reads.extend(element(site, index))
                }
                _ => {}
            }
        }
        let named = |slot| Some((Some(slot), self.model.named(self.var_in(slot)?).id.as_str(), self[slot]));
        reads.extend(slots.into_iter().filter_map(named));
        reads
    }

    /// Sizes, outputs and locals lie in that order.
    fn var_in(&self, slot: Slot) -> Option<Var> {
        let size = slot.checked_sub(SIZES)? as usize;
        let Some(output) = size.checked_sub(self.model.populations.len()) else {
            return Some(Var::Size(size));
        };
        let Some(local) = output.checked_sub(self.model.outputs.len()) else {
            return Some(Var::Output(output));
        };
        (local < self.model.locals.len()).then_some(Var::Local(local))
    }
}
