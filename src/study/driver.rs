//! The one protocol of every study, and its runner for threads. `service/page/studies.rs` has the one for web workers.
//!
//! A [`Lead`] hands out a round of numbered tasks. Anyone who has the [`Study`] works on some of them, and the lead
//! absorbs the answers in order. That goes on until it hands out no more.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::cores::share_out;
use crate::engine::{Setup, Workspace};
use crate::run::Simulation;
use crate::source::Diagnostic;

/// Work that comes in independent tasks. An answer depends only on its task, so not on who gives it.
pub(crate) trait Study: Sync {
    /// What all the tasks of a round are told.
    type Shared: Sync;
    /// What neighbouring tasks need, and each process reads for itself.
    type Stock: Default + Sync;
    type Answer: Send;
    /// What one thread reuses from task to task.
    type Worker<'w>
    where
        Self: 'w;

    fn worker(&self) -> Self::Worker<'_>;

    /// The first of these tasks, as many as memory allows at once. It fills `stock` for them.
    fn batch(&self, tasks: Range<u64>, _stock: &mut Self::Stock) -> Result<Range<u64>, Diagnostic> {
        Ok(tasks)
    }

    fn work(&self, worker: &mut Self::Worker<'_>, task: Task<'_, Self>) -> Self::Answer;

    /// Whether the round's later tasks are pointless after this answer.
    fn ends_round(&self, _answer: &Self::Answer) -> bool {
        false
    }
}

/// Hears the best answer so far of a task that is still going, so that ending its worker loses little.
pub(crate) type Interim<'i, A> = &'i (dyn Fn(u64, &dyn Fn() -> A) + Sync);

pub(crate) struct Task<'t, S: Study + ?Sized> {
    pub number: u64,
    pub shared: &'t S::Shared,
    pub stock: &'t S::Stock,
    pub interim: Interim<'t, S::Answer>,
}

pub(crate) struct Round<Shared> {
    pub shared: Shared,
    pub tasks: u64,
}

/// Decides what a study does next, and keeps what it finds.
pub(crate) trait Lead<S: Study, Answer = <S as Study>::Answer> {
    fn hand_out(&mut self, study: &S) -> Option<Round<S::Shared>>;

    /// Takes the answers to the tasks from `first` on. A break ends the round.
    fn absorb(&mut self, study: &S, first: u64, answers: Vec<Answer>) -> ControlFlow<()>;
}

/// Does a batch on every core, where `shape` also works on each answer. It leaves out those after one that ends the round.
pub(crate) fn work_on<S: Study, Shaped: Send>(
    study: &S,
    tasks: Range<u64>,
    shared: &S::Shared,
    stock: &S::Stock,
    interim: Interim<'_, S::Answer>,
    shape: &(impl Fn(u64, S::Answer) -> Shaped + Sync),
) -> Vec<Shaped> {
    let last = AtomicU64::new(u64::MAX);
    let work = |worker: &mut S::Worker<'_>, number: u64| {
        (number < last.load(Relaxed)).then(|| {
            let answer = study.work(worker, Task { number, shared, stock, interim });
            if study.ends_round(&answer) {
                last.fetch_min(number, Relaxed);
            }
            shape(number, answer)
        })
    };
    let answers = share_out(tasks.clone(), || study.worker(), work);
    let wanted = tasks.take_while(|&number| number <= last.load(Relaxed));
    answers.into_iter().zip(wanted).filter_map(|(answer, _)| answer).collect()
}

/// Runs a study to its end. It fails only if a batch's stock cannot be had.
pub(crate) fn run_on_threads<S: Study, Shaped: Send>(
    study: &S,
    lead: &mut impl Lead<S, Shaped>,
    shape: impl Fn(u64, S::Answer) -> Shaped + Sync,
) -> Result<(), Diagnostic> {
    let mut stock = S::Stock::default();
    while let Some(Round { shared, tasks }) = lead.hand_out(study) {
        let mut next = 0;
        while next < tasks {
            let batch = study.batch(next..tasks, &mut stock)?;
            let answers = work_on(study, batch.clone(), &shared, &stock, &|_, _| (), &shape);
            let goes_on = lead.absorb(study, batch.start, answers).is_continue();
            next = if goes_on { batch.end } else { tasks };
        }
    }
    Ok(())
}

/// The worker of a study that runs one simulation with varied inputs.
pub(crate) struct Worker<'s> {
    pub workspace: Workspace<'s>,
    /// Its own copy, for a task to vary. A task sets whatever the last one may have set.
    pub setup: Setup,
}

impl Simulation<'_> {
    pub(crate) fn worker(&self) -> Worker<'_> {
        Worker { workspace: self.compiled().workspace(), setup: self.setup.clone() }
    }
}
