//! Plain runs. A checked run is kept, so that a call which changes only its numbers and arrays goes straight to the engine.

use std::ops::ControlFlow;
use std::sync::{Arc, MutexGuard, PoisonError};

use super::datum::record;
use super::files::{Stamp, Supplied};
use super::settings::{Input, Settings};
use super::waiting::{Poll, in_pool, paced};
use super::{Datum, Host, Reply, refusal};
use crate::engine::{Series, Setup};
use crate::model::Model;
use crate::run::{Missing, Results, Simulation, draw_seed, reach_follows_parameters};
use crate::source::{Code, Diagnostics, Limit};
use crate::study::Display;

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

pub struct Plan {
    simulation: Owned,
    slots: Vec<Slot>,
    has_seed: bool,
    rest: Datum,
    stamps: Vec<Stamp>,
}

impl PartialEq for Plan {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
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

impl Host {
    fn plans(&self) -> MutexGuard<'_, Vec<Arc<Plan>>> {
        self.plans.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Checks a run, and gives it the compiled model, unless that holds nested ones whose files may have changed.
    pub(super) fn prepare<'m>(
        &self,
        model: &'m Model,
        settings: &Settings<'_>,
        files: &Supplied,
    ) -> Result<Simulation<'m>, Diagnostics> {
        let mut simulation = Simulation::prepare(model, &settings.to_run()?, files, Missing::Refuse, None)?;
        if model.externals.is_empty() {
            simulation.program.clone_from(&self.programs[usize::from(simulation.is_stochastic)]);
        }
        Ok(simulation)
    }

    fn plan(&self, request: &Datum, settings: &Settings<'_>) -> Result<Arc<Plan>, Diagnostics> {
        let files = Supplied::new(request)?;
        let simulation =
            Owned::try_new(Arc::clone(&self.model), |model| self.prepare(model, settings, &files))?;
        let own = simulation.borrow_dependent();
        if own.sites.is_some() || !settings.rest["indicators"].fields().is_empty() {
            return Err(refusal(Code::Misplaced, "this run has sites or indicators; give it to `map`"));
        }
        let is_general = request["files"].fields().is_empty()
            && own
                .warnings
                .iter()
                .all(|one| ![Code::OutsideRange, Code::Crowding].contains(&one.problem.code))
            && !reach_follows_parameters(&self.model);
        let plan = Arc::new(Plan {
            simulation,
            slots: settings.inputs.iter().map(|input| Slot::new(input, &self.model)).collect(),
            has_seed: settings.seed.is_some(),
            rest: settings.rest.clone(),
            stamps: files.stamps(),
        });
        if is_general {
            let mut plans = self.plans();
            plans.insert(0, Arc::clone(&plan));
            plans.truncate(MOST_PLANS);
        }
        Ok(plan)
    }

    /// The reply's `values` are each replicate's rows, or else the `summary`'s.
    pub(super) fn run(&self, request: &Datum, poll: Poll<'_>) -> Reply {
        let (settings, is_summary) = (Settings::new(request), request["summary"].is_true());
        let known = self.plans().iter().find(|plan| plan.serves(&settings)).cloned();
        let plan = match known.filter(|_| request["files"].fields().is_empty()) {
            Some(plan) => plan,
            None => in_pool(request, poll, |_| self.plan(request, &settings))?,
        };
        let simulation = plan.simulation(&settings)?;
        let (mut found, seed) =
            (simulation.warnings.clone(), simulation.is_stochastic.then_some(simulation.setup.seed));
        let results = if simulation.replicates == 1 && !is_summary {
            let goes_on = paced(poll);
            simulation.watch(|_| goes_on()).run()
        } else {
            in_pool(request, poll, |goes_on| stacked(&simulation.watch(|_| goes_on()), is_summary))?
        };
        results.add_findings_to(&mut found);
        let setup = &plan.simulation.borrow_dependent().setup;
        let fields = record! {
            columns: is_summary.then(|| Datum::list(results.columns())),
            times: (0..=setup.last_row()).map(|row| setup.time_of(row)).collect::<Vec<_>>(),
            values: results.values,
            seed: seed,
            plan: Datum::Plan(Arc::clone(&plan)),
        };
        Ok((fields, found))
    }

    /// What few callers want of a run: its dates, and the picture of its `values`.
    pub(super) fn recall(&self, verb: &str, request: &Datum) -> Reply {
        let Datum::Plan(plan) = &request["plan"] else {
            return Err(refusal(Code::MissingKey, "there is no `plan`"));
        };
        let simulation = plan.simulation.borrow_dependent();
        let rows = simulation.setup.last_row() + 1;
        if verb == "dates" {
            let dates = simulation.calendar.map(|calendar| {
                Datum::list((0..rows).map(|row| calendar.label(simulation.setup.time_of(row) as i64)))
            });
            return Ok((
                record! { dates: dates, calendar: simulation.calendar.map(|own| own.years.cf_name()) },
                Vec::new(),
            ));
        }
        let display = Display::new(simulation.model, false);
        let mut gatherer = display.gatherer(simulation);
        let tables =
            request["values"].numbers().unwrap_or_default().chunks_exact(rows * simulation.columns.len());
        let distinct = if simulation.is_ensemble() { usize::MAX } else { 1 };
        tables.take(distinct).for_each(|table| gatherer.add(display.extend(table)));
        Ok((record! { text: simulation.draw(&display, &gatherer.finish()) }, Vec::new()))
    }
}

/// All the replicates' rows end to end, or their summary.
fn stacked(simulation: &Simulation<'_>, is_summary: bool) -> Result<Results, Diagnostics> {
    if is_summary {
        return Ok(simulation.summary());
    }
    simulation.check_copies(Limit::OutputCells, simulation.replicates)?;
    let mut all = simulation.no_rows(Arc::clone(&simulation.columns));
    simulation.each_replicate(|results| {
        all.values.extend(&results.values);
        results.add_warnings_to(&mut all.warnings);
        all.fault.clone_from(&results.fault);
        ControlFlow::Continue(())
    });
    Ok(all)
}
