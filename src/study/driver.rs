//! The one driver of every study. It gives each core a worker.

use std::ops::Range;

use crate::cores::share_out;
use crate::engine::{Setup, Workspace};
use crate::run::Simulation;

/// What one thread reuses from job to job.
pub(crate) struct Worker<'s> {
    pub workspace: Workspace<'s>,
    /// Its own copy, for a job to vary. A job sets whatever the last one may have set.
    pub setup: Setup,
}

impl Simulation<'_> {
    pub(crate) fn worker(&self) -> Worker<'_> {
        Worker { workspace: self.compiled().workspace(), setup: self.setup.clone() }
    }

    pub(super) fn share_out<T: Send>(
        &self,
        jobs: Range<u64>,
        work: impl Fn(&mut Worker<'_>, u64) -> T + Sync,
    ) -> Vec<T> {
        share_out(jobs, || self.worker(), work)
    }
}
