//! A fit or a sample as a study: rounds of searches, and then for a sample the climbs to its peaks and its chains' legs.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::driver::{Lead, Round, Study, Task, run_on_threads};
use super::fit::{Fit, Fitted, ROUNDS, Trial, Trier};
use super::sample::{BEFORE_CHAINS, CHAINS, Chains, Leg, Mode, Posterior, Walked};
use crate::source::Diagnostics;

#[derive(Serialize, Deserialize)]
pub(crate) enum Stage {
    /// `part` is how much of the job all the searches are.
    Search {
        round: usize,
        earlier: Vec<Trial>,
        part: f64,
    },
    Climb(Vec<Trial>),
    Walk(Leg),
}

/// A task that fails or is stopped finds nothing.
#[derive(Serialize, Deserialize)]
pub(crate) enum Finding {
    Trial(Trial),
    Mode(Mode),
    Walked(Walked),
}

impl Study for Fit<'_> {
    type Shared = Stage;
    type Stock = ();
    type Answer = Option<Finding>;
    type Worker<'w>
        = Trier<'w>
    where
        Self: 'w;

    fn worker(&self) -> Trier<'_> {
        self.trier()
    }

    fn work(&self, trier: &mut Trier<'_>, task: Task<'_, Self>) -> Option<Finding> {
        let index = task.number as usize;
        match task.shared {
            Stage::Search { round, earlier, part } => {
                let improved =
                    |trial: &Trial| (task.interim)(task.number, &|| Some(Finding::Trial(trial.clone())));
                Some(Finding::Trial(self.search(trier, [*round, index], earlier, *part, &improved)))
            }
            Stage::Climb(trials) => self.climb(trier, &trials[index]).map(Finding::Mode),
            Stage::Walk(leg) => self.walk(trier, leg, index).map(Finding::Walked),
        }
    }
}

/// All that a fit or a sample has found so far.
pub(crate) struct Calibration {
    is_sample: bool,
    /// How many rounds have been handed out.
    rounds: usize,
    trials: Vec<Trial>,
    /// Those of this round, by task. A search's may be replaced by a better one.
    findings: BTreeMap<u64, Finding>,
    chains: Option<Result<Chains, Diagnostics>>,
    /// Whether a chain was stopped in the middle of a leg.
    is_cut_short: bool,
}

impl Calibration {
    pub fn new(is_sample: bool) -> Self {
        let (trials, findings) = Default::default();
        Self { is_sample, rounds: 0, trials, findings, chains: None, is_cut_short: false }
    }

    pub fn is_sample(&self) -> bool {
        self.is_sample
    }

    fn trials_so_far(&self) -> impl Iterator<Item = &Trial> {
        let latest = self.findings.values().filter_map(|finding| match finding {
            Finding::Trial(trial) => Some(trial),
            Finding::Mode(_) | Finding::Walked(_) => None,
        });
        self.trials.iter().chain(latest)
    }

    pub fn lowest_loss(&self) -> Option<f64> {
        self.trials_so_far().filter_map(|trial| trial.loss).reduce(f64::min)
    }

    pub fn fitted(&self, fit: &Fit<'_>, is_finished: bool) -> Result<Fitted, Diagnostics> {
        fit.conclude(&Vec::from_iter(self.trials_so_far().cloned()), is_finished)
    }

    pub fn posterior(&self, fit: &Fit<'_>, is_stopped: bool) -> Result<Posterior, Diagnostics> {
        let chains = self.chains.as_ref().ok_or_else(|| fit.stopped_early())?;
        fit.close_chains(
            chains.as_ref().map_err(Clone::clone)?,
            &self.trials,
            is_stopped || self.is_cut_short,
        )
    }
}

impl Lead<Fit<'_>> for Calibration {
    fn hand_out(&mut self, fit: &Fit<'_>) -> Option<Round<Stage>> {
        let (mut modes, mut walks) = (Vec::new(), Vec::new());
        for finding in std::mem::take(&mut self.findings).into_values() {
            match finding {
                Finding::Trial(trial) => self.trials.push(trial),
                Finding::Mode(mode) => modes.push(mode),
                Finding::Walked(walked) => walks.push(walked),
            }
        }
        let round = self.rounds;
        self.rounds += 1;
        if round == 0 {
            self.trials.push(fit.first_trial());
        }
        if let Some(&searches) = ROUNDS.get(round) {
            let (earlier, part) = (self.trials.clone(), if self.is_sample { BEFORE_CHAINS } else { 1.0 });
            return Some(Round { shared: Stage::Search { round, earlier, part }, tasks: searches as u64 });
        }
        match &mut self.chains {
            _ if !self.is_sample => return None,
            None if round == ROUNDS.len() => {
                return Some(Round {
                    shared: Stage::Climb(self.trials.clone()),
                    tasks: self.trials.len() as u64,
                });
            }
            None => self.chains = Some(fit.open_chains(modes, &self.trials)),
            Some(Ok(chains)) if walks.len() == CHAINS => chains.add(walks),
            Some(_) => self.is_cut_short = true,
        }
        let chains = self.chains.as_mut()?.as_mut().ok().filter(|_| !self.is_cut_short)?;
        Some(Round { shared: Stage::Walk(fit.next_leg(chains)?), tasks: CHAINS as u64 })
    }

    fn absorb(&mut self, _: &Fit<'_>, first: u64, answers: Vec<Option<Finding>>) -> ControlFlow<()> {
        self.findings.extend((first..).zip(answers).filter_map(|(task, answer)| Some((task, answer?))));
        ControlFlow::Continue(())
    }
}

impl Fit<'_> {
    fn calibrate(&self, is_sample: bool) -> Result<Calibration, Diagnostics> {
        let mut calibration = Calibration::new(is_sample);
        run_on_threads(self, &mut calibration, |_, answer| answer)?;
        Ok(calibration)
    }

    /// Searches on every core. The result depends on the seed, and not on the number of cores.
    ///
    /// It fails only if no trial ran, with the fault that the run's own parameters meet.
    pub fn run(&self) -> Result<Fitted, Diagnostics> {
        self.calibrate(false)?.fitted(self, self.goes_on(1.0))
    }

    /// Searches, and then samples on every core until the chains converge or their budget is spent.
    /// The draws depend on the seed, and not on the number of cores. A stop keeps those so far.
    pub fn sample(&self) -> Result<Posterior, Diagnostics> {
        self.check_priors()?;
        self.calibrate(true)?.posterior(self, false)
    }
}
