//! A run's sites: the entries that differ from place to place, matched to each other, and read in blocks.

mod field;
mod grids;

use std::ops::Range;
use std::sync::Arc;

pub(super) use field::Field;

use super::daylength::daylength;
use crate::engine::{Series, Setup};
use crate::model::Model;
use crate::source::{Code, Diagnostic, Problem, Span, plural};
use crate::table::{Calendar, Combine, Gaps, Places, Readings};
use field::Data;

/// How many numbers a block holds, over all its entries. A file that is chunked by time is unpacked once for each block.
const BLOCK: usize = if cfg!(target_arch = "wasm32") { 8 << 20 } else { 24 << 20 };
/// How many steps beyond the run are read, to fill a gap at its ends from.
const MARGIN: i64 = 366;

/// One environ array's way to its values at each site.
pub(super) struct Supply {
    pub environ: usize,
    pub field: Arc<Field>,
    pub kind: Kind,
    /// Its layer of the run, and its place there.
    pub place: (usize, Span),
}

pub(super) enum Kind {
    Series(Box<Stepping>),
    Constant,
    /// Each of the field's sites' latitude, and each step's day of the year.
    Daylength(Vec<f64>, Vec<i64>),
}

/// How readings become steps.
pub(super) struct Stepping {
    /// Those of all the sites together, on the run's calendar.
    pub readings: Readings,
    pub calendar: Calendar,
    pub combine: Combine,
    pub gaps: Gaps,
    pub needed: i64,
}

pub(crate) struct Sites {
    /// Each with its own number for each site, unless that is the same.
    supplies: Vec<(Supply, Option<Vec<usize>>)>,
}

/// The grids' values at some neighbouring sites.
pub(crate) struct Block {
    pub sites: Range<usize>,
    values: Vec<Arc<Vec<f64>>>,
}

/// Why a site has no results.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) enum Lack<Fault = Diagnostic> {
    /// This environ array has no data there at all.
    Data(usize),
    Fault(Fault),
}

impl Supply {
    /// Finds the latitudes that `daylength` names.
    pub fn latitudes(name: &str, fields: &[Arc<Field>]) -> Result<(Arc<Field>, Vec<f64>), String> {
        let with_sites_first = fields.iter().filter(|field| field.places.has_sites()).chain(fields);
        let found =
            with_sites_first.into_iter().find_map(|field| Some((Arc::clone(field), field.numbers(name)?)));
        let (field, latitudes) =
            found.ok_or(format!("no entry with sites has a coordinate or a column `{name}`"))?;
        match latitudes.iter().position(|latitude| latitude.abs() > 90.0) {
            Some(site) => Err(format!(
                "`{name}` is no latitude: it is {} at {}",
                latitudes[site],
                field.places.name(site)
            )),
            None => Ok((field, latitudes)),
        }
    }

    fn rows(&self) -> Range<usize> {
        match (&self.kind, &self.field.data) {
            (Kind::Series(own), Data::Grid(_)) => own.readings.window(
                own.calendar,
                own.needed,
                if own.gaps == Gaps::Error { 0 } else { MARGIN },
            ),
            (Kind::Constant, _) => 0..1,
            _ => 0..0,
        }
    }

    fn read(&self, sites: impl Iterator<Item = usize>) -> Result<Arc<Vec<f64>>, Problem> {
        match &self.field.data {
            Data::Grid(grid) if !self.rows().is_empty() => grid.block(sites.collect(), self.rows()),
            _ => Ok(Arc::default()),
        }
    }

    /// `values` are the site's from a grid.
    fn series(&self, site: usize, values: &[f64], warnings: &mut Vec<Diagnostic>) -> Result<Series, Lack> {
        let no_data = Lack::Data(self.environ);
        let stepping = match &self.kind {
            Kind::Daylength(latitudes, _) if latitudes[site].is_nan() => return Err(no_data),
            Kind::Daylength(latitudes, days) => {
                return Ok(Series::Values(days.iter().map(|&day| daylength(latitudes[site], day)).collect()));
            }
            Kind::Constant => {
                return Some(values[0]).filter(|value| !value.is_nan()).map(Series::Constant).ok_or(no_data);
            }
            Kind::Series(stepping) => stepping,
        };
        let Stepping { readings: all, calendar, combine, gaps, needed } = &**stepping;
        let readings = match &self.field.data {
            Data::Grid(_) if *needed == 0 => return Ok(Series::Constant(0.0)),
            Data::Grid(_) => all.with_values(self.rows(), values),
            Data::Stations(stations) => {
                let mut own =
                    stations.series[site].clone().map_err(|fault| Lack::Fault(all.table.locate(fault)))?;
                own.adopt(all.years);
                all.offset.into_iter().for_each(|offset| own.adopt_offset(offset));
                own
            }
        };
        readings.first_time().ok_or(no_data)?;
        // The entry that a remedy would change is not known here.
        let locate = |mut problem: Problem| {
            problem.remedies.clear();
            all.table.locate(problem)
        };
        let (values, found) =
            readings.fill(*calendar, *combine, *gaps, *needed).map_err(|fault| Lack::Fault(locate(fault)))?;
        warnings.extend(found.into_iter().map(locate));
        Ok(Series::Values(values.into()))
    }

    /// For an entry that has one place, and so serves all.
    pub fn only_series(&self) -> Result<Option<Series>, Problem> {
        Ok(self.series(0, &self.read(0..1)?, &mut Vec::new()).ok())
    }
}

impl Sites {
    /// The first supply gives the sites and their order. A fault comes with its layer.
    pub(super) fn join(supplies: Vec<Supply>, model: &Model) -> Result<Self, (usize, Problem)> {
        let matched = |supply: &Supply| {
            let (lead, own) = (&supplies[0].field.places, &supply.field.places);
            if Arc::ptr_eq(&supplies[0].field, &supply.field) || lead == own {
                return Ok(None);
            }
            lead.matched(own).map(Some).map_err(|strays| {
                let ids = [&supplies[0], supply].map(|one| &model.environs[one.environ].id);
                let parts =
                    strays.iter().zip([lead, own]).zip(ids).filter(|((sites, _), _)| !sites.is_empty()).map(
                        |((sites, places), id)| {
                            let some: Vec<String> =
                                sites.iter().take(3).map(|&site| places.name(site)).collect();
                            format!(
                                "only `{id}` has {} ({}{})",
                                plural(sites.len(), "site"),
                                some.join("; "),
                                if sites.len() > 3 { "; …" } else { "" }
                            )
                        },
                    );
                let message = format!(
                    "`{}` and `{}` are not at the same sites: {}",
                    ids[0],
                    ids[1],
                    parts.collect::<Vec<_>>().join(", and ")
                );
                let hint = "keep the same ones in both with \"where\"; or put the files on one grid first";
                (supply.place.0, Problem::new(Code::BadTable, supply.place.1, message).hint(hint))
            })
        };
        let orders: Vec<_> = supplies.iter().map(matched).collect::<Result<_, _>>()?;
        Ok(Self { supplies: supplies.into_iter().zip(orders).collect() })
    }

    pub fn places(&self) -> &Places {
        &self.supplies[0].0.field.places
    }

    /// The block that holds a site. A fault in it is the file's, and no site's.
    pub fn block(&self, site: usize) -> Result<Block, Diagnostic> {
        let (places, each) =
            (self.places(), self.supplies.iter().map(|(supply, _)| supply.rows().len()).sum::<usize>());
        let (count, most) = (places.count(), (BLOCK / (each + 8)).max(1));
        // Whole rows of the grid make a box, with nothing in it that is not wanted.
        let row = places.dimensions.last().map_or(1, |&(_, size)| size);
        let size = if most >= count {
            count
        } else if most >= row {
            most / row * row
        } else {
            most
        };
        let sites = site / size * size..count.min((site / size + 1) * size);
        let read = |(supply, order): &(Supply, Option<Vec<usize>>)| {
            let own = sites.clone().map(|site| order.as_ref().map_or(site, |order| order[site]));
            supply.read(own).map_err(|problem| problem.about(&supply.field.path))
        };
        Ok(Block { values: self.supplies.iter().map(read).collect::<Result<_, _>>()?, sites })
    }

    /// Gives a setup one site's arrays and random numbers, and returns any warnings.
    pub fn load(&self, block: &Block, site: usize, setup: &mut Setup) -> Result<Vec<Diagnostic>, Lack> {
        let (mut warnings, mut fault) = (Vec::new(), None);
        for ((supply, order), values) in self.supplies.iter().zip(&block.values) {
            let (own, length) =
                (order.as_ref().map_or(site, |order| order[site]), values.len() / block.sites.len());
            match supply.series(own, &values[(site - block.sites.start) * length..][..length], &mut warnings)
            {
                Ok(series) => setup.environs[supply.environ] = series,
                Err(Lack::Fault(found)) => _ = fault.get_or_insert(found),
                Err(no_data) => return Err(no_data),
            }
        }
        setup.stream = self.places().stream(site);
        fault.map_or(Ok(warnings), |fault| Err(Lack::Fault(fault)))
    }
}

/// Refuses a run with sites where one series is needed.
pub(crate) fn refuse_sites(sites: &Sites, purpose: &str) -> Problem {
    let message = format!("this run has {}, but {purpose} takes one", plural(sites.places().count(), "site"));
    Problem::new(Code::Misplaced, Span::default(), message)
        .hint("choose it with \"where\" beside \"file\", in place of any \"site\"")
}
