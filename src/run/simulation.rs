//! A model and a run, checked against each other and ready to go.

use std::io::{self, Write};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::inputs::Reader;
use super::parallel::{cores, share_out};
use super::resolve::{self, Missing, Placeholders};
use super::settings::{Layers, Run};
use super::summary::{STATISTICS, Summary};
use super::timeline::no_calendar;
use super::{Memory, Results, edges, externals};
use crate::engine::{Runner, Setup, Trajectory, foresee_crowding, stopped};
use crate::model::Model;
use crate::source::{Code, Diagnostic, Diagnostics, Files, Limit, Problem, Span};
use crate::table::{Calendar, Step};

/// A batch of replicates holds about this many numbers, which bounds memory.
const BATCH_CELLS: usize = 1 << 20;
const LARGEST_BATCH: usize = 1024;

/// A model with its run: everything needed to produce results.
#[derive(Clone)]
pub struct Simulation<'m> {
    pub(crate) model: &'m Model,
    pub(crate) setup: Setup,
    pub(crate) calendar: Option<Calendar>,
    /// A step may have a length without any date.
    pub(crate) step: Option<Step>,
    has_date_column: bool,
    pub(crate) placeholders: Placeholders,
    columns: Arc<[String]>,
    replicates: u64,
    pub(crate) drew_seed: bool,
    warnings: Vec<Diagnostic>,
    progress: Option<Arc<dyn Fn(f64) -> bool + Send + Sync + 'm>>,
    /// Sees each replicate that is handed to anyone.
    pub(crate) onlooker: Option<&'m (dyn Fn(&Results) + Sync)>,
}

impl<'m> Simulation<'m> {
    /// Lays `run` over the model's own, and reads from `files` the tables and nested models that they name.
    pub fn new(model: &'m Model, run: &Run, files: &dyn Files) -> Result<Self, Diagnostics> {
        Self::prepare(model, run, files, Missing::Refuse, None)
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
            false,
        );
        let mut warnings = Diagnostics::refuse_errors(reports.finish())?;
        warnings
            .extend(foresee_crowding(model, &simulation.setup).map(|problem| problem.within(&model.source)));
        Ok(Self { warnings, ..simulation })
    }

    /// It is sound only if the reader has reported no error.
    pub(super) fn assemble(
        model: &'m Model,
        layers: &Layers,
        reader: &mut Reader<'_>,
        missing: Missing,
        is_for_fit: bool,
    ) -> Self {
        let files = reader.files;
        let replicates = resolve::replicates(layers, reader);
        let seed = resolve::whole(layers, reader.reports, "seed", 0, u64::MAX);
        // A fit runs only as far as its observations.
        let (mut setup, placeholders, timeline) = resolve::setup(model, layers, reader, missing, is_for_fit);
        // A fit needs a seed even for a deterministic model.
        let needs_seed = seed.is_none() && (setup.is_stochastic || layers.get("fit").is_some());
        setup.seed = if needs_seed { reader.keep(&model.source, draw_seed()) } else { seed }.unwrap_or(0);
        let others = &mut reader.reports.others;
        setup.edges = edges::load(model, files).map_err(|fault| others.push(fault)).unwrap_or_default();
        setup.externals =
            externals::load(model, files).map_err(|found| others.extend(found.0)).unwrap_or_default();
        Self {
            model,
            setup,
            calendar: timeline.calendar,
            step: timeline.step,
            has_date_column: false,
            placeholders,
            columns: model.columns().into_iter().map(str::to_owned).collect(),
            replicates,
            drew_seed: needs_seed,
            warnings: Vec::new(),
            progress: None,
            onlooker: None,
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
        (self.drew_seed && self.setup.is_stochastic).then_some(self.setup.seed)
    }

    /// Runs the first replicate.
    pub fn run(&self) -> Results {
        self.run_with(&mut Runner::new(self.model, &self.setup), 0, 0.0..1.0)
    }

    /// Whether there are several replicates that differ.
    pub(crate) fn is_ensemble(&self) -> bool {
        self.setup.is_stochastic && self.replicates > 1
    }

    pub(crate) fn goes_on(&self, share: f64) -> bool {
        self.progress.as_ref().is_none_or(|progress| progress(share))
    }

    /// How much of a replicate these rows are.
    pub(crate) fn share(&self, rows: &[f64]) -> f64 {
        rows.len().saturating_sub(self.columns.len()) as f64
            / (self.setup.until.max(1) * self.columns.len()) as f64
    }

    /// `share` is the part of the whole job that this replicate is.
    fn run_with(&self, runner: &mut Runner<'_>, replicate: u64, share: Range<f64>) -> Results {
        let trajectory = runner
            .run(replicate, &|rows| self.goes_on(share.start + (share.end - share.start) * self.share(rows)));
        self.results(trajectory, replicate)
    }

    pub(crate) fn results(
        &self,
        Trajectory { values, fault, warnings }: Trajectory,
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

    fn no_rows(&self, columns: Arc<[String]>) -> Results {
        let (calendar, has_date_column) = (self.calendar, self.has_date_column);
        Results { columns, calendar, has_date_column, values: Vec::new(), fault: None, warnings: Vec::new() }
    }

    /// Refuses output that is this many times the size of one replicate's, if that passes the limit.
    pub(crate) fn check_copies(&self, limit: Limit, copies: u64) -> Result<(), Diagnostic> {
        let cells = (((self.setup.until + 1) * self.columns.len()) as u64).saturating_mul(copies);
        self.model
            .limits
            .check_wide(limit, cells, Span::default())
            .map_err(|problem| problem.about(self.model.source.name()))
    }

    /// How many replicates to run, and hold, at a time.
    pub(crate) fn batch_size(&self) -> u64 {
        (BATCH_CELLS / ((self.setup.until + 1) * self.columns.len()))
            .clamp(cores(), LARGEST_BATCH.max(cores())) as u64
    }

    /// Runs some replicates on every core, and leaves out those after a fault.
    pub(crate) fn run_batch(&self, replicates: Range<u64>) -> Vec<Results> {
        let total = self.replicates as f64;
        let first_fault = AtomicU64::new(u64::MAX);
        let run = |runner: &mut Runner<'_>, replicate: u64| {
            (replicate < first_fault.load(Relaxed)).then(|| {
                let results = self.run_with(
                    runner,
                    replicate,
                    replicate as f64 / total..(replicate + 1) as f64 / total,
                );
                if results.fault.is_some() {
                    first_fault.fetch_min(replicate, Relaxed);
                }
                results
            })
        };
        let batch = share_out(replicates.clone(), || Runner::new(self.model, &self.setup), run);
        let wanted = replicates.take_while(|&replicate| replicate <= first_fault.load(Relaxed));
        batch.into_iter().zip(wanted).filter_map(|(results, _)| results).collect()
    }

    /// Hands each replicate's results to `receive`, in order, until it breaks or a replicate has a fault.
    pub fn each_replicate(&self, mut receive: impl FnMut(&Results) -> ControlFlow<()>) {
        let mut deliver = |results: &Results| {
            self.onlooker.inspect(|see| see(results));
            receive(results).is_continue() && results.fault.is_none()
        };
        if !self.setup.is_stochastic {
            let results = self.run();
            let halt = self.results(Trajectory { fault: Some(stopped()), ..Trajectory::default() }, 0);
            let goes_on = |copy: u64| copy == 0 || self.goes_on(copy as f64 / self.replicates as f64);
            (0..self.replicates).all(|copy| deliver(if goes_on(copy) { &results } else { &halt }));
            return;
        }
        let size = self.batch_size();
        let mut starts = (0..self.replicates).step_by(size as usize);
        starts.all(|start| self.run_batch(start..self.replicates.min(start + size)).iter().all(&mut deliver));
    }

    /// Runs every replicate and writes its rows as CSV, after a `replicate` column if there are several.
    /// Returns the warnings that arose, and the fault if there was one.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
        if let Err(refusal) = self.check_copies(Limit::CsvCells, self.replicates) {
            return Ok(vec![refusal]);
        }
        let leading = usize::from(self.replicates > 1);
        let (mut found, mut number) = (Vec::new(), 0.0);
        self.try_each_replicate(|results| {
            number += 1.0;
            if number == 1.0 {
                results.write_header(&["replicate"][..leading], out)?;
            }
            results.add_findings_to(&mut found);
            results.write_rows(&[number][..leading], out)
        })?;
        Ok(found)
    }

    pub(super) fn try_each_replicate(
        &self,
        mut write: impl FnMut(&Results) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut outcome = Ok(());
        self.each_replicate(|results| {
            outcome = write(results);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome
    }

    /// Checks the model's own `run` key and its nested models. Data that a later run may bring are not missed.
    pub fn check_defaults(model: &Model, files: &dyn Files) -> Result<Vec<Diagnostic>, Diagnostics> {
        Simulation::prepare(model, &Run::new(), files, Missing::Invent, None)
            .map(|simulation| simulation.warnings)
    }

    /// Runs every replicate, and gives five columns for each id: `ID.mean`, `ID.sd`, `ID.q025`,
    /// `ID.median` and `ID.q975`.
    pub fn summary(&self) -> Results {
        let columns = Summary::columns(&self.columns);
        if let Err(refusal) = self.check_copies(Limit::OutputCells, STATISTICS.len() as u64) {
            return Results { fault: Some(refusal), ..self.no_rows(columns) };
        }
        let mut summary = Summary::new(self.columns.len(), self.setup.until + 1);
        let (mut fault, mut warnings) = (None, Vec::new());
        self.each_replicate(|results| {
            if summary.is_empty() || !results.is_stopped() {
                summary.add(&results.values);
            }
            results.add_warnings_to(&mut warnings);
            fault.clone_from(&results.fault);
            if self.setup.is_stochastic { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        Results { values: summary.finish(), fault, warnings, ..self.no_rows(columns) }
    }
}

/// Short enough to type back in.
fn draw_seed() -> Result<u64, Problem> {
    getrandom::u32().map(u64::from).map_err(|error| {
        Problem::new(Code::MissingInput, Span::default(), format!("no seed could be drawn: {error}"))
            .hint("give the run a `seed`")
    })
}
