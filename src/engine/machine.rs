//! The one evaluator: runs compiled expressions over an array of slots.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use super::random::{self, LARGEST_COUNT, Random};
use super::{Series, Setup};
use crate::model::{Draw, Group, Model, Op};
use crate::source::{Code, Problem, Span, plural, show};

/// An index into the machine's numbers.
pub(super) type Slot = u32;

pub(super) const TIME: Slot = 0;
pub(super) const PREVIOUS_TIME: Slot = 1;
/// Continuous time.
pub(super) const CLOCK: Slot = 2;
/// Sizes come next, in order.
pub(super) const SIZES: Slot = 3;

/// The four commonest operators have their own instructions, which saves a second dispatch.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Add { result: Slot, a: Slot, b: Slot },
    Subtract { result: Slot, a: Slot, b: Slot },
    Multiply { result: Slot, a: Slot, b: Slot },
    Divide { result: Slot, a: Slot, b: Slot },
    Apply { op: Op, result: Slot, a: Slot, b: Slot },
    Copy { result: Slot, from: Slot },
    Jump { to: u32 },
    JumpIf { test: Slot, truth: bool, to: u32 },
    Element { result: Slot, index: Slot, site: u32 },
    Draw { result: Slot, site: u32 },
    Count { result: Slot, site: u32 },
}

/// One compiled formula.
#[derive(Clone, Copy, Debug)]
pub(super) struct Routine<'a> {
    pub start: u32,
    pub end: u32,
    pub result: Slot,
    pub span: Span,
    pub subject: &'a str,
}

pub(super) struct CountSite<'a> {
    pub group: Group,
    pub test: Routine<'a>,
    /// Where the test expects a class's counters, and which of them it reads.
    pub counters: Slot,
    pub reads: Vec<usize>,
}

/// Answers `count`, for engines that have classes.
pub(super) trait Census {
    fn count<'a>(&self, site: &CountSite<'a>, machine: &mut Machine<'a>) -> Result<f64, Problem>;
}

/// Where there are no classes.
impl Census for () {
    fn count(&self, _: &CountSite<'_>, _: &mut Machine<'_>) -> Result<f64, Problem> {
        Ok(0.0)
    }
}

pub(super) struct Machine<'a> {
    pub model: &'a Model,
    pub setup: &'a Setup,
    pub slots: Vec<f64>,
    /// How many slots, from the first, start each run at zero.
    pub variables: usize,
    pub code: Vec<Instruction>,
    pub elements: Vec<(usize, Span)>,
    pub draws: Vec<(Draw, Vec<Slot>, Span)>,
    pub counts: Vec<Rc<CountSite<'a>>>,
    /// Where each intermediate is kept, and how it is computed.
    pub assignments: Vec<(Slot, Routine<'a>)>,
    pub random: Random,
    pub warnings: Vec<Problem>,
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

/// Element `trunc(index)`, if there is one.
#[inline]
pub(super) fn element(series: &Series, index: f64) -> Option<f64> {
    match series {
        Series::Constant(value) => Some(*value),
        Series::Values(values) => values.get(index as usize).copied().filter(|_| index > -1.0),
    }
}

impl<'a> Machine<'a> {
    pub fn new(model: &'a Model, setup: &'a Setup) -> Self {
        let (slots, code, elements, draws, counts, assignments, warnings) = Default::default();
        let random = random::for_replicate(0, 0);
        Self {
            model,
            setup,
            slots,
            variables: 0,
            code,
            elements,
            draws,
            counts,
            assignments,
            random,
            warnings,
        }
    }

    /// Returns the first of `count` new slots.
    pub fn reserve(&mut self, count: usize) -> Slot {
        let first = self.slots.len();
        self.slots.resize(first + count, 0.0);
        first as Slot
    }

    pub fn reset(&mut self, random: Random) {
        self.slots[..self.variables].fill(0.0);
        self.random = random;
        self.set_time(0);
    }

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
    #[inline]
    pub fn value(&mut self, routine: &Routine<'a>, census: &dyn Census) -> Result<f64, Problem> {
        let value = self.unchecked(routine, census)?;
        if value.is_finite() { Ok(value) } else { Err(self.not_finite(routine, value)) }
    }

    #[cold]
    pub fn not_finite(&self, routine: &Routine<'_>, value: f64) -> Problem {
        self.explain(not_finite(routine.subject, value, routine.span), &[*routine])
    }

    /// Whether an optional `if` lets its item run.
    #[inline]
    pub fn allows(&mut self, condition: Option<&Routine<'a>>, census: &dyn Census) -> Result<bool, Problem> {
        condition.map_or(Ok(true), |condition| Ok(self.value(condition, census)? != 0.0))
    }

    #[inline]
    pub fn unchecked(&mut self, routine: &Routine<'a>, census: &dyn Census) -> Result<f64, Problem> {
        if routine.start != routine.end {
            self.execute(routine, census)?;
        }
        Ok(self[routine.result])
    }

    fn execute(&mut self, routine: &Routine<'a>, census: &dyn Census) -> Result<(), Problem> {
        let mut next = routine.start;
        while next < routine.end {
            let instruction = self.code[next as usize];
            next += 1;
            match instruction {
                Instruction::Add { result, a, b } => self[result] = self[a] + self[b],
                Instruction::Subtract { result, a, b } => self[result] = self[a] - self[b],
                Instruction::Multiply { result, a, b } => self[result] = self[a] * self[b],
                Instruction::Divide { result, a, b } => self[result] = self[a] / self[b],
                Instruction::Apply { op, result, a, b } => self[result] = op.apply(self[a], self[b]),
                Instruction::Copy { result, from } => self[result] = self[from],
                Instruction::Jump { to } => next = to,
                Instruction::JumpIf { test, truth, to } if (self[test] != 0.0) == truth => next = to,
                Instruction::JumpIf { .. } => {}
                Instruction::Element { result, index, site } => {
                    let (environ, span) = self.elements[site as usize];
                    let value = element(&self.setup.environs[environ], self[index]);
                    self[result] =
                        value.ok_or_else(|| self.out_of_range(environ, self[index], span, routine))?;
                }
                Instruction::Draw { result, site } => {
                    self[result] = self.draw(site, routine.subject).map_err(|problem| {
                        // What follows the draw has not run yet.
                        self.explain(problem, &[Routine { end: next, result, ..*routine }])
                    })?;
                }
                Instruction::Count { result, site } => {
                    let site = Rc::clone(&self.counts[site as usize]);
                    self[result] = census.count(&site, self)?;
                }
            }
        }
        Ok(())
    }

    /// A deterministic run takes each draw's mean.
    fn draw(&mut self, site: u32, subject: &str) -> Result<f64, Problem> {
        let (draw, operands, span) = &self.draws[site as usize];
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
        let is_random = self.setup.is_stochastic;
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
                        Ok(random::binomial(&mut self.random, trials.floor(), chance))
                    }
                    (trials, chance) => Ok(trials * chance),
                }
            }
        }
    }

    #[cold]
    fn out_of_range(&self, environ: usize, index: f64, span: Span, routine: &Routine<'_>) -> Problem {
        let id = &self.model.environs[environ].id;
        let length =
            if let Series::Values(values) = &self.setup.environs[environ] { values.len() } else { 1 };
        let (subject, has) = (routine.subject, plural(length, "value"));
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
