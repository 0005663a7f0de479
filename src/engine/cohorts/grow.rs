//! Adding classes to a population, and fitting its axes to them.

use super::classes::{AXES, Classes, Place, Spare};
use super::interner::same;
use super::vector::{add_scaled, index_of, sort_distinct};

/// The limit on classes was reached.
pub(super) struct TooMany;

impl Classes {
    /// The last cohort if it has this key, else a new one.
    #[inline]
    fn last_or_new(&mut self, key: &[f64]) -> usize {
        if self.cohorts == 0 || !same(self.key(self.cohorts - 1), key) {
            self.push_empty(key);
        }
        self.cohorts - 1
    }

    #[inline]
    fn push_empty(&mut self, key: &[f64]) {
        self.keys.extend(key.iter().copied());
        self.amounts.resize(self.amounts.len() + self.block_len(), 0.0);
        self.cohorts += 1;
    }

    /// Adds to the all-zero class if that is the first cell of the last cohort, as it is after any other
    /// newcomers of this step. Returns whether it was.
    #[inline]
    pub fn add_to_origin(&mut self, amount: f64) -> bool {
        let Some(last) = self.cohorts.checked_sub(1) else { return false };
        let is_there = self.axes.iter().all(|axis| axis[0] == 0.0)
            && self.key(last).iter().all(|&counter| counter == 0.0);
        if is_there {
            let first = last * self.block_len();
            self.amounts[first] += amount;
        }
        is_there
    }

    /// Adds rows of stored counters, each followed by an amount. Fails rather than pass `most` cells.
    pub fn add(&mut self, rows: &[f64], most: usize, spare: &mut Spare) -> Result<(), TooMany> {
        let width = self.places.len() + 1;
        for position in 0..self.places.len() {
            let Place::Axis(axis) = self.places[position] else { continue };
            // Most additions are one row of newcomers, at the start of the axis.
            if rows.len() != width || rows[position] != self.axes[axis][0] {
                self.widen(axis, rows.iter().skip(position).step_by(width).copied(), most, spare)?;
            }
        }
        let ([_, rows_in_block, columns], block) = (self.shape(), self.block_len());
        let is_indexed = block > 1 && self.key_width > 0 && rows.len() > 4 * width;
        if is_indexed {
            self.merge(spare);
        }
        let mut rest = rows;
        while let Some((row, later)) = rest.split_at_checked(width) {
            rest = later;
            let mut cell = [0; AXES];
            spare.key.clear();
            for (place, &counter) in self.places.iter().zip(row) {
                match *place {
                    Place::Key(_) => spare.key.push(counter),
                    Place::Axis(axis) => cell[axis] = index_of(&self.axes[axis], counter),
                }
            }
            self.has_negative |= spare.key.iter().any(|&counter| counter < 0.0);
            let cohort =
                if is_indexed { spare.interner.intern(&spare.key).0 } else { self.last_or_new(&spare.key) };
            if cohort == self.cohorts {
                self.push_empty(&spare.key);
            }
            self.amounts[cohort * block + (cell[0] * rows_in_block + cell[1]) * columns + cell[2]] +=
                row[width - 1];
            self.check(most)?;
        }
        if is_indexed {
            self.merged = self.cohorts;
        }
        self.tidy(spare);
        Ok(())
    }

    /// Adds `share` of every class of `other`, which has the same kinds of counters.
    pub fn absorb(
        &mut self,
        other: &Self,
        share: f64,
        most: usize,
        spare: &mut Spare,
    ) -> Result<(), TooMany> {
        if other.cohorts == 0 {
            return Ok(());
        }
        let is_alike = self.places == other.places;
        if is_alike && self.cohorts == 0 {
            self.clear_like(other);
        }
        if !is_alike || !self.axes.iter().zip(&other.axes).all(|(own, theirs)| same(own, theirs)) {
            return self.add(&other.rows(share), most, spare);
        }
        self.has_negative |= other.has_negative;
        let block = self.block_len();
        for cohort in 0..other.cohorts {
            let target = self.last_or_new(other.key(cohort));
            add_scaled(&mut self.amounts[target * block..][..block], &other.amounts[cohort * block..], share);
        }
        self.tidy(spare);
        self.check(most)
    }

    #[inline]
    pub fn check(&self, most: usize) -> Result<(), TooMany> {
        if self.amounts.len() <= most { Ok(()) } else { Err(TooMany) }
    }

    /// Makes room on an axis for these values.
    fn widen(
        &mut self,
        axis: usize,
        values: impl Iterator<Item = f64>,
        most: usize,
        spare: &mut Spare,
    ) -> Result<(), TooMany> {
        let held = &self.axes[axis];
        let mut wider = std::mem::take(&mut spare.axis);
        wider.clear();
        wider.extend(values.filter(|&value| held.get(index_of(held, value)) != Some(&value)));
        if !wider.is_empty() {
            wider.extend(held);
            sort_distinct(&mut wider);
            if (self.block_len() / held.len()).saturating_mul(wider.len()).saturating_mul(self.cohorts.max(1))
                > most
            {
                return Err(TooMany);
            }
            self.replace_axis(axis, &mut wider, spare);
        }
        spare.axis = wider;
        Ok(())
    }

    /// Removes from an axis the values that no one holds.
    pub fn narrow(&mut self, axis: usize, spare: &mut Spare) {
        let (length, inner) = (self.axes[axis].len(), self.stride(axis));
        let is_held = |index: usize| {
            self.amounts
                .chunks_exact(inner)
                .skip(index)
                .step_by(length)
                .flatten()
                .any(|&amount| amount != 0.0)
        };
        let mut held = std::mem::take(&mut spare.axis);
        held.clear();
        held.extend((0..length).filter(|&index| is_held(index)).map(|index| self.axes[axis][index]));
        if (1..length).contains(&held.len()) {
            self.replace_axis(axis, &mut held, spare);
        }
        spare.axis = held;
    }

    /// How far apart neighbours on an axis lie.
    #[inline]
    pub fn stride(&self, axis: usize) -> usize {
        self.shape()[axis + 1..].iter().product()
    }

    /// Lays the amounts out on new values, which include every old one that is held.
    fn replace_axis(&mut self, axis: usize, values: &mut Vec<f64>, spare: &mut Spare) {
        let (old, inner) = (&self.axes[axis], self.stride(axis));
        let lines = self.amounts.len() / (old.len() * inner);
        spare.amounts.clear();
        spare.amounts.resize(lines * values.len() * inner, 0.0);
        for (from, value) in old.iter().enumerate() {
            let to = index_of(values, *value);
            for line in (0..lines).filter(|_| values.get(to) == Some(value)) {
                let source = &self.amounts[(line * old.len() + from) * inner..][..inner];
                spare.amounts[(line * values.len() + to) * inner..][..inner].copy_from_slice(source);
            }
        }
        std::mem::swap(&mut self.amounts, &mut spare.amounts);
        std::mem::swap(&mut self.axes[axis], values);
    }
}
