//! Studies run one program for many inputs, and reduce the rows: replicates, sweeps, fits, samples and sites.

mod calibration;
mod display;
mod driver;
mod fit;
mod mapping;
mod matrix;
mod replicates;
mod runs;
mod sample;
mod summary;
mod sweep;

pub(crate) use calibration::Calibration;
pub(crate) use display::{Display, Gathered, Gatherer, time_title};
pub(crate) use driver::{Lead, Round, Study, work_on};
pub(crate) use fit::Panel;
pub use fit::{Fit, Fitted, Shapes};
pub(crate) use mapping::{Found, Tally};
pub use mapping::{Mapped, Mapping};
pub(crate) use runs::{InOrder, Receiver};
pub use sample::{Estimate, Posterior};
pub(crate) use summary::STATISTICS;
pub use sweep::Sweep;
