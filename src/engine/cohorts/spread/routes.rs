//! Where each value of an axis goes. Routes depend on the length of a jump but not on the chances, so they last
//! while the weather changes.

use std::sync::Arc;

use super::super::axis::Axis;
use super::super::classes::TooMany;
use super::super::groups::Groups;
use super::super::vector::sort_distinct;
use crate::model::{JumpLength, Jumps};

/// Bounds the search of the cache, and its memory.
const MOST_CACHED: usize = 256;
const LARGEST_CACHED: usize = 20_000;
/// Up to this many parts, most jumps have some chance anyway.
const FEW_PARTS: f64 = 48.0;

pub(super) struct Routes {
    from: Axis,
    /// The axis of those who stay.
    pub to: Axis,
    /// The axis of those who complete. It has one value unless their counter is read.
    pub exits: Axis,
    keeps_exit: bool,
    /// Cohorts with different parameters may have different lengths of jump.
    tables: Vec<RouteTable>,
    count: usize,
}

/// The jumps of one length, from `first` up to `end`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Reach {
    length: JumpLength,
    pub first: f64,
    end: f64,
}

pub(super) struct RouteTable {
    pub reach: Reach,
    pub sources: Vec<Source>,
    /// The ways into each value of [`Routes::to`], end to end, and where each value's end.
    arrivals: Vec<Arrival>,
    ends: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Source {
    /// How many jumps, from the table's first, do not complete.
    pub stays: u32,
    /// Where longer jumps go: an index into [`Routes::exits`].
    pub exit: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub source: u32,
    /// Counted from the table's first.
    pub jump: u32,
}

/// Routes that other populations, or earlier runs, have needed.
#[derive(Clone, Default)]
pub(super) struct RouteCache(Vec<Arc<Routes>>);

impl RouteCache {
    pub fn get(
        &mut self,
        from: &Axis,
        reaches: Vec<Reach>,
        keeps_exit: bool,
        istep: f64,
        most: usize,
    ) -> Result<Arc<Routes>, TooMany> {
        let is_wanted = |known: &&Arc<Routes>| {
            known.tables.iter().map(|table| &table.reach).eq(&reaches)
                && known.keeps_exit == keeps_exit
                && known.from == *from
        };
        if let Some(known) = self.0.iter().find(is_wanted) {
            return Ok(Arc::clone(known));
        }
        let routes = Arc::new(Routes::new(from, reaches, keeps_exit, istep, most)?);
        if routes.count <= LARGEST_CACHED {
            self.0.drain(..self.0.len().saturating_sub(MOST_CACHED - 1));
            self.0.push(Arc::clone(&routes));
        }
        Ok(routes)
    }
}

impl Reach {
    #[inline]
    fn of(jumps: &Jumps) -> Self {
        Self { length: jumps.length, first: jumps.first, end: jumps.first + jumps.chances.len() as f64 }
    }

    /// Every jump that there is. Such routes serve any mean, so the trials of a fit share them.
    pub fn widen(&mut self) {
        if let JumpLength::Parts(parts @ ..=FEW_PARTS) = self.length {
            (self.first, self.end) = (0.0, self.end.max(parts + 4.0));
        }
    }

    /// One for each length of jump. Its earlier range is kept, so that it settles.
    pub fn of_all(groups: &Groups, earlier: Option<&Routes>) -> Vec<Self> {
        let mut reaches: Vec<Self> = Vec::new();
        for jumps in groups.jumps() {
            let kept = earlier.and_then(|routes| routes.of(jumps)).map(|table| table.reach);
            for reach in kept.into_iter().chain([Self::of(jumps)]) {
                match reaches.iter_mut().find(|known| known.length == reach.length) {
                    Some(known) => {
                        (known.first, known.end) = (known.first.min(reach.first), known.end.max(reach.end))
                    }
                    None => reaches.push(reach),
                }
            }
        }
        reaches
    }
}

impl RouteTable {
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
        self.ends.resize(length, 0);
        targets.iter().for_each(|&target| self.ends[target as usize] += 1);
        // Each starts where the one before will end, and reaches its own end as it is filled.
        self.ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        self.arrivals.resize(targets.len(), Arrival::default());
        let mut targets = targets.iter();
        for (&Source { stays, .. }, source) in self.sources.iter().zip(0..) {
            for (jump, &target) in (0..stays).zip(&mut targets) {
                self.arrivals[self.ends[target as usize] as usize] = Arrival { source, jump };
                self.ends[target as usize] += 1;
            }
        }
    }
}

impl Routes {
    fn new(
        from: &Axis,
        reaches: Vec<Reach>,
        keeps_exit: bool,
        istep: f64,
        most: usize,
    ) -> Result<Self, TooMany> {
        let (mut tables, mut positions, mut exit_positions) = (Vec::new(), Vec::new(), Vec::new());
        for reach @ Reach { length, first, end } in reaches {
            let mut sources = Vec::with_capacity(from.len());
            for &counter in from.iter() {
                let (start, mut exit) = (positions.len(), None);
                for jump in (0..(end - first).max(1.0) as u64).map(|index| first + index as f64) {
                    let position = length.position(counter, jump, istep);
                    if position >= 1.0 {
                        // Shorter jumps than the table's first may complete too.
                        exit = keeps_exit.then(|| {
                            if jump == first { length.exit(counter, jump, istep) } else { position }
                        });
                        break;
                    }
                    positions.push(position);
                    // Many routes share an end, so they may outnumber the classes.
                    if positions.len() / 4 > most {
                        return Err(TooMany);
                    }
                }
                exit_positions.push(exit);
                sources.push(Source { stays: (positions.len() - start) as u32, exit: 0 });
            }
            tables.push(RouteTable { reach, sources, arrivals: Vec::new(), ends: Vec::new() });
        }
        let [to, exits] =
            [positions.clone(), exit_positions.iter().flatten().copied().collect()].map(|mut values| {
                sort_distinct(&mut values);
                if values[..] == from[..] { from.clone() } else { Axis::new(&values) }
            });
        let count = positions.len();
        let (mut positions, mut exit_positions) = (positions.into_iter(), exit_positions.into_iter());
        for table in &mut tables {
            let own = positions.by_ref().take(table.sources.iter().map(|source| source.stays as usize).sum());
            table.invert(&Vec::from_iter(own.map(|position| to.index_of(position) as u32)), to.len());
            for (source, exit) in table.sources.iter_mut().zip(exit_positions.by_ref()) {
                source.exit = exit.map_or(0, |position| exits.index_of(position)) as u32;
            }
        }
        Ok(Self { from: from.clone(), to, exits, keeps_exit, tables, count })
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// The routes of a table's length of jump.
    #[inline]
    pub fn of(&self, jumps: &Jumps) -> Option<&RouteTable> {
        self.tables.iter().find(|table| table.reach.length == jumps.length)
    }

    #[inline]
    pub fn serve(&self, axis: &Axis, groups: &Groups) -> bool {
        let covers = |jumps: &Jumps| {
            let needed = Reach::of(jumps);
            self.of(jumps)
                .is_some_and(|table| table.reach.first <= needed.first && needed.end <= table.reach.end)
        };
        self.from == *axis && groups.jumps().all(covers)
    }
}
