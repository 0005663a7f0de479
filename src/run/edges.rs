//! Reads a network's edges from a table.

use std::sync::Arc;

use crate::model::{Agents, Dynamics, Model, Network};
use crate::source::{Diagnostic, Files, Limit, Source, beside};
use crate::table::Table;

/// None, unless the model has a network with a `file`.
pub(super) fn load(model: &Model, files: &dyn Files) -> Result<Arc<[[u32; 2]]>, Diagnostic> {
    let Dynamics::Agents(agents @ Agents { network: Some(Network::File(file, span)), .. }) = &model.dynamics
    else {
        return Ok(Arc::default());
    };
    let source = Source::load(&beside(&model.source, file), files, &model.limits)
        .map_err(|problem| problem.at(*span).within(&model.source))?;
    let edges = Table::read_pairs(&source).and_then(|table| {
        let (from, to, size) = (table.complete(0)?, table.complete(1)?, agents.size());
        model.limits.check(Limit::Edges, from.len(), table.header().1)?;
        let pairs = from.into_iter().zip(to).enumerate();
        pairs
            .map(|(row, (from, to))| Agents::edge(size, [from, to]).map_err(|cause| table.fault(row, cause)))
            .collect()
    });
    edges.map_err(|problem| problem.within(&source))
}
