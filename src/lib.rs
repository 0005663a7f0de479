//! Checks, simulates and translates PopJSON population models.

mod model;
mod parse;
mod popjson;
mod source;

pub use model::Model;
pub use source::{Diagnostic, Diagnostics, Disk, Files, Limits, Source};
