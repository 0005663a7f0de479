//! Spreading on *ticks*: every multiple of `istep` below 1.
//!
//! A jump moves everyone by the same number of ticks, whatever the shape, unless it ends half way between two.
//! Exact arithmetic then decides for each tick, and that *tie* is looked up.

use super::super::axis::Axis;
use super::super::classes::Classes;
use super::super::groups::Groups;
use super::super::vector::{add_lanes, dot, vectorised};
use super::{LANES, Shared, pad, write_runs};
use crate::model::{JumpLength, Jumps};

/// A finer `istep` has too many ticks.
pub(super) const FINEST: f64 = 1e-4;
/// Rounding errors are far smaller than this share of a tick.
const NEARLY_HALF: f64 = 0.5 - 1e-6;

/// How many cells are filled at a time.
const RUN: usize = 8;

pub(super) fn axis(istep: f64) -> Axis {
    Axis::new(&Vec::from_iter(
        (0..).map(|tick: u32| f64::from(tick) * istep).take_while(|&value| value < 1.0),
    ))
}

/// Where a process's jumps lead, and their weights in this step.
#[derive(Clone, Default)]
pub(super) struct Shifts {
    /// The length and number of the first jump in `moves`.
    made_for: (JumpLength, f64),
    moves: Vec<Move>,
    /// A row for each tie, padded like a line, with 1 at each tick that goes one further.
    ties: Vec<f64>,
    terms: Vec<Term>,
    /// How many cells of each tie's row are read.
    tie_lengths: Vec<usize>,
    /// The chance of completing from each tick, after [`RUN`] spare cells.
    leaving: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Move {
    ticks: usize,
    /// Which padded row it reads: 0 for the line itself, and else its tie's.
    row: usize,
    /// The first tick from which it completes.
    leaves_from: usize,
}

#[derive(Clone, Copy)]
struct Term {
    ticks: usize,
    /// Where it reads the padded rows, for a run that ends at 0. It may wrap below 0.
    start: usize,
    chance: f64,
}

impl Shifts {
    /// Follows each of a table's jumps, up to the first that completes from every tick.
    #[inline]
    fn follow(&mut self, jumps: &Jumps, axis: &[f64], istep: f64) {
        if self.made_for != (jumps.length, jumps.first) {
            self.made_for = (jumps.length, jumps.first);
            self.moves.clear();
            self.ties.clear();
            self.tie_lengths.clear();
        }
        while self.moves.len() < jumps.chances.len()
            && self.moves.last().is_none_or(|last| last.leaves_from > 0)
        {
            let jump = jumps.first + self.moves.len() as f64;
            let exact = (jumps.length.distance(jump) / istep).min(axis.len() as f64);
            let (ticks, beyond) = (exact as usize, exact - exact as usize as f64);
            let next = if beyond < NEARLY_HALF || 1.0 - beyond < NEARLY_HALF {
                let ticks = ticks + usize::from(beyond > 0.5);
                Move { ticks, row: 0, leaves_from: axis.len() - ticks }
            } else {
                let goes_further = |tick: usize| {
                    jumps.length.position(axis[tick], jump, istep) > ((tick + ticks) as f64 + 0.5) * istep
                };
                let row = (0..axis.len()).map(|tick| f64::from(u8::from(goes_further(tick))));
                self.ties.extend([0.0; LANES].into_iter().chain(row).chain([0.0; LANES]));
                self.tie_lengths.push(axis.len() - ticks);
                let last_to_stay = axis.len() - ticks - 1;
                let leaves_from = last_to_stay + usize::from(!goes_further(last_to_stay));
                Move { ticks, row: self.tie_lengths.len(), leaves_from }
            };
            self.moves.push(next);
        }
    }

    /// Returns how many ties the table's jumps meet.
    #[inline(always)]
    fn weigh(&mut self, jumps: &Jumps, length: usize) -> usize {
        self.terms.clear();
        self.leaving.resize(RUN + length, 0.0);
        let (mut end, mut ties) = (length, 0);
        for ((&Move { ticks, row, leaves_from }, &chance), &tail) in
            self.moves.iter().zip(&jumps.chances).zip(&jumps.tails)
        {
            // What is written too far down, a later jump writes over.
            while end > leaves_from {
                self.leaving[end..][..RUN].copy_from_slice(&[tail; RUN]);
                end = end.saturating_sub(RUN);
            }
            (end, ties) = (leaves_from, ties.max(row));
            let start = (row * (length + 2 * LANES)).wrapping_sub(ticks);
            match self.terms.last_mut() {
                Some(last) if last.start == start => last.chance += chance,
                _ => self.terms.push(Term { ticks, start, chance }),
            }
        }
        self.leaving[RUN..][..end].fill(0.0);
        ties
    }

    /// Moves one line, and returns how many complete.
    #[inline(always)]
    fn shift_line(&self, line: &mut [f64], ties: usize, padded: &mut [f64]) -> f64 {
        let width = line.len() + 2 * LANES;
        pad(padded, line);
        // A tie's row is the line with those who go further already one tick up.
        let (own, rows) = padded.split_at_mut(width);
        for (tie, &needed) in self.tie_lengths[..ties].iter().enumerate() {
            let (row, further) = (&mut rows[tie * width..][..width], &self.ties[tie * width..][..width]);
            row[..LANES].fill(0.0);
            for start in (LANES..LANES + needed).step_by(RUN) {
                let (amounts, further) = (&own[start - 1..][..RUN + 1], &further[start - 1..][..RUN + 1]);
                let cells: [f64; RUN] = std::array::from_fn(|at| {
                    amounts[at + 1] * (1.0 - further[at + 1]) + amounts[at] * further[at]
                });
                row[start..][..RUN].copy_from_slice(&cells);
            }
        }
        let completed = dot(line, &self.leaving[RUN..]);
        write_runs(
            line,
            #[inline(always)]
            |end| {
                let mut sums = [0.0; LANES];
                for term in self.terms.iter().take_while(|term| term.ticks < end) {
                    let amounts = padded[term.start.wrapping_add(end)..].first_chunk();
                    if let Some(amounts) = amounts {
                        add_lanes(&mut sums, amounts, term.chance);
                    }
                }
                sums
            },
        );
        completed
    }
}

vectorised! {
    /// Returns how many complete. `exits` gets those of each line, unless it is empty.
    pub(super) fn shift(
        classes: &mut Classes,
        exits: &mut [f64],
        along: (usize, f64),
        groups: &Groups,
        shifts: &mut Shifts,
        shared: &mut Shared,
    ) -> f64 {
        let (axis, istep) = along;
        let length = classes.axis(axis).len();
        let lines = if classes.block_len() == length { 1 } else { classes.block_len() / length };
        let mut total = 0.0;
        shared.members.link(groups);
        for (group, jumps) in groups.jumps().enumerate() {
            shifts.follow(jumps, classes.axis(axis), istep);
            let ties = shifts.weigh(jumps, length);
            shared.padded.resize(shared.padded.len().max((ties + 1) * (length + 2 * LANES)), 0.0);
            for cohort in shared.members.of(group, classes.cohorts) {
                for line in cohort * lines..(cohort + 1) * lines {
                    let completed = shifts.shift_line(&mut classes.amounts[line * length..][..length], ties, &mut shared.padded);
                    if let Some(exit) = exits.get_mut(line) { *exit = completed; }
                    total += completed;
                }
            }
        }
        total
    }
}
