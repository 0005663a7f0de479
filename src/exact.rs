//! Gillespie's exact method, with your own state, rates, events and recorder.
//!
//! Implement [`System`], and hand it to [`Exact::run`]. Here each of a few ponds holds frogs, which die or
//! hop to another pond:
//!
//! ```
//! use popbox::exact::{Chance, Exact, Rates, System};
//!
//! struct Ponds(Vec<u32>);
//!
//! impl System for Ponds {
//!     fn start(&mut self, rates: &mut Rates) {
//!         // One event for each pond: something happens to one of its frogs.
//!         self.0.iter().enumerate().for_each(|(pond, &frogs)| rates.set(pond, frogs.into()));
//!     }
//!
//!     fn fire(&mut self, pond: usize, rates: &mut Rates, chance: &mut Chance) {
//!         self.0[pond] -= 1;
//!         rates.set(pond, self.0[pond].into());
//!         if chance.uniform() < 0.9 {
//!             let other = chance.index(self.0.len());
//!             self.0[other] += 1;
//!             rates.set(other, self.0[other].into());
//!         }
//!     }
//! }
//!
//! let mut totals = Vec::new();
//! let record = |_time, ponds: &Ponds| totals.push(ponds.0.iter().sum::<u32>());
//! Exact::new(7).run(&mut Ponds(vec![10_000, 0, 0]), 10, record)?;
//!
//! // A tenth of the events are deaths, so about 10,000/e frogs are left at time 10.
//! assert_eq!(totals[0], 10_000);
//! assert!(totals[10].abs_diff(3679) < 250);
//! # Ok::<(), popbox::exact::Halt>(())
//! ```

use std::fmt;

use rand::RngExt;

use crate::engine::{Random, RateTable, for_replicate, standard_normal};
use crate::source::{Limit, Limits};

/// A state that changes by events, numbered from 0.
pub trait System {
    /// Sets the rates at time 0. An event whose rate is never set cannot happen.
    fn start(&mut self, rates: &mut Rates);

    /// Makes an event happen, and sets the rates that this changes.
    fn fire(&mut self, event: usize, rates: &mut Rates, chance: &mut Chance);
}

/// The rate of each event. Setting one, and choosing the next event, take logarithmic time.
#[derive(Debug, Default)]
pub struct Rates {
    table: RateTable,
    faulty: Option<usize>,
}

impl Rates {
    /// Sets an event's rate. New events may be added at any time; memory follows the highest number.
    pub fn set(&mut self, event: usize, rate: f64) {
        if !(0.0..=f64::MAX).contains(&rate) {
            self.faulty.get_or_insert(event);
            return;
        }
        if event >= self.table.rates().len() {
            let mut larger = RateTable::new((event + 1).next_power_of_two());
            self.table.rates().iter().enumerate().for_each(|(event, &rate)| larger.set(event, rate));
            self.table = larger;
        }
        self.table.set(event, rate);
    }
}

/// Draws from the run's own generator, so that its seed decides everything.
#[derive(Debug)]
pub struct Chance(Random);

impl Chance {
    /// In [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// With mean 0 and sd 1.
    pub fn normal(&mut self) -> f64 {
        standard_normal(&mut self.0)
    }

    /// One of the numbers below `count`, each as likely. It is 0 if there are none.
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count.max(1) as u64) as usize
    }
}

/// Why a run ended early. The recorder has had every row before that.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    /// This event was given a rate that is negative or not finite.
    BadRate(usize),
    /// The limit of this many events was reached.
    TooManyEvents(u64),
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadRate(event) => write!(f, "the rate of event {event} is negative or not finite"),
            Self::TooManyEvents(most) => {
                write!(f, "the run passes the limit of {most} events; raise it with `Exact::most_events`")
            }
        }
    }
}

impl std::error::Error for Halt {}

/// The settings of an exact run.
#[derive(Clone, Debug)]
pub struct Exact {
    seed: u64,
    most_events: u64,
}

impl Exact {
    /// One seed gives one history, on every platform.
    pub fn new(seed: u64) -> Self {
        Self { seed, most_events: Limits::default().get(Limit::Events) as u64 }
    }

    /// Changes the limit on events, which ends a run that explodes.
    pub fn most_events(self, most_events: u64) -> Self {
        Self { most_events, ..self }
    }

    /// Runs to time `until`, and shows `record` the state at exactly each whole time from 0.
    pub fn run<S: System>(
        &self,
        system: &mut S,
        until: u64,
        mut record: impl FnMut(u64, &S),
    ) -> Result<(), Halt> {
        let (mut rates, mut chance, mut events) = (Rates::default(), Chance(for_replicate(self.seed, 0)), 0);
        let check = |rates: &Rates| rates.faulty.map_or(Ok(()), |event| Err(Halt::BadRate(event)));
        system.start(&mut rates);
        record(0, system);
        check(&rates)?;
        for time in 1..=until {
            let mut now = 0.0;
            while let Some(event) = rates.table.next(&mut now, 1.0, &mut chance.0) {
                events += 1;
                if events > self.most_events {
                    return Err(Halt::TooManyEvents(self.most_events));
                }
                system.fire(event, &mut rates, &mut chance);
                check(&rates)?;
            }
            record(time, system);
        }
        Ok(())
    }
}
