//! Numbers the distinct rows of floats that it is shown, in order of first appearance.

use hashbrown::HashTable;

/// Rows lie end to end in one vector, and the table holds only their numbers.
#[derive(Clone, Default)]
pub(in crate::engine) struct Interner {
    pub rows: Vec<f64>,
    width: usize,
    table: HashTable<u32>,
}

#[inline]
fn hash(row: &[f64]) -> u64 {
    // Whole numbers differ only in their high bits, so each round folds those down.
    row.iter().fold(0, |state: u64, value| {
        let mixed = (state ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(26)
    })
}

#[inline]
pub(super) fn same(a: &[f64], b: &[f64]) -> bool {
    // Without an early exit the loop vectorises, and rows are short.
    a.len() == b.len()
        && a.iter().zip(b).fold(0, |differing, (a, b)| differing | (a.to_bits() ^ b.to_bits())) == 0
}

impl Interner {
    pub fn reset(&mut self, width: usize) {
        self.width = width;
        self.rows.clear();
        self.table.clear();
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// The row's number, and whether it is new.
    #[inline]
    pub fn intern(&mut self, row: &[f64]) -> (usize, bool) {
        let (hashed, width, rows) = (hash(row), self.width, &mut self.rows);
        if let Some(&number) =
            self.table.find(hashed, |&number| same(&rows[number as usize * width..][..width], row))
        {
            return (number as usize, false);
        }
        let number = self.table.len();
        rows.extend_from_slice(row);
        self.table
            .insert_unique(hashed, number as u32, |&number| hash(&rows[number as usize * width..][..width]));
        (number, true)
    }
}
