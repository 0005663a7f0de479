//! From layers of settings to the indexed [`Setup`] that an engine takes.

use std::sync::Arc;

use super::environs::Environs;
use super::inputs::{Reader, grid};
use super::reach::timed_reads;
use super::settings::{Layers, Reports};
use super::sites::Sites;
use super::timeline::{self, Timeline};
use crate::engine::{Series, Setup, Spacing};
use crate::model::{Accuracy, Dynamics, Expr, Model, Named, delay_by_chance};
use crate::popjson::{always_stochastic, check_start};
use crate::source::{Code, Limit, Member, Problem, Span, show};

const DEFAULT_UNTIL: usize = 100;
const PLACEHOLDER_SIZE: f64 = 100.0;

/// What to do about data that the run lacks.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Missing {
    Refuse,
    /// Make something up and say so, as the page does.
    Invent,
}

/// How long a run is.
#[derive(Clone, Copy)]
pub(crate) enum Length {
    /// As its keys or its time series say.
    Whole,
    /// As far as this time, unless its keys or its time series end it sooner.
    UpTo(usize),
}

pub(crate) struct Resolved {
    /// An array that differs from site to site is not in it yet.
    pub setup: Setup,
    pub placeholders: Placeholders,
    pub timeline: Timeline,
    pub sites: Option<Arc<Sites>>,
}

/// What was made up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Placeholders {
    pub environs: Vec<usize>,
    pub population: Option<usize>,
}

fn ids(named: &[Named]) -> impl Iterator<Item = &str> + Clone {
    named.iter().map(|named| named.id.as_str())
}

pub(crate) fn whole(layers: &Layers, reports: &mut Reports, key: &str, least: u64, most: u64) -> Option<u64> {
    layers.get(key).and_then(|(layer, node)| reports.layers[layer].whole(node, least, most))
}

pub(super) fn replicates(layers: &Layers, reader: &mut Reader<'_>) -> Option<u64> {
    layers.get("replicates").and_then(|(layer, node)| {
        let report = &mut reader.reports.layers[layer];
        let count = report.whole(node, 1, u64::MAX)?;
        report.keep(reader.limits.check_wide(Limit::Replicates, count, node.span)).map(|()| count)
    })
}

pub(crate) fn is_stochastic(model: &Model, layers: &Layers, reports: &mut Reports) -> bool {
    let Some((layer, node)) = layers.get("deterministic") else { return model.is_stochastic };
    let is_deterministic = reports.layers[layer].truth(node);
    if is_deterministic == Some(true) && !model.has_deterministic_form() {
        reports.layers[layer].add(always_stochastic(node.span));
    }
    if let Some(span) = model.first_delay().filter(|_| is_deterministic == Some(false)) {
        reports.others.push(delay_by_chance(span).within(&model.source));
    }
    is_deterministic.map_or(model.is_stochastic, |is_deterministic| !is_deterministic)
}

/// A number that only a model of reactions can use.
fn continuous(
    model: &Model,
    layers: &Layers,
    reports: &mut Reports,
    key: &str,
    (fits, wanted): (fn(f64) -> bool, &str),
) -> Option<f64> {
    let (layer, node) = layers.get(key)?;
    let value = reports.layers[layer].within(node, fits, wanted)?;
    if model.reactions().is_some() || (key, value) == ("every", 1.0) {
        return Some(value);
    }
    let problem = Problem::new(
        Code::Misplaced,
        node.span,
        format!("only a model of reactions in continuous time has `{key}`"),
    );
    reports.layers[layer].add(problem.hint("remove it; this model has a row for each whole step"));
    None
}

/// Each array's entry and its data, on the run's calendar.
fn environs<'n>(
    model: &Model,
    parameters: &[f64],
    layers: &'n Layers,
    reader: &mut Reader<'_>,
) -> (Vec<Option<(usize, &'n Member)>>, Environs<'n>) {
    let entries = layers.entries("environ", "environ array", ids(&model.environs), reader.reports);
    let has_calendar_keys = timeline::KEYS.iter().any(|key| layers.get(key).is_some());
    let inputs = entries.iter().map(|&entry| {
        entry.and_then(|(layer, member)| Some((layer, reader.input(layer, member, has_calendar_keys)?)))
    });
    let inputs: Vec<_> = inputs.collect();
    let is_whole = inputs.iter().zip(&entries).all(|(input, entry)| input.is_some() == entry.is_some());
    (entries, Environs::place(inputs, timed_reads(model, parameters), is_whole, layers, reader))
}

/// The calendar alone, for what must be placed on it before the run's length is known.
pub(crate) fn timeline(model: &Model, layers: &Layers, reader: &mut Reader<'_>) -> Timeline {
    let parameters = parameters(model, layers, reader.reports);
    environs(model, &parameters, layers, reader).1.timeline
}

pub(crate) fn setup(
    model: &Model,
    layers: &Layers,
    reader: &mut Reader<'_>,
    missing: Missing,
    length: Length,
) -> Resolved {
    let mut placeholders = Placeholders::default();
    let mut starts = Vec::new();
    let mut setup = Setup {
        parameters: parameters(model, layers, reader.reports),
        y0: initial_sizes(model, layers, reader.reports, &mut starts),
        starts: starts.into(),
        every: continuous(model, layers, reader.reports, "every", (|time| time >= 1e-6, "1e-6 or more"))
            .map_or(Spacing::default(), Spacing),
        accuracy: Accuracy::read(|key, fits, wanted| {
            continuous(model, layers, reader.reports, key, (fits, wanted))
        }),
        ..Setup::default()
    };
    setup.set_parameters(model, []);
    if missing == Missing::Invent && layers.get("y0").is_none() && model.starts_empty() {
        (setup.y0[0], placeholders.population) = (PLACEHOLDER_SIZE, Some(0));
    }

    let (entries, mut environs) = environs(model, &setup.parameters, layers, reader);
    let given = whole(layers, reader.reports, "until", 0, u64::MAX)
        .map(|until| usize::try_from(until).unwrap_or(usize::MAX));
    let (given, reach) = (environs.timeline.until.or(given), environs.reach(model));
    setup.until = match length {
        Length::Whole => given.or(reach).unwrap_or(DEFAULT_UNTIL),
        Length::UpTo(last) => given.into_iter().chain(reach).fold(last, usize::min),
    };
    check_output_size(model, setup.until.max(setup.last_row()), layers, reader.reports);
    reader.opened.clear();

    for (index, entry) in entries.into_iter().enumerate() {
        let named = &model.environs[index];
        let series = match entry {
            Some(_) => environs.take(index, setup.until, model, reader),
            None if missing == Missing::Invent => {
                placeholders.environs.push(index);
                Some(placeholder(model, index))
            }
            None => {
                let hint = format!(
                    "give it in a run, as \"environ\": {{\"{0}\": ...}}, or with --environ {0}=weather.csv:column",
                    named.id
                );
                let problem = Problem::new(
                    Code::MissingInput,
                    named.span,
                    format!("the run has no data for `{}`", named.id),
                );
                reader.keep(&model.source, Err(problem.hint(hint)))
            }
        };
        setup.environs.push(series.unwrap_or(Series::Constant(0.0)));
    }
    for (environ, fault) in model.early_reads() {
        let is_constant = matches!(setup.environs[environ], Series::Constant(_))
            && !placeholders.environs.contains(&environ);
        reader.reports.others.extend((!is_constant).then(|| fault.within(&model.source)));
    }
    let (sites, stream) = environs.sites(model, reader);
    Resolved { setup: Setup { stream, ..setup }, placeholders, timeline: environs.timeline, sites }
}

fn check_output_size(model: &Model, until: usize, layers: &Layers, reports: &mut Reports) {
    let cells =
        (until as u64).saturating_add(1).saturating_mul(model.columns.len().max(model.environs.len()) as u64);
    match (
        model.limits.check_wide(Limit::OutputCells, cells, Span::default()),
        layers.get("every").or(layers.get("until")).or(layers.get("end")),
    ) {
        (Ok(()), _) => {}
        (Err(problem), Some((layer, node))) => reports.layers[layer].add(problem.at(node.span)),
        (Err(problem), None) => reports.others.push(problem.within(&model.source)),
    }
}

fn parameters(model: &Model, layers: &Layers, reports: &mut Reports) -> Vec<f64> {
    let entries = layers.entries(
        "parameters",
        "parameter",
        model.parameters.iter().map(|one| one.named.id.as_str()),
        reports,
    );
    let values = model.parameters.iter().zip(entries).map(|(parameter, entry)| {
        let Some((layer, member)) = entry else { return parameter.value };
        let (report, id) = (&mut reports.layers[layer], &parameter.named.id);
        let value = report.number(&member.value).unwrap_or(parameter.value);
        if parameter.is_constant && value != parameter.value {
            let problem = Problem::new(
                Code::WrongKind,
                member.key_span,
                format!("`{id}` is constant, so a run cannot change it"),
            );
            report.add(problem.hint("set \"constant\": false in the model"));
        } else if value != parameter.value
            && (parameter.min.is_some_and(|min| value < min) || parameter.max.is_some_and(|max| value > max))
        {
            report.error(
                Code::OutsideRange,
                member.value.span,
                format!("{} is outside the range of `{id}`", show(value)),
            );
        }
        value
    });
    values.collect()
}

/// Those that are expressions go to `starts`.
fn initial_sizes(
    model: &Model,
    layers: &Layers,
    reports: &mut Reports,
    starts: &mut Vec<(usize, Expr)>,
) -> Vec<f64> {
    let entries = layers.entries("y0", "population", ids(&model.populations), reports);
    let sizes = entries.into_iter().enumerate().map(|(population, entry)| {
        let (layer, member) = entry?;
        let report = &mut reports.layers[layer];
        if model.has_init(population) {
            let key = match model.dynamics {
                Dynamics::Individuals(_) => "initial",
                Dynamics::Agents(_) => "initialization",
                _ => "init",
            };
            report.error(
                Code::IgnoredValue,
                member.key_span,
                format!("`{}` has `{key}`, so this size is ignored", member.key),
            );
        }
        if member.value.number().is_none() && (member.value.text().is_some() || member.value.list().is_some())
        {
            starts.push((population, check_start(&member.value, model, report)?.expr));
            return None;
        }
        // An ODE's variables need not be counts.
        if matches!(model.dynamics, Dynamics::Reactions(_)) {
            report.number(&member.value)
        } else {
            report.not_negative(&member.value)
        }
    });
    sizes
        .enumerate()
        .map(|(population, size)| size.or(model.initial.get(population).copied()).unwrap_or(0.0))
        .collect()
}

/// A stand-in under which most models do something: a grid for a migration, mild warmth, or 1.
fn placeholder(model: &Model, environ: usize) -> Series {
    if let Some(places) = model.matrix_size(environ).filter(|&places| (1..=2048).contains(&places)) {
        let (rows, columns) = squarest(places);
        return Series::Values(grid(rows, columns, 0.05).into());
    }
    let Named { id, name, .. } = &model.environs[environ];
    let is_temperature = id == "T" || format!("{id} {name}").to_lowercase().contains("temp");
    let is_kelvin = model
        .parameters
        .iter()
        .filter(|parameter| (273.0..320.0).contains(&parameter.value) && parameter.value.fract() != 0.0)
        .count()
        > 1;
    Series::Constant(match (is_temperature, is_kelvin) {
        (true, true) => 298.15,
        (true, false) => 25.0,
        (false, _) => 1.0,
    })
}

/// The rows and columns of the grid of `cells` that is nearest to a square.
pub(crate) fn squarest(cells: usize) -> (usize, usize) {
    let rows = (1..=cells.isqrt()).rfind(|&rows| cells.is_multiple_of(rows)).unwrap_or(1);
    (rows, cells / rows)
}
