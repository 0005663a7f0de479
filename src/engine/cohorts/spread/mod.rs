//! Applies a process whose counter is an axis: the hot loop of a deterministic run.
//!
//! A *line* is the cells that differ only along that axis. There are three ways to move lines, the quickest first:
//!
//! - on a [`ladder`], whose rungs are the k parts of the duration;
//! - on [`ticks`], which are every multiple of a coarse `istep`;
//! - by [`routes`] between whatever values are held.

mod ladder;
mod routes;
mod ticks;
mod tiles;

use std::sync::Arc;

use super::Context;
use super::axis::Axis;
use super::classes::{Classes, TooMany};
use super::groups::{Groups, Members};
use crate::model::JumpLength;
use routes::{Reach, RouteCache, Routes};

/// How many cells are worked on together.
const LANES: usize = 16;
/// From this many lines with the same parameters, moving them side by side is the quickest.
const MANY_LINES: usize = 8;

/// What all populations share.
#[derive(Clone, Default)]
pub(super) struct Shared {
    ladders: ladder::Ladders,
    ticks: Option<Axis>,
    routes: RouteCache,
    members: Members,
    tiles: tiles::Tiles,
    /// Lines, with room on both sides.
    padded: Vec<f64>,
}

/// One process's memory of how it has spread.
#[derive(Clone, Default)]
pub(super) struct Spreader {
    /// That of the first group in the last step, and its ladder.
    length: Option<JumpLength>,
    ladder: Option<Axis>,
    /// Whether the length of a jump has changed in this run, which makes routes short-lived.
    is_unsteady: bool,
    shifts: Option<Box<ticks::Shifts>>,
    routes: Option<Arc<Routes>>,
}

impl Spreader {
    pub fn start(&mut self) {
        (self.length, self.is_unsteady, self.routes) = (None, false, None);
    }

    /// The memory that its routes hold, counted in classes.
    #[inline]
    pub fn len(&self) -> usize {
        self.routes.as_ref().map_or(0, |routes| routes.len())
    }

    /// Moves every class along `axis`, and returns how many complete.
    #[inline]
    pub fn spread(
        &mut self,
        (classes, mut pool): (&mut Classes, Option<&mut Classes>),
        axis: usize,
        groups: &Groups,
        keeps_exit: bool,
        context: &mut Context,
    ) -> Result<f64, TooMany> {
        let Context { istep, most, scratch, spreading: shared, .. } = context;
        let length = groups.tables[0].jumps.length;
        if self.length != Some(length) {
            // Weather that ends everyone's stage at once says nothing of the steps to come.
            self.is_unsteady |= self.length.is_some_and(|last| ![last, length].contains(&JumpLength::Finish));
            (self.length, self.ladder) = (Some(length), shared.ladders.get(length, *istep));
        }
        let (held, is_adjacent) = (classes.axis(axis).len(), classes.stride(axis) == 1);
        let is_one_length = groups.jumps().all(|jumps| jumps.length == length);
        let has_few_lines = classes.amounts.len() < MANY_LINES * held * groups.parameters.len();
        if let Some(rungs) = self.ladder.as_ref().filter(|_| is_one_length && !keeps_exit)
            && (rungs.len() <= ladder::SHORT || (is_adjacent && has_few_lines))
            && classes.fit_axis(axis, rungs, *most, scratch)
        {
            let exits = exits(&mut pool, classes, axis);
            return Ok(ladder::climb(classes, exits, axis, groups, shared));
        }
        // Ticks cost the same whether or not anyone holds them, so enough must be held.
        let is_unsteady = self.is_unsteady || !is_one_length;
        let is_one_line = classes.keys.is_empty() && classes.block_len() == held;
        let sparsest = if is_unsteady {
            32.0
        } else if is_one_line {
            8.0
        } else {
            2.0
        };
        if is_adjacent
            && !keeps_exit
            && (has_few_lines || is_unsteady)
            && (ticks::FINEST..1.0).contains(istep)
            && held as f64 * sparsest * *istep >= 1.0
            && classes.fit_axis(axis, shared.ticks.get_or_insert_with(|| ticks::axis(*istep)), *most, scratch)
        {
            let (exits, shifts) = (exits(&mut pool, classes, axis), self.shifts.get_or_insert_default());
            return Ok(ticks::shift(classes, exits, (axis, *istep), groups, shifts, shared));
        }
        self.follow_routes((classes, pool), axis, groups, keeps_exit, context)
    }

    #[inline(never)]
    fn follow_routes(
        &mut self,
        (classes, pool): (&mut Classes, Option<&mut Classes>),
        axis: usize,
        groups: &Groups,
        keeps_exit: bool,
        Context { istep, most, scratch, spreading: shared, .. }: &mut Context,
    ) -> Result<f64, TooMany> {
        let routes = match self.routes.take() {
            Some(routes) if routes.serve(classes.axis(axis), groups) => routes,
            earlier => {
                // A new length of jump would spread from every stale value too.
                if earlier
                    .as_ref()
                    .is_none_or(|earlier| groups.jumps().any(|jumps| earlier.of(jumps).is_none()))
                {
                    classes.narrow(axis, scratch);
                }
                let mut reaches = Reach::of_all(groups, earlier.as_deref());
                if let [only] = &mut reaches[..]
                    && !self.is_unsteady
                    && *istep < ticks::FINEST
                {
                    only.widen();
                }
                drop(earlier);
                shared.routes.get(classes.axis(axis), reaches, keeps_exit, *istep, *most)?
            }
        };
        let (routes, held) = (self.routes.insert(routes), classes.axis(axis).len());
        let longest = routes.to.len().max(routes.exits.len());
        if longest > held && (classes.amounts.len() / held).saturating_mul(longest) > *most {
            return Err(TooMany);
        }
        Ok(tiles::spread((classes, pool), axis, routes, groups, shared, scratch))
    }
}

/// Readies a pool that keeps no exit, and returns its cells: one for each line.
#[inline]
fn exits<'p>(pool: &'p mut Option<&mut Classes>, classes: &Classes, axis: usize) -> &'p mut [f64] {
    let Some(pool) = pool else { return &mut [] };
    pool.shape_like(classes, axis, &Axis::default());
    &mut pool.amounts
}

/// Copies a line into a row of `padded` that has [`LANES`] zeros before it.
#[inline(always)]
fn pad(row: &mut [f64], line: &[f64]) {
    row[..LANES].fill(0.0);
    match line.first_chunk::<LANES>().filter(|_| line.len() <= 2 * LANES).zip(line.last_chunk::<LANES>()) {
        // A call to `memcpy` would cost more.
        Some((first, last)) => {
            row[LANES..][..LANES].copy_from_slice(first);
            row[line.len()..][..LANES].copy_from_slice(last);
        }
        None => row[LANES..][..line.len()].copy_from_slice(line),
    }
}

/// Writes a line in runs of [`LANES`] cells, each from where it ends. The first run is the short one, since the
/// fewest jumps reach it.
#[inline(always)]
fn write_runs(line: &mut [f64], run_before: impl Fn(usize) -> [f64; LANES]) {
    let (short, runs) = line.as_rchunks_mut::<LANES>();
    if !short.is_empty() {
        short.copy_from_slice(&run_before(short.len())[LANES - short.len()..]);
    }
    for (index, run) in runs.iter_mut().enumerate() {
        *run = run_before(short.len() + (index + 1) * LANES);
    }
}
