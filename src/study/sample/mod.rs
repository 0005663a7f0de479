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

pub(crate) use chains::BEFORE_CHAINS;
pub use chains::{CHAINS, Chains};
pub use modes::Mode;
pub use posterior::{Estimate, Posterior};
pub(super) use space::Sampling;
pub use walk::{Leg, Walked};

use super::fit::{Fit, Trial, Trier};
use crate::cores::share_out;
use crate::source::{Code, Diagnostics, Problem, Span};
use space::Space;

impl Fit<'_> {
    /// Searches, and then samples on every core until the chains converge or their budget is spent.
    /// The draws depend on the seed, and not on the number of cores. A stop keeps those so far.
    pub fn sample(&self) -> Result<Posterior, Diagnostics> {
        self.check_priors()?;
        let trials = self.search_all(BEFORE_CHAINS);
        let climb = |trier: &mut Trier<'_>, index| self.climb(trier, &trials[index as usize]);
        let modes = share_out(0..trials.len() as u64, || self.trier(), climb);
        let mut chains = self.open_chains(modes.into_iter().flatten().collect(), &trials)?;
        while let Some(leg) = self.next_leg(&mut chains) {
            let walk = |trier: &mut Trier<'_>, chain| self.walk(trier, &leg, chain as usize);
            match share_out(0..CHAINS as u64, || self.trier(), walk).into_iter().collect() {
                Some(walks) => chains.add(walks),
                None => return self.close_chains(&chains, &trials, true),
            }
        }
        self.close_chains(&chains, &trials, false)
    }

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

    fn stopped_early(&self) -> Diagnostics {
        let problem =
            Problem::new(Code::Stopped, Span::default(), "the sample was stopped before it had any draws");
        problem.about(self.program.model.source.name()).into()
    }
}
