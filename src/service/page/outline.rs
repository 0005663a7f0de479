//! What the page needs to know of a model to offer controls, views and help.

use serde::Serialize;

use super::super::notice::utf16_ranges;
use super::flows::flows;
use crate::engine::Series;
use crate::model::{Model, Named};
use crate::plot::Diagram;
use crate::run::{Simulation, timed_reads};
use crate::study::{Display, time_title};
use crate::table::Calendar;

/// Completion gains nothing from thousands of ids.
const MOST_IDS: usize = 1000;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct Outline {
    title: String,
    parameters: Vec<Parameter>,
    populations: Vec<Population>,
    environs: Vec<Environ>,
    /// Each id, what it is, and its description.
    ids: Vec<[String; 3]>,
    /// The curves that can be drawn against the weather, besides the intermediates.
    responses: Vec<String>,
    display: Display,
    diagram: Diagram,
    /// Whether a run may choose its method, and so whether the model can be fitted.
    has_deterministic_form: bool,
    has_reactions: bool,
    /// The ids that a fit can observe, beyond the columns.
    unrecorded: Vec<String>,
    reactions: Vec<String>,
    interventions: Vec<String>,
    /// Absent if the run has errors.
    run: Option<Settled>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
struct Parameter {
    id: String,
    name: String,
    /// As the model has it, before any run.
    value: f64,
    min: Option<f64>,
    max: Option<f64>,
    /// Where the value is written, unless a loop shares that place.
    range: Option<[usize; 2]>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
struct Population {
    id: String,
    name: String,
    has_init: bool,
    has_classes: bool,
    initial: f64,
    is_placeholder: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
struct Environ {
    id: String,
    name: String,
    /// How many places it connects, if a migration uses it.
    places: Option<usize>,
    is_placeholder: bool,
    /// The lowest and highest value.
    extent: Option<[f64; 2]>,
    /// Absent for a constant.
    length: Option<usize>,
    /// Whether the model reads one element for each step, so that it can share the run's time axis.
    is_weather: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
struct Settled {
    until: usize,
    every: f64,
    last_row: usize,
    replicates: f64,
    seed: f64,
    is_stochastic: bool,
    /// Whether there are several replicates that differ.
    is_ensemble: bool,
    /// The parameters that come from draws.
    drawn: Vec<String>,
    /// If there are sites, the one that is run.
    site: Option<ShownSite>,
    calendar: Option<Calendar>,
    time_title: String,
    /// These three are as the run's keys take them.
    step: Option<String>,
    start: Option<String>,
    end: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct ShownSite {
    index: usize,
    name: String,
    /// How many there are.
    count: usize,
}

impl Outline {
    pub(super) fn new(model: &Model, is_cumulative: bool) -> Self {
        let free: Vec<_> = model.parameters.iter().filter(|parameter| !parameter.is_constant).collect();
        let ranges = utf16_ranges(&model.source, free.iter().map(|parameter| parameter.value_span));
        let parameters = free.iter().zip(ranges).map(|(parameter, range)| Parameter {
            id: parameter.named.id.clone(),
            name: parameter.named.name.clone(),
            value: parameter.value,
            min: parameter.min,
            max: parameter.max,
            range: (!model.source.slice(parameter.named.span).contains('[')).then_some(range),
        });
        let populations =
            model.populations.iter().enumerate().map(|(index, Named { id, name, .. })| Population {
                id: id.clone(),
                name: name.clone(),
                has_init: model.has_init(index),
                has_classes: model.stages().get(index).is_some_and(|stage| !stage.processes.is_empty())
                    || model.individuals().is_some_and(|system| !system.species[index].own.is_empty()),
                initial: 0.0,
                is_placeholder: false,
            });
        let environs = model.environs.iter().enumerate().map(|(index, Named { id, name, .. })| Environ {
            id: id.clone(),
            name: name.clone(),
            places: model.matrix_size(index),
            is_placeholder: false,
            extent: None,
            length: None,
            is_weather: false,
        });
        Self {
            title: model.title.clone(),
            parameters: parameters.collect(),
            populations: populations.collect(),
            environs: environs.collect(),
            ids: ids(model),
            responses: model.responses().into_iter().map(|(label, _)| label).collect(),
            display: Display::new(model, is_cumulative),
            diagram: flows(model),
            has_deterministic_form: model.has_deterministic_form(),
            has_reactions: model.reactions().is_some(),
            unrecorded: model
                .recordable()
                .into_iter()
                .skip(model.columns.len())
                .take(MOST_IDS)
                .map(str::to_owned)
                .collect(),
            reactions: model
                .reactions()
                .iter()
                .flat_map(|system| &system.reactions)
                .take(MOST_IDS)
                .map(|one| one.named.id.clone())
                .collect(),
            interventions: model
                .reactions()
                .iter()
                .flat_map(|system| &system.interventions)
                .map(|one| one.named.id.clone())
                .collect(),
            run: None,
        }
    }

    pub(super) fn add_run(&mut self, simulation: &Simulation<'_>) {
        let (setup, placeholders) = (&simulation.setup, &simulation.placeholders);
        for (index, population) in self.populations.iter_mut().enumerate() {
            (population.initial, population.is_placeholder) =
                (setup.y0[index], placeholders.population == Some(index));
        }
        let reads = timed_reads(simulation.model, &setup.parameters);
        for (index, environ) in self.environs.iter_mut().enumerate() {
            environ.is_weather = reads.iter().any(|read| read.environ == index && read.is_by_step());
            environ.is_placeholder = placeholders.environs.contains(&index);
            (environ.extent, environ.length) = match &setup.environs[index] {
                Series::Constant(value) => (Some([*value; 2]), None),
                Series::Values(values) => {
                    let widen =
                        |[low, high]: [f64; 2], [value, _]: [f64; 2]| [low.min(value), high.max(value)];
                    (values.iter().map(|&value| [value; 2]).reduce(widen), Some(values.len()))
                }
            };
        }
        self.run = Some(Settled {
            until: setup.until,
            every: setup.every.0,
            last_row: setup.last_row(),
            replicates: simulation.replicates() as f64,
            seed: setup.seed as f64,
            is_stochastic: simulation.is_stochastic,
            site: simulation.sites.as_ref().map(|sites| ShownSite {
                index: simulation.site,
                name: sites.places().name(simulation.site),
                count: sites.places().count(),
            }),
            is_ensemble: simulation.is_ensemble(),
            drawn: simulation
                .draws
                .0
                .iter()
                .map(|&(index, _)| simulation.model.parameters[index].named.id.clone())
                .collect(),
            calendar: simulation.calendar,
            time_title: time_title(simulation.calendar, simulation.step),
            step: simulation.step.map(|step| step.to_string()),
            start: simulation.calendar.map(|calendar| calendar.label(0)),
            end: simulation.calendar.map(|calendar| calendar.label(setup.until as i64)),
        });
    }
}

fn ids(model: &Model) -> Vec<[String; 3]> {
    let processes =
        model.stages().iter().flat_map(|stage| &stage.processes).map(|process| ("process", &process.named));
    let parameters = model.parameters.iter().map(|parameter| ("parameter", &parameter.named));
    // A partner's attributes repeat the individual's own, and the bins of a statistic have no id to type.
    let species = model.individuals().map_or(&[][..], |system| &system.species);
    let is_own = |local: &usize| !species.iter().any(|species| species.partner.contains(local));
    let locals = (0..model.locals.len()).filter(is_own).map(|local| &model.locals[local]);
    let outputs = model.outputs.iter().filter(|named| !named.id.contains('.'));
    let all = (parameters.chain(model.functions.iter().map(|function| ("function", &function.named))))
        .chain(model.environs.iter().map(|named| ("environ array", named)))
        .chain(model.populations.iter().map(|named| ("population", named)))
        .chain(processes)
        .chain(outputs.chain(locals).map(|named| ("computed value", named)));
    all.take(MOST_IDS).map(|(kind, named)| [named.id.clone(), kind.to_owned(), named.name.clone()]).collect()
}
