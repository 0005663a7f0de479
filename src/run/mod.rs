//! Running a model: settings, inputs, replicates and their results.

mod externals;
mod inputs;
mod reach;
mod resolve;
mod results;
mod settings;
mod shapes;
mod simulation;
mod summary;

pub use results::Results;
pub use settings::Run;
pub use simulation::Simulation;
