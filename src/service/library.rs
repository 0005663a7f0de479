//! The door of Rust's own verbs, which stand beside their questions. Each does a whole job.

use std::sync::Arc;

use super::Context;
use crate::{Diagnostic, Diagnostics, Files, Model, Run};

/// The answer with its findings, or else those and the refusal.
pub(super) fn within<T>(
    model: Option<&Model>,
    run: &Run,
    files: &dyn Files,
    work: impl FnOnce(&Context<'_>) -> Result<T, Diagnostics>,
) -> Result<(T, Vec<Diagnostic>), Diagnostics> {
    let context = Context::new(model, run.clone(), files, Arc::new(()));
    let answer = work(&context);
    match context.conclude(answer) {
        (Some(answer), found) => Ok((answer, found)),
        (None, found) => Err(Diagnostics(found)),
    }
}
