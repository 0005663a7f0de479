//! The Map view: where the sites are, and their values as they come.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::super::Context;
use super::super::context::refusal;
use super::super::numbers::Numbers;
use super::super::verbs::Question;
use super::pieces::Shown;
use super::studies::{Finished, Update};
use crate::plot::Ground;
use crate::run::{Block, Lack, Sites};
use crate::source::{Code, Problem};
use crate::study::{Found, Lead, Round, Tally};
use crate::{Diagnostic, Diagnostics, Mapping, Simulation};

/// The job must have indicators.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct ChartSites {}

/// All that a map needs but its values.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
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

/// Some neighbouring sites' indicators.
#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Tile {
    first: usize,
    /// By site, period and column.
    values: Numbers,
    /// For each site: 1 if it ran, 2 if it has no data, and 3 if it has a gap or a fault.
    #[serde(with = "serde_bytes")]
    #[cfg_attr(test, ts(type = "Uint8Array"))]
    states: Vec<u8>,
}

/// Puts a simulation at the wanted site, or else at the first that has data from the middle on.
pub(in crate::service) fn settle(
    simulation: &mut Simulation<'_>,
    sites: &Sites,
    wanted: Option<usize>,
) -> Result<(), Diagnostics> {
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
                simulation.site = site;
                return Ok(());
            }
            Err(Lack::Fault(found)) => _ = fault.get_or_insert(found),
            Err(Lack::Data(_)) => {}
        }
    }
    let nothing = Problem::new(Code::MissingInput, Default::default(), "no site has data for every array");
    Err(fault.unwrap_or(nothing.about(simulation.model.source.name())).into())
}

impl Question for ChartSites {
    type Body = Atlas;

    fn answer(self, context: &Context<'_>) -> Result<Atlas, Diagnostics> {
        let mapping = context.mapping()?;
        let (places, indicators) = (mapping.places(), mapping.simulation.indicators.as_ref());
        let indicators = indicators
            .ok_or_else(|| refusal(Code::MissingKey, "a map needs at least one of `indicators`"))?;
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
}

/// Leads a map, and keeps the values that the page has yet to get.
#[derive(Default)]
pub(super) struct Tiles {
    tally: Tally,
    unsent: Option<Tile>,
}

impl Lead<Mapping<'_>> for Tiles {
    fn hand_out(&mut self, mapping: &Mapping<'_>) -> Option<Round<()>> {
        self.tally.hand_out(mapping)
    }

    fn absorb(&mut self, mapping: &Mapping<'_>, first: u64, answers: Vec<Found>) -> ControlFlow<()> {
        let tile = self.unsent.get_or_insert_with(|| Tile { first: first as usize, ..Tile::default() });
        let blank = vec![f64::NAN; mapping.shape()[1] * mapping.columns().len()];
        for found in &answers {
            tile.values.0.extend(found.outcome().unwrap_or(&blank));
            tile.states.push(match found.outcome() {
                Ok(_) => 1,
                Err(Lack::Data(_)) => 2,
                Err(Lack::Fault(_)) => 3,
            });
        }
        self.tally.absorb(mapping, first, answers)
    }
}

impl Shown<Mapping<'_>> for Tiles {
    fn update(&mut self) -> Option<Update> {
        self.unsent.take().map(Update::Tile)
    }

    fn finish(
        &mut self,
        mapping: &Mapping<'_>,
        _: bool,
        context: &Context<'_>,
    ) -> Result<Finished, Diagnostics> {
        // The page counts the sites itself.
        let is_cause = |found: &&Diagnostic| ![Code::NoData, Code::BadSites].contains(&found.problem.code);
        context.say(self.tally.clone().finish(mapping, None).findings().iter().filter(is_cause));
        Ok(Finished::Map(self.tally.sites()))
    }
}
