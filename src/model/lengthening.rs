//! How much longer a stage lasts because its progress is rounded.

use std::collections::BTreeMap;

use super::{JumpLength, Jumps};

/// A duration that rounding changes by more than this share is worth a word.
pub(super) const NOTICEABLE: f64 = 0.02;
/// A path this unlikely cannot matter beside [`NOTICEABLE`].
const UNLIKELY: f64 = 1e-7;
/// Bounds the work of following every path.
const MOST_MOVES: usize = 100_000;

impl Jumps {
    /// The share by which `istep` changes the mean duration, if every step has this table.
    pub fn lengthening(&self, istep: f64) -> f64 {
        let Some([mean, ..]) = self.made_for else { return 0.0 };
        match self.length {
            JumpLength::Finish => 0.0,
            JumpLength::Fixed(mean) => {
                JumpLength::steps_to_last(mean, istep) / JumpLength::steps_to_last(mean, 0.0) - 1.0
            }
            // Each jump is off by half a tick at most, and one more may be needed.
            JumpLength::Parts(k) if 0.5 * istep * k + 1.0 / k < NOTICEABLE => 0.0,
            JumpLength::Parts(_) => match self.mean_steps(istep).zip(self.mean_steps(0.0)) {
                Some((rounded, real)) => (rounded - real) / mean,
                None => self.slowing(istep),
            },
        }
    }

    /// The share by which `istep` changes the time to go a long way. It leaves out how the last jump lands.
    pub(super) fn slowing(&self, istep: f64) -> f64 {
        let Some([mean, ..]) = self.made_for else { return 0.0 };
        let moved = |(jump, chance): (f64, f64)| chance * self.length.position(0.0, jump, istep);
        1.0 / (self.each().map(moved).sum::<f64>() * mean) - 1.0
    }

    /// The mean number of steps from 0 to completion, unless there are too many paths to follow.
    fn mean_steps(&self, istep: f64) -> Option<f64> {
        // The chance of reaching each counter. Counters are not negative, so their bits sort as they do.
        let mut reached = BTreeMap::from([(0f64.to_bits(), 1.0)]);
        let (mut steps, mut moves) = (0.0, 0);
        while let Some((bits, chance_here)) = reached.pop_first() {
            let counter = f64::from_bits(bits);
            let landings =
                || self.each().map(|(jump, chance)| (self.length.position(counter, jump, istep), chance));
            let onward = || landings().filter(|&(position, _)| position > counter);
            let leaves: f64 = onward().map(|(_, chance)| chance).sum();
            if leaves == 0.0 {
                return Some(f64::INFINITY);
            }
            steps += chance_here / leaves;
            for (position, chance) in onward().take_while(|&(position, _)| position < 1.0) {
                let share = chance_here * chance / leaves;
                if share > UNLIKELY {
                    *reached.entry(position.to_bits()).or_default() += share;
                }
            }
            moves += self.chances.len();
            if moves > MOST_MOVES {
                return None;
            }
        }
        Some(steps)
    }
}
