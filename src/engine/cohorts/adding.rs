//! Adding classes to a population, and fitting its axes to them.

use super::axis::Axis;
use super::classes::{AXES, Classes, Place, Scratch, TooMany};
use super::vector::{add_scaled, sort_distinct};

/// From this size, a block for each arrival would cost more than finding those with equal keys.
const LARGE_BLOCK: usize = 16;

impl Classes {
    /// Adds rows of stored counters, each followed by an amount. Fails rather than pass `most` cells.
    pub fn add(&mut self, rows: &[f64], most: usize, scratch: &mut Scratch) -> Result<(), TooMany> {
        let width = self.places.len() + 1;
        for position in 0..self.places.len() {
            if let Place::Axis(axis) = self.places[position] {
                self.widen(axis, rows.iter().skip(position).step_by(width).copied(), most, scratch)?;
            }
        }
        let ([_, height, breadth], block, before) = (self.shape(), self.block_len(), self.cohorts);
        let is_numbered = block >= LARGE_BLOCK && !self.keys.is_empty() && rows.len() > 4 * width;
        if is_numbered {
            let position = |column| self.places.iter().position(|&place| place == Place::Key(column));
            let keys = |column| &rows[position(column).unwrap_or_default()..];
            scratch.numbering.number([rows.len() / width, self.keys.len()], width, keys);
        }
        for (index, row) in rows.chunks_exact(width).enumerate() {
            let (mut cell, mut is_last) = ([0; AXES], self.cohorts > 0);
            for (&place, counter) in self.places.iter().zip(row) {
                match place {
                    Place::Key(column) => is_last &= self.keys[column].last() == Some(counter),
                    Place::Axis(axis) => cell[axis] = self.axis(axis).index_of(*counter),
                    Place::Nowhere => {}
                }
            }
            let cohort = match is_numbered {
                true => before + scratch.numbering.numbers[index] as usize,
                false => self.cohorts - usize::from(is_last),
            };
            if cohort == self.cohorts {
                self.push_row(row);
                // Until they are merged, the cohorts outnumber the keys.
                self.check(most.saturating_mul(2))?;
            }
            self.amounts[cohort * block + (cell[0] * height + cell[1]) * breadth + cell[2]] += row[width - 1];
        }
        self.tidy(most, scratch)
    }

    #[inline]
    fn push_row(&mut self, counters: &[f64]) {
        for (&place, &counter) in self.places.iter().zip(counters) {
            if let Place::Key(column) = place {
                self.keys[column].push(counter);
                self.has_negative |= counter < 0.0;
            }
        }
        self.push_empty_block();
    }

    /// Adds `share` of every class of `other`, which has the same kinds of counters.
    #[inline(always)]
    pub fn absorb(
        &mut self,
        other: &Self,
        share: f64,
        most: usize,
        scratch: &mut Scratch,
    ) -> Result<(), TooMany> {
        if other.cohorts == 0 {
            return Ok(());
        }
        let is_alike = self.places == other.places;
        if is_alike && self.cohorts == 0 {
            self.empty_like(other);
        } else if !is_alike || !(0..AXES).all(|axis| self.fit_axis(axis, other.axis(axis), most, scratch)) {
            return self.add(&other.rows(share), most, scratch);
        }
        self.has_negative |= other.has_negative;
        for cohort in 0..other.cohorts {
            let is_same = |(own, theirs): (&Vec<f64>, &Vec<f64>)| own.last() == Some(&theirs[cohort]);
            if self.cohorts > 0 && self.keys.iter().zip(&other.keys).all(is_same) {
                add_scaled(self.block_mut(self.cohorts - 1), other.block(cohort), share);
            } else {
                self.push_key_of(other, cohort);
                self.amounts.extend(other.block(cohort).iter().map(|amount| amount * share));
            }
        }
        self.tidy(most, scratch)
    }

    /// Whether an axis of this length would keep the cells within `most`.
    fn has_room(&self, axis: usize, length: usize, most: usize) -> bool {
        (self.block_len() / self.axis(axis).len()).saturating_mul(length).saturating_mul(self.cohorts.max(1))
            <= most
    }

    /// Moves to an axis that has every present value, if there is room. Returns whether the classes are now on it.
    #[inline]
    pub fn fit_axis(&mut self, axis: usize, wider: &Axis, most: usize, scratch: &mut Scratch) -> bool {
        self.axis(axis).is(wider) || {
            let fits = self.axis(axis).iter().all(|&value| wider.holds(value))
                && self.has_room(axis, wider.len(), most);
            if fits {
                self.replace_axis(axis, wider, scratch);
            }
            fits
        }
    }

    /// Makes room on an axis for these values.
    fn widen(
        &mut self,
        axis: usize,
        values: impl Iterator<Item = f64>,
        most: usize,
        scratch: &mut Scratch,
    ) -> Result<(), TooMany> {
        let (held, wider) = (self.axis(axis), &mut scratch.values);
        wider.clear();
        wider.extend(values.filter(|&value| !held.holds(value)));
        if !wider.is_empty() {
            wider.extend(held.iter());
            sort_distinct(wider);
            self.has_room(axis, wider.len(), most).then_some(()).ok_or(TooMany)?;
            self.replace_axis(axis, &Axis::new(wider), scratch);
        }
        Ok(())
    }

    /// Removes from an axis the values that no one holds.
    pub fn narrow(&mut self, axis: usize, scratch: &mut Scratch) {
        let (length, inner) = (self.axis(axis).len(), self.stride(axis));
        let is_held = |index: usize| {
            self.amounts
                .chunks_exact(inner)
                .skip(index)
                .step_by(length)
                .flatten()
                .any(|&amount| amount != 0.0)
        };
        scratch.values.clear();
        scratch
            .values
            .extend((0..length).filter(|&index| is_held(index)).map(|index| self.axis(axis)[index]));
        if (1..length).contains(&scratch.values.len()) {
            self.replace_axis(axis, &Axis::new(&scratch.values), scratch);
        }
    }

    /// Lays the amounts out on new values, which include every old one that is held.
    #[inline(never)]
    fn replace_axis(&mut self, axis: usize, values: &Axis, scratch: &mut Scratch) {
        let (old, inner) = (self.axis(axis), self.stride(axis));
        if old != values {
            let lines = self.amounts.len() / (old.len() * inner);
            scratch.amounts.clear();
            scratch.amounts.resize(lines * values.len() * inner, 0.0);
            for (from, &value) in old.iter().enumerate().filter(|&(_, &value)| values.holds(value)) {
                let to = values.index_of(value);
                for line in 0..lines {
                    let source = &self.amounts[(line * old.len() + from) * inner..][..inner];
                    scratch.amounts[(line * values.len() + to) * inner..][..inner].copy_from_slice(source);
                }
            }
            std::mem::swap(&mut self.amounts, &mut scratch.amounts);
        }
        self.set_axis(axis, values);
    }
}
