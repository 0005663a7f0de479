//! Reactions simulated exactly, event by event.

mod course;
mod small;
mod varying;

use std::ops::Range;
use std::sync::Arc;

use super::compile::Compiler;
use super::instructions::{Routine, SIZES, Slot};
use super::interventions::Interventions;
use super::machine::Machine;
use super::rates::RateTable;
use super::steps::Steps;
use crate::model::{Accuracy, Dependents, Reaction, Reactions, Timing, Var};
use crate::source::{Code, Limit, Problem, show};
use small::SmallSystem;

/// A reaction with up to this many dependents gets its own list, without repeats.
const WORTH_MERGING: usize = 64;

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
    prelude: Steps,
    interventions: Interventions,
    timing: Timing,
    accuracy: Accuracy,
    /// The recorded intermediates, and the slots that count the recorded reactions.
    recorded: Vec<(Slot, Routine)>,
    tallies: Vec<Slot>,
    now: f64,
    count: usize,
    most_events: usize,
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
        let (prelude, intermediates) =
            (Steps::new(&model.prelude, compiler), compiler.listing.assignments.clone());
        let propensities: Vec<_> =
            system.reactions.iter().map(|one| compiler.routine(&one.rate, &one.named.id)).collect();
        let product = |(routine, reaction)| {
            compiler.as_product(routine).map(|(constant, factors)| Product { reaction, factors, constant })
        };
        let products: Vec<_> = propensities.iter().zip(0..).map(product).collect();

        let tally = |one: &Reaction| one.record.map(|output| compiler.slot(Var::Output(output)));
        let in_slots = |one: &Reaction| -> Vec<(Slot, f64)> {
            let sizes =
                one.changes().into_iter().map(|(population, change)| (SIZES + population as Slot, change));
            sizes.chain(tally(one).map(|slot| (slot, 1.0))).collect()
        };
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
                changes: append(&mut all_changes, in_slots(reaction)),
                products: append(&mut all_products, own),
                others,
            }
        });
        let events = events.collect();
        let all = Dependents {
            intermediates: (0..intermediates.len()).collect(),
            reactions: (0..propensities.len()).collect(),
        };
        Self {
            small: SmallSystem::new(&products, system.reactions.iter().map(in_slots))
                .filter(|_| intermediates.is_empty()),
            events,
            changes: all_changes,
            products: all_products,
            everything: Refresh::new(&all, &products),
            table: RateTable::new(propensities.len()),
            tallies: system.reactions.iter().filter_map(tally).collect(),
            prelude,
            recorded: compiler.recorded(),
            interventions: Interventions::new(system, compiler),
            timing: system.timing(model),
            accuracy: system.accuracy,
            now: 0.0,
            most_events: model.limits.get(Limit::Events),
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
            machine[*slot] = machine.value_or_undefined(routine, &())?;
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
            let rate = match rate {
                0.0..=f64::MAX => rate,
                _ => mend_propensity(reaction as usize, &propensities[reaction as usize], rate, machine)?,
            };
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

    #[inline(never)]
    fn refresh_all(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        self.prelude.run(machine, &())?;
        Self::rate(
            &self.propensities,
            &self.everything.products,
            &self.everything.general,
            &mut self.table,
            machine,
        )
    }
}

/// A propensity that is negative or not finite is a fault, but for 0/0 with no one to react.
#[cold]
fn mend_propensity(
    reaction: usize,
    routine: &Routine,
    rate: f64,
    machine: &Machine<'_>,
) -> Result<f64, Problem> {
    if !rate.is_finite() {
        return machine.rate_without_value(reaction, routine, rate);
    }
    let message = format!("the propensity of `{}` is negative: {}", routine.subject, show(rate));
    let problem = Problem::new(Code::BadValue, routine.span, message);
    let problem = problem.hint("write a flow that can reverse as two reactions");
    Err(machine.explain(problem, std::slice::from_ref(routine)))
}

#[cold]
fn negative_count(routine: &Routine, slot: Slot, machine: &Machine<'_>) -> Problem {
    let population = &machine.model.populations[(slot - SIZES) as usize].id;
    Problem::new(Code::BadValue, routine.span, format!("`{}` makes `{population}` negative", routine.subject))
        .hint("a propensity must be 0 when there is too little to consume")
}
