//! The one evaluator: runs compiled expressions over an array of slots.

use std::ops::{Index, IndexMut};

use super::instructions::{
    CountSite, DelaySite, Instruction, Listing, PREVIOUS_TIME, Routine, SIZES, Slot, TIME,
};
use super::program::{Memory, Outcome, State};
use super::random::{self, LARGEST_COUNT, Random};
use super::{Series, Setup};
use crate::model::{Draw, Model};
use crate::source::{Code, Problem, Span, plural, show};

/// Answers what only an engine knows.
pub(super) trait Lookup {
    /// Where there are no classes, there is no one to count.
    fn count(&self, _: &CountSite, _: &mut Machine<'_>) -> Result<f64, Problem> {
        Ok(0.0)
    }

    /// Fills a delay's moment. Where there is no past, all is as it is now.
    fn recall(&self, site: &DelaySite, _subject: &str, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let from = site.from as usize;
        machine
            .slots
            .copy_within(from..from + SIZES as usize + machine.model.populations.len(), site.to as usize);
        Ok(())
    }
}

impl Lookup for () {}

/// It lasts for one run.
pub(super) struct Machine<'a> {
    pub model: &'a Model,
    pub listing: &'a Listing,
    pub setup: &'a Setup,
    pub is_stochastic: bool,
    /// Whether the prologue has missed an element.
    pub lacks_element: bool,
    pub slots: &'a mut [f64],
    pub nested: &'a mut [State],
    pub random: Random,
    pub warnings: Vec<Problem>,
    pub interventions: Vec<(f64, usize)>,
    /// At the very end of continuous time, an array that ends there holds its last element.
    pub is_at_end: bool,
}

impl Index<Slot> for Machine<'_> {
    type Output = f64;

    #[inline]
    fn index(&self, slot: Slot) -> &f64 {
        &self.slots[slot as usize]
    }
}

impl IndexMut<Slot> for Machine<'_> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut f64 {
        &mut self.slots[slot as usize]
    }
}

impl<'a> Machine<'a> {
    /// At time 0, with the prologue done.
    pub fn new(
        model: &'a Model,
        listing: &'a Listing,
        setup: &'a Setup,
        Memory { slots, nested }: &'a mut Memory,
        random: Random,
    ) -> Self {
        let (variables, fixed) = slots.split_at_mut(listing.variables);
        variables.fill(0.0);
        fixed[..setup.parameters.len()].copy_from_slice(&setup.parameters);
        fixed[model.parameters.len()] = setup.until as f64 + 1.0;
        let (is_stochastic, warnings) = (listing.is_stochastic, Vec::new());
        let mut machine = Self {
            model,
            listing,
            setup,
            is_stochastic,
            lacks_element: false,
            slots,
            nested,
            random,
            warnings,
            interventions: Vec::new(),
            is_at_end: false,
        };
        let mut rest = &listing.prologue[..];
        while let [_missing, later @ ..] = machine.compute(rest) {
            (machine.lacks_element, rest) = (true, later);
        }
        machine.set_time(0);
        machine
    }

    pub fn outcome(self, fault: Option<Problem>) -> Outcome {
        Outcome { fault, warnings: self.warnings, interventions: self.interventions }
    }

    #[inline]
    pub fn set_time(&mut self, time: usize) {
        self[TIME] = time as f64;
        self[PREVIOUS_TIME] = time as f64 - 1.0;
    }

    /// Keeps the first warning of each kind at each place.
    pub fn warn(&mut self, warning: Problem) {
        if !self.warnings.iter().any(|earlier| earlier.is_like(&warning)) {
            self.warnings.push(warning);
        }
    }

    /// The routine's value, which must be finite.
    #[inline(always)]
    pub fn value(&mut self, routine: &Routine, lookup: &dyn Lookup) -> Result<f64, Problem> {
        let value = self.unchecked(routine, lookup)?;
        if value.is_finite() { Ok(value) } else { Err(self.not_finite(routine, value)) }
    }

    #[cold]
    pub fn not_finite(&self, routine: &Routine, value: f64) -> Problem {
        self.explain(not_finite(&routine.subject, value, routine.span), std::slice::from_ref(routine))
    }

    /// An intermediate's value in a model of reactions. One of 0/0 is a fault only for whatever needs it.
    #[inline(always)]
    pub fn value_or_undefined(&mut self, routine: &Routine, lookup: &dyn Lookup) -> Result<f64, Problem> {
        let value = self.unchecked(routine, lookup)?;
        if value.is_finite() || self.is_undefined(routine, value) {
            Ok(value)
        } else {
            Err(self.not_finite(routine, value))
        }
    }

    /// A column needs its value.
    pub fn check_recorded(&self, recorded: &[(Slot, Routine)]) -> Result<(), Problem> {
        recorded
            .iter()
            .find(|(slot, _)| self[*slot].is_nan())
            .map_or(Ok(()), |(_, routine)| Err(self.not_finite(routine, f64::NAN)))
    }

    /// The rate of a reaction whose formula has given `value`, which is not finite: 0 for 0/0 with no one to react.
    #[cold]
    pub fn rate_without_value(&self, reaction: usize, routine: &Routine, value: f64) -> Result<f64, Problem> {
        let mut sources =
            self.model.reactions().into_iter().flat_map(|system| &system.reactions[reaction].from);
        let is_empty = sources.any(|&(population, _)| self[SIZES + population as Slot] == 0.0);
        if is_empty && self.is_undefined(routine, value) {
            Ok(0.0)
        } else {
            Err(self.not_finite(routine, value))
        }
    }

    /// Whether a value comes from 0/0, in its own routine or in an intermediate.
    #[cold]
    fn is_undefined(&self, routine: &Routine, value: f64) -> bool {
        let divides_nothing = |instruction: &Instruction| matches!(*instruction, Instruction::Divide { a, b, .. } if self[a] == 0.0 && self[b] == 0.0);
        let outputs =
            &self.slots[SIZES as usize + self.model.populations.len()..][..self.model.outputs.len()];
        value.is_nan()
            && (routine.instructions.iter().any(divides_nothing)
                || outputs.iter().any(|value| value.is_nan()))
    }

    /// Whether an optional `if` lets its item run.
    #[inline(always)]
    pub fn allows(&mut self, condition: Option<&Routine>, lookup: &dyn Lookup) -> Result<bool, Problem> {
        condition.map_or(Ok(true), |condition| Ok(self.value(condition, lookup)? != 0.0))
    }

    #[inline(always)]
    pub fn unchecked(&mut self, routine: &Routine, lookup: &dyn Lookup) -> Result<f64, Problem> {
        if self.lacks_element {
            self.check_hoisted(routine)?;
        }
        if !routine.instructions.is_empty() {
            let rest = self.compute(&routine.instructions);
            if !rest.is_empty() {
                self.resume(rest, routine, lookup)?;
            }
        }
        Ok(self[routine.result])
    }

    #[cold]
    fn check_hoisted(&self, routine: &Routine) -> Result<(), Problem> {
        for &(site, index) in
            &self.listing.hoisted[routine.hoisted.start as usize..routine.hoisted.end as usize]
        {
            let (environ, span) = self.listing.elements[site as usize];
            if self.setup.environs[environ].element(self[index]).is_none() {
                return Err(self.out_of_range(environ, self[index], span, routine));
            }
        }
        Ok(())
    }

    /// Runs up to a draw, a count, a delay or a fault, and returns the instructions from there on.
    /// Leaving those to the caller keeps this loop in registers.
    pub fn compute<'i>(&mut self, mut rest: &'i [Instruction]) -> &'i [Instruction] {
        let slots = &mut *self.slots;
        while let [instruction, later @ ..] = rest {
            let read = |slot: Slot| slots[slot as usize];
            let (result, value) = match *instruction {
                Instruction::Add { result, a, b } => (result, read(a) + read(b)),
                Instruction::Subtract { result, a, b } => (result, read(a) - read(b)),
                Instruction::Multiply { result, a, b } => (result, read(a) * read(b)),
                Instruction::Divide { result, a, b } => (result, read(a) / read(b)),
                Instruction::Min { result, a, b } => (result, read(a).min(read(b))),
                Instruction::Max { result, a, b } => (result, read(a).max(read(b))),
                Instruction::Apply { op, result, a, b } => (result, op.apply(read(a), read(b))),
                Instruction::Copy { result, from } => (result, read(from)),
                Instruction::Assign { result, from } if read(from).is_finite() => (result, read(from)),
                Instruction::Skip { count } => {
                    rest = &later[count as usize..];
                    continue;
                }
                Instruction::SkipIf { test, truth, count } => {
                    rest = if (read(test) != 0.0) == truth { &later[count as usize..] } else { later };
                    continue;
                }
                Instruction::Element { result, index, site } => {
                    let environ = self.listing.elements[site as usize].0;
                    let Some(value) = self.setup.environs[environ].element(read(index)) else { break };
                    (result, value)
                }
                Instruction::Recall { .. }
                | Instruction::Assign { .. }
                | Instruction::Draw { .. }
                | Instruction::Count { .. } => break,
            };
            slots[result as usize] = value;
            rest = later;
        }
        rest
    }

    /// Finishes a routine that [`Machine::compute`] has left off.
    #[inline(never)]
    fn resume(
        &mut self,
        mut rest: &[Instruction],
        routine: &Routine,
        lookup: &dyn Lookup,
    ) -> Result<(), Problem> {
        while let [instruction, later @ ..] = rest {
            match *instruction {
                Instruction::Element { result, index, site } => {
                    let (environ, span) = self.listing.elements[site as usize];
                    let last =
                        self.setup.environs[environ].element(self[index] - 1.0).filter(|_| self.is_at_end);
                    self[result] =
                        last.ok_or_else(|| self.out_of_range(environ, self[index], span, routine))?;
                }
                Instruction::Recall { site } => {
                    lookup.recall(&self.listing.delays[site as usize], &routine.subject, self)?
                }
                Instruction::Draw { result, site } => {
                    self[result] = self.draw(site, &routine.subject).map_err(|problem| {
                        // What follows the draw has not run yet.
                        let instructions =
                            routine.instructions[..routine.instructions.len() - later.len()].into();
                        self.explain(problem, &[Routine { instructions, result, ..routine.clone() }])
                    })?;
                }
                Instruction::Count { result, site } => {
                    self[result] = lookup.count(&self.listing.counts[site as usize], self)?;
                }
                _ => unreachable!("{instruction:?} does not interrupt"),
            }
            rest = self.compute(later);
        }
        Ok(())
    }

    /// A deterministic run takes each draw's mean.
    fn draw(&mut self, site: u32, subject: &str) -> Result<f64, Problem> {
        let (draw, operands, span) = &self.listing.draws[site as usize];
        let operand = |index: usize| self.slots[operands[index] as usize];
        let refuse = |needs: &str| {
            let given: Vec<String> = (0..operands.len()).map(|index| show(operand(index))).collect();
            Err(Problem::new(
                Code::BadValue,
                *span,
                format!("`{subject}` draws from {needs}, not {}", given.join(" and ")),
            ))
        };
        let is_count = |value: f64| (0.0..=LARGEST_COUNT).contains(&value);
        let is_random = self.is_stochastic;
        match draw {
            Draw::Poisson => match operand(0) {
                mean if !is_count(mean) => refuse("`poisson`, which needs a mean from 0 to 9e18"),
                mean if is_random => Ok(random::poisson(&mut self.random, mean)),
                mean => Ok(mean),
            },
            Draw::Uniform => match (operand(0), operand(1)) {
                (low, high) if low <= high => Ok(low + (high - low) * random::uniform(&mut self.random)),
                _ => refuse("`uniform`, which needs the lower end first"),
            },
            Draw::Normal => {
                let bounds = if operands.len() == 4 {
                    [operand(2), operand(3)]
                } else {
                    [f64::NEG_INFINITY, f64::INFINITY]
                };
                match (operand(0), operand(1)) {
                    (mean, sd)
                        if mean.is_finite()
                            && (0.0..f64::INFINITY).contains(&sd)
                            && bounds[0] <= bounds[1] =>
                    {
                        Ok(random::normal(&mut self.random, mean, sd, bounds))
                    }
                    _ => refuse("`normal`, which needs a mean, an sd of 0 or more, and any bounds in order"),
                }
            }
            Draw::Binomial => {
                let (a, b) = (operand(0), operand(1));
                // The deterministic form has fractions of individuals, and the product needs no order.
                match if a < b { (b, a) } else { (a, b) } {
                    (trials, chance) if !is_count(trials) || !(0.0..=1.0).contains(&chance) => {
                        refuse("`binomial`, which needs a count and a chance from 0 to 1")
                    }
                    (trials, chance) if is_random => {
                        let whole = trials.floor();
                        // A count of 0 is the smaller argument, and so stands here as the chance.
                        let loses_mean = whole != trials && chance > 0.0;
                        if loses_mean && !self.warnings.iter().any(|known| known.span == *span) {
                            self.warnings.push(fraction_of_a_trial(*span));
                        }
                        Ok(random::binomial(&mut self.random, whole, chance))
                    }
                    (trials, chance) => Ok(trials * chance),
                }
            }
        }
    }

    #[cold]
    fn out_of_range(&self, environ: usize, index: f64, span: Span, routine: &Routine) -> Problem {
        let id = &self.model.environs[environ].id;
        let length =
            if let Series::Values(values) = &self.setup.environs[environ] { values.len() } else { 1 };
        let (subject, has) = (&routine.subject, plural(length, "value"));
        let message = format!("`{subject}` reads `{id}` at index {}, but it has {has}", show(index.trunc()));
        let hint = if index >= 0.0 { "supply more data, or shorten the run" } else { "indices start at 0" };
        Problem::new(Code::BadIndex, span, message).hint(hint)
    }
}

#[cold]
pub(super) fn not_finite(subject: &str, value: f64, span: Span) -> Problem {
    let (state, hint) = match value.is_nan() {
        true => ("not a number", "look for 0/0, or the root or logarithm of a negative number"),
        false => ("infinite", "look for a division by zero, the logarithm of 0, or growth without bound"),
    };
    Problem::new(Code::NotFinite, span, format!("`{subject}` is {state}")).hint(hint)
}

#[cold]
fn fraction_of_a_trial(span: Span) -> Problem {
    let message =
        "this draw's count has a fraction, which is dropped, so its mean is below the count times the chance";
    Problem::new(Code::Distortion, span, message)
        .hint("move the fraction into the chance, as in binomial(0.5 * risk, adult); or write `floor` round the count")
}
