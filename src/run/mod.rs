//! Running a model: settings, inputs, replicates and their results.

mod daylength;
mod describe;
mod display;
mod edges;
mod environs;
mod externals;
mod fit;
mod inputs;
mod parallel;
mod reach;
mod resolve;
mod results;
mod settings;
mod shapes;
mod simulation;
mod snapshot;
mod summary;
mod sweep;
mod tables;
mod timeline;
mod weather;

pub use describe::{Description, describe};
pub(crate) use display::{Display, Gathered, Gatherer};
pub use fit::{Fit, Fitted, Observed, ROUNDS, Trial};
pub(crate) use reach::timed_reads;
pub(crate) use resolve::Missing;
pub use results::Results;
pub use settings::Run;
pub(crate) use shapes::RUN;
pub use simulation::Simulation;
pub(crate) use summary::STATISTICS;
pub use sweep::Sweep;
pub(crate) use weather::Memory;
