//! Checks, simulates and translates PopJSON population models.
//!
//! A [`Model`] is checked once. Its verbs, such as [`Model::run`] and [`Model::fit`], each do a whole job.
//! For finer control, a [`Simulation`] joins it to a [`Run`], and gives [`Results`]; a [`Fit`],
//! a [`Sweep`] and a [`Mapping`] run it many times, and so can your own code, through its [`Program`].
//!
//! ```
//! use popbox::{Disk, Model, Run, Simulation};
//!
//! let model = Model::parse(
//!     r#"{"populations": [{"id": "egg", "processes": [
//!         {"id": "hatching", "arbiter": "NOAGE_CONST", "value": 0.5}
//!     ]}]}"#,
//! )?;
//! let run = Run::new().until(3).initial("egg", 80.0);
//! let results = Simulation::new(&model, &run, &Disk)?.run();
//! assert_eq!(results.column("egg"), Some(vec![80.0, 40.0, 20.0, 10.0]));
//! # Ok::<(), popbox::Diagnostics>(())
//! ```

// The drop-in script and the reader of workbooks each call only a part of the crate.
#![cfg_attr(all(target_arch = "wasm32", not(feature = "sandbox")), allow(dead_code, unused_imports))]

mod c;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
mod convert;
mod cores;
mod engine;
mod epidemic;
mod equations;
pub mod exact;
mod formula;
mod model;
mod parse;
mod plot;
mod popjson;
mod run;
#[doc(hidden)]
pub mod service;
mod source;
mod study;
mod table;
#[cfg(target_arch = "wasm32")]
#[doc(hidden)]
pub mod web;

pub use c::CRuntime;
pub use model::Model;
pub use run::{Program, Results, Run, Simulation};
pub use service::{DataFrame, Form, Markup, table};
pub use source::{Diagnostic, Diagnostics, Disk, Files, Limits, Source};
pub use study::{Estimate, Fit, Fitted, Mapped, Mapping, Posterior, Shapes, Sweep};
