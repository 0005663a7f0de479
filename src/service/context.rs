//! What a verb works with: a model, a run, files, and somewhere to put warnings.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};

use super::page::OpenStudy;
use super::verbs::Question;
use super::{Job, Loaded};
use crate::run::{Compiled, Memory, Missing, refuse_sites};
use crate::source::{Code, Diagnostic, Diagnostics, Files, Limits, Problem, Span};
use crate::{Fit, Mapping, Model, Run, Simulation};

/// What a front end hears while a verb is at work. It may be called from any thread.
pub(crate) trait Listener: Send + Sync {
    /// Whether it wants to hear of progress at all, which costs a little in every step.
    fn is_watching(&self) -> bool {
        true
    }

    /// Hears the share that is done. False stops the work.
    fn goes_on(&self, _share: f64) -> bool {
        true
    }

    /// Hears warnings as they arise, since those about the settings should not wait for a long job.
    fn hear(&self, _found: &[Diagnostic]) {}

    fn drew_seed(&self, _seed: u64) {}

    /// Gets the rows of a run that is still going, if it wants them at this share.
    fn preview(&self, _share: f64, _rows: &dyn Fn() -> Vec<f64>) {}

    /// Gets a task's best answer so far, if it wants one now.
    fn interim(&self, _task: u64, _answers: &dyn Fn() -> Vec<u8>) {}
}

impl Listener for () {
    fn is_watching(&self) -> bool {
        false
    }
}

/// What only the page's requests have.
#[derive(Clone, Copy)]
pub(super) struct Sandbox<'c> {
    pub job: &'c Job,
    pub memory: &'c Memory,
    pub study: &'c Mutex<Option<OpenStudy>>,
}

pub(crate) struct Context<'c> {
    model: Option<Result<&'c Model, &'c Diagnostics>>,
    pub(super) loaded: Option<&'c Loaded>,
    pub(super) run: Run,
    pub(super) files: &'c dyn Files,
    pub(super) limits: Limits,
    pub(super) sandbox: Option<Sandbox<'c>>,
    pub(super) listener: Arc<dyn Listener>,
    found: RefCell<Vec<Diagnostic>>,
}

/// A fault of a request that has no place in any text.
pub(super) fn refusal(code: Code, message: impl Into<String>) -> Diagnostics {
    Problem::new(code, Span::default(), message).about("run").into()
}

impl<'c> Context<'c> {
    pub fn new(
        model: Option<&'c Model>,
        run: Run,
        files: &'c dyn Files,
        listener: Arc<dyn Listener>,
    ) -> Self {
        let limits = model.map_or_else(Limits::default, |model| model.limits.clone());
        let found = RefCell::default();
        Self { model: model.map(Ok), loaded: None, run, files, limits, sandbox: None, listener, found }
    }

    pub(super) fn of(
        loaded: Option<&'c Loaded>,
        run: Run,
        files: &'c dyn Files,
        listener: Arc<dyn Listener>,
    ) -> Self {
        let model = loaded.map(|loaded| loaded.model.as_deref());
        Self { model, loaded, ..Self::new(model.and_then(Result::ok), run, files, listener) }
    }

    pub(super) fn in_sandbox(self, sandbox: Option<Sandbox<'c>>) -> Self {
        Self { sandbox, ..self }
    }

    #[cfg(feature = "cli")]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    pub fn ask<Q: Question>(&self, question: Q) -> Result<Q::Body, Diagnostics> {
        question.answer(self)
    }

    pub fn model(&self) -> Result<&'c Model, Diagnostics> {
        self.model
            .ok_or_else(|| refusal(Code::MissingInput, "this request needs a model"))?
            .map_err(Clone::clone)
    }

    /// Adds to the reply's notices.
    pub(super) fn say<'d>(&self, found: impl IntoIterator<Item = &'d Diagnostic>) {
        let mut all = self.found.borrow_mut();
        let before = all.len();
        all.extend(found.into_iter().cloned());
        self.listener.hear(&all[before..]);
    }

    /// The body if there is one, and all that there is to say.
    pub(super) fn conclude<T>(self, body: Result<T, Diagnostics>) -> (Option<T>, Vec<Diagnostic>) {
        let mut found = self.found.into_inner();
        (body.map_err(|faults| found.extend(faults.0)).ok(), found)
    }

    pub(super) fn is_cumulative(&self) -> bool {
        self.sandbox.is_some_and(|sandbox| sandbox.job.is_cumulative)
    }

    fn missing(&self) -> Missing {
        if self.sandbox.is_some() { Missing::Invent } else { Missing::Refuse }
    }

    /// The page has had the warnings about its settings from `inspect`.
    fn announce(&self, warnings: &[Diagnostic]) {
        if self.sandbox.is_none() {
            self.say(warnings);
        }
    }

    fn watcher(&self) -> Option<impl Fn(f64) -> bool + Send + Sync + 'static> {
        let listener = Arc::clone(&self.listener);
        listener.is_watching().then_some(move |share| listener.goes_on(share))
    }

    /// The run, checked against `model`. It is at no site yet.
    pub(super) fn prepare<'m>(&self, model: &'m Model) -> Result<Simulation<'m>, Diagnostics> {
        let memory = self.sandbox.map(|sandbox| sandbox.memory);
        let mut simulation = Simulation::prepare(model, &self.run, self.files, self.missing(), memory)?;
        self.announce(simulation.warnings());
        match (self.sandbox, simulation.drawn_seed()) {
            (Some(sandbox), _) if simulation.drew_seed => simulation.setup.seed = sandbox.job.seed.into(),
            (_, Some(seed)) => self.listener.drew_seed(seed),
            _ => {}
        }
        // Outside the page, a nested model's file may have changed since the last request.
        let programs: Option<&[Compiled; 2]> = self
            .loaded
            .filter(|_| self.sandbox.is_some() || model.externals.is_empty())
            .map(|loaded| &loaded.programs);
        if let Some(programs) = programs {
            simulation.program.clone_from(&programs[usize::from(simulation.is_stochastic)]);
        }
        Ok(self.watcher().into_iter().fold(simulation, Simulation::watch))
    }

    /// A run at one site: the one that the page shows, or else the only one.
    pub(super) fn simulation_of<'m>(&self, model: &'m Model) -> Result<Simulation<'m>, Diagnostics> {
        let mut simulation = self.prepare(model)?;
        match (simulation.sites.clone(), self.sandbox) {
            (None, _) => {}
            (Some(sites), Some(sandbox)) => super::page::settle(&mut simulation, &sites, sandbox.job.site)?,
            (Some(sites), None) => {
                return Err(refuse_sites(&sites, "this kind of job").about(model.source.name()).into());
            }
        }
        Ok(simulation)
    }

    pub fn simulation(&self) -> Result<Simulation<'c>, Diagnostics> {
        self.simulation_of(self.model()?)
    }

    pub fn mapping(&self) -> Result<Mapping<'c>, Diagnostics> {
        Mapping::of(self.prepare(self.model()?)?)
    }

    pub(super) fn fit(&self) -> Result<Fit<'static>, Diagnostics> {
        let unshared = Memory::default();
        let memory = self.sandbox.map_or(&unshared, |sandbox| sandbox.memory);
        let mut fit = Fit::prepare(self.model()?, &self.run, self.files, self.missing(), memory)?;
        self.announce(fit.warnings());
        if let Some(sandbox) = self.sandbox.filter(|_| fit.drew_seed) {
            fit.seed = sandbox.job.seed.into();
        }
        Ok(self.watcher().into_iter().fold(fit, Fit::watch))
    }
}
