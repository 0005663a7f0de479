//! A map in pieces, which the page shares out among its workers.

use std::ops::Range;

use serde::Serialize;

use super::notice::notices;
use super::{Job, Notice, Workbench};
use crate::plot::Ground;
use crate::run::{Block, Lack, Sites};
use crate::source::{Code, Problem};
use crate::study::Outcome;
use crate::{Diagnostic, Diagnostics, Mapping, Simulation};

/// All that a map needs but its values.
#[derive(Serialize)]
pub struct Atlas {
    ground: Ground,
    /// The columns that name a site, and each site's cells in them.
    keys: Vec<String>,
    labels: Vec<Vec<String>>,
    per: Option<&'static str>,
    periods: Vec<String>,
    columns: Vec<String>,
    meanings: Vec<String>,
}

/// Some sites' indicators.
#[derive(Default)]
pub struct Tile {
    /// By site, period and column.
    pub values: Vec<f64>,
    /// For each site: 1 if it ran, 2 if it has no data, and 3 if it has a gap or a fault.
    pub states: Vec<u8>,
    pub notices: Vec<Notice>,
}

/// Puts a simulation at the wanted site, or else at the first that has data from the middle on. Returns which.
pub(super) fn settle(
    simulation: &mut Simulation<'_>,
    sites: &Sites,
    wanted: Option<usize>,
) -> Result<usize, Diagnostics> {
    let (count, mut block, mut fault) = (sites.places().count(), None::<Block>, None);
    let middle = if sites.places().is_table { 0 } else { count / 2 };
    for site in wanted.filter(|&site| site < count).into_iter().chain(middle..count).chain(0..middle) {
        let held = block.take().filter(|block| block.sites.contains(&site));
        match sites.load(
            block.insert(held.map_or_else(|| sites.block(site), Ok)?),
            site,
            &mut simulation.setup,
        ) {
            Ok(warnings) => {
                simulation.warnings.extend(warnings);
                return Ok(site);
            }
            Err(Lack::Fault(found)) => _ = fault.get_or_insert(found),
            Err(Lack::Data(_)) => {}
        }
    }
    let nothing = Problem::new(Code::MissingInput, Default::default(), "no site has data for every array");
    Err(fault.unwrap_or(nothing.about(simulation.model.source.name())).into())
}

impl Workbench {
    fn mapping(&mut self, job: &Job) -> Result<Mapping<'_>, Diagnostics> {
        Mapping::of(self.prepared(job)?)
    }

    /// The job must have indicators.
    pub fn atlas(&mut self, job: &Job) -> Result<Atlas, Diagnostics> {
        let mapping = self.mapping(job)?;
        let (places, indicators) =
            (mapping.places(), mapping.simulation.indicators.as_ref().ok_or_else(Diagnostics::default)?);
        mapping
            .simulation
            .check_cells(places.count().saturating_mul(indicators.periods.len() * mapping.columns().len()))?;
        Ok(Atlas {
            ground: Ground::of(places),
            keys: places.keys().map(|key| key.name.clone()).collect(),
            labels: (0..places.count()).map(|site| places.labels(site).collect()).collect(),
            per: indicators.per,
            periods: indicators.periods.iter().map(|period| period.label.clone()).collect(),
            columns: mapping.columns(),
            meanings: indicators.meanings.clone(),
        })
    }

    pub fn tile(&mut self, job: &Job, sites: Range<usize>) -> Result<Tile, Diagnostics> {
        let (mapping, mut tile) = (self.mapping(job)?, Tile::default());
        let each = mapping.shape()[1] * mapping.columns().len();
        let shape = |_, outcome: Outcome<'_>| match outcome {
            Ok(values) => (values.to_vec(), 1),
            Err(lack) => (vec![f64::NAN; each], if matches!(lack, Lack::Data(_)) { 2 } else { 3 }),
        };
        let keep = |_, batch: Vec<(Vec<f64>, u8)>| {
            for (values, state) in batch {
                tile.values.extend(values);
                tile.states.push(state);
            }
            Ok(())
        };
        let mapped = mapping.each_batch(sites, shape, keep).unwrap_or_default();
        if !mapped.is_complete() {
            return Err(Diagnostics(mapped.findings().iter().rev().cloned().collect()));
        }
        // The page counts the sites itself.
        let is_cause = |found: &&Diagnostic| ![Code::NoData, Code::BadSites].contains(&found.problem.code);
        Ok(Tile { notices: notices(mapped.findings().iter().filter(is_cause)), ..tile })
    }
}
