//! Runs with sites or indicators: as an array on the sites' coordinates, or as the columns of a long table.

use super::datum::record;
use super::files::Supplied;
use super::settings::Settings;
use super::waiting::{Poll, in_pool};
use super::{Datum, Host, Reply, refusal};
use crate::source::{Code, Diagnostic, Diagnostics, Limit, Span};
use crate::study::Mapping;
use crate::table::{Coordinate, Labels};

impl From<Labels> for Datum {
    fn from(labels: Labels) -> Self {
        match labels {
            Labels::Numbers(numbers) => numbers.into(),
            Labels::Texts(texts) => Self::list(texts),
        }
    }
}

fn texts<'t>(pairs: impl IntoIterator<Item = (&'t str, &'t str)>) -> Datum {
    Datum::Record(pairs.into_iter().map(|(key, text)| (key.to_owned(), text.into())).collect())
}

impl Host {
    /// An `outline` is a `map` that is checked and not run.
    pub(super) fn map(&self, verb: &str, request: &Datum, poll: Poll<'_>) -> Reply {
        in_pool(request, poll, |goes_on| {
            let files = Supplied::new(request)?;
            let mapping = Mapping::of(self.prepare(&self.model, &Settings::new(request), &files)?)?
                .watch(|_| goes_on());
            let mapping = if request["summary"].is_true() { mapping.summarised() } else { mapping };
            let (simulation, mut found) = (&mapping.simulation, mapping.warnings().to_vec());
            let mut fields = match verb {
                "outline" => {
                    record! { files: Datum::list(files.stamps().into_iter().map(|stamp| stamp.name)) }
                }
                "table" => record! { table: Datum::Record(table(&mapping, &values(&mapping, &mut found)?)) },
                _ => record! { values: values(&mapping, &mut found)? },
            };
            fields.extend(record! {
                seed: simulation.is_stochastic.then_some(simulation.setup.seed),
                columns: Datum::list(mapping.columns()),
                has_indicators: mapping.has_indicators(),
                sites: Datum::list(mapping.places().keys().map(|key| &key.name)),
                calendar: simulation.calendar.map(|calendar| calendar.years.cf_name()),
            });
            if verb != "table" {
                fields.extend(axes(&mapping));
            }
            Ok((fields, found))
        })
    }
}

/// Sites × replicates × rows × columns. It fails if it was cut short, or if faults left nothing, unless it is a part of a grid.
fn values(mapping: &Mapping<'_>, found: &mut Vec<Diagnostic>) -> Result<Vec<f64>, Diagnostics> {
    let ([copies, rows], places, model) = (mapping.shape(), mapping.places(), mapping.simulation.model);
    let each = copies.saturating_mul(rows * mapping.columns().len());
    let size = model.limits.check(Limit::OutputCells, each.saturating_mul(places.count()), Span::default());
    size.map_err(|problem| problem.about(model.source.name()))?;
    let (mut values, mut has_any) = (Vec::new(), places.is_table);
    let mapped = mapping.each_batch(
        0..places.count(),
        |_, outcome| outcome.ok().map(<[f64]>::to_vec),
        |_, batch| {
            has_any |= batch.iter().any(Option::is_some);
            values.extend(batch.into_iter().flat_map(|own| own.unwrap_or_else(|| vec![f64::NAN; each])));
            Ok(())
        },
    );
    let mapped = mapped.map_err(|error| refusal(Code::Unreadable, error.to_string()))?;
    found.extend_from_slice(mapped.findings());
    let is_usable = mapped.is_complete() && (has_any || !found.iter().any(Diagnostic::is_error));
    if is_usable { Ok(values) } else { Err(Diagnostics(std::mem::take(found))) }
}

/// What the command's NetCDF has besides the values.
fn axes(mapping: &Mapping<'_>) -> Vec<(String, Datum)> {
    let places = mapping.places();
    let kept = |axes: &[usize]| -> Vec<_> {
        axes.iter().filter(|&&axis| places.is_kept(axis)).map(|&axis| &places.dimensions[axis]).collect()
    };
    let coordinate = |one: &Coordinate| {
        let fields = record! {
            dimensions: Datum::list(kept(&one.axes).into_iter().map(|(name, _)| name)),
            values: one.labels.clone(),
            is_single: one.is_single_precision,
            attributes: texts(one.attributes.iter().map(|(key, text)| (&**key, &**text))),
        };
        (one.name.clone(), Datum::Record(fields))
    };
    let sizes = kept(&Vec::from_iter(0..places.dimensions.len())).into_iter();
    let clock = mapping.clock().map(|clock| {
        Datum::Record(
            record! { name: clock.name, attributes: texts(clock.attributes()), values: clock.values },
        )
    });
    record! {
        sizes: Datum::Record(sizes.map(|(name, size)| (name.clone(), (*size).into())).collect()),
        coordinates: Datum::Record(places.coordinates.iter().map(coordinate).collect()),
        clock: clock,
        replicates: mapping.shape()[0],
        meanings: Datum::list((0..mapping.columns().len()).map(|column| mapping.meaning(column))),
    }
}

/// The columns of the command's CSV, with dates if there are any.
fn table(mapping: &Mapping<'_>, values: &[f64]) -> Vec<(String, Datum)> {
    let ([copies, rows], places, simulation) = (mapping.shape(), mapping.places(), &mapping.simulation);
    let lines = || 0..places.count() * copies * rows;
    let site_column = |key: &Coordinate| {
        let labels = key.labels.picked(lines().map(|line| places.position(key, line / (copies * rows))));
        (key.name.clone(), labels.into())
    };
    let mut table: Vec<(String, Datum)> = places.keys().map(site_column).collect();
    if copies > 1 {
        table.extend(
            record! { replicate: Vec::from_iter(lines().map(|line| (line / rows % copies + 1) as f64)) },
        );
    }
    match &simulation.indicators {
        Some(own) => {
            let periods = || Datum::list(lines().map(|line| &own.periods[line % rows].label));
            table.extend(own.per.map(|per| (per.to_owned(), periods())));
        }
        None => {
            let times = || lines().map(|line| simulation.setup.time_of(line % rows));
            table.extend(record! { time: Vec::from_iter(times()) });
            if let Some(calendar) = simulation.calendar {
                table.extend(record! { date: Datum::list(times().map(|time| calendar.label(time as i64))) });
            }
        }
    }
    let columns = mapping.columns();
    let column = |index: usize| Vec::from_iter(values.iter().skip(index).step_by(columns.len()).copied());
    table.extend(columns.iter().enumerate().map(|(index, name)| (name.clone(), column(index).into())));
    table
}
