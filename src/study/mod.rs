//! Studies run one program for many inputs, and reduce the rows: replicates, sweeps and fits.

mod display;
mod driver;
mod fit;
mod replicates;
mod summary;
mod sweep;

pub(crate) use display::{Display, Gathered, Gatherer};
pub use fit::{Fit, Fitted, Observed, ROUNDS, Trial};
pub(crate) use summary::STATISTICS;
pub use sweep::Sweep;
