//! Studies run one program for many inputs, and reduce the rows: replicates, sweeps and fits.

mod display;
mod driver;
mod fit;
mod replicates;
mod summary;
mod sweep;

pub(crate) use display::{Display, Gathered, Gatherer};
pub use fit::{Cost, Fit, Fitted, Observed, Plan, ROUNDS, Trial, minimise};
pub(crate) use summary::STATISTICS;
pub use sweep::Sweep;
