//! Where each value of an axis goes. Routes depend on the stride but not on the chances, so they last
//! while the weather changes.

use super::grow::TooMany;
use super::interner::same;
use super::vector::{index_of, sort_distinct};
use crate::model::{Jumps, Stride};

#[derive(Default)]
pub(super) struct Routes {
    from: Vec<f64>,
    /// The axis of those who stay.
    pub to: Vec<f64>,
    /// The axis of those who complete. It has one value if no one reads the pool.
    pub exits: Vec<f64>,
    /// Cohorts with different parameters may need different strides.
    lattices: Vec<Lattice>,
    positions: Vec<f64>,
}

/// The routes of one stride, for the jumps from `first` up to `end`.
pub(super) struct Lattice {
    stride: Stride,
    pub first: f64,
    end: f64,
    /// Indices into [`Routes::to`].
    pub stays: Vec<u32>,
    pub sources: Vec<Source>,
    /// Whether jump d always leads d places along the axis, so that moving a line is a convolution.
    pub is_even: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The part of [`Lattice::stays`] for this value: one entry for each jump that does not complete.
    pub start: u32,
    pub end: u32,
    /// Where longer jumps go: an index into [`Routes::exits`], after the length of [`Routes::to`].
    pub exit: u32,
}

fn end_of(jumps: &Jumps) -> f64 {
    jumps.first + jumps.chances.len() as f64
}

impl Routes {
    #[inline]
    pub fn lattice(&self, jumps: &Jumps) -> Option<&Lattice> {
        self.lattices.iter().find(|lattice| lattice.stride == jumps.stride)
    }

    #[inline]
    pub fn serve(&self, axis: &[f64], tables: &[Jumps]) -> bool {
        let covers = |jumps: &Jumps| {
            self.lattice(jumps)
                .is_some_and(|lattice| lattice.first <= jumps.first && end_of(jumps) <= lattice.end)
        };
        same(&self.from, axis) && tables.iter().all(covers)
    }

    pub fn build(
        &mut self,
        axis: &[f64],
        tables: &[Jumps],
        istep: f64,
        keeps_pool: bool,
        most: usize,
    ) -> Result<(), TooMany> {
        self.from.clear();
        self.choose_lattices(tables);
        self.positions.clear();
        self.exits.clear();
        let mut exit_positions = Vec::new();
        for lattice in &mut self.lattices {
            let offset = self.positions.len();
            for &counter in axis {
                let start = (self.positions.len() - offset) as u32;
                let mut exit = None;
                for jump in (0..(lattice.end - lattice.first).max(1.0) as u64)
                    .map(|index| lattice.first + index as f64)
                {
                    let position = lattice.stride.position(counter, jump, istep);
                    if position >= 1.0 {
                        // Shorter jumps than the table's first may complete too.
                        exit = Some(if jump == lattice.first {
                            lattice.stride.exit(counter, jump, istep)
                        } else {
                            position
                        });
                        break;
                    }
                    self.positions.push(position);
                    // Many routes share an end, so they may outnumber the classes.
                    if self.positions.len() / 4 > most {
                        return Err(TooMany);
                    }
                }
                exit_positions.push(exit.filter(|_| keeps_pool));
                lattice.sources.push(Source { start, end: (self.positions.len() - offset) as u32, exit: 0 });
            }
        }
        self.index(&exit_positions);
        self.from.extend(axis);
        Ok(())
    }

    /// One lattice for each stride. A stride's earlier range is kept, so that it settles.
    fn choose_lattices(&mut self, tables: &[Jumps]) {
        self.lattices.retain(|lattice| tables.iter().any(|jumps| jumps.stride == lattice.stride));
        for jumps in tables {
            let (stride, first, end) = (jumps.stride, jumps.first, end_of(jumps));
            match self.lattices.iter_mut().find(|lattice| lattice.stride == stride) {
                Some(lattice) => {
                    (lattice.first, lattice.end) = (lattice.first.min(first), lattice.end.max(end))
                }
                None => self.lattices.push(Lattice {
                    stride,
                    first,
                    end,
                    stays: Vec::new(),
                    sources: Vec::new(),
                    is_even: false,
                }),
            }
        }
        self.lattices.iter_mut().for_each(|lattice| lattice.sources.clear());
    }

    /// Turns positions into axes, and into indices on them.
    fn index(&mut self, exit_positions: &[Option<f64>]) {
        self.to.clone_from(&self.positions);
        self.exits.extend(exit_positions.iter().flatten());
        for axis in [&mut self.to, &mut self.exits] {
            sort_distinct(axis);
            if axis.is_empty() {
                axis.push(0.0);
            }
        }
        let (mut positions, mut exits) = (self.positions.iter(), exit_positions.iter());
        for lattice in &mut self.lattices {
            let count = lattice.sources.last().map_or(0, |source| source.end as usize);
            lattice.stays.clear();
            lattice
                .stays
                .extend(positions.by_ref().take(count).map(|&position| index_of(&self.to, position) as u32));
            let (stays, reach) = (&lattice.stays, (lattice.end - lattice.first) as usize);
            let steps_evenly = |(index, source): (usize, &Source)| {
                let targets =
                    stays[source.start as usize..source.end as usize].iter().map(|&target| target as usize);
                targets.eq(index..self.to.len().min(index + reach))
            };
            lattice.is_even = lattice.first == 0.0
                && lattice.sources.len() <= self.to.len()
                && lattice.sources.iter().enumerate().all(steps_evenly);
            for (source, exit) in lattice.sources.iter_mut().zip(exits.by_ref()) {
                source.exit =
                    (self.to.len() + exit.map_or(0, |position| index_of(&self.exits, position))) as u32;
            }
        }
    }
}
