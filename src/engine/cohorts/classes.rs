//! The classes of one population, in flat arrays.
//!
//! An Erlang or Pascal counter spreads over many values together, so it is an *axis*: the sorted values
//! that it holds. Every other counter moves as one, so it is part of a *key*. A *cohort* is one key with
//! a dense block of amounts, one for each combination of the axes' values.

use super::interner::Interner;
use super::vector::{add_scaled, sum};

pub(super) const AXES: usize = 3;

/// Where a process's counter is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    Key(usize),
    Axis(usize),
}

#[derive(Clone, Default)]
pub(super) struct Classes {
    /// One for each process.
    pub places: Vec<Place>,
    pub key_width: usize,
    /// An axis that no counter uses holds one value.
    pub axes: [Vec<f64>; AXES],
    pub keys: Vec<f64>,
    pub amounts: Vec<f64>,
    /// Two cohorts may share a key until the next merge.
    pub cohorts: usize,
    /// How many cohorts the last merge left.
    pub merged: usize,
    /// Whether a counter in a key may be below zero.
    pub has_negative: bool,
}

/// Working memory for reshaping classes.
#[derive(Default)]
pub(super) struct Spare {
    pub amounts: Vec<f64>,
    pub key: Vec<f64>,
    pub interner: Interner,
    pub axis: Vec<f64>,
    pub moves: Vec<(f64, f64)>,
}

impl Classes {
    pub fn new(places: Vec<Place>) -> Self {
        let key_width = places.iter().filter(|place| matches!(place, Place::Key(_))).count();
        let mut classes = Self { places, key_width, ..Self::default() };
        classes.clear();
        classes
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.amounts.clear();
        (self.cohorts, self.merged, self.has_negative) = (0, 0, false);
        for axis in &mut self.axes {
            axis.clear();
            axis.push(0.0);
        }
    }

    /// Takes over `other`'s axes, with no one in them.
    pub fn clear_like(&mut self, other: &Self) {
        self.clear();
        self.axes.iter_mut().zip(&other.axes).for_each(|(own, theirs)| own.clone_from(theirs));
    }

    #[inline]
    pub fn shape(&self) -> [usize; AXES] {
        [self.axes[0].len(), self.axes[1].len(), self.axes[2].len()]
    }

    #[inline]
    pub fn block_len(&self) -> usize {
        self.shape().iter().product()
    }

    #[inline]
    pub fn key(&self, cohort: usize) -> &[f64] {
        &self.keys[cohort * self.key_width..][..self.key_width]
    }

    pub fn size(&self) -> f64 {
        sum(&self.amounts)
    }

    /// Appends `share` of another's cohort, with the key's `column` set to `counter`. The axes must agree.
    #[inline]
    pub fn push_moved(&mut self, key: &[f64], column: usize, counter: f64, block: &[f64], share: f64) {
        let start = self.keys.len();
        self.keys.extend(key.iter().copied());
        self.keys[start + column] = counter + 0.0;
        self.amounts.extend(block.iter().map(|amount| amount * share));
        self.cohorts += 1;
    }

    /// Removes cohorts that hold no one, filling each gap from the end.
    pub fn drop_empty(&mut self) {
        let (block, width) = (self.block_len(), self.key_width);
        let (mut cohort, mut kept) = (0, self.cohorts);
        while cohort < kept {
            // The first cell nearly always settles it.
            let first = cohort * block;
            if self.amounts[first] != 0.0
                || self.amounts[first + 1..first + block].iter().any(|&amount| amount != 0.0)
            {
                cohort += 1;
                continue;
            }
            kept -= 1;
            move_row(&mut self.amounts, block, kept, cohort);
            move_row(&mut self.keys, width, kept, cohort);
        }
        if kept < self.cohorts {
            self.keep_first(kept);
        }
    }

    fn keep_first(&mut self, cohorts: usize) {
        if cohorts == 0 {
            return self.clear();
        }
        self.amounts.truncate(cohorts * self.block_len());
        self.keys.truncate(cohorts * self.key_width);
        (self.cohorts, self.merged) = (cohorts, self.merged.min(cohorts));
    }

    /// Joins cohorts that share a key, and leaves the keys in `spare.interner`.
    pub fn merge(&mut self, spare: &mut Spare) {
        let (block, width) = (self.block_len(), self.key_width);
        spare.interner.reset(width);
        for cohort in 0..self.cohorts {
            match spare.interner.intern(self.key(cohort)) {
                (target, _) if target == cohort => {}
                (target, true) => move_row(&mut self.amounts, block, cohort, target),
                (target, false) => {
                    let (earlier, own) = self.amounts.split_at_mut(cohort * block);
                    add_scaled(&mut earlier[target * block..][..block], &own[..block], 1.0);
                }
            }
        }
        self.keys.clone_from(&spare.interner.rows);
        self.merged = spare.interner.len();
        if self.merged > 0 {
            self.keep_first(self.merged);
        }
    }

    /// Merges once enough cohorts have been appended to pay for it.
    #[inline]
    pub fn tidy(&mut self, spare: &mut Spare) {
        // A duplicate of a small block costs less to carry than to find.
        let slack = if self.block_len() == 1 { 32 + self.merged / 2 } else { self.merged / 8 };
        if self.cohorts > self.merged + slack && self.cohorts > 1 {
            self.merge(spare);
        }
    }
}

#[inline]
fn move_row(rows: &mut [f64], width: usize, from: usize, to: usize) {
    // Most rows are too short for a call to `memmove` to pay.
    for offset in 0..width {
        rows[to * width + offset] = rows[from * width + offset];
    }
}
