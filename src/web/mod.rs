//! The wasm boundary: conversions and calls, and nothing else.

#[cfg(feature = "calibration")]
pub mod calibration;
#[cfg(feature = "sandbox")]
pub mod containers;
#[cfg(feature = "keparser")]
pub mod keparser;
#[cfg(any(feature = "sandbox", feature = "calibration"))]
mod pace;
#[cfg(feature = "sandbox")]
pub mod sandbox;
#[cfg(any(feature = "sandbox", feature = "calibration"))]
mod values;
#[cfg(feature = "workbook")]
pub mod workbook;
#[cfg(feature = "writer")]
pub mod writer;
