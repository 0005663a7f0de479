//! The wasm boundary: conversions and calls, and nothing else.

#[cfg(feature = "sandbox")]
pub mod containers;
#[cfg(feature = "keparser")]
pub mod keparser;
#[cfg(feature = "minimiser")]
pub mod minimiser;
#[cfg(feature = "sandbox")]
mod pace;
#[cfg(feature = "sandbox")]
pub mod sandbox;
#[cfg(feature = "workbook")]
pub mod workbook;
#[cfg(feature = "writer")]
pub mod writer;
