//! A run with sites or indicators, as an array on the sites' coordinates.

use super::super::Context;
use super::super::data_frame::site_values;
use super::super::rows::seed_of;
use super::Datum;
use super::datum::record;
use super::files::Supplied;
use crate::source::Diagnostics;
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

/// With `isOutline`, the run is checked and not run, and the reply lists the `files` that it read from the disk.
pub(super) fn answer(
    context: &Context<'_>,
    question: &Datum,
    files: &Supplied,
) -> Result<Datum, Diagnostics> {
    let mapping = context.mapping()?;
    let mapping = if question["summary"].is_true() { mapping.summarised() } else { mapping };
    let mut fields = match question["isOutline"].is_true() {
        true => record! { files: Datum::list(files.stamps().into_iter().map(|stamp| stamp.name)) },
        false => record! { values: site_values(&mapping, context)? },
    };
    fields.extend(record! { seed: seed_of(&mapping.simulation), columns: Datum::list(mapping.columns()) });
    fields.extend(axes(&mapping));
    Ok(Datum::Record(fields))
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
            isSingle: one.is_single_precision,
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
