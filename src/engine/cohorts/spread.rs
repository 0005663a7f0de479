//! Applies a process whose counter is an axis: the hot loop of a deterministic run.
//!
//! A *line* is the cells that differ only along that axis. Lines with the same parameters move alike,
//! so they are laid side by side and moved together, one vector instruction for several.

use super::classes::{Classes, Spare};
use super::routes::{Lattice, Routes};
use super::rules::Rules;
use crate::model::Jumps;

/// How many lines move together.
const LANES: usize = 16;
/// Fewer lines than this move faster one by one.
const WORTH_A_TILE: usize = 4;

#[derive(Default)]
pub(super) struct Tiles {
    before: Vec<f64>,
    after: Vec<f64>,
}

/// A line: which run of `length × stride` cells it is in, and its offset there.
type Line = (usize, usize);

/// The arrays that one pass reads and writes. All three have the same stride along the axis.
struct Pass<'p> {
    before: &'p [f64],
    stayed: &'p mut [f64],
    completed: Option<&'p mut [f64]>,
    /// The axis's length in each of the three.
    lengths: [usize; 3],
    stride: usize,
    tiles: &'p mut Tiles,
    total_completed: f64,
}

/// Moves every class along `axis`, and returns how many completed.
pub(super) fn spread(
    classes: &mut Classes,
    mut pool: Option<&mut Classes>,
    axis: usize,
    routes: &Routes,
    rules: &Rules,
    tiles: &mut Tiles,
    spare: &mut Spare,
) -> f64 {
    let lengths = [classes.axes[axis].len(), routes.to.len(), routes.exits.len()];
    let stride = classes.stride(axis);
    let runs_per_cohort: usize = classes.shape()[..axis].iter().product();
    let lines = classes.cohorts * runs_per_cohort * stride;
    spare.amounts.resize(lines * lengths[1], 0.0);
    if let Some(pool) = &mut pool {
        pool.clear_like(classes);
        pool.axes[axis].clone_from(&routes.exits);
        pool.keys.clone_from(&classes.keys);
        pool.cohorts = classes.cohorts;
        pool.amounts.resize(lines * lengths[2], 0.0);
    }
    let completed = pool.map(|pool| &mut pool.amounts[..]);
    let mut pass = Pass {
        before: &classes.amounts,
        stayed: &mut spare.amounts,
        completed,
        lengths,
        stride,
        tiles,
        total_completed: 0.0,
    };
    for (group, jumps) in rules.tables().iter().enumerate() {
        let Some(lattice) = routes.lattice(jumps) else { unreachable!("the routes serve every table") };
        let (mut batch, mut waiting) = ([(0, 0); LANES], 0);
        for cohort in rules.members(group, classes.cohorts) {
            for run in cohort * runs_per_cohort..(cohort + 1) * runs_per_cohort {
                for offset in 0..stride {
                    batch[waiting] = (run, offset);
                    waiting += 1;
                    if waiting == LANES {
                        move_tile(&mut pass, &batch, lattice, jumps);
                        waiting = 0;
                    }
                }
            }
        }
        match waiting {
            WORTH_A_TILE.. => move_tile(&mut pass, &batch[..waiting], lattice, jumps),
            _ if stride == 1 && lattice.is_even && jumps.first == 0.0 => {
                batch[..waiting].iter().for_each(|&(run, _)| pass.convolve(run, lattice, jumps));
            }
            _ => batch[..waiting].chunks(1).for_each(|line| pass.move_lines::<1>(line, lattice, jumps)),
        }
    }
    let total = pass.total_completed;
    std::mem::swap(&mut classes.amounts, &mut spare.amounts);
    classes.axes[axis].clone_from(&routes.to);
    total
}

/// One binary runs everywhere, so AVX2 is chosen at run time. The wasm is built with SIMD128.
#[cfg_attr(not(target_arch = "wasm32"), multiversion::multiversion(targets("x86_64+avx2")))]
fn move_tile(pass: &mut Pass<'_>, lines: &[Line], lattice: &Lattice, jumps: &Jumps) {
    pass.move_lines::<LANES>(lines, lattice, jumps);
}

impl Pass<'_> {
    /// Moves one line whose cells are adjacent. The lanes are then neighbouring cells.
    fn convolve(&mut self, run: usize, lattice: &Lattice, jumps: &Jumps) {
        let [sources, stays, exits] = self.lengths;
        let line = &self.before[run * sources..][..sources];
        let chances = &jumps.chances[..jumps.chances.len().min(stays)];
        // Zeros on both sides let every jump read whole lanes.
        let padded = zeroed::<1>(&mut self.tiles.before, chances.len() + stays + LANES).as_flattened_mut();
        padded[chances.len()..][..sources].copy_from_slice(line);
        for (tile, cells) in self.stayed[run * stays..][..stays].chunks_mut(LANES).enumerate() {
            let sums = weigh(&padded[tile * LANES + 1..], chances);
            cells.copy_from_slice(&sums[..cells.len()]);
        }
        let mut pool = self.completed.as_mut().map(|pool| &mut pool[run * exits..][..exits]);
        pool.iter_mut().for_each(|pool| pool.fill(0.0));
        let mut total = 0.0;
        for (amount, source) in line.iter().zip(&lattice.sources) {
            let completed = amount * jumps.tails[(source.stays as usize).min(jumps.chances.len())];
            total += completed;
            if let Some(pool) = &mut pool {
                pool[source.exit as usize] += completed;
            }
        }
        self.total_completed += total;
    }

    #[inline(always)]
    fn move_lines<const N: usize>(&mut self, lines: &[Line], lattice: &Lattice, jumps: &Jumps) {
        let ([sources, stays, exits], stride) = (self.lengths, self.stride);
        // Where a cell lies, from that of the first value of its line.
        let starts = |length: usize| -> [usize; N] {
            std::array::from_fn(|lane| {
                // Spare lanes repeat the last line, which keeps every loop a fixed length.
                let (run, offset) = lines[lane.min(lines.len() - 1)];
                run * length * stride + offset
            })
        };
        let (from, to) = (starts(sources), starts(stays));
        // Neighbouring lines are read and written whole.
        let is_adjacent =
            lines.len() == N && [from, to].iter().all(|starts| starts[N - 1] - starts[0] == N - 1);
        let before = room::<N>(&mut self.tiles.before, sources);
        for (index, lanes) in before.iter_mut().enumerate() {
            let cells = &self.before[index * stride..];
            match cells[from[0]..].first_chunk() {
                Some(cells) if is_adjacent => *lanes = *cells,
                _ => (0..N).for_each(|lane| lanes[lane] = cells[from[lane]]),
            }
        }

        let skipped = (jumps.first - lattice.first) as usize;
        let after = room::<N>(&mut self.tiles.after, stays);
        for (lanes, arrivals) in after.iter_mut().zip(lattice.arrivals()) {
            // Gathering keeps the sums in registers.
            let mut sums = [0.0; N];
            for arrival in arrivals {
                if let Some(&chance) = jumps.chances.get((arrival.jump as usize).wrapping_sub(skipped)) {
                    add_lanes(&mut sums, &before[arrival.source as usize], chance);
                }
            }
            *lanes = sums;
        }
        for (index, lanes) in after.iter().enumerate() {
            let cells = &mut self.stayed[index * stride..];
            match cells[to[0]..].first_chunk_mut() {
                Some(cells) if is_adjacent => *cells = *lanes,
                _ => (0..N).for_each(|lane| cells[to[lane]] = lanes[lane]),
            }
        }

        let completed = zeroed::<N>(&mut self.tiles.after, exits);
        for (amounts, source) in before.iter().zip(&lattice.sources) {
            let staying = (source.stays as usize).saturating_sub(skipped);
            if let Some(&tail) = jumps.tails[..jumps.chances.len()].get(staying) {
                add_lanes(&mut completed[source.exit as usize], amounts, tail);
            }
        }
        if let Some(pool) = &mut self.completed {
            for (lane, start) in starts(exits).into_iter().enumerate().take(lines.len()) {
                completed
                    .iter()
                    .enumerate()
                    .for_each(|(index, lanes)| pool[start + index * stride] = lanes[lane]);
            }
        }
        self.total_completed += completed.iter().flat_map(|lanes| &lanes[..lines.len()]).sum::<f64>();
    }
}

/// The sum of each run of cells times its chance, where the last chance goes with the first run.
#[cfg_attr(not(target_arch = "wasm32"), multiversion::multiversion(targets("x86_64+avx2")))]
fn weigh(cells: &[f64], chances: &[f64]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for (start, &chance) in chances.iter().rev().enumerate() {
        if let Some(amounts) = cells[start..].first_chunk() {
            add_lanes(&mut sums, amounts, chance);
        }
    }
    sums
}

/// A tile that holds whatever was there before.
#[inline(always)]
fn room<const N: usize>(buffer: &mut Vec<f64>, length: usize) -> &mut [[f64; N]] {
    const CACHE_LINE: usize = 64;
    const SLACK: usize = CACHE_LINE / size_of::<f64>();
    buffer.resize(buffer.len().max(length * N + SLACK), 0.0);
    // A vector that straddles two cache lines costs two loads.
    let start = buffer.as_ptr().align_offset(CACHE_LINE).min(SLACK);
    &mut buffer[start..].as_chunks_mut().0[..length]
}

#[inline(always)]
fn zeroed<const N: usize>(buffer: &mut Vec<f64>, length: usize) -> &mut [[f64; N]] {
    buffer.clear();
    room(buffer, length)
}

/// No fused multiply-add: wasm has none, and both must give the same bits.
#[inline(always)]
fn add_lanes<const N: usize>(target: &mut [f64; N], amounts: &[f64; N], chance: f64) {
    for lane in 0..N {
        target[lane] += chance * amounts[lane];
    }
}
