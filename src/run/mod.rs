//! Running a model: its settings, its inputs and its results.

mod daylength;
mod describe;
mod edges;
mod environs;
mod externals;
mod inputs;
mod keys;
mod program;
mod reach;
mod resolve;
mod results;
mod settings;
mod shapes;
mod simulation;
mod snapshot;
mod tables;
mod timeline;
mod weather;

pub use describe::{Description, describe};
pub(crate) use inputs::Reader;
pub(crate) use keys::RUN;
pub use keys::{Flag, RUN_KEYS, RunKey};
pub use program::Program;
pub(crate) use reach::timed_reads;
pub(crate) use resolve::{Missing, squarest};
pub use results::Results;
pub use settings::Run;
pub(crate) use shapes::FIT;
pub(crate) use simulation::Compiled;
pub use simulation::Simulation;
pub(crate) use tables::{Entry, Name, combine, words};
pub(crate) use timeline::no_calendar;
pub(crate) use weather::Memory;
