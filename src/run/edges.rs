//! Reads a network's edges from a table.

use std::sync::Arc;

use crate::model::{Agents, Dynamics, Model, Network};
use crate::source::{Code, Diagnostic, Files, Limit, Problem, beside};
use crate::table::{Table, container};

/// None, unless the model has a network with a `file`.
pub(super) fn load(model: &Model, files: &dyn Files) -> Result<Arc<[[u32; 2]]>, Diagnostic> {
    let Dynamics::Agents(agents @ Agents { network: Some(Network::File(file, span)), .. }) = &model.dynamics
    else {
        return Ok(Arc::default());
    };
    let source = container::only_sheet(&beside(&model.source, file), files, &model.limits)
        .map_err(|problem| problem.at(*span).within(&model.source))?;
    let edges = Table::plain(&source).and_then(|table| {
        let (names, header) = table.header();
        if names.len() < 2 {
            return Err(Problem::new(Code::BadTable, header, "this needs two columns")
                .hint("separate them by commas or spaces"));
        }
        let ((from, starts), (to, _), size) = (table.complete(0)?, table.complete(1)?, agents.size());
        model.limits.check(Limit::Edges, from.len(), header)?;
        let pairs = from.into_iter().zip(to).zip(starts);
        pairs
            .map(|((from, to), start)| {
                Agents::edge(size, [from, to]).map_err(|cause| table.fault_at(start, cause))
            })
            .collect()
    });
    edges.map_err(|problem| problem.within(&source))
}
