//! The study of parameter sets and their replicates. A plain ensemble has one set, which changes nothing.

use std::ops::{ControlFlow, Range};

use serde::{Deserialize, Serialize};

use super::Sweep;
use super::driver::{Lead, Round, Study, Task, Worker};
use crate::engine::{Outcome, stopped};
use crate::run::Results;
use crate::source::{Code, Diagnostic};

/// One replicate of one set.
#[derive(Serialize, Deserialize)]
pub(crate) struct Replicate {
    rows: Vec<f64>,
    outcome: Outcome,
}

impl Sweep<'_> {
    /// The set and the replicate of a task. Replicates that differ make a round of each set; otherwise all sets are one.
    fn place(&self, first_set: usize, task: u64) -> (usize, u64) {
        if self.simulation.is_ensemble() { (first_set, task) } else { (task as usize, 0) }
    }

    fn share_before(&self, set: usize, replicate: u64) -> f64 {
        (set as f64 + replicate as f64 / self.simulation.replicates as f64) / self.sets() as f64
    }
}

impl Study for Sweep<'_> {
    /// The round's first set.
    type Shared = usize;
    type Stock = ();
    type Answer = Replicate;
    type Worker<'w>
        = Worker<'w>
    where
        Self: 'w;

    fn worker(&self) -> Worker<'_> {
        self.simulation.worker()
    }

    fn batch(&self, tasks: Range<u64>, (): &mut ()) -> Result<Range<u64>, Diagnostic> {
        Ok(tasks.start..tasks.end.min(tasks.start + self.simulation.batch_size()))
    }

    fn work(&self, Worker { workspace, setup }: &mut Worker<'_>, task: Task<'_, Self>) -> Replicate {
        let (simulation, (set, replicate)) = (&self.simulation, self.place(*task.shared, task.number));
        if self.values(set).next().is_some() {
            setup.set_parameters(simulation.model, self.values(set));
        }
        simulation.draws.apply(replicate, simulation.model, setup);
        let share = self.share_before(set, replicate)..self.share_before(set, replicate + 1);
        let mut rows = Vec::new();
        let outcome = simulation.run_into(&mut rows, workspace, setup, replicate, share);
        Replicate { rows, outcome }
    }

    fn ends_round(&self, Replicate { outcome, .. }: &Replicate) -> bool {
        outcome
            .fault
            .as_ref()
            .is_some_and(|fault| self.simulation.is_ensemble() || fault.code == Code::Stopped)
    }
}

/// Takes each set's number and its replicates' results, in order.
pub(crate) trait Receiver {
    /// A break ends the study.
    fn receive(&mut self, set: usize, results: Results) -> ControlFlow<()>;
}

impl<F: FnMut(usize, Results) -> ControlFlow<()>> Receiver for F {
    fn receive(&mut self, set: usize, results: Results) -> ControlFlow<()> {
        self(set, results)
    }
}

/// Goes through the sets in order. A fault ends only its own set, and replicates that cannot differ are run once.
pub(crate) struct InOrder<R> {
    pub receiver: R,
    /// The round's first set, and the first of the next.
    sets: Range<usize>,
    is_over: bool,
}

impl<R> InOrder<R> {
    pub fn new(receiver: R) -> Self {
        Self { receiver, sets: 0..0, is_over: false }
    }
}

impl<R: Receiver> Lead<Sweep<'_>> for InOrder<R> {
    fn hand_out(&mut self, sweep: &Sweep<'_>) -> Option<Round<usize>> {
        let (first, simulation) = (self.sets.end, &sweep.simulation);
        self.sets = first..if simulation.is_ensemble() { first + 1 } else { sweep.sets() };
        let tasks = if simulation.is_ensemble() { simulation.replicates } else { sweep.sets() as u64 };
        (!self.is_over && first < sweep.sets()).then_some(Round { shared: first, tasks })
    }

    fn absorb(&mut self, sweep: &Sweep<'_>, first: u64, answers: Vec<Replicate>) -> ControlFlow<()> {
        for (task, answer) in (first..).zip(answers) {
            let ((set, replicate), ends_round) =
                (sweep.place(self.sets.start, task), sweep.ends_round(&answer));
            let results = sweep.simulation.results(answer.rows, answer.outcome, replicate);
            sweep.simulation.observer.inspect(|see| see(&results));
            self.is_over = results.is_stopped();
            self.is_over |= self.receiver.receive(set, results).is_break();
            if self.is_over || ends_round {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }
}

impl crate::run::Simulation<'_> {
    /// Hands over the one run of a simulation whose replicates cannot differ, once for each of them.
    pub(super) fn each_copy(
        &self,
        results: &Results,
        mut receive: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let copies = if self.is_ensemble() || results.fault.is_some() { 1 } else { self.replicates };
        (0..copies).try_for_each(|copy| {
            if copy == 0 || self.goes_on(copy as f64 / copies as f64) {
                return receive(results);
            }
            _ = receive(&self.results(
                Vec::new(),
                Outcome { fault: Some(stopped()), ..Outcome::default() },
                0,
            ));
            ControlFlow::Break(())
        })
    }
}
