//! Reactions simulated exactly, event by event.

mod small;

use std::ops::Range;
use std::sync::Arc;

use super::compile::Compiler;
use super::instructions::{CLOCK, Routine, SIZES, Slot};
use super::machine::Machine;
use super::rates::RateTable;
use super::{Engine, stopped};
use crate::model::{Dependents, Expr, Reaction, Reactions, Step};
use crate::source::{Code, Limit, Problem, show};
use small::{Pause, SmallSystem};

/// A reaction with up to this many dependents gets its own list, without repeats.
const WORTH_MERGING: usize = 64;
const EVENTS_BETWEEN_CHECKS: usize = 1 << 18;

#[derive(Clone)]
pub(super) struct GillespieEngine {
    intermediates: Vec<(Slot, Routine)>,
    propensities: Vec<Routine>,
    events: Vec<Event>,
    changes: Vec<(Slot, f64)>,
    products: Vec<Product>,
    everything: Refresh,
    table: RateTable,
    small: Option<SmallSystem>,
    reads_time: bool,
    count: usize,
}

/// Small, with its lists in shared arrays, so that thousands stay in the processor's cache.
#[derive(Clone)]
struct Event {
    changes: Range<u32>,
    products: Range<u32>,
    /// Whatever else must be computed again. Populations that very many rates read share their lists.
    others: Box<[Arc<Refresh>]>,
}

/// Returns where the items now are.
fn append<T>(array: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Range<u32> {
    let start = array.len() as u32;
    array.extend(items);
    start..array.len() as u32
}

#[inline(always)]
fn part<'s, T>(array: &'s [T], range: &Range<u32>) -> &'s [T] {
    &array[range.start as usize..range.end as usize]
}

/// What to compute again after a change.
#[derive(Clone)]
struct Refresh {
    intermediates: Box<[u32]>,
    products: Box<[Product]>,
    /// Propensities of any other form.
    general: Box<[u32]>,
}

/// A propensity that is a constant times up to two values, as mass action is. It needs no interpreter.
#[derive(Clone, Copy)]
struct Product {
    reaction: u32,
    factors: [Slot; 2],
    constant: Slot,
}

impl Refresh {
    fn new(dependents: &Dependents, products: &[Option<Product>]) -> Self {
        let reactions = || dependents.reactions.iter().copied();
        Self {
            intermediates: dependents.intermediates.iter().map(|&index| index as u32).collect(),
            products: reactions().filter_map(|reaction| products[reaction]).collect(),
            general: reactions()
                .filter(|&reaction| products[reaction].is_none())
                .map(|reaction| reaction as u32)
                .collect(),
        }
    }
}

impl GillespieEngine {
    pub fn new(system: &Reactions, compiler: &mut Compiler<'_>) -> Self {
        let model = compiler.model;
        let intermediates = model.prelude.iter().filter_map(|step| match step {
            Step::Assign { target, value } => {
                Some((compiler.slot(*target), compiler.routine(value, &model.named(*target).id)))
            }
            Step::Evaluate(_) => None,
        });
        let intermediates: Vec<_> = intermediates.collect();
        let propensities: Vec<_> =
            system.reactions.iter().map(|one| compiler.routine(&one.rate, &one.named.id)).collect();
        let product = |(routine, reaction)| {
            compiler.as_product(routine).map(|(constant, factors)| Product { reaction, factors, constant })
        };
        let products: Vec<_> = propensities.iter().zip(0..).map(product).collect();

        let dependents = system.dependents(model);
        let by_population: Vec<_> =
            dependents.iter().map(|one| Arc::new(Refresh::new(one, &products))).collect();
        let (mut all_changes, mut all_products) = (Vec::new(), Vec::new());
        let events = system.reactions.iter().map(|reaction| {
            let changes = reaction.changes();
            let changed = || changes.iter().map(|&(population, _)| population);
            let is_small =
                changed().map(|population| dependents[population].len()).sum::<usize>() <= WORTH_MERGING;
            let merged = is_small
                .then(|| Refresh::new(&Dependents::union(changed().map(|one| &dependents[one])), &products));
            let (own, others) = match merged {
                Some(list) if list.intermediates.is_empty() && list.general.is_empty() => {
                    (list.products, Box::default())
                }
                Some(list) => (Box::default(), [Arc::new(list)].into()),
                None => (
                    Box::default(),
                    changed().map(|population| Arc::clone(&by_population[population])).collect(),
                ),
            };
            Event {
                changes: append(
                    &mut all_changes,
                    changes.iter().map(|&(population, change)| (SIZES + population as Slot, change)),
                ),
                products: append(&mut all_products, own),
                others,
            }
        });
        let events = events.collect();
        let all = Dependents {
            intermediates: (0..intermediates.len()).collect(),
            reactions: (0..propensities.len()).collect(),
        };
        let in_slots = |one: &Reaction| {
            one.changes()
                .into_iter()
                .map(|(population, change)| (SIZES + population as Slot, change))
                .collect()
        };
        Self {
            small: SmallSystem::new(&products, system.reactions.iter().map(in_slots))
                .filter(|_| intermediates.is_empty()),
            events,
            changes: all_changes,
            products: all_products,
            everything: Refresh::new(&all, &products),
            table: RateTable::new(propensities.len()),
            reads_time: model
                .any_part(model.formulas(), |part| matches!(part, Expr::Var(var) if var.is_time())),
            intermediates,
            propensities,
            count: 0,
        }
    }

    fn compute(
        intermediates: &[(Slot, Routine)],
        chosen: &[u32],
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        for &index in chosen {
            let (slot, routine) = &intermediates[index as usize];
            machine[*slot] = machine.value(routine, &())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn rate(
        propensities: &[Routine],
        products: &[Product],
        general: &[u32],
        table: &mut RateTable,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let mut set = |reaction: u32, rate: f64, machine: &Machine<'_>| {
            if !(0.0..=f64::MAX).contains(&rate) {
                return Err(bad_propensity(&propensities[reaction as usize], rate, machine));
            }
            table.set(reaction as usize, rate);
            Ok(())
        };
        for &Product { reaction, factors: [a, b], constant } in products {
            set(reaction, machine[constant] * machine[a] * machine[b], machine)?;
        }
        for &reaction in general {
            set(reaction, machine.unchecked(&propensities[reaction as usize], &())?, machine)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn fire(&mut self, reaction: usize, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let event = &self.events[reaction];
        for &(slot, change) in part(&self.changes, &event.changes) {
            let size = machine[slot] + change;
            machine[slot] = size;
            if size < 0.0 {
                return Err(negative_count(&self.propensities[reaction], slot, machine));
            }
        }
        Self::rate(&self.propensities, part(&self.products, &event.products), &[], &mut self.table, machine)?;
        if event.others.is_empty() { Ok(()) } else { self.refresh_others(reaction, machine) }
    }

    #[inline(never)]
    fn refresh_others(&mut self, reaction: usize, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let lists = &self.events[reaction].others;
        lists.iter().try_for_each(|list| Self::compute(&self.intermediates, &list.intermediates, machine))?;
        lists.iter().try_for_each(|list| {
            Self::rate(&self.propensities, &list.products, &list.general, &mut self.table, machine)
        })
    }
}

impl Engine for GillespieEngine {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.count = 0;
        for (population, (size, named)) in machine.setup.y0.iter().zip(&machine.model.populations).enumerate()
        {
            if *size < 0.0 {
                return Err(Problem::new(
                    Code::BadValue,
                    named.span,
                    format!("`{}` starts with {}, but a count cannot be negative", named.id, show(*size)),
                ));
            }
            machine[SIZES + population as Slot] = size.floor();
        }
        Self::compute(
            &self.intermediates,
            if machine.model.records_outputs() { &self.everything.intermediates } else { &[] },
            machine,
        )
    }

    fn step(
        &mut self,
        machine: &mut Machine<'_>,
        time: usize,
        go_on: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        if time == 1 || self.reads_time {
            machine.set_time(time - 1);
            machine[CLOCK] = time as f64 - 1.0;
            Self::compute(&self.intermediates, &self.everything.intermediates, machine)?;
            Self::rate(
                &self.propensities,
                &self.everything.products,
                &self.everything.general,
                &mut self.table,
                machine,
            )?;
        }
        let (limits, mut now) = (&machine.model.limits, 0.0);
        let most = limits.get(Limit::Events);
        while let Some(small) = &self.small {
            let allowed = (most - self.count).saturating_add(1).min(EVENTS_BETWEEN_CHECKS);
            let (count, pause) = small.burst(&mut now, allowed, machine);
            self.count = self.count.saturating_add(count);
            let Pause::After(reaction) = pause else { return Ok(()) };
            if self.count > most {
                return Err(limits.exceeded(Limit::Events, self.propensities[reaction].span));
            }
            let mut changed = part(&self.changes, &self.events[reaction].changes).iter();
            if let Some(&(slot, _)) = changed.find(|&&(slot, _)| machine[slot] < 0.0) {
                return Err(negative_count(&self.propensities[reaction], slot, machine));
            }
            Self::rate(&self.propensities, &self.everything.products, &[], &mut self.table, machine)?;
            go_on().then_some(()).ok_or_else(stopped)?;
        }
        while let Some(reaction) = self.table.next(&mut now, 1.0, &mut machine.random) {
            self.count += 1;
            if self.count > most {
                return Err(limits.exceeded(Limit::Events, self.propensities[reaction].span));
            }
            if self.count.is_multiple_of(EVENTS_BETWEEN_CHECKS) && !go_on() {
                return Err(stopped());
            }
            self.fire(reaction, machine)?;
        }
        Ok(())
    }
}

#[cold]
fn bad_propensity(routine: &Routine, rate: f64, machine: &Machine<'_>) -> Problem {
    if !rate.is_finite() {
        return machine.not_finite(routine, rate);
    }
    let message = format!("the propensity of `{}` is negative: {}", routine.subject, show(rate));
    let problem = Problem::new(Code::BadValue, routine.span, message);
    machine.explain(
        problem.hint("write a flow that can reverse as two reactions"),
        std::slice::from_ref(routine),
    )
}

#[cold]
fn negative_count(routine: &Routine, slot: Slot, machine: &Machine<'_>) -> Problem {
    let population = &machine.model.populations[(slot - SIZES) as usize].id;
    Problem::new(Code::BadValue, routine.span, format!("`{}` makes `{population}` negative", routine.subject))
        .hint("a propensity must be 0 when there is too little to consume")
}
