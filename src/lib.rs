//! Checks, simulates and translates PopJSON population models.

mod c;
mod engine;
mod model;
mod parse;
mod popjson;
mod run;
mod source;
mod table;

pub use c::CRuntime;
pub use model::Model;
pub use run::{Results, Run, Simulation};
pub use source::{Diagnostic, Diagnostics, Disk, Files, Limits, Source};
