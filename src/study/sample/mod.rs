//! Sampling the posterior of a fit, by differential-evolution MCMC with an archive.
//!
//! The chains walk in *legs*. Within one they do not meet, so cores and workers share them without talking.

mod chains;
mod convergence;
mod hump;
mod modes;
mod posterior;
mod priors;
mod space;
mod walk;

pub(crate) use chains::{BEFORE_CHAINS, CHAINS, Chains};
pub(crate) use modes::Mode;
pub use posterior::{Estimate, Posterior};
pub(super) use space::Sampling;
pub(crate) use walk::{Leg, Walked};

use super::fit::{Fit, Trial, Trier};
use crate::source::{Code, Diagnostics, Problem, Span};
use space::Space;

impl Fit<'_> {
    pub(crate) fn check_priors(&self) -> Result<(), Diagnostics> {
        Space::of(self).map(drop)
    }

    pub(crate) fn climb(&self, trier: &mut Trier<'_>, trial: &Trial) -> Option<Mode> {
        trier.done = BEFORE_CHAINS;
        Space::of(self).ok()?.climb(trier, trial)
    }

    pub(crate) fn open_chains(&self, modes: Vec<Mode>, trials: &[Trial]) -> Result<Chains, Diagnostics> {
        Chains::new(modes).ok_or_else(|| match self.best(trials) {
            _ if !self.goes_on(BEFORE_CHAINS) => self.stopped_early(),
            Err(failure) => failure,
            Ok(_) => {
                let problem = Problem::new(
                    Code::BadValue,
                    Span::default(),
                    "no chain could start: the model fails wherever the priors allow",
                );
                problem.hint("check the priors against a fit").about(self.program.model.source.name()).into()
            }
        })
    }

    pub(crate) fn next_leg(&self, chains: &mut Chains) -> Option<Leg> {
        chains.next_leg(&Space::of(self).ok()?)
    }

    pub(crate) fn walk(&self, trier: &mut Trier<'_>, leg: &Leg, chain: usize) -> Option<Walked> {
        Space::of(self).ok()?.walk(trier, leg, chain)
    }

    pub(crate) fn close_chains(
        &self,
        chains: &Chains,
        trials: &[Trial],
        is_stopped: bool,
    ) -> Result<Posterior, Diagnostics> {
        if chains.steps() == 0 {
            return Err(self.stopped_early());
        }
        let space = Space::of(self)?;
        let warnings = [space.sampling.warnings.clone(), self.misfits(&self.best(trials)?.0)].concat();
        Ok(Posterior::new(&space, chains, is_stopped, warnings))
    }

    pub(super) fn stopped_early(&self) -> Diagnostics {
        let problem =
            Problem::new(Code::Stopped, Span::default(), "the sample was stopped before it had any draws");
        problem.about(self.program.model.source.name()).into()
    }
}
