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
    targets: Vec<u32>,
}

/// The routes of one stride, for the jumps from `first` up to `end`.
pub(super) struct Lattice {
    stride: Stride,
    pub first: f64,
    end: f64,
    pub sources: Vec<Source>,
    /// The ways into each value of [`Routes::to`], end to end, and where each value's end.
    arrivals: Vec<Arrival>,
    ends: Vec<u32>,
    /// Whether jump d always leads d places along the axis, so that moving a line is a convolution.
    pub is_even: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Source {
    /// How many jumps, from the lattice's first, do not complete.
    pub stays: u32,
    /// Where longer jumps go: an index into [`Routes::exits`].
    pub exit: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub source: u32,
    /// Counted from the lattice's first.
    pub jump: u32,
}

impl Lattice {
    /// For each value of [`Routes::to`], the ways into it, in the order of their sources.
    #[inline]
    pub fn arrivals(&self) -> impl Iterator<Item = &[Arrival]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.arrivals[std::mem::replace(&mut start, end as usize)..end as usize])
    }

    /// Sorts the routes by where they lead. `targets` has them source by source.
    fn invert(&mut self, targets: &[u32], length: usize) {
        self.ends.clear();
        self.ends.resize(length, 0);
        targets.iter().for_each(|&target| self.ends[target as usize] += 1);
        // Each starts where the one before will end, and reaches its own end as it is filled.
        self.ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        self.arrivals.resize(targets.len(), Arrival::default());
        let (mut targets, reach) = (targets.iter(), (self.end - self.first) as usize);
        self.is_even = self.first == 0.0 && self.sources.len() <= length;
        for (&Source { stays, .. }, source) in self.sources.iter().zip(0..) {
            self.is_even &= stays as usize == length.saturating_sub(source as usize).min(reach);
            for (jump, &target) in (0..stays).zip(&mut targets) {
                self.is_even &= target == source + jump;
                self.arrivals[self.ends[target as usize] as usize] = Arrival { source, jump };
                self.ends[target as usize] += 1;
            }
        }
    }
}

fn end_of(jumps: &Jumps) -> f64 {
    jumps.first + jumps.chances.len() as f64
}

impl Routes {
    pub fn len(&self) -> usize {
        self.positions.len()
    }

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
            for &counter in axis {
                let start = self.positions.len();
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
                lattice.sources.push(Source { stays: (self.positions.len() - start) as u32, exit: 0 });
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
                    sources: Vec::new(),
                    arrivals: Vec::new(),
                    ends: Vec::new(),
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
            let count = lattice.sources.iter().map(|source| source.stays as usize).sum();
            self.targets.clear();
            self.targets
                .extend(positions.by_ref().take(count).map(|&position| index_of(&self.to, position) as u32));
            lattice.invert(&self.targets, self.to.len());
            for (source, exit) in lattice.sources.iter_mut().zip(exits.by_ref()) {
                source.exit = exit.map_or(0, |position| index_of(&self.exits, position)) as u32;
            }
        }
    }
}
