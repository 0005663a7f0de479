//! An ODE model: reactions between populations.

use super::{Formula, Named};

#[derive(Clone, Debug)]
pub(crate) struct Reactions {
    pub reactions: Vec<Reaction>,
    pub first_step: f64,
    pub absolute_tolerance: f64,
    pub relative_tolerance: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Reaction {
    pub named: Named,
    pub rate: Formula,
    /// Populations, and the amounts consumed.
    pub from: Vec<(usize, f64)>,
    /// Populations, and the amounts produced.
    pub to: Vec<(usize, f64)>,
}

impl Default for Reactions {
    fn default() -> Self {
        Self { reactions: Vec::new(), first_step: 1e-3, absolute_tolerance: 1e-8, relative_tolerance: 1e-8 }
    }
}

impl Reaction {
    /// The net change of each population that changes.
    pub fn changes(&self) -> Vec<(usize, f64)> {
        let mut net = std::collections::BTreeMap::new();
        for (side, sign) in [(&self.from, -1.0), (&self.to, 1.0)] {
            side.iter()
                .for_each(|&(population, amount)| *net.entry(population).or_insert(0.0) += sign * amount);
        }
        net.into_iter().filter(|&(_, change)| change != 0.0).collect()
    }
}
