//! What a NetCDF file holds, in the form of a table's survey. Its variables are the columns.

use super::Dataset;
use crate::source::Problem;
use crate::table::survey::{Column, Dates, Dimension};
use crate::table::{Combine, Holds, Survey};

const MOST_VARIABLES: usize = 200;
const MOST_LABELS: usize = 50;

impl Dataset {
    /// A variable that cannot be read goes to `faults`.
    pub fn survey(&self, faults: &mut Vec<Problem>) -> Survey {
        let mut survey = Survey { dimensions: Some(Vec::new()), ..Survey::default() };
        for name in self.measured().take(MOST_VARIABLES).map(|variable| &variable.name) {
            let read = self
                .variable(Some(name), &[])
                .and_then(|(variable, places)| Ok((variable.sample()?, variable, places)));
            let Ok((values, variable, places)) = read.map_err(|fault| faults.push(fault)) else { continue };
            let [low, high] = [Combine::Min, Combine::Max].map(|end| end.of(values.iter().copied()));
            let along = variable
                .time
                .iter()
                .map(|time| &time.name)
                .chain(places.dimensions.iter().map(|(name, _)| name));
            survey.columns.push(Column {
                name: name.clone(),
                key: name.as_str().into(),
                kind: Holds::Number,
                unit: variable.units.clone().filter(|units| !units.is_empty()),
                extent: (low.1 > 0).then_some([low.0, high.0]),
                missing: 0,
                values: along.cloned().collect(),
                preview: Vec::new(),
            });
            if let Some(time) = variable.time.filter(|time| time.instants.len() > survey.rows) {
                survey.rows = time.instants.len();
                survey.dates = Some(Dates::of(&time.instants, time.years, &[], vec![time.name]));
            }
            let known = survey.dimensions.get_or_insert_default();
            for key in places.coordinates.iter().filter(|one| one.is_key) {
                let size = key.labels.len();
                let ends = [0, size - 1].map(|index| key.labels.text(index));
                let labels = (0..size)
                    .filter(|_| size <= MOST_LABELS && key.labels.number(0).is_nan())
                    .map(|index| key.labels.text(index));
                if known.iter().all(|other| other.name != key.name) {
                    known.push(Dimension { name: key.name.clone(), size, ends, labels: labels.collect() });
                }
            }
        }
        survey
    }
}
