//! The wasm boundary: conversions and calls, and nothing else.

#[cfg(feature = "keparser")]
pub mod keparser;
#[cfg(feature = "sandbox")]
mod pace;
#[cfg(feature = "sandbox")]
pub mod sandbox;
