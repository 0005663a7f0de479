//! Checks, simulates and translates PopJSON population models.

mod c;
mod engine;
mod model;
mod parse;
mod plot;
mod popjson;
mod run;
#[doc(hidden)]
pub mod sandbox;
mod source;
mod table;
#[cfg(all(target_arch = "wasm32", any(feature = "sandbox", feature = "keparser")))]
#[doc(hidden)]
pub mod web;

pub use c::CRuntime;
pub use model::Model;
pub use run::{Fit, Fitted, Results, Run, Simulation, Sweep};
pub use source::{Diagnostic, Diagnostics, Disk, Files, Limits, Source};
