//! Visiting a population's classes, at no finer grain than an expression can tell apart.

use std::ops::Range;

use super::classes::{AXES, Classes, Place};
use super::vector::scale;

/// The cells of one cohort that agree in every counter that some expression reads.
#[derive(Clone)]
pub(super) struct Slab {
    cohort: usize,
    cells: [Range<usize>; AXES],
}

impl Classes {
    /// Calls `visit` with each occupied slab and its amount, keeping apart the counters at `reads`.
    #[inline]
    pub fn each_slab<E>(
        &self,
        reads: &[usize],
        mut visit: impl FnMut(&Slab, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let shape = self.shape();
        if shape == [1; AXES] {
            let mut occupied = self.amounts.iter().enumerate().filter(|(_, amount)| **amount != 0.0);
            return occupied.try_for_each(|(cohort, &amount)| {
                visit(&Slab { cohort, cells: [0..1, 0..1, 0..1] }, amount)
            });
        }
        let is_read = |axis: usize| reads.iter().any(|&position| self.places[position] == Place::Axis(axis));
        let depth = [0, 1, 2].map(|axis| if is_read(axis) { 1 } else { shape[axis] });
        let parts =
            |axis: usize| (0..shape[axis]).step_by(depth[axis]).map(move |start| start..start + depth[axis]);
        for cohort in 0..self.cohorts {
            for (first, second) in
                parts(0).flat_map(|first| parts(1).map(move |second| (first.clone(), second)))
            {
                for third in parts(2) {
                    let slab = Slab { cohort, cells: [first.clone(), second.clone(), third] };
                    let mut amount = 0.0;
                    slab.each_run(shape, |run| amount += self.amounts[run].iter().sum::<f64>());
                    if amount != 0.0 {
                        visit(&slab, amount)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// A counter that the slab keeps apart.
    #[inline]
    pub fn counter(&self, slab: &Slab, position: usize) -> f64 {
        match self.places[position] {
            Place::Key(column) => self.keys[slab.cohort * self.key_width + column],
            Place::Axis(axis) => self.axes[axis][slab.cells[axis].start],
        }
    }

    /// Takes `taken` out of a slab that holds `amount`, from each cell in proportion.
    pub fn take(&mut self, slab: &Slab, amount: f64, taken: f64) {
        let shape = self.shape();
        if shape == [1; AXES] {
            // Subtracting keeps whole numbers whole.
            self.amounts[slab.cohort] = amount - taken;
        } else {
            slab.each_run(shape, |run| scale(&mut self.amounts[run], 1.0 - taken / amount));
        }
    }

    /// Every occupied class as its counters and `share` of its amount.
    pub fn rows(&self, share: f64) -> Vec<f64> {
        let all: Vec<usize> = (0..self.places.len()).collect();
        let mut rows = Vec::new();
        let Ok(()) = self.each_slab::<std::convert::Infallible>(&all, |slab, amount| {
            rows.extend(all.iter().map(|&position| self.counter(slab, position)).chain([amount * share]));
            Ok(())
        });
        rows
    }
}

impl Slab {
    #[inline]
    fn each_run(&self, [planes, rows, columns]: [usize; AXES], mut visit: impl FnMut(Range<usize>)) {
        for plane in self.cells[0].clone() {
            for row in self.cells[1].clone() {
                let start = ((self.cohort * planes + plane) * rows + row) * columns;
                visit(start + self.cells[2].start..start + self.cells[2].end);
            }
        }
    }
}
