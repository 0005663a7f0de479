//! From a run's environ entries to its arrays, its calendar and its length.

use std::ops::Range;

use super::daylength::daylength;
use super::inputs::{Input, Reader};
use super::reach::{TimedRead, needed, reach};
use super::settings::Layers;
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
            let covered = weather.readings.covered(calendar, weather.combine);
            Some((calendar, reader.of_table(&weather.entry, &weather.readings.table, covered)?))
        };
        let placed = feeds.into_iter().map(place).collect();
        Self { inputs, placed, reads, timeline: timeline.unwrap_or_default() }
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
                reader.reports.layers[layer].keep(self.daylengths(latitude, span, until))?
            }
        };
        Some(Series::Values(values.into()))
    }

    /// It takes the rows, so that they are gone before the array is copied.
    fn fill(
        &self,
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
        let (values, mut warnings) =
            reader.of_table(entry, &readings.table, readings.fill(calendar, *combine, *gaps, needed))?;
        let [is_start_open, is_end_open] = self.timeline.is_open;
        let sets = [is_start_open && covered.start == 0, is_end_open && needed == covered.end];
        warnings.extend(readings.doubt_ends(calendar, &covered, sets));
        reader.in_table(entry, &readings.table, warnings);
        weather.doubt_mean(calendar.step).into_iter().for_each(|doubt| reader.at_key(entry, doubt));
        Some(values)
    }

    fn daylengths(&self, latitude: f64, span: Span, until: usize) -> Result<Vec<f64>, Problem> {
        let calendar = self.timeline.calendar.ok_or_else(|| no_calendar("`daylength` needs dates", span))?;
        let hours = (0..=until as i64).map(|step| Some(daylength(latitude, calendar.day_of_year(step)?)));
        hours.collect::<Option<_>>().ok_or_else(|| {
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
