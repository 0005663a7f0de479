//! Visiting a population's classes, at no finer grain than an expression can tell apart.

use std::ops::Range;

use super::classes::{AXES, Classes, Place};
use super::vector::{scale, sum};

/// The cells of one cohort that agree in every counter that some expression reads.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub cohort: usize,
    /// Its place on each axis that is read.
    cell: [Option<u32>; AXES],
}

impl Classes {
    /// Calls `visit` with each occupied part and its amount, keeping apart the counters at `reads`.
    #[inline]
    pub fn each_part<E>(
        &self,
        reads: &[usize],
        mut visit: impl FnMut(Part, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let shape = self.shape();
        let is_split = [0, 1, 2].map(|axis| {
            shape[axis] > 1 && reads.iter().any(|&position| self.places[position] == Place::Axis(axis))
        });
        let counts = [0, 1, 2].map(|axis| if is_split[axis] { shape[axis] as u32 } else { 1 });
        let (mut cohort, mut cell) = (0, [0; AXES]);
        while cohort < self.cohorts && counts == [1; AXES] {
            let amount = sum(self.block(cohort));
            if amount != 0.0 {
                visit(Part { cohort, cell: [None; AXES] }, amount)?;
            }
            cohort += 1;
        }
        while cohort < self.cohorts {
            let part = Part { cohort, cell: [0, 1, 2].map(|axis| is_split[axis].then_some(cell[axis])) };
            let mut amount = 0.0;
            part.each_run(shape, |run| amount += sum(&self.amounts[run]));
            if amount != 0.0 {
                visit(part, amount)?;
            }
            // Counts on, as an odometer does.
            let turning = (0..AXES).rfind(|&axis| cell[axis] + 1 < counts[axis]);
            cell = [0, 1, 2].map(|axis| match turning {
                Some(turning) if axis <= turning => cell[axis] + u32::from(axis == turning),
                _ => 0,
            });
            cohort += usize::from(turning.is_none());
        }
        Ok(())
    }

    /// A counter that the part keeps apart.
    #[inline]
    pub fn counter(&self, part: Part, position: usize) -> f64 {
        match self.places[position] {
            Place::Key(column) => self.keys[column][part.cohort],
            Place::Axis(axis) => self.axis(axis)[part.cell[axis].unwrap_or(0) as usize],
            Place::Nowhere => 0.0,
        }
    }

    /// Takes `taken` out of a part that holds `amount`, from each cell in proportion.
    #[inline]
    pub fn take(&mut self, part: Part, amount: f64, taken: f64) {
        if self.block_len() == 1 {
            // Subtracting keeps whole numbers whole.
            self.amounts[part.cohort] = amount - taken;
        } else {
            part.each_run(self.shape(), |run| scale(&mut self.amounts[run], 1.0 - taken / amount));
        }
    }

    /// Every occupied class as its counters and `share` of its amount.
    pub fn rows(&self, share: f64) -> Vec<f64> {
        let all: Vec<usize> = (0..self.places.len()).collect();
        let mut rows = Vec::new();
        let Ok(()) = self.each_part::<std::convert::Infallible>(&all, |part, amount| {
            rows.extend(all.iter().map(|&position| self.counter(part, position)).chain([amount * share]));
            Ok(())
        });
        rows
    }
}

impl Part {
    /// Calls `visit` with each run of its cells that lie together.
    #[inline(always)]
    fn each_run(self, shape: [usize; AXES], mut visit: impl FnMut(Range<usize>)) {
        let [planes, rows, columns] = shape;
        let along = |axis: usize| self.cell[axis].map_or(0..shape[axis], |at| at as usize..at as usize + 1);
        if self.cell == [None; AXES] {
            let block = planes * rows * columns;
            return visit(self.cohort * block..(self.cohort + 1) * block);
        }
        for plane in along(0).map(|plane| (self.cohort * planes + plane) * rows) {
            match self.cell[2] {
                None => visit((plane + along(1).start) * columns..(plane + along(1).end) * columns),
                Some(column) => {
                    along(1)
                        .map(|row| (plane + row) * columns + column as usize)
                        .for_each(|at| visit(at..at + 1));
                }
            }
        }
    }
}
