//! The one door of every front end: a [`Request`] goes in, and a [`Reply`] with its warnings comes out.
//!
//! The page and the npm package come through `web`, and Python and R through [`Service::answer_values`]. The command and
//! Rust's own verbs already have a model, and so make a [`Context`] themselves. This is no part of the stable API.
#![allow(missing_docs)]

mod calibration;
mod context;
mod data_frame;
mod library;
#[cfg(not(target_arch = "wasm32"))]
mod native;
mod notice;
mod numbers;
mod page;
mod rows;
mod texts;
#[cfg(all(test, not(target_arch = "wasm32")))]
mod typescript;
mod verbs;
mod vocabulary;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

#[cfg(feature = "cli")]
pub(crate) use calibration::{FitModel, SampleModel};
pub(crate) use context::{Context, Listener};
pub use data_frame::DataFrame;
#[cfg(not(target_arch = "wasm32"))]
pub use native::{Datum, Poll};
#[cfg(feature = "cli")]
pub(crate) use texts::{Check, Compile, Convert, Describe, ReadTable};
pub use texts::{Form, Markup, table};
pub use vocabulary::vocabulary;

pub use crate::run::{RUN_KEYS, describe};

use crate::Model;
use crate::run::{Compiled, Memory, Run};
use crate::source::{Diagnostics, Files, Limits, Source};
use context::Sandbox;
use notice::{Notice, notices};
use verbs::{Body, Verb};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Request {
    #[serde(default)]
    #[cfg_attr(test, ts(as = "Option<Job>", optional))]
    job: Job,
    verb: Verb,
}

/// A model and a run.
#[derive(Clone, Default, PartialEq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Job {
    /// What messages call the model.
    name: String,
    /// Without it, the last model serves again.
    text: Option<String>,
    /// A layer over the model's own run, as JSON.
    run: String,
    /// Whether the run is the page's controls. What it lacks is then made up, and the next three apply.
    is_sandbox: bool,
    /// Used if no layer gives one, so that every worker has the same.
    seed: u32,
    is_cumulative: bool,
    /// The site to show, if the run has any.
    site: Option<usize>,
}

#[derive(Serialize)]
pub(crate) struct Reply {
    /// Absent if the request is refused. Beside an error, it is what there was before the fault.
    body: Option<Body>,
    notices: Vec<Notice>,
}

/// A model, with what makes later requests quick.
struct Loaded {
    source: Source,
    model: Result<Arc<Model>, Diagnostics>,
    /// The deterministic and the stochastic one.
    programs: [Compiled; 2],
    #[cfg(not(target_arch = "wasm32"))]
    native: native::Kept,
}

/// Answers requests, and keeps the last model, which a moving slider does not change. Threads may share it.
pub struct Service {
    listener: Arc<dyn Listener>,
    files: BTreeMap<String, Vec<u8>>,
    memory: Memory,
    loaded: Mutex<Option<Arc<Loaded>>>,
    study: Mutex<Option<page::OpenStudy>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Default for Service {
    fn default() -> Self {
        Self::new(Arc::new(()))
    }
}

impl Service {
    pub(crate) fn new(listener: Arc<dyn Listener>) -> Self {
        let (files, memory, loaded, study) = Default::default();
        Self { listener, files, memory, loaded, study }
    }

    /// The open files, to be changed. All that was read from them is forgotten.
    pub fn files(&mut self) -> &mut BTreeMap<String, Vec<u8>> {
        (self.memory, self.loaded, self.study) = Default::default();
        &mut self.files
    }

    fn load(&self, source: Source, limits: &Limits) -> Arc<Loaded> {
        let mut last = locked(&self.loaded);
        let is_same = |known: &Arc<Loaded>| {
            (known.source.name(), known.source.text()) == (source.name(), source.text())
        };
        let loaded = last.take().filter(is_same).unwrap_or_else(|| {
            Arc::new(Loaded {
                model: Model::from_source(&source, limits).map(Arc::new),
                source,
                programs: Default::default(),
                #[cfg(not(target_arch = "wasm32"))]
                native: native::Kept::default(),
            })
        });
        Arc::clone(last.insert(loaded))
    }

    fn loaded_for(&self, job: &Job) -> Option<Arc<Loaded>> {
        match &job.text {
            Some(text) => Some(self.load(Source::new(&job.name, text), &Limits::default())),
            None => locked(&self.loaded).clone(),
        }
    }

    /// The context of a job whose run is text.
    fn context<'c>(&'c self, job: &'c Job, loaded: Option<&'c Loaded>, files: &'c dyn Files) -> Context<'c> {
        let model = loaded.and_then(|loaded| loaded.model.as_ref().ok());
        let run = match model {
            _ if job.run.is_empty() => Run::new(),
            Some(model) if job.is_sandbox => page::controls(&job.run, model),
            _ => Run::new().with_source(&Source::new("run", &job.run)),
        };
        let sandbox = job.is_sandbox.then_some(Sandbox { job, memory: &self.memory, study: &self.study });
        Context::of(loaded, run, files, Arc::clone(&self.listener)).in_sandbox(sandbox)
    }

    pub(crate) fn answer(&self, Request { job, verb }: Request) -> Reply {
        let loaded = self.loaded_for(&job);
        let context = self.context(&job, loaded.as_deref(), &self.files);
        Reply::of(verb.answer(&context), context)
    }
}

impl Reply {
    fn of(body: Result<Body, Diagnostics>, context: Context<'_>) -> Self {
        let (body, found) = context.conclude(body);
        Self { body, notices: notices(&found) }
    }
}
