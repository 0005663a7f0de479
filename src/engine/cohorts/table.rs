//! One group's table of jumps, with what draws from it need.

use crate::engine::random::Odds;
use crate::model::Jumps;

/// How many equal parts a guide cuts the unit interval into.
const GUIDE_PARTS: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Table {
    pub jumps: Jumps,
    /// Whether this run has had its warnings.
    pub is_remarked: bool,
    /// How far each jump goes. This and the next two are made only when a draw asks.
    pub distances: Vec<f64>,
    /// For the first few jumps, the odds of a longer one among those that are no shorter.
    onward: Vec<Odds>,
    /// For each part of the unit interval, the shortest jump that a level in it picks.
    guide: Vec<u32>,
}

impl Table {
    /// Follows a change of the jumps.
    #[inline]
    pub fn forget(&mut self) {
        self.is_remarked = false;
        self.distances.clear();
        self.onward.clear();
        self.guide.clear();
    }

    #[inline]
    pub fn measure(&mut self) {
        let Jumps { length, first, chances, .. } = &self.jumps;
        if self.distances.is_empty() {
            self.distances
                .extend((0..chances.len() as u32).map(|index| length.distance(first + f64::from(index))));
        }
    }

    #[inline(always)]
    pub fn onward(&mut self, index: usize) -> Odds {
        if index >= self.onward.len() {
            self.extend_onward(index);
        }
        self.onward[index]
    }

    #[inline(never)]
    fn extend_onward(&mut self, last: usize) {
        let tails = self.jumps.tails[self.onward.len()..last + 2].windows(2);
        self.onward.extend(tails.map(|pair| Odds::new(pair[1] / pair[0])));
    }

    pub fn make_guide(&mut self) {
        if self.guide.is_empty() {
            for (index, tail) in self.jumps.tails[..self.jumps.chances.len()].iter().enumerate().rev() {
                let parts = ((tail * GUIDE_PARTS as f64) as usize).clamp(self.guide.len(), GUIDE_PARTS);
                self.guide.resize(parts, index as u32);
            }
        }
    }

    /// The last jump whose tail is above `level`, which is from 0 to below 1. A guide only makes it quicker.
    #[inline(always)]
    pub fn pick(&self, level: f64) -> usize {
        let tails = &self.jumps.tails[1..];
        let Some(&first) = self.guide.get((level * GUIDE_PARTS as f64) as u32 as usize) else {
            return tails.partition_point(|&tail| tail > level);
        };
        let mut index = first as usize;
        while tails[index] > level {
            index += 1;
        }
        index
    }
}
