//! Families: the ids that one loop makes.

use std::collections::BTreeMap;

use super::{Model, Named};

/// The text round an id's loop labels.
pub(crate) struct Pattern<'m> {
    pieces: Vec<&'m str>,
}

impl<'m> Pattern<'m> {
    /// Nothing if the id was not made by a loop.
    pub fn of(model: &'m Model, named: &Named) -> Option<Self> {
        let written = model.source.slice(named.span).trim_matches('"');
        let pieces: Vec<&str> = written.split(['[', ']']).step_by(2).collect();
        (pieces.len() > 1).then_some(Self { pieces })
    }

    /// The labels' values in `id`.
    pub fn indices(&self, id: &str) -> Option<Vec<u64>> {
        let mut rest = id.strip_prefix(self.pieces[0])?;
        let indices = self.pieces[1..].iter().map(|piece| {
            let (digits, after) =
                rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len()));
            rest = after.strip_prefix(piece)?;
            digits.parse().ok()
        });
        indices.collect()
    }

    /// The id with `*` for each label, but for the first if that is given.
    pub fn wildcard(&self, first: Option<u64>) -> String {
        let starred = self.pieces.join("*");
        first.map_or(starred.clone(), |first| starred.replacen('*', &first.to_string(), 1))
    }
}

/// Members of a family, or of the part of it that shares a first label.
pub(crate) struct Family {
    pub label: String,
    /// Places in the list that was searched.
    pub members: Vec<usize>,
    /// How many members make a row, if the labels say.
    pub row_length: Option<usize>,
}

/// Up to this many values of a first label are kinds, such as genotypes, and are kept apart.
const MOST_KINDS: usize = 6;

impl Model {
    pub(crate) fn families(&self, list: &[&Named]) -> Vec<Family> {
        let mut by_place: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        list.iter()
            .enumerate()
            .for_each(|(index, named)| by_place.entry(named.span).or_default().push(index));
        let mut families: Vec<Family> = Vec::new();
        for members in by_place.into_values().filter(|members| members.len() > 1) {
            let Some(pattern) = Pattern::of(self, list[members[0]]) else { continue };
            let indices: Vec<Vec<u64>> =
                members.iter().map(|&member| pattern.indices(&list[member].id).unwrap_or_default()).collect();
            let distinct = |label: usize| {
                let mut values: Vec<u64> =
                    indices.iter().filter_map(|values| values.get(label).copied()).collect();
                values.sort();
                values.dedup();
                values
            };
            let (labels, kinds) = (indices[0].len(), distinct(0));
            let is_square = labels == 2 && kinds == distinct(1);
            if labels < 2 || kinds.len() > MOST_KINDS || is_square {
                let row_length = (labels > 1).then(|| distinct(labels - 1).len());
                families.push(Family { label: pattern.wildcard(None), members, row_length });
                continue;
            }
            let row_length = (labels == 3).then(|| distinct(2).len());
            families.extend(kinds.into_iter().map(|kind| {
                let of_kind =
                    members.iter().zip(&indices).filter(|(_, values)| values.first() == Some(&kind));
                Family {
                    label: pattern.wildcard(Some(kind)),
                    members: of_kind.map(|(&member, _)| member).collect(),
                    row_length,
                }
            }));
        }
        families.sort_by_key(|family| family.members[0]);
        families
    }
}
