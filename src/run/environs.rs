//! From a run's environ entries to its arrays, its calendar and its length.

use std::ops::Range;
use std::sync::Arc;

use super::daylength::daylength;
use super::inputs::{Input, Reader};
use super::reach::{TimedRead, needed, reach};
use super::settings::Layers;
use super::sites::{Field, Kind, Sites, Stepping, Supply};
use super::timeline::{Feed, Timeline, no_calendar};
use super::weather::Weather;
use crate::engine::{Series, tabulate};
use crate::model::Model;
use crate::source::{Code, Limit, Problem, Span};
use crate::table::{Calendar, Readings};

/// The entries of a run, each placed on its steps.
pub(super) struct Environs<'n> {
    /// For each array, its layer and what it says. `None` if it is absent or faulty.
    inputs: Vec<Option<(usize, Input<'n>)>>,
    /// For each table, its calendar and the steps that it covers.
    placed: Vec<Option<(Calendar, Range<i64>)>>,
    reads: Vec<TimedRead>,
    pub timeline: Timeline,
    /// The entries that know where they are.
    fields: Vec<Arc<Field>>,
    /// The arrays that have been taken, and differ from site to site.
    supplies: Vec<Supply>,
}

impl<'n> Environs<'n> {
    pub fn place(
        mut inputs: Vec<Option<(usize, Input<'n>)>>,
        reads: Vec<TimedRead>,
        is_whole: bool,
        layers: &Layers,
        reader: &mut Reader<'_>,
    ) -> Self {
        let feeds = inputs.iter_mut().enumerate().map(|(environ, input)| {
            let Some((_, Input::Table(weather))) = input else { return None };
            let is_read_by_step = reads.iter().any(|read| read.environ == environ && read.is_by_step());
            Some(Feed { weather, is_read_by_step, calendar: Readings::IN_TURN })
        });
        let mut feeds: Vec<Option<Feed<'_, 'n>>> = feeds.collect();
        let mut dated: Vec<_> =
            feeds.iter_mut().flatten().filter(|feed| feed.weather.readings.is_dated).collect();
        // A table that could not be read might have given the calendar.
        let timeline = if is_whole { reader.timeline(layers, &mut dated) } else { None };
        let place = |feed: Option<Feed<'_, 'n>>| {
            let Feed { weather, calendar, .. } = feed.filter(|_| timeline.is_some())?;
            let covered = weather.readings.covered(calendar, weather.combine, weather.gaps);
            Some((calendar, reader.of_table(&weather.entry, &weather.readings.table, covered)?))
        };
        let placed = feeds.into_iter().map(place).collect();
        let fields = inputs.iter().flatten().filter_map(|(_, input)| match input {
            Input::Table(weather) => weather.field.clone(),
            Input::Constants(field, _) => Some(Arc::clone(field)),
            _ => None,
        });
        Self {
            fields: fields.collect(),
            inputs,
            placed,
            reads,
            timeline: timeline.unwrap_or_default(),
            supplies: Vec::new(),
        }
    }

    /// The last time for which the arrays have data.
    pub fn reach(&self, model: &Model) -> Option<usize> {
        reach(model, &self.reads, |environ| match (&self.inputs[environ], &self.placed[environ]) {
            (Some((_, Input::Data(Series::Values(values)))), _) => Some(values.len()),
            (_, Some((_, covered))) => Some(usize::try_from(covered.end.max(0)).unwrap_or(usize::MAX)),
            _ => None,
        })
    }

    /// An array for a run of this length. `None` if the run lacks it, or it has a fault.
    pub fn take(
        &mut self,
        environ: usize,
        until: usize,
        model: &Model,
        reader: &mut Reader<'_>,
    ) -> Option<Series> {
        let is_sound = !reader.reports.has_errors();
        let values = match self.inputs[environ].take()? {
            (_, Input::Data(series)) => return Some(series),
            (_, Input::Table(weather)) => self.fill(*weather, environ, until, model, reader)?,
            _ if !is_sound => return None,
            (layer, Input::Expression(formula)) => reader.reports.layers[layer].keep(tabulate(
                model,
                &formula,
                &model.environs[environ].id,
                until,
            ))?,
            (layer, Input::Daylength(latitude, span)) => {
                let days = reader.reports.layers[layer].keep(self.days(span, until))?;
                days.into_iter().map(|day| daylength(latitude, day)).collect()
            }
            (layer, Input::Constants(field, span)) => {
                return self
                    .supply(Supply { environ, field, kind: Kind::Constant, place: (layer, span) }, reader);
            }
            (layer, Input::Daylengths(name, span)) => {
                let report = &mut reader.reports.layers[layer];
                let refusal = |message| {
                    Problem::new(Code::UnknownName, span, message)
                        .hint("give a latitude, or name the sites' own")
                };
                let (field, latitudes) =
                    report.keep(Supply::latitudes(&name, &self.fields).map_err(refusal))?;
                let kind = Kind::Daylength(latitudes, report.keep(self.days(span, until))?);
                return self.supply(Supply { environ, field, kind, place: (layer, span) }, reader);
            }
        };
        Some(Series::Values(values.into()))
    }

    /// An array that differs from site to site waits for them.
    fn supply(&mut self, supply: Supply, reader: &mut Reader<'_>) -> Option<Series> {
        if !supply.field.places.has_sites() {
            let (layer, span) = supply.place;
            let lack = Problem::new(Code::BadTable, span, "there is no value at this cell");
            return reader.reports.layers[layer]
                .keep(supply.only_series().and_then(|series| series.ok_or(lack)));
        }
        self.supplies.push(supply);
        None
    }

    /// Once every array is taken: the sites if there are any, and the stream of random numbers of a cell that is alone.
    pub fn sites(&mut self, model: &Model, reader: &mut Reader<'_>) -> (Option<Arc<Sites>>, u64) {
        let mut supplies = std::mem::take(&mut self.supplies);
        if supplies.is_empty() {
            return (None, self.fields.first().map_or(0, |field| field.places.stream(0)));
        }
        // The first file that is named gives the order.
        let lead =
            supplies.iter().position(|supply| !matches!(supply.kind, Kind::Daylength(..))).unwrap_or(0);
        supplies.swap(0, lead);
        (
            Sites::join(supplies, model)
                .map_err(|(layer, problem)| reader.reports.layers[layer].add(problem))
                .ok()
                .map(Arc::new),
            0,
        )
    }

    /// It takes the rows, so that they are gone before the array is copied. With sites, the array is empty for now.
    fn fill(
        &mut self,
        weather: Weather<'_>,
        environ: usize,
        until: usize,
        model: &Model,
        reader: &mut Reader<'_>,
    ) -> Option<Vec<f64>> {
        let (Weather { entry, readings, combine, gaps, .. }, (calendar, covered)) =
            (&weather, self.placed[environ].clone()?);
        let [sure, most] = needed(model, &self.reads, environ, until);
        let needed = sure.unwrap_or(0).max(most.unwrap_or(i64::MAX).min(covered.end));
        let report = &mut reader.reports.layers[entry.layer];
        report.keep(check_cover(&weather, &model.environs[environ].id, calendar, &covered, needed))?;
        let needed = needed.clamp(0, covered.end);
        report.keep(model.limits.check_wide(
            Limit::OutputCells,
            needed as u64,
            entry.fields.key_span("file"),
        ))?;
        let field = weather.field.clone().filter(|field| field.places.has_sites());
        let (values, mut warnings) = match field {
            Some(field) => {
                let stepping =
                    Stepping { readings: readings.clone(), calendar, combine: *combine, gaps: *gaps, needed };
                let place = (entry.layer, entry.fields.key_span("file"));
                self.supplies.push(Supply { environ, field, kind: Kind::Series(Box::new(stepping)), place });
                Default::default()
            }
            None => {
                reader.of_table(entry, &readings.table, readings.fill(calendar, *combine, *gaps, needed))?
            }
        };
        let [is_start_open, is_end_open] = self.timeline.is_open;
        let sets = [is_start_open && covered.start == 0, is_end_open && needed == covered.end];
        warnings.extend(readings.doubt_ends(calendar, &covered, sets));
        reader.in_table(entry, &readings.table, warnings);
        weather.doubt_mean(calendar.step).into_iter().for_each(|doubt| reader.at_key(entry, doubt));
        Some(values)
    }

    /// Each step's day of the year.
    fn days(&self, span: Span, until: usize) -> Result<Vec<i64>, Problem> {
        let calendar = self.timeline.calendar.ok_or_else(|| no_calendar("`daylength` needs dates", span))?;
        (0..=until as i64).map(|step| calendar.day_of_year(step)).collect::<Option<_>>().ok_or_else(|| {
            Problem::new(Code::OutOfRange, span, "the run goes on past the year 9999").hint("shorten it")
        })
    }
}

/// Refuses a run that reaches outside a table. One without dates ends the run where it ends, with its rows so far.
fn check_cover(
    weather: &Weather<'_>,
    id: &str,
    calendar: Calendar,
    covered: &Range<i64>,
    needed: i64,
) -> Result<(), Problem> {
    if !weather.readings.is_dated || (covered.start <= 0 && covered.end >= needed.max(1)) {
        return Ok(());
    }
    let [first, last, start] = [covered.start, covered.end - 1, 0].map(|step| calendar.label(step));
    let to = if needed > 0 { format!(" to {}", calendar.label(needed - 1)) } else { String::new() };
    let file = weather.readings.table.source.name();
    let message = format!("the run needs `{id}` from {start}{to}, but `{file}` covers {first} to {last}");
    let problem = Problem::new(Code::MissingInput, weather.entry.fields.key_span("file"), message);
    Err(match covered.start > 0 || covered.end <= 0 {
        true => problem
            .hint(format!("set the run's `start` to a date that every table covers, such as \"{first}\""))
            .remedy(&format!("Start on {first}"), &["start"], first),
        false => {
            let end = calendar.label(covered.end);
            problem
                .hint(format!("shorten the run, to \"end\": \"{end}\" or \"until\": {}; without either, it goes as far as the tables do", covered.end))
                .remedy(&format!("End on {end}"), &["end"], end)
        }
    })
}
