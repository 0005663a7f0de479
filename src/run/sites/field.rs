//! An environ entry that has a series, or a constant, for each of some places.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::super::weather::Conversion;
use crate::source::Problem;
use crate::table::{Labels, Places, Role, Stations};

pub(crate) struct Field {
    pub path: String,
    pub places: Places,
    pub(super) data: Data,
}

pub(super) enum Data {
    Stations(Stations),
    Grid(Grid),
}

/// Reads some sites' values over some rows, end to end.
pub(super) type Read = Box<dyn Fn(&[usize], Range<usize>) -> Result<Vec<f64>, Problem> + Send + Sync>;
/// Some sites and rows, and their values.
type Answered = ((Vec<usize>, Range<usize>), Arc<Vec<f64>>);

pub(super) struct Grid {
    pub read: Read,
    pub conversion: Conversion,
    /// The numbers that `missing` lists.
    pub missing: Vec<f64>,
    /// In the page, a moving slider asks for the same block again and again.
    pub last: Option<Mutex<Option<Answered>>>,
}

impl Grid {
    pub fn block(&self, sites: Vec<usize>, rows: Range<usize>) -> Result<Arc<Vec<f64>>, Problem> {
        let (request, mut last) = (
            (sites, rows),
            self.last.as_ref().map(|last| last.lock().unwrap_or_else(PoisonError::into_inner)),
        );
        let values = match last.as_mut().and_then(|last| last.take()).filter(|(known, _)| *known == request) {
            Some((_, values)) => values,
            None => {
                let mut values = (self.read)(&request.0, request.1.clone())?;
                let is_missing = |value: f64| self.missing.iter().any(|&mark| mark as f32 == value as f32);
                values.iter_mut().for_each(|value| {
                    *value = if is_missing(*value) { f64::NAN } else { self.conversion.apply(*value) }
                });
                Arc::new(values)
            }
        };
        if let Some(last) = &mut last {
            **last = Some((request, Arc::clone(&values)));
        }
        Ok(values)
    }
}

impl Field {
    pub fn of_stations(path: &str, stations: Stations, places: Places) -> Self {
        Self { path: path.to_owned(), places, data: Data::Stations(stations) }
    }

    /// Each site's value of a coordinate or a column.
    pub(super) fn numbers(&self, name: &str) -> Option<Vec<f64>> {
        let (places, all) =
            (&self.places, |labels: Labels| (0..labels.len()).map(|site| labels.number(site)).collect());
        let named = places.coordinates.iter().find(|one| one.name.eq_ignore_ascii_case(name));
        let column =
            || if let Data::Stations(stations) = &self.data { stations.column(name).map(all) } else { None };
        let alike = || Some(places.numbers(places.with_role(Role::of(name)?)?));
        named.map(|coordinate| places.numbers(coordinate)).or_else(column).or_else(alike)
    }
}
