//! What the page asks of the crate, as plain data. `web` only converts it, so it can be tested natively.
//!
//! This is no part of the stable API.
#![allow(missing_docs)]

mod controls;
mod equations;
mod fitting;
pub(crate) mod flows;
mod notice;
mod outline;
mod package;
mod sites;
mod tables;
mod vocabulary;

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

pub use crate::equations::Format;
pub use crate::plot::{Chart, Notes, Theme};
pub use crate::run::{Description, Flag, RUN_KEYS, RunKey, describe};
pub use crate::study::{CHAINS, ROUNDS};
pub use equations::equations;
pub use fitting::Calibrator;
pub use notice::Notice;
pub use package::Answer;
pub use tables::{date_label, read_sets};
pub use vocabulary::vocabulary;

use crate::engine::respond;
use crate::model::Expr;
use crate::run::{Compiled, HAS_SITES, Memory, Missing};
use crate::source::{Limit, Limits, Source, order};
use crate::study::{Display, Gatherer, STATISTICS};
use crate::{CRuntime, Diagnostic, Diagnostics, Model, Simulation};
use controls::controls;
use notice::{notices, utf16_ranges};
use outline::Outline;

/// A model, and the state of the page's controls.
#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Job {
    pub name: String,
    pub text: String,
    /// The controls' layer of the run, as JSON.
    pub run: String,
    /// Used if no layer gives one, so that every worker has the same.
    pub seed: u32,
    pub is_cumulative: bool,
    /// The site to show, if the run has any.
    pub site: Option<usize>,
}

/// Hears the share of the work done.
pub type Progress = fn(f64);

/// The files open in the page, and the last model, which a moving slider does not change.
#[derive(Default)]
pub struct Workbench {
    files: BTreeMap<String, Vec<u8>>,
    memory: Memory,
    model: Option<(String, Result<Model, Diagnostics>)>,
    /// That model's deterministic and stochastic programs.
    programs: [Compiled; 2],
    gatherer: Option<Gatherer>,
}

#[derive(Serialize)]
pub struct Inspection {
    pub notices: Vec<Notice>,
    /// Absent if the model has errors.
    pub outline: Option<Outline>,
}

/// Some replicates, each with every column of the display.
#[derive(Default)]
pub struct Batch {
    pub replicates: Vec<Vec<f64>>,
    pub notices: Vec<Notice>,
}

/// The attributes of a population's classes, and a row for each: their values, then the amount.
pub type Members = (Vec<String>, Vec<f64>);

impl Workbench {
    /// The open files, to be changed.
    pub fn files(&mut self) -> &mut BTreeMap<String, Vec<u8>> {
        (self.memory, self.programs) = Default::default();
        &mut self.files
    }

    fn load(&mut self, job: &Job) {
        let key = format!("{}\n{}", job.name, job.text);
        if self.model.as_ref().is_none_or(|(loaded, _)| *loaded != key) {
            self.programs = Default::default();
            self.model =
                Some((key, Model::from_source(&Source::new(&job.name, &job.text), &Limits::default())));
        }
    }

    fn loaded(&self) -> Result<&Model, Diagnostics> {
        self.model
            .as_ref()
            .map_or(Err(Diagnostics::default()), |(_, model)| model.as_ref().map_err(Diagnostics::clone))
    }

    /// Gives a simulation the job's seed if it had none, and the program of the last one.
    fn adapt(&self, simulation: &mut Simulation<'_>, job: &Job) {
        if simulation.drew_seed {
            simulation.setup.seed = job.seed.into();
        }
        simulation.program.clone_from(&self.programs[usize::from(simulation.is_stochastic)]);
    }

    /// It is at no site yet.
    fn prepared(&mut self, job: &Job) -> Result<Simulation<'_>, Diagnostics> {
        self.load(job);
        let model = self.loaded()?;
        let mut simulation = Simulation::prepare(
            model,
            &controls(&job.run, model),
            &self.files,
            Missing::Invent,
            Some(&self.memory),
        )?;
        self.adapt(&mut simulation, job);
        Ok(simulation)
    }

    fn simulation(&mut self, job: &Job, progress: Progress) -> Result<Simulation<'_>, Diagnostics> {
        let mut simulation = self.prepared(job)?;
        if let Some(all) = simulation.sites.clone().filter(|_| HAS_SITES) {
            simulation.site = sites::settle(&mut simulation, &all, job.site)?;
        }
        Ok(simulation.watch(move |share| {
            progress(share);
            true
        }))
    }

    pub fn inspect(&mut self, job: &Job) -> Inspection {
        self.load(job);
        let model = match self.loaded() {
            Ok(model) => model,
            Err(found) => return Inspection { notices: notices(found.iter()), outline: None },
        };
        let notes: Vec<Notice> =
            model.notes.iter().map(|note| Notice { is_note: true, ..note.into() }).collect();
        let (mut outline, mut found) = (Outline::new(model, job.is_cumulative), model.warnings.clone());
        match self.simulation(job, drop) {
            Ok(simulation) => {
                outline.add_run(&simulation);
                found.extend_from_slice(simulation.warnings());
            }
            Err(Diagnostics(faults)) => found.extend(faults),
        }
        Inspection { notices: notices(&found).into_iter().chain(notes).collect(), outline: Some(outline) }
    }

    pub fn to_c(&mut self, job: &Job, runtime: CRuntime) -> Result<String, Diagnostics> {
        self.load(job);
        self.loaded()?.to_c(runtime)
    }

    /// The C, and three numbers for each link: a line of it from 0, and the range of an id in the editor's units.
    pub fn to_linked_c(&mut self, job: &Job, runtime: CRuntime) -> Result<(String, Vec<u32>), Diagnostics> {
        self.load(job);
        let model = self.loaded()?;
        let (code, mut links) = model.to_linked_c(runtime)?;
        order::sort_by_key(&mut links, |&(_, span)| span);
        let ranges = utf16_ranges(&model.source, links.iter().map(|&(_, span)| span));
        Ok((
            code,
            links
                .iter()
                .zip(ranges)
                .flat_map(|(&(line, _), [from, to])| [line as u32, from as u32, to as u32])
                .collect(),
        ))
    }

    pub fn run(
        &mut self,
        job: &Job,
        replicates: Range<u64>,
        progress: Progress,
    ) -> Result<Batch, Diagnostics> {
        let simulation = self.simulation(job, progress)?;
        let display = Display::new(simulation.model, job.is_cumulative);
        let (batch, mut found) = (simulation.run_batch(replicates), Vec::<Diagnostic>::new());
        batch.iter().for_each(|results| results.add_findings_to(&mut found));
        Ok(Batch {
            replicates: batch.iter().map(|results| display.extend(&results.values)).collect(),
            notices: notices(&found),
        })
    }

    /// Runs the first replicate. Whenever `is_due` says so at a share done, `show` gets the rows so far.
    pub fn trace(
        &mut self,
        job: &Job,
        is_due: &dyn Fn(f64) -> bool,
        show: &dyn Fn(f64, &[f64]),
    ) -> Result<(Vec<f64>, Vec<Notice>), Diagnostics> {
        let simulation = self.simulation(job, drop)?;
        let display = Display::new(simulation.model, job.is_cumulative);
        let watch = |rows: &[f64]| {
            let share = simulation.share(rows);
            if is_due(share) {
                show(share, &display.extend(rows));
            }
            true
        };
        let (setup, mut rows) = (&simulation.setup, Vec::new());
        let outcome =
            simulation.compiled().workspace().run(setup, 0, setup.last_row(), &mut rows, Some(&watch));
        let results = simulation.results(rows, outcome, 0);
        Ok((display.extend(&results.values), notices(results.warnings.iter().chain(&results.fault))))
    }

    /// Starts to gather an ensemble, whose replicates may be run elsewhere.
    pub fn open_ensemble(&mut self, job: &Job) -> Result<(), Diagnostics> {
        let simulation = self.simulation(job, drop)?;
        simulation.check_copies(Limit::OutputCells, STATISTICS.len() as u64)?;
        let gatherer = Display::new(simulation.model, job.is_cumulative).gatherer(&simulation);
        drop(simulation);
        self.gatherer = Some(gatherer);
        Ok(())
    }

    pub fn gather(&mut self, replicate: Vec<f64>) {
        if let Some(gatherer) = &mut self.gatherer {
            gatherer.add(replicate);
        }
    }

    /// The median, the band's two edges, and then a few single runs.
    pub fn close_ensemble(&mut self) -> Vec<Vec<f64>> {
        let gathered = self.gatherer.take().map(Gatherer::finish);
        gathered
            .into_iter()
            .flat_map(|all| [all.values].into_iter().chain(all.band.into_iter().flatten()).chain(all.samples))
            .collect()
    }

    /// What `popbox run` prints, with `--summary` if there are several replicates, and `--dates` if there are any.
    /// Flows are running totals if the job says so.
    pub fn to_csv(&mut self, job: &Job, progress: Progress) -> Result<Vec<u8>, Diagnostics> {
        let simulation = self.simulation(job, progress)?;
        let simulation = if simulation.calendar.is_some() { simulation.with_dates()? } else { simulation };
        let mut totals = None;
        if job.is_cumulative {
            simulation.check_copies(
                Limit::OutputCells,
                if simulation.is_ensemble() { STATISTICS.len() as u64 } else { 1 },
            )?;
            totals = Display::new(simulation.model, true).totals(&simulation);
        }
        let results = totals.unwrap_or_else(|| {
            if simulation.is_ensemble() { simulation.summary() } else { simulation.run() }
        });
        let mut csv = Vec::new();
        // Writing to memory cannot fail.
        let _ = results.write_csv(&mut csv);
        Ok(csv)
    }

    /// An environ array's value at each time of the run, for as long as it has any.
    pub fn weather(&mut self, job: &Job, environ: usize) -> Result<Vec<f64>, Diagnostics> {
        let simulation = self.simulation(job, drop)?;
        let setup = &simulation.setup;
        let at_row = |row: usize| setup.environs.get(environ)?.element(setup.every.time_of(row).floor());
        Ok((0..=setup.last_row()).map_while(at_row).collect())
    }

    /// When the first replicate's interventions act: a time and an index for each.
    pub fn interventions(&mut self, job: &Job) -> Result<Vec<f64>, Diagnostics> {
        let simulation = self.simulation(job, drop)?;
        let outcome = simulation.compiled().workspace().run(
            &simulation.setup,
            0,
            simulation.setup.last_row(),
            &mut Vec::new(),
            None,
        );
        Ok(outcome.interventions.into_iter().flat_map(|(time, index)| [time, index as f64]).collect())
    }

    /// The classes of a population at a time, in the first replicate.
    pub fn members(&mut self, job: &Job, population: usize, time: usize) -> Result<Members, Diagnostics> {
        let simulation = self.simulation(job, drop)?;
        let (snapshot, _) =
            simulation.snapshot(population.min(simulation.model.populations.len() - 1), time)?;
        Ok((snapshot.attributes, snapshot.rows))
    }

    /// A column's value in the first step, with an environ array held at each of `inputs`.
    /// The outline's `responses` count on from the last column.
    pub fn response(
        &mut self,
        job: &Job,
        column: usize,
        environ: usize,
        inputs: &[f64],
    ) -> Result<Vec<f64>, Diagnostics> {
        let simulation = self.simulation(job, drop)?;
        let model = simulation.model;
        let expr = match model.columns.get(column) {
            Some(&var) => Some(Expr::Var(var)),
            None => model.responses().get(column - model.columns.len()).map(|&(_, expr)| expr.clone()),
        };
        Ok(match expr.filter(|_| environ < model.environs.len()) {
            Some(expr) => {
                respond((model, &simulation.externals), simulation.setup.clone(), &expr, environ, inputs)
            }
            None => vec![f64::NAN; inputs.len()],
        })
    }

    /// A file's text, however it was encoded.
    pub fn decode(&self, name: &str) -> Result<Source, Diagnostics> {
        Source::read(name, &self.files, &Limits::default())
    }
}
