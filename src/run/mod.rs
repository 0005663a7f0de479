//! Running a model: its settings, its inputs and its results.

mod daylength;
mod describe;
mod draws;
mod edges;
mod environs;
mod externals;
mod indicators;
mod inputs;
mod keys;
#[cfg(feature = "cli")]
mod named;
mod program;
mod reach;
pub(crate) mod resolve;
mod results;
mod settings;
mod shapes;
mod simulation;
mod sites;
mod snapshot;
mod tables;
mod timeline;
mod weather;

pub use describe::{Description, describe};
pub(crate) use draws::Draws;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use externals::load as load_externals;
pub(crate) use indicators::{Indicators, Period};
pub(crate) use inputs::Reader;
pub(crate) use keys::RUN;
pub use keys::RUN_KEYS;
#[cfg(feature = "cli")]
pub(crate) use keys::{Flag, RunKey};
#[cfg(feature = "cli")]
pub(crate) use named::{NamedFile, Purpose};
pub use program::Program;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use reach::reach_follows_parameters;
pub(crate) use reach::timed_reads;
pub(crate) use resolve::{Missing, squarest};
pub use results::Results;
pub(crate) use results::{csv_text, end_line};
pub(crate) use settings::Layers;
pub use settings::Run;
pub(crate) use shapes::{COMPARISON, EXPERIMENT, FIT};
pub use simulation::Simulation;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use simulation::draw_seed;
pub(crate) use simulation::{Compiled, Shared};
pub(crate) use sites::{Block, Lack, Sites, refuse_sites};
pub(crate) use tables::{Entry, Name, combine, words};
pub(crate) use timeline::{Timeline, no_calendar};
pub(crate) use weather::Memory;
