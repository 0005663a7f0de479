//! The wasm boundary: conversions and calls, and nothing else.

#[cfg(feature = "sandbox")]
pub mod charts;
#[cfg(feature = "keparser")]
pub mod keparser;
#[cfg(feature = "sandbox")]
mod pace;
#[cfg(feature = "sandbox")]
pub mod service;
#[cfg(feature = "workbook")]
pub mod workbook;
