//! A model and a run, checked against each other and ready to go.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::inputs::Reader;
use super::resolve::{self, Length, Missing, Placeholders, Resolved};
use super::settings::{Layers, Run};
use super::timeline::no_calendar;
use super::{Draws, Indicators, Memory, Results, Sites, edges, externals, refuse_sites};
use crate::engine::{Method, Nested, Outcome, Program, Setup, Watch, Workspace, foresee_crowding};
use crate::model::Model;
use crate::source::{Code, Diagnostic, Diagnostics, Files, Problem, Span};
use crate::table::{Calendar, Step};

/// A program that is compiled when it is first needed, for all who hold a copy.
pub(crate) type Compiled = Arc<OnceLock<Arc<Program>>>;

/// What is the same in all the runs of one job.
pub(crate) struct Shared {
    pub seed: u64,
    pub drew_seed: bool,
    pub edges: Arc<[[u32; 2]]>,
    pub externals: Arc<[Nested]>,
}

impl Shared {
    pub fn read(model: &Model, layers: &Layers, reader: &mut Reader<'_>, needs_seed: bool) -> Self {
        let given = resolve::whole(layers, reader.reports, "seed", 0, u64::MAX);
        let drew_seed = given.is_none() && needs_seed;
        let seed = if drew_seed { reader.keep(&model.source, draw_seed()) } else { given }.unwrap_or(0);
        let (files, others) = (reader.files, &mut reader.reports.others);
        let edges = edges::load(model, files).map_err(|fault| others.push(fault)).unwrap_or_default();
        let externals =
            externals::load(model, files).map_err(|found| others.extend(found.0)).unwrap_or_default();
        Self { seed, drew_seed, edges, externals }
    }
}

/// A model with its run: everything needed to produce results.
#[derive(Clone)]
pub struct Simulation<'m> {
    pub(crate) model: &'m Model,
    pub(crate) externals: Arc<[Nested]>,
    pub(crate) is_stochastic: bool,
    pub(crate) program: Compiled,
    /// With the first of any draws.
    pub(crate) setup: Setup,
    pub(crate) draws: Draws,
    pub(crate) sites: Option<Arc<Sites>>,
    /// The one whose arrays are in the setup, once the page has chosen it.
    pub(crate) site: usize,
    pub(crate) indicators: Option<Arc<Indicators>>,
    pub(crate) calendar: Option<Calendar>,
    /// A step may have a length without any date.
    pub(crate) step: Option<Step>,
    pub(crate) has_date_column: bool,
    pub(crate) placeholders: Placeholders,
    pub(crate) columns: Arc<[String]>,
    pub(crate) replicates: u64,
    pub(crate) drew_seed: bool,
    pub(crate) warnings: Vec<Diagnostic>,
    progress: Option<Arc<dyn Fn(f64) -> bool + Send + Sync + 'm>>,
    /// Sees each replicate that is handed to anyone.
    pub(crate) observer: Option<&'m (dyn Fn(&Results) + Sync)>,
}

impl<'m> Simulation<'m> {
    /// Lays `run` over the model's own, and reads from `files` the tables and nested models that they name.
    ///
    /// A run that has sites is refused: a [`Mapping`](crate::Mapping) takes it, and gives any `indicators` too.
    pub fn new(model: &'m Model, run: &Run, files: &dyn Files) -> Result<Self, Diagnostics> {
        let simulation = Self::prepare(model, run, files, Missing::Refuse, None)?;
        match &simulation.sites {
            Some(sites) => Err(refuse_sites(sites, "this kind of job").about(model.source.name()).into()),
            None => Ok(simulation),
        }
    }

    pub(crate) fn prepare(
        model: &'m Model,
        run: &Run,
        files: &dyn Files,
        missing: Missing,
        memory: Option<&Memory>,
    ) -> Result<Self, Diagnostics> {
        let (layers, mut reports) = run.read(model)?;
        let simulation = Self::assemble(
            model,
            &layers,
            &mut Reader { memory, ..Reader::new(&model.limits, files, &mut reports) },
            missing,
        );
        let mut warnings = Diagnostics::refuse_errors(reports.finish())?;
        // A stochastic run has no more classes than individuals.
        if !simulation.is_stochastic && simulation.sites.is_none() {
            warnings.extend(
                foresee_crowding(model, &simulation.setup).map(|problem| problem.within(&model.source)),
            );
        }
        Ok(Self { warnings, ..simulation })
    }

    /// It is sound only if the reader has reported no error.
    fn assemble(model: &'m Model, layers: &Layers, reader: &mut Reader<'_>, missing: Missing) -> Self {
        let draws = Draws::read(model, layers, reader);
        let replicates = resolve::replicates(layers, reader).unwrap_or(draws.count().max(1) as u64);
        let is_stochastic = resolve::is_stochastic(model, layers, reader.reports);
        let Resolved { mut setup, placeholders, timeline, sites } =
            resolve::setup(model, layers, reader, missing, Length::Whole);
        // The page shows the seed that a fit will have.
        let needs_seed = is_stochastic || layers.get("fit").is_some();
        let Shared { seed, drew_seed, edges, externals } = Shared::read(model, layers, reader, needs_seed);
        (setup.seed, setup.edges) = (seed, edges);
        let indicators = Indicators::read(model, layers, (&setup, timeline.calendar), reader).map(Arc::new);
        draws.apply(0, model, &mut setup);
        Self {
            model,
            externals,
            is_stochastic,
            draws,
            sites,
            site: 0,
            indicators,
            program: Compiled::default(),
            setup,
            calendar: timeline.calendar,
            step: timeline.step,
            has_date_column: false,
            placeholders,
            columns: model.columns().into_iter().map(str::to_owned).collect(),
            replicates,
            drew_seed,
            warnings: Vec::new(),
            progress: None,
            observer: None,
        }
    }

    /// Calls `progress` often, from any thread, with the share of the work done. False stops the run.
    pub fn watch(mut self, progress: impl Fn(f64) -> bool + Send + Sync + 'm) -> Self {
        self.progress = Some(Arc::new(progress));
        self
    }

    /// Adds a `date` column after `time` to any CSV. It fails if the run has no calendar.
    pub fn with_dates(self) -> Result<Self, Diagnostics> {
        match self.calendar {
            Some(_) => Ok(Self { has_date_column: true, ..self }),
            None => Err(no_calendar("dates are asked for", Span::default())
                .about(self.model.source.name())
                .into()),
        }
    }

    /// Warnings about the run's settings.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// How many replicates the run asks for.
    pub fn replicates(&self) -> u64 {
        self.replicates
    }

    /// The seed that was drawn, if the run is stochastic and gave none.
    pub fn drawn_seed(&self) -> Option<u64> {
        (self.drew_seed && self.is_stochastic).then_some(self.setup.seed)
    }

    /// Runs the first replicate.
    pub fn run(&self) -> Results {
        let mut rows = Vec::new();
        let outcome = self.run_into(&mut rows, &mut self.compiled().workspace(), &self.setup, 0, 0.0..1.0);
        self.results(rows, outcome, 0)
    }

    pub(crate) fn compiled(&self) -> &Arc<Program> {
        self.program.get_or_init(|| {
            Arc::new(Program::new(self.model, &self.externals, Method::of(self.is_stochastic)))
        })
    }

    /// Whether there are several replicates that differ.
    pub(crate) fn is_ensemble(&self) -> bool {
        (self.is_stochastic || self.draws.count() > 0) && self.replicates > 1
    }

    pub(crate) fn goes_on(&self, share: f64) -> bool {
        self.progress.as_ref().is_none_or(|progress| progress(share))
    }

    /// How much of a replicate these rows are.
    pub(crate) fn share(&self, rows: &[f64]) -> f64 {
        rows.len().saturating_sub(self.columns.len()) as f64
            / (self.setup.last_row().max(1) * self.columns.len()) as f64
    }

    /// Runs one replicate. `share` is the part of the whole job that it is.
    pub(crate) fn run_into(
        &self,
        rows: &mut Vec<f64>,
        workspace: &mut Workspace<'_>,
        setup: &Setup,
        replicate: u64,
        share: Range<f64>,
    ) -> Outcome {
        let watch = |rows: &[f64]| self.goes_on(share.start + (share.end - share.start) * self.share(rows));
        workspace.run(setup, replicate, setup.last_row(), rows, self.if_watched(&watch))
    }

    /// A run that nobody watches need not say how far it is.
    pub(crate) fn if_watched<'w>(&self, watch: Watch<'w>) -> Option<Watch<'w>> {
        self.progress.is_some().then_some(watch)
    }

    pub(crate) fn results(
        &self,
        values: Vec<f64>,
        Outcome { fault, warnings, .. }: Outcome,
        replicate: u64,
    ) -> Results {
        let source = &self.model.source;
        let fault = fault.map(|mut fault| {
            if self.is_ensemble() {
                fault.message = format!("in replicate {}, {}", replicate + 1, fault.message);
            }
            if fault.code == Code::Stopped { fault.about(source.name()) } else { fault.within(source) }
        });
        let is_new =
            |warning: &Problem| !self.model.warnings.iter().any(|known| known.problem.is_like(warning));
        let warnings = warnings.into_iter().filter(is_new).map(|warning| warning.within(source)).collect();
        Results { values, fault, warnings, ..self.no_rows(Arc::clone(&self.columns)) }
    }

    pub(crate) fn no_rows(&self, columns: Arc<[String]>) -> Results {
        let (calendar, has_date_column) = (self.calendar, self.has_date_column);
        Results {
            columns,
            every: self.setup.every,
            calendar,
            has_date_column,
            values: Vec::new(),
            fault: None,
            warnings: Vec::new(),
        }
    }

    /// Checks the model's own `run` key and its nested models. Data that a later run may bring are not missed.
    pub fn check_defaults(model: &Model, files: &dyn Files) -> Result<Vec<Diagnostic>, Diagnostics> {
        Simulation::prepare(model, &Run::new(), files, Missing::Invent, None)
            .map(|simulation| simulation.warnings)
    }
}

/// Short enough to type back in.
pub(crate) fn draw_seed() -> Result<u64, Problem> {
    getrandom::u32().map(u64::from).map_err(|error| {
        Problem::new(Code::MissingInput, Span::default(), format!("no seed could be drawn: {error}"))
            .hint("give the run a `seed`")
    })
}
