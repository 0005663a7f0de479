//! Variants of a model that record other columns.

use super::{Dynamics, Model, Var};

/// What an id stands for in a run.
#[derive(Clone, Default)]
pub(crate) struct Quantity {
    /// The columns whose sum it is. A transition of an epidemic has one for each stratum.
    pub columns: Vec<usize>,
    /// Whether each row holds what has happened since the row before.
    pub is_reaction: bool,
}

impl Model {
    /// The ids that could be recorded: the columns, and every intermediate and reaction.
    pub(crate) fn recordable(&self) -> Vec<&str> {
        let mut ids = self.columns();
        if let Some(system) = self.reactions() {
            let more = self.outputs.iter().chain(system.reactions.iter().map(|reaction| &reaction.named));
            let mut known: std::collections::HashSet<&str> = ids.iter().copied().collect();
            ids.extend(more.map(|named| named.id.as_str()).filter(|id| known.insert(id)));
        }
        ids
    }

    /// Makes a row record one of those, and says where.
    pub(crate) fn record(&mut self, id: &str) -> Quantity {
        let mut vars = Vec::new();
        if let Dynamics::Reactions(system) = &mut self.dynamics {
            for reaction in system.reactions.iter_mut().filter(|reaction| reaction.named.id == id) {
                vars.push(Var::Output(*reaction.record.get_or_insert_with(|| {
                    self.outputs.push(reaction.named.clone());
                    self.outputs.len() - 1
                })));
            }
        }
        let is_reaction = !vars.is_empty();
        if !is_reaction {
            let own =
                self.columns().iter().position(|&column| column == id).map(|column| self.columns[column]);
            vars.extend(
                own.or_else(|| self.outputs.iter().position(|named| named.id == id).map(Var::Output)),
            );
        }
        let column = |var: Var| {
            self.columns.iter().position(|&own| own == var).unwrap_or_else(|| {
                self.columns.push(var);
                self.columns.len() - 1
            })
        };
        Quantity { columns: vars.into_iter().map(column).collect(), is_reaction }
    }
}
