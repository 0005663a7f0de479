//! When interventions are due, and what they do. Differential equations and exact simulation share this.

use super::compile::Compiler;
use super::instructions::{Routine, SIZES, Slot};
use super::machine::{Lookup, Machine};
use super::setup::INSTANT;
use super::steps::Steps;
use crate::model::{Intervention, Named, Reactions, Trigger};
use crate::source::{Code, Problem, Span, listing, show};

/// More would say nothing in a plot.
const MOST_NOTED: usize = 10_000;
/// A chain with more rounds than this, beyond one for each intervention, has no end.
const MOST_ROUNDS: usize = 1000;
const SHORTEST_GAP: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Interventions {
    items: Vec<Item>,
    /// The next time at which any is scheduled.
    pub next: f64,
    pub has_tests: bool,
    sizes: Vec<f64>,
}

#[derive(Clone)]
struct Item {
    named: Named,
    trigger: Trigger<Routine>,
    set: Vec<(usize, Routine)>,
    /// The times still to come, the next last. A repeat has only its next.
    times: Vec<f64>,
    /// A repeat's first time, gap and last time, and how many times have been scheduled.
    repeat: Option<([f64; 3], f64)>,
    was_true: bool,
    is_due: bool,
}

/// A size as a count. One that is all but whole is that number, and others round down, with a warning.
pub(super) fn as_count(
    size: f64,
    population: usize,
    (how, span): (&str, Span),
    machine: &mut Machine<'_>,
) -> Result<f64, Problem> {
    if (size - size.round()).abs() <= INSTANT.max(4.0 * f64::EPSILON * size) && size > -0.5 {
        return Ok(size.round() + 0.0);
    }
    let told = format!("`{}` {how} {}", machine.model.populations[population].id, show(size));
    if size < 0.0 {
        return Err(Problem::new(Code::BadValue, span, format!("{told}, but a count cannot be negative")));
    }
    let problem = Problem::new(
        Code::Distortion,
        span,
        format!("{told}, which is rounded down to {}", show(size.floor())),
    );
    machine
        .warn(problem.hint("an exact run counts whole individuals; `round` or `floor` says which is meant"));
    Ok(size.floor())
}

impl Item {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        (self.was_true, self.repeat) = (false, None);
        self.times.clear();
        match &self.trigger {
            Trigger::When(_) => {}
            Trigger::At(times) => {
                for routine in times {
                    match machine.value(routine, &())? {
                        time if time >= -INSTANT => self.times.push(time),
                        time => {
                            let message = format!(
                                "`{}` is due at time {}, before the run starts, so it does not act then",
                                self.named.id,
                                show(time)
                            );
                            machine.warn(Problem::new(Code::IgnoredValue, routine.span, message));
                        }
                    }
                }
                self.times.sort_by(|a, b| b.total_cmp(a));
            }
            Trigger::Every { first, gap: routine, last } => {
                let (first, gap) = (machine.value(first, &())?, machine.value(routine, &())?);
                if gap < SHORTEST_GAP {
                    let message = format!(
                        "`{}` repeats every {}, but that must be 1e-6 or more",
                        self.named.id,
                        show(gap)
                    );
                    return Err(Problem::new(Code::BadValue, routine.span, message));
                }
                let last = last.as_ref().map_or(Ok(f64::INFINITY), |last| machine.value(last, &()))?;
                // Starting from the remainder keeps a very early first time from swallowing the gap.
                let first =
                    if first < -INSTANT { (first + INSTANT).rem_euclid(gap) - INSTANT } else { first };
                self.repeat = Some(([first, gap, last], 0.0));
                self.schedule();
            }
        }
        Ok(())
    }

    /// Adds a repeat's next time.
    fn schedule(&mut self) {
        if let Some(([first, gap, last], count)) = &mut self.repeat {
            self.times.extend(Some(*first + *count * *gap).filter(|time| *time <= *last + INSTANT));
            *count += 1.0;
        }
    }

    fn holds(&self, machine: &mut Machine<'_>, lookup: &dyn Lookup) -> Result<bool, Problem> {
        self.trigger.test().map_or(Ok(false), |test| Ok(machine.value(test, lookup)? != 0.0))
    }
}

impl Interventions {
    pub fn new(system: &Reactions, compiler: &mut Compiler<'_>) -> Self {
        let item = |Intervention { named, trigger, set }: &Intervention| Item {
            trigger: trigger.map(|formula| compiler.routine(formula, &named.id)),
            set: set
                .iter()
                .map(|(population, size)| (*population, compiler.routine(size, &named.id)))
                .collect(),
            named: named.clone(),
            times: Vec::new(),
            repeat: None,
            was_true: false,
            is_due: false,
        };
        let has_tests = system.has_tests();
        Self {
            items: system.interventions.iter().map(item).collect(),
            next: f64::INFINITY,
            has_tests,
            sizes: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The one that acted last.
    pub fn last_to_act(&self) -> Option<&Named> {
        self.items.iter().rfind(|item| item.is_due).map(|item| &item.named)
    }

    pub fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.items.iter_mut().try_for_each(|item| item.start(machine))
    }

    /// Whether a test that was false is true in the machine's state, whose intermediates are up to date.
    pub fn turns_true(&self, machine: &mut Machine<'_>, lookup: &dyn Lookup) -> Result<bool, Problem> {
        for item in self.items.iter().filter(|item| !item.was_true) {
            if item.holds(machine, lookup)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Notes the tests that have turned false.
    pub fn rearm(&mut self, machine: &mut Machine<'_>, lookup: &dyn Lookup) -> Result<(), Problem> {
        self.items
            .iter_mut()
            .filter(|item| item.was_true)
            .try_for_each(|item| item.holds(machine, lookup).map(|holds| item.was_true = holds))
    }

    /// Lets all act that are due at `now`, and all that those set off. Returns whether any did.
    /// The machine's intermediates must be up to date, and are so again afterwards.
    pub fn act(
        &mut self,
        now: f64,
        prelude: &Steps,
        machine: &mut Machine<'_>,
        lookup: &dyn Lookup,
    ) -> Result<bool, Problem> {
        let (rounds, mut chain) = (MOST_ROUNDS + self.items.len(), Vec::new());
        for round in 0..rounds {
            let mut due = Vec::new();
            for (index, item) in self.items.iter_mut().enumerate() {
                let holds = item.holds(machine, lookup)?;
                due.extend((!std::mem::replace(&mut item.was_true, holds) && holds).then_some(index));
                while item.times.pop_if(|time| *time <= now + INSTANT).is_some() {
                    item.schedule();
                    due.push(index);
                }
            }
            if due.is_empty() {
                self.next = self
                    .items
                    .iter()
                    .filter_map(|item| item.times.last().copied())
                    .fold(f64::INFINITY, f64::min);
                return Ok(round > 0);
            }
            self.items.iter_mut().for_each(|item| item.is_due = false);
            for index in due {
                if 2 * round > rounds && !chain.contains(&index) {
                    chain.push(index);
                }
                self.apply(index, machine, lookup)?;
                if machine.interventions.len() < MOST_NOTED {
                    machine.interventions.push((now, index));
                }
                prelude.run(machine, lookup)?;
            }
        }
        let chain = || chain.iter().map(|&index| &self.items[index].named);
        let message = format!(
            "at time {}, interventions set each other off without end: {}",
            show(now),
            listing(chain().map(|named| named.id.as_str()))
        );
        let span = chain().next().map(|named| named.span).unwrap_or_default();
        Err(Problem::new(Code::Unsolvable, span, message)
            .hint("let each leave the others' tests false, or add a test that ends the chain"))
    }

    fn apply(&mut self, index: usize, machine: &mut Machine<'_>, lookup: &dyn Lookup) -> Result<(), Problem> {
        let item = &mut self.items[index];
        item.is_due = true;
        self.sizes.clear();
        for (population, routine) in &item.set {
            let size = machine.value(routine, lookup)?;
            self.sizes.push(if machine.is_stochastic {
                as_count(size, *population, ("is set to", routine.span), machine)?
            } else {
                size
            });
        }
        item.set
            .iter()
            .zip(&self.sizes)
            .for_each(|(&(population, _), &size)| machine[SIZES + population as Slot] = size);
        Ok(())
    }
}

/// The first time after `before`, up to `after`, at which a test holds, given that it holds at `after`.
pub(super) fn first_time(
    [mut before, mut after]: [f64; 2],
    mut holds_at: impl FnMut(f64) -> Result<bool, Problem>,
) -> Result<f64, Problem> {
    while after - before > 1e-14 * after.max(1e-3) {
        let middle = (before + after) / 2.0;
        *if holds_at(middle)? { &mut after } else { &mut before } = middle;
    }
    Ok(after)
}
