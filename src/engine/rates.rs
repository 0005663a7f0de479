//! The rates of a set of events, and the choice of the next one: the heart of Gillespie's direct method.

use super::random::{Random, exponential, uniform};

/// Up to this many, adding every rate up again beats keeping a tree.
const FEW: usize = 32;
/// Up to this many, the processor's guess at a branch is usually right, and lets it run ahead.
const GUESSABLE: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct RateTable {
    /// The rates are at `leaves..`. Before them are running sums if they are few, and else a binary tree of sums.
    sums: Vec<f64>,
    leaves: usize,
}

impl RateTable {
    pub fn new(events: usize) -> Self {
        let leaves = if events <= FEW { events } else { events.next_power_of_two() };
        Self { sums: vec![0.0; 2 * leaves], leaves }
    }

    pub fn rates(&self) -> &[f64] {
        &self.sums[self.leaves..]
    }

    /// `rate` must be finite, and not negative.
    #[inline(always)]
    pub fn set(&mut self, event: usize, rate: f64) {
        let (mut node, mut sum) = (self.leaves + event, rate);
        self.sums[node] = rate;
        if self.leaves > FEW {
            // Sums are made anew rather than adjusted, so that rounding never builds up.
            while node > 1 {
                sum += self.sums[node ^ 1];
                node /= 2;
                self.sums[node] = sum;
            }
        }
    }

    /// Moves `now` to the next event and returns it, unless that would pass `end`.
    ///
    /// Waiting has no memory, so a wait that passes `end` can be dropped and drawn again from there.
    #[inline(always)]
    pub fn next(&mut self, now: &mut f64, end: f64, random: &mut Random) -> Option<usize> {
        let total = self.total();
        if total == 0.0 {
            return None;
        }
        *now += exponential(random) / total;
        if *now > end { None } else { Some(self.choose(total, random)) }
    }

    /// It also readies [`RateTable::choose`].
    #[inline(always)]
    pub fn total(&mut self) -> f64 {
        let (sums, rates) = self.sums.split_at_mut(self.leaves);
        if rates.len() > FEW {
            return sums[1];
        }
        let mut total = 0.0;
        for (sum, rate) in sums.iter_mut().zip(&*rates) {
            total += rate;
            *sum = total;
        }
        total
    }

    /// An event, in proportion to its rate.
    #[inline(always)]
    pub fn choose(&self, total: f64, random: &mut Random) -> usize {
        let (sums, level) = (&self.sums[..self.leaves], uniform(random) * total);
        let is_passed = |sum: &&f64| **sum <= level && **sum < total;
        match sums.len() {
            ..=GUESSABLE => sums.iter().take_while(is_passed).count(),
            count if count <= FEW => sums.iter().filter(is_passed).count(),
            _ => self.descend(level),
        }
    }

    #[inline]
    fn descend(&self, mut level: f64) -> usize {
        let mut node = 1;
        while node < self.leaves {
            let (left, right) = (self.sums[2 * node], self.sums[2 * node + 1]);
            // Rounding must not lead to an event that cannot happen.
            let goes_right = (level >= left) & (right > 0.0);
            level -= std::hint::select_unpredictable(goes_right, left, 0.0);
            node = 2 * node + usize::from(goes_right);
        }
        node - self.leaves
    }
}
