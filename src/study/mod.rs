//! Studies run one program for many inputs, and reduce the rows: replicates, sweeps, fits, samples and sites.

mod display;
mod driver;
mod fit;
mod mapping;
mod matrix;
mod replicates;
mod sample;
mod summary;
mod sweep;

pub(crate) use display::{Display, Gathered, Gatherer, time_title};
pub use fit::{Fit, Fitted, Panel, ROUNDS, Shapes, Trial};
pub(crate) use mapping::Outcome;
pub use mapping::{Mapped, Mapping};
pub(crate) use sample::BEFORE_CHAINS;
pub use sample::{CHAINS, Chains, Estimate, Leg, Mode, Posterior, Walked};
pub(crate) use summary::STATISTICS;
pub use sweep::Sweep;
