//! Moves lines along their routes. Lines with the same parameters move alike, so they are laid side by side
//! in a *tile* and moved together, one vector instruction for several.

use super::super::classes::{Classes, Scratch};
use super::super::groups::Groups;
use super::super::vector::{add_lanes, vectorised};
use super::routes::{RouteTable, Routes};
use super::{LANES, Shared};
use crate::model::Jumps;

/// Fewer lines than this move faster one by one.
const WORTH_A_TILE: usize = 4;

#[derive(Clone, Default)]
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
    (classes, mut pool): (&mut Classes, Option<&mut Classes>),
    axis: usize,
    routes: &Routes,
    groups: &Groups,
    Shared { tiles, members, .. }: &mut Shared,
    scratch: &mut Scratch,
) -> f64 {
    let lengths = [classes.axis(axis).len(), routes.to.len(), routes.exits.len()];
    let stride = classes.stride(axis);
    let runs_per_cohort: usize = classes.shape()[..axis].iter().product();
    let lines = classes.cohorts * runs_per_cohort * stride;
    scratch.amounts.resize(lines * lengths[1], 0.0);
    pool.iter_mut().for_each(|pool| pool.shape_like(classes, axis, &routes.exits));
    members.link(groups);
    let completed = pool.map(|pool| &mut pool.amounts[..]);
    let mut pass = Pass {
        before: &classes.amounts,
        stayed: &mut scratch.amounts,
        completed,
        lengths,
        stride,
        tiles,
        total_completed: 0.0,
    };
    for (group, jumps) in groups.jumps().enumerate() {
        let Some(table) = routes.of(jumps) else { unreachable!("the routes serve every table") };
        let (mut batch, mut waiting) = ([(0, 0); LANES], 0);
        for cohort in members.of(group, classes.cohorts) {
            for run in cohort * runs_per_cohort..(cohort + 1) * runs_per_cohort {
                for offset in 0..stride {
                    batch[waiting] = (run, offset);
                    waiting += 1;
                    if waiting == LANES {
                        move_tile(&mut pass, &batch, table, jumps);
                        waiting = 0;
                    }
                }
            }
        }
        match waiting {
            WORTH_A_TILE.. => move_tile(&mut pass, &batch[..waiting], table, jumps),
            _ if stride == 1 => {
                batch[..waiting].iter().for_each(|&(run, _)| pass.move_line(run, table, jumps))
            }
            _ => batch[..waiting].chunks(1).for_each(|line| pass.move_lines::<1>(line, table, jumps)),
        }
    }
    let total = pass.total_completed;
    std::mem::swap(&mut classes.amounts, &mut scratch.amounts);
    classes.set_axis(axis, &routes.to);
    total
}

vectorised! {
    fn move_tile(pass: &mut Pass<'_>, lines: &[Line], table: &RouteTable, jumps: &Jumps) {
        pass.move_lines::<LANES>(lines, table, jumps);
    }
}

impl Pass<'_> {
    /// Moves one line whose cells are adjacent, with no copy.
    fn move_line(&mut self, run: usize, table: &RouteTable, jumps: &Jumps) {
        let ([sources, stays, exits], skipped) = (self.lengths, (jumps.first - table.reach.first) as usize);
        let line = &self.before[run * sources..][..sources];
        for (cell, arrivals) in self.stayed[run * stays..][..stays].iter_mut().zip(table.arrivals()) {
            *cell = arrivals.iter().fold(0.0, |sum, arrival| {
                let chance = jumps.chances.get((arrival.jump as usize).wrapping_sub(skipped));
                chance.map_or(sum, |chance| sum + chance * line[arrival.source as usize])
            });
        }
        let mut pool = self.completed.as_mut().map(|pool| &mut pool[run * exits..][..exits]);
        pool.iter_mut().for_each(|pool| pool.fill(0.0));
        let mut total = 0.0;
        for (amount, source) in line.iter().zip(&table.sources) {
            let completed = amount
                * jumps.tails[(source.stays as usize).saturating_sub(skipped).min(jumps.chances.len())];
            total += completed;
            if let Some(pool) = &mut pool {
                pool[source.exit as usize] += completed;
            }
        }
        self.total_completed += total;
    }

    #[inline(always)]
    fn move_lines<const N: usize>(&mut self, lines: &[Line], table: &RouteTable, jumps: &Jumps) {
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

        let skipped = (jumps.first - table.reach.first) as usize;
        let after = room::<N>(&mut self.tiles.after, stays);
        for (lanes, arrivals) in after.iter_mut().zip(table.arrivals()) {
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
        for (amounts, source) in before.iter().zip(&table.sources) {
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
