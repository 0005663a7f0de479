//! Spreading on a *ladder*: an axis on which jump d always leads d places up, so that moving a line is a convolution.

use super::super::axis::Axis;
use super::super::classes::Classes;
use super::super::groups::Groups;
use super::super::vector::{add_lanes, scale, sum, vectorised};
use super::{LANES, Shared, pad, write_runs};
use crate::model::{JumpLength, Jumps};

/// A line this short fits in registers.
pub(super) const SHORT: usize = 4;
/// Checking a ladder takes the square of its length.
const LONGEST: f64 = 512.0;
/// Without `istep` there is nothing to check, and only memory bounds a ladder.
const LONGEST_UNROUNDED: f64 = 5e6;

/// For each number of parts that has been tried, its ladder if `istep` leaves it one.
#[derive(Clone, Default)]
pub(super) struct Ladders(Vec<Option<Option<Axis>>>);

impl Ladders {
    pub fn get(&mut self, length: JumpLength, istep: f64) -> Option<Axis> {
        let JumpLength::Parts(parts @ ..=LONGEST_UNROUNDED) = length else { return None };
        let index = parts as usize;
        if parts > LONGEST {
            return (istep == 0.0).then(|| rungs(length, index, istep)).flatten();
        }
        if self.0.len() <= index {
            self.0.resize(index + 1, None);
        }
        self.0[index].get_or_insert_with(|| rungs(length, index, istep)).clone()
    }
}

/// With `istep`, ties and the test against 1 depend on exact arithmetic, so every jump from every rung is tried.
fn rungs(length: JumpLength, parts: usize, istep: f64) -> Option<Axis> {
    let position = |counter: f64, jump: usize| length.position(counter, jump as f64, istep);
    let rungs: Vec<f64> =
        (0..=parts).map(|jump| position(0.0, jump)).take_while(|&rung| rung < 1.0).collect();
    let leads_up = |(from, &counter): (usize, &f64)| {
        (from + 1..rungs.len()).all(|to| position(counter, to - from) == rungs[to])
            && position(counter, rungs.len() - from) >= 1.0
    };
    (istep == 0.0 || (rungs.is_sorted_by(|low, high| low < high) && rungs.iter().enumerate().all(leads_up)))
        .then(|| Axis::new(&rungs))
}

vectorised! {
    /// Returns how many complete. `exits` gets those of each line, unless it is empty.
    pub(super) fn climb(classes: &mut Classes, exits: &mut [f64], axis: usize, groups: &Groups, shared: &mut Shared) -> f64 {
        match classes.axis(axis).len() {
            1 if groups.parameters.len() == 1 && exits.is_empty() => {
                let ([stays], [leaves]) = short_table(&groups.tables[0].jumps);
                let size = sum(&classes.amounts);
                scale(&mut classes.amounts, stays);
                leaves * size
            }
            1 => climb_short::<1>(classes, exits, axis, groups, &mut shared.padded),
            2 => climb_short::<2>(classes, exits, axis, groups, &mut shared.padded),
            3 => climb_short::<3>(classes, exits, axis, groups, &mut shared.padded),
            SHORT => climb_short::<SHORT>(classes, exits, axis, groups, &mut shared.padded),
            rungs => {
                let (block, mut total, mut index) = (classes.block_len(), 0.0, 0);
                shared.padded.resize(shared.padded.len().max(rungs + 2 * LANES), 0.0);
                for cohort in 0..classes.cohorts {
                    let (jumps, mut start) = (&groups.tables[groups.group(cohort)].jumps, cohort * block);
                    while start < (cohort + 1) * block {
                        let completed = convolve(&mut classes.amounts[start..][..rungs], jumps, &mut shared.padded);
                        if let Some(exit) = exits.get_mut(index) { *exit = completed; }
                        (total, start, index) = (total + completed, start + rungs, index + 1);
                    }
                }
                total
            }
        }
    }
}

/// The chance of each jump that can stay on the ladder, and that of leaving from each rung.
#[inline(always)]
fn short_table<const N: usize>(jumps: &Jumps) -> ([f64; N], [f64; N]) {
    let first = jumps.first as usize;
    let entry = |table: &[f64], index: usize| table.get(index).copied().unwrap_or(0.0);
    (
        std::array::from_fn(|jump| entry(&jumps.chances, jump.wrapping_sub(first))),
        std::array::from_fn(|rung| entry(&jumps.tails, (N - rung).saturating_sub(first))),
    )
}

#[inline(always)]
fn climb_short<const N: usize>(
    classes: &mut Classes,
    exits: &mut [f64],
    axis: usize,
    groups: &Groups,
    tables: &mut Vec<f64>,
) -> f64 {
    tables.clear();
    groups
        .jumps()
        .map(short_table::<N>)
        .for_each(|(chances, leaving)| tables.extend([chances, leaving].as_flattened()));
    let tables = tables.as_chunks::<N>().0.as_chunks::<2>().0;
    let (block, stride, mut total, mut index) = (classes.block_len(), classes.stride(axis), 0.0, 0);
    let mut climb_line = |line: [f64; N], [chances, leaving]: &[[f64; N]; 2]| -> [f64; N] {
        let completed = (1..N).fold(line[0] * leaving[0], |sum, rung| sum + line[rung] * leaving[rung]);
        if let Some(exit) = exits.get_mut(index) {
            *exit = completed;
        }
        (total, index) = (total + completed, index + 1);
        std::array::from_fn(|to| {
            (1..=to).fold(line[0] * chances[to], |sum, from| sum + line[from] * chances[to - from])
        })
    };
    if block == N {
        for (cohort, line) in classes.amounts.as_chunks_mut::<N>().0.iter_mut().enumerate() {
            *line = climb_line(*line, &tables[groups.group(cohort)]);
        }
        return total;
    }
    for (cohort, block) in classes.amounts.chunks_exact_mut(block).enumerate() {
        for run in block.chunks_exact_mut(N * stride) {
            for offset in 0..stride {
                let line = climb_line(
                    std::array::from_fn(|rung| run[rung * stride + offset]),
                    &tables[groups.group(cohort)],
                );
                (0..N).for_each(|rung| run[rung * stride + offset] = line[rung]);
            }
        }
    }
    total
}

/// Moves one line whose cells are adjacent, and returns how many complete.
#[inline(always)]
fn convolve(line: &mut [f64], jumps: &Jumps, padded: &mut [f64]) -> f64 {
    pad(padded, line);
    let first = (jumps.first as usize).min(line.len());
    // From the top rungs, even the shortest jump completes.
    let (lower, top) = line.split_at(line.len() - first);
    let completed =
        lower.iter().rev().zip(&jumps.tails[1..]).fold(sum(top), |sum, (amount, tail)| sum + amount * tail);
    // On a long ladder, everyone is near one rung.
    let is_held = |&amount: &f64| amount != 0.0;
    let reached = match line.len() > LONGEST as usize {
        true => {
            let (lowest, highest) = (line.iter().position(is_held), line.iter().rposition(is_held));
            lowest.unwrap_or(0) + first..highest.unwrap_or(0) + first + jumps.chances.len() + LANES
        }
        false => 0..usize::MAX,
    };
    write_runs(
        line,
        #[inline(always)]
        |end| {
            let mut sums = [0.0; LANES];
            if !reached.contains(&end) {
                return sums;
            }
            // Each jump reads the window that ends one place before the last jump's.
            let windows = padded[1..end + LANES - first.min(end)].windows(LANES).rev();
            for (window, &chance) in windows.zip(&jumps.chances) {
                if let Some(amounts) = window.first_chunk() {
                    add_lanes(&mut sums, amounts, chance);
                }
            }
            sums
        },
    );
    completed
}
