//! Infix formulas, for PopJSON and the epidemic format alike. A formula is read into the list form, with the place of each
//! of its parts, and is then checked as any list is.

mod curves;
mod lower;
mod parser;
mod places;

pub(crate) use curves::{CURVES, curve, definition, duration};
pub(crate) use lower::{Names, lower};
pub(crate) use parser::{IF, POWER, parse_formula};
