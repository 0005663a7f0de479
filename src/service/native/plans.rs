//! Plain runs. A checked run is kept, so that a call which changes only its numbers and arrays goes straight to the engine.

use std::sync::Arc;

use super::super::rows::{Ran, Rows};
use super::super::{Context, Listener, Loaded, locked};
use super::Datum;
use super::files::{Stamp, Supplied};
use super::settings::{Input, Settings};
use super::waiting::{Poll, in_pool, paced};
use crate::engine::{Series, Setup};
use crate::model::Model;
use crate::run::{Simulation, draw_seed, reach_follows_parameters};
use crate::source::{Code, Diagnostic, Diagnostics};

const MOST_PLANS: usize = 32;

self_cell::self_cell!(
    struct Owned {
        owner: Arc<Model>,
        #[covariant]
        dependent: Simulation,
    }
);

/// Where an input goes.
struct Slot {
    key: &'static str,
    id: String,
    index: usize,
    /// Of an array, on which the run's own length may depend.
    length: Option<usize>,
}

pub(super) struct Plan {
    simulation: Owned,
    slots: Vec<Slot>,
    has_seed: bool,
    rest: Datum,
    stamps: Vec<Stamp>,
}

fn length(value: &Datum) -> Option<usize> {
    if let Datum::Numbers(numbers) = value { Some(numbers.len()) } else { None }
}

impl Slot {
    fn new(&Input { key, id, value }: &Input<'_>, model: &Model) -> Self {
        let index = match key {
            "parameters" => model.parameters.iter().position(|one| one.named.id == id),
            "y0" => model.populations.iter().position(|one| one.id == id),
            _ => model.environs.iter().position(|one| one.id == id),
        };
        // The run has been checked, so the name is known.
        Self { key, id: id.to_owned(), index: index.unwrap_or_default(), length: length(value) }
    }

    /// Whether checking the run anew would have nothing to say of this input.
    fn takes(&self, input: &Input<'_>, model: &Model) -> bool {
        let numbers = input.value.numbers().unwrap_or_default();
        (self.key, &*self.id, self.length) == (input.key, input.id, length(input.value))
            && numbers.iter().fold(true, |all, number| all & number.is_finite())
            && match self.key {
                "parameters" => {
                    let (own, value) = (&model.parameters[self.index], numbers[0]);
                    let range = own.min.unwrap_or(f64::MIN)..=own.max.unwrap_or(f64::MAX);
                    value == own.value || (!own.is_constant && range.contains(&value))
                }
                "y0" => Setup::may_start_at(model, numbers[0]),
                _ => true,
            }
    }
}

impl Plan {
    fn serves(&self, settings: &Settings<'_>) -> bool {
        let model = self.simulation.borrow_owner();
        (self.slots.len(), self.has_seed) == (settings.inputs.len(), settings.seed.is_some())
            && self.rest == settings.rest
            && self.slots.iter().zip(&settings.inputs).all(|(slot, input)| slot.takes(input, model))
            && self.stamps.iter().all(Stamp::holds)
    }

    fn simulation(&self, settings: &Settings<'_>) -> Result<Simulation<'_>, Diagnostics> {
        let mut simulation = self.simulation.borrow_dependent().clone();
        let (model, setup) = (simulation.model, &mut simulation.setup);
        for (slot, input) in self.slots.iter().zip(&settings.inputs) {
            match (slot.key, input.value) {
                ("parameters", &Datum::Number(value)) => setup.parameters[slot.index] = value,
                ("y0", &Datum::Number(size)) => setup.y0[slot.index] = size,
                (_, &Datum::Number(value)) => setup.environs[slot.index] = Series::Constant(value),
                (_, array) => {
                    setup.environs[slot.index] = Series::Values(array.numbers().unwrap_or_default().into())
                }
            }
        }
        setup.set_parameters(model, []);
        simulation.draws.apply(0, model, setup);
        setup.seed = match settings.seed {
            Some(seed) => seed,
            None if simulation.drew_seed => draw_seed().map_err(|problem| problem.about("run"))?,
            None => setup.seed,
        };
        Ok(simulation)
    }
}

/// Checks a run, and keeps it if it can serve again. One with sites has no plan.
fn plan(loaded: &Loaded, job: &Datum, settings: &Settings<'_>) -> Result<Option<Arc<Plan>>, Diagnostics> {
    let (files, model) = (Supplied::new(job)?, loaded.model.clone()?);
    let context = Context::of(Some(loaded), settings.to_run()?, &files, Arc::new(()));
    let simulation = Owned::try_new(Arc::clone(&model), |model| context.prepare(model))?;
    let own = simulation.borrow_dependent();
    if own.sites.is_some() {
        return Ok(None);
    }
    let is_general = job["files"].fields().is_empty()
        && own.warnings.iter().all(|one| ![Code::OutsideRange, Code::Crowding].contains(&one.problem.code))
        && !reach_follows_parameters(&model);
    let plan = Arc::new(Plan {
        simulation,
        slots: settings.inputs.iter().map(|input| Slot::new(input, &model)).collect(),
        has_seed: settings.seed.is_some(),
        rest: settings.rest.clone(),
        stamps: files.stamps(),
    });
    if is_general {
        let mut plans = locked(&loaded.native.plans);
        plans.insert(0, Arc::clone(&plan));
        plans.truncate(MOST_PLANS);
    }
    Ok(Some(plan))
}

/// The dense rows of a run that has a plan, and what there is to say.
pub(super) fn run(
    loaded: &Loaded,
    job: &Datum,
    is_summary: bool,
    poll: Poll<'_>,
) -> Result<Option<(Ran, Vec<Diagnostic>)>, Diagnostics> {
    let settings = Settings::new(job);
    // Only the caller's own count: at one site, Python's `run` has always given rows despite the model's indicators.
    if !settings.rest["indicators"].fields().is_empty() {
        return Ok(None);
    }
    let known = locked(&loaded.native.plans).iter().find(|plan| plan.serves(&settings)).cloned();
    let plan = match known.filter(|_| job["files"].fields().is_empty()) {
        Some(plan) => Some(plan),
        None => in_pool(job, poll, |_| plan(loaded, job, &settings))?,
    };
    let Some(plan) = plan else { return Ok(None) };
    let simulation = plan.simulation(&settings)?;
    let mut found = simulation.warnings.clone();
    let rows = if simulation.replicates == 1 && !is_summary {
        let goes_on = paced(poll);
        Rows::of(&simulation.watch(|_| goes_on()), false, &mut found)?
    } else {
        in_pool(job, poll, |interrupt| {
            Rows::of(&simulation.watch(move |share| interrupt.goes_on(share)), is_summary, &mut found)
        })?
    };
    Ok(Some((Ran::Rows(rows), found)))
}
