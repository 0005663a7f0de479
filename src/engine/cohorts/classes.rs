//! The classes of one population, in flat arrays.
//!
//! An Erlang or Pascal counter spreads over many values together, so it is an *axis*. Every other counter
//! moves as one, so it is part of a *key*. A *cohort* is one key with a dense block of amounts, one for each
//! combination of the axes' values.

use super::axis::Axis;
use super::numbering::Numbering;
use super::vector::{add_scaled, places_where, sum};

pub(super) const AXES: usize = 3;

/// Where a process's counter is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    Key(usize),
    Axis(usize),
    /// Nothing depends on it.
    Nowhere,
}

/// The limit on classes was reached.
pub(super) struct TooMany;

#[derive(Clone)]
pub(super) struct Classes {
    /// One for each process.
    pub places: Vec<Place>,
    /// An axis that no counter uses holds one value.
    axes: [Axis; AXES],
    /// The product of their lengths.
    block: usize,
    /// Whether the first cell of a block is that of newcomers.
    starts_at_zero: bool,
    /// A column for each counter of the key, with a value for each cohort.
    pub keys: Vec<Vec<f64>>,
    pub amounts: Vec<f64>,
    /// Two cohorts may share a key until the next merge.
    pub cohorts: usize,
    /// How many cohorts the last merge left.
    merged: usize,
    /// Whether a counter in a key may be below zero.
    pub has_negative: bool,
}

/// Working memory, which lasts so that a step allocates nothing.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    pub amounts: Vec<f64>,
    pub values: Vec<f64>,
    pub places: Vec<u32>,
    pub numbering: Numbering,
}

impl Classes {
    pub fn new(places: &[Place]) -> Self {
        let keys = places.iter().filter(|place| matches!(place, Place::Key(_))).map(|_| Vec::new()).collect();
        let (axes, amounts, cohorts, merged, has_negative) = Default::default();
        Self {
            places: places.to_vec(),
            axes,
            block: 1,
            starts_at_zero: true,
            keys,
            amounts,
            cohorts,
            merged,
            has_negative,
        }
    }

    /// An empty pool for these classes. One that is carried from has a last column in its key: the length of the
    /// jump by which each cohort completed, which may differ between cohorts whose counters are now equal.
    pub fn pool(&self, is_carried_from: bool) -> Self {
        let mut pool = self.clone();
        pool.keys.extend(is_carried_from.then(Vec::new));
        pool
    }

    /// Removes everyone, and keeps the axes.
    #[inline]
    pub fn empty(&mut self) {
        self.keys.iter_mut().for_each(Vec::clear);
        self.amounts.clear();
        (self.cohorts, self.merged, self.has_negative) = (0, 0, false);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.empty();
        (self.axes, self.block, self.starts_at_zero) = (Default::default(), 1, true);
    }

    #[inline]
    pub fn axis(&self, axis: usize) -> &Axis {
        &self.axes[axis]
    }

    #[inline]
    pub fn shares_axes(&self, other: &Self) -> bool {
        self.axes.iter().zip(&other.axes).all(|(own, theirs)| own.is(theirs))
    }

    /// The caller lays the amounts out to match.
    #[inline]
    pub fn set_axis(&mut self, axis: usize, values: &Axis) {
        if !self.axes[axis].is(values) {
            self.axes[axis] = values.clone();
            self.block = self.shape().iter().product();
            self.starts_at_zero = self.axes.iter().all(|axis| axis[0] == 0.0);
        }
    }

    /// Removes everyone, and takes over `other`'s axes.
    #[inline]
    pub fn empty_like(&mut self, other: &Self) {
        self.empty();
        (0..AXES).for_each(|axis| self.set_axis(axis, &other.axes[axis]));
    }

    /// Takes `other`'s keys and axes, but for one axis. The amounts are for the caller to write.
    #[inline]
    pub fn shape_like(&mut self, other: &Self, changed: usize, values: &Axis) {
        (0..AXES)
            .for_each(|axis| self.set_axis(axis, if axis == changed { values } else { &other.axes[axis] }));
        self.keys.iter_mut().zip(&other.keys).for_each(|(own, theirs)| own.clone_from(theirs));
        self.cohorts = other.cohorts;
        self.amounts.resize(self.cohorts * self.block, 0.0);
    }

    #[inline]
    pub fn shape(&self) -> [usize; AXES] {
        [self.axes[0].len(), self.axes[1].len(), self.axes[2].len()]
    }

    /// How far apart neighbours on an axis lie.
    #[inline]
    pub fn stride(&self, axis: usize) -> usize {
        self.axes[axis + 1..].iter().map(|later| later.len()).product()
    }

    #[inline]
    pub fn block_len(&self) -> usize {
        self.block
    }

    #[inline]
    pub fn block(&self, cohort: usize) -> &[f64] {
        &self.amounts[cohort * self.block..][..self.block]
    }

    #[inline]
    pub fn block_mut(&mut self, cohort: usize) -> &mut [f64] {
        &mut self.amounts[cohort * self.block..][..self.block]
    }

    #[inline]
    pub fn size(&self) -> f64 {
        sum(&self.amounts)
    }

    #[inline]
    pub fn check(&self, most: usize) -> Result<(), TooMany> {
        if self.amounts.len() <= most { Ok(()) } else { Err(TooMany) }
    }

    /// Adds to the all-zero class, unless an axis lacks it. Returns whether it did.
    #[inline(always)]
    pub fn add_to_origin(&mut self, amount: f64) -> bool {
        if !self.starts_at_zero {
            return false;
        }
        // Other newcomers of this step are in the last cohort.
        if self.cohorts == 0 || self.keys.iter().any(|column| column.last() != Some(&0.0)) {
            self.keys.iter_mut().for_each(|column| column.push(0.0));
            self.push_empty_block();
        }
        self.amounts[(self.cohorts - 1) * self.block] += amount;
        true
    }

    /// Completes a cohort whose key has been appended.
    #[inline]
    pub fn push_empty_block(&mut self) {
        match self.block {
            1 => self.amounts.push(0.0),
            block => self.amounts.resize(self.amounts.len() + block, 0.0),
        }
        self.cohorts += 1;
    }

    /// Appends the key of one of `other`'s cohorts. The caller appends the amounts.
    #[inline]
    pub fn push_key_of(&mut self, other: &Self, cohort: usize) {
        self.keys.iter_mut().zip(&other.keys).for_each(|(own, theirs)| own.push(theirs[cohort]));
        self.cohorts += 1;
    }

    /// Appends the key of a cohort, with another counter in `column`. The caller appends the amounts.
    #[inline]
    pub fn push_variant(&mut self, cohort: usize, column: usize, counter: f64) {
        for (index, values) in self.keys.iter_mut().enumerate() {
            values.push(if index == column { counter } else { values[cohort] });
        }
        self.cohorts += 1;
    }

    /// The last cohort takes its place.
    #[inline(always)]
    pub fn remove(&mut self, cohort: usize) {
        self.keys.iter_mut().for_each(|column| _ = column.swap_remove(cohort));
        self.cohorts -= 1;
        self.merged = self.merged.min(self.cohorts);
        if self.block == 1 {
            self.amounts.swap_remove(cohort);
        } else {
            self.amounts.copy_within(self.cohorts * self.block.., cohort * self.block);
            self.amounts.truncate(self.cohorts * self.block);
        }
    }

    /// Removes cohorts that hold no one.
    #[inline(always)]
    pub fn drop_empty(&mut self, scratch: &mut Scratch) {
        if self.block == 1 {
            let empty = places_where(&self.amounts, &mut scratch.places, |amount| amount == 0.0);
            empty.iter().rev().for_each(|&cohort| self.remove(cohort as usize));
        } else {
            for cohort in (0..self.cohorts).rev() {
                if self.block(cohort).iter().all(|&amount| amount == 0.0) {
                    self.remove(cohort);
                }
            }
        }
        if self.cohorts == 0 {
            self.clear();
        }
    }

    /// Joins cohorts that share a key.
    pub fn merge(&mut self, scratch: &mut Scratch) {
        scratch.numbering.number([self.cohorts, self.keys.len()], 1, |column| &self.keys[column]);
        let (Numbering { numbers, firsts, .. }, block) = (&scratch.numbering, self.block);
        if firsts.len() < self.cohorts {
            let joined = &mut scratch.amounts;
            joined.clear();
            joined.resize(firsts.len() * block, 0.0);
            if block == 1 {
                numbers
                    .iter()
                    .zip(&self.amounts)
                    .for_each(|(&number, amount)| joined[number as usize] += amount);
            } else {
                for (&number, amounts) in numbers.iter().zip(self.amounts.chunks_exact(block)) {
                    add_scaled(&mut joined[number as usize * block..][..block], amounts, 1.0);
                }
            }
            std::mem::swap(&mut self.amounts, joined);
            for column in &mut self.keys {
                firsts
                    .iter()
                    .enumerate()
                    .for_each(|(number, &first)| column[number] = column[first as usize]);
                column.truncate(firsts.len());
            }
        }
        (self.cohorts, self.merged) = (firsts.len(), firsts.len());
    }

    /// Merges once enough cohorts have been appended to pay for it, and fails if more than `most` cells are left.
    #[inline]
    pub fn tidy(&mut self, most: usize, scratch: &mut Scratch) -> Result<(), TooMany> {
        // A duplicate of a small block costs less to carry than to find.
        let slack = if self.block <= 4 { 32 + self.merged / 2 } else { self.merged / 8 };
        if self.cohorts > 1 && (self.cohorts > self.merged + slack || self.amounts.len() > most) {
            self.merge(scratch);
        }
        self.check(most)
    }
}
