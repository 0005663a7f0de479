//! One run at each of many sites, read and written in blocks.

mod csv;
#[cfg(not(target_arch = "wasm32"))]
mod netcdf;
mod site;
mod tally;

use std::io;
use std::ops::{ControlFlow, Range};

pub(crate) use site::Found;
use site::Outcome;
pub use tally::Mapped;
pub(crate) use tally::Tally;

use super::driver::{Lead, Round, Study, Task, Worker, run_on_threads};
use super::summary::Summary;
use crate::cores::cores;
use crate::model::Model;
use crate::run::{Block, Missing, Run, Simulation};
use crate::source::{Code, Diagnostic, Diagnostics, Files, Limit, Problem, Span};
use crate::table::Places;

/// A batch of results holds about this many numbers, and at most so many sites.
const BATCH_CELLS: usize = 1 << 21;
const BATCH_SITES: usize = 1 << 13;

/// A model with a run that may have sites and `indicators`.
///
/// ```
/// use std::collections::BTreeMap;
/// use popbox::{Mapping, Model, Run};
///
/// let model = Model::parse(
///     r#"{"environ": [{"id": "temp"}], "populations": [{"id": "egg"}], "intermediates": [{"id": "warmth", "value": "temp - 10"}],
///         "run": {"environ": {"temp": {"file": "weather.csv", "site": "place"}}, "indicators": {"total": ["sum", "warmth"]}}}"#,
/// )?;
/// let weather = b"place,date,temp\nhill,2024-05-01,11\nhill,2024-05-02,12\nvale,2024-05-01,15\nvale,2024-05-02,17\n";
/// let mut csv = Vec::new();
/// Mapping::new(&model, &Run::new(), &BTreeMap::from([("weather.csv".to_owned(), weather.to_vec())]))?.write_csv(&mut csv)?;
/// assert_eq!(csv, b"place,total\nhill,3\nvale,12\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Mapping<'m> {
    pub(crate) simulation: Simulation<'m>,
    is_summary: bool,
    /// Stands in where there are no sites.
    nowhere: Places,
}

impl<'m> Mapping<'m> {
    /// As [`Simulation::new`]. Grids are only opened here, and are read as the sites run.
    pub fn new(model: &'m Model, run: &Run, files: &dyn Files) -> Result<Self, Diagnostics> {
        Self::of(Simulation::prepare(model, run, files, Missing::Refuse, None)?)
    }

    pub(crate) fn of(simulation: Simulation<'m>) -> Result<Self, Diagnostics> {
        let is_summary =
            simulation.indicators.is_some() && (simulation.replicates > 1 || simulation.draws.count() > 0);
        let mapping = Self { simulation, is_summary, nowhere: Places::default() };
        let (model, per) =
            (mapping.simulation.model, mapping.simulation.indicators.as_ref().and_then(|own| own.per));
        let keys = || mapping.places().keys().map(|key| key.name.as_str()).chain(per);
        if let Some(name) = mapping
            .simulation
            .indicators
            .iter()
            .flat_map(|own| &own.names)
            .find(|name| keys().any(|key| key == *name))
        {
            let message =
                format!("the indicator `{name}` has the name of a column that says where or when it is");
            return Err(Problem::new(Code::Duplicate, Span::default(), message)
                .hint("rename it")
                .about(model.source.name())
                .into());
        }
        Ok(mapping)
    }

    /// Calls `progress` often, from any thread, with the share of the work done. False stops it.
    pub fn watch(self, progress: impl Fn(f64) -> bool + Send + Sync + 'm) -> Self {
        Self { simulation: self.simulation.watch(progress), ..self }
    }

    /// Adds a `date` column after any `time`. It fails if the run has no calendar.
    pub fn with_dates(self) -> Result<Self, Diagnostics> {
        Ok(Self { simulation: self.simulation.with_dates()?, ..self })
    }

    /// Gives the mean, sd and quantiles over the replicates at each site, as indicators with replicates always do.
    pub fn summarised(self) -> Self {
        Self { is_summary: true, ..self }
    }

    /// Warnings about the run's settings.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.simulation.warnings()
    }

    /// The seed that was drawn, if the run is stochastic and gave none.
    pub fn drawn_seed(&self) -> Option<u64> {
        self.simulation.drawn_seed()
    }

    /// Whether the run has `indicators`, which are then given in place of its rows.
    pub fn has_indicators(&self) -> bool {
        self.simulation.indicators.is_some()
    }

    /// The plain run, if there are no sites.
    pub fn simulation(&self) -> Option<&Simulation<'m>> {
        self.simulation.sites.is_none().then_some(&self.simulation)
    }

    pub(crate) fn places(&self) -> &Places {
        self.simulation.sites.as_ref().map_or(&self.nowhere, |sites| sites.places())
    }

    /// The numbers in each row of a site's results.
    pub(crate) fn columns(&self) -> Vec<String> {
        let names =
            self.simulation.indicators.as_ref().map_or(&self.simulation.columns[..], |own| &own.names);
        if self.is_summary { Summary::columns(names).to_vec() } else { names.to_vec() }
    }

    /// How many copies of its rows a site has, one for each replicate that is kept apart; and how many rows each has.
    pub(crate) fn shape(&self) -> [usize; 2] {
        match &self.simulation.indicators {
            Some(indicators) => [1, indicators.periods.len()],
            None => [
                if self.is_summary { 1 } else { self.simulation.replicates as usize },
                self.simulation.setup.last_row() + 1,
            ],
        }
    }

    /// Refuses a site's results, or all of them, if they are too large.
    fn check_size(&self) -> Result<usize, Diagnostic> {
        let (simulation, [copies, rows]) = (&self.simulation, self.shape().map(|size| size as u64));
        let each = (copies * rows).saturating_mul(self.columns().len() as u64);
        let held = simulation
            .indicators
            .as_ref()
            .map_or(each, |own| simulation.replicates.saturating_mul(rows * own.names.len() as u64));
        let sizes = [
            (Limit::OutputCells, held),
            (Limit::CsvCells, each.saturating_mul(self.places().count() as u64)),
        ];
        let checked = sizes
            .into_iter()
            .try_for_each(|(limit, size)| simulation.model.limits.check_wide(limit, size, Span::default()));
        checked.map(|()| each as usize).map_err(|problem| problem.about(simulation.model.source.name()))
    }

    /// Runs every site in batches, on every core, where `shape` also turns each one's values into what `receive` takes.
    pub(crate) fn each_batch<T: Send>(
        &self,
        shape: impl Fn(usize, Outcome<'_>) -> T + Sync,
        receive: impl FnMut(Range<usize>, Vec<T>) -> io::Result<()>,
    ) -> io::Result<Mapped> {
        let mut lead = Delivery { tally: Tally::default(), receive, outcome: Ok(()) };
        let shape = |site: u64, found: Found| (shape(site as usize, found.outcome()), found.without_values());
        let fault = run_on_threads(self, &mut lead, shape).err();
        lead.outcome.map(|()| lead.tally.finish(self, fault))
    }
}

impl Study for Mapping<'_> {
    type Shared = ();
    type Stock = Option<Block>;
    type Answer = Found;
    type Worker<'w>
        = Worker<'w>
    where
        Self: 'w;

    fn worker(&self) -> Worker<'_> {
        self.simulation.worker()
    }

    fn batch(&self, sites: Range<u64>, block: &mut Option<Block>) -> Result<Range<u64>, Diagnostic> {
        let size = (BATCH_CELLS / self.check_size()?.max(1)).min(BATCH_SITES).max(cores());
        let first = sites.start as usize;
        // The last block goes before the next is read.
        block.take_if(|block| !block.sites.contains(&first));
        if let Some(all) = self.simulation.sites.as_ref().filter(|_| block.is_none()) {
            *block = Some(all.block(first)?);
        }
        let end = block.as_ref().map_or(usize::MAX, |block| block.sites.end).min(first + size);
        Ok(sites.start..sites.end.min(end as u64))
    }

    fn work(&self, worker: &mut Worker<'_>, task: Task<'_, Self>) -> Found {
        self.run_site(worker, task.stock.as_ref(), task.number as usize)
    }

    fn ends_round(&self, found: &Found) -> bool {
        found.is_stopped()
    }
}

/// Hands the sites' results on as they come.
struct Delivery<F> {
    tally: Tally,
    receive: F,
    outcome: io::Result<()>,
}

impl<T, F: FnMut(Range<usize>, Vec<T>) -> io::Result<()>> Lead<Mapping<'_>, (T, Found)> for Delivery<F> {
    fn hand_out(&mut self, mapping: &Mapping<'_>) -> Option<Round<()>> {
        self.tally.hand_out(mapping)
    }

    fn absorb(&mut self, mapping: &Mapping<'_>, first: u64, answers: Vec<(T, Found)>) -> ControlFlow<()> {
        let (mut shaped, found): (Vec<T>, Vec<Found>) = answers.into_iter().unzip();
        let flow = self.tally.absorb(mapping, first, found);
        shaped.truncate(self.tally.sites() - first as usize);
        self.outcome = (self.receive)(first as usize..self.tally.sites(), shaped);
        if self.outcome.is_ok() { flow } else { ControlFlow::Break(()) }
    }
}
