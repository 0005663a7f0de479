//! Numbers the distinct rows of a table, in order of first appearance.

const VACANT: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct Numbering {
    /// Each row's number.
    pub numbers: Vec<u32>,
    /// Each number's first row.
    pub firsts: Vec<u32>,
    hashes: Vec<u64>,
    /// Rows, by the top bits of their hashes.
    buckets: Vec<u32>,
}

impl Numbering {
    /// `column` gives a column's values, each `step` after the last.
    #[inline]
    pub fn number<'c>(
        &mut self,
        [rows, columns]: [usize; 2],
        step: usize,
        column: impl Fn(usize) -> &'c [f64],
    ) {
        self.hashes.clear();
        self.hashes.resize(rows, 0);
        for values in (0..columns).map(&column) {
            for (row, hash) in self.hashes.iter_mut().enumerate() {
                // Whole numbers differ only in their high bits, so those are folded down.
                let mixed = hash.rotate_left(26) ^ values[row * step].to_bits();
                *hash = (mixed ^ (mixed >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
        }
        // One column's hash loses nothing.
        let is_same = |a: usize, b: usize| {
            columns == 1
                || (0..columns)
                    .map(&column)
                    .all(|values| values[a * step].to_bits() == values[b * step].to_bits())
        };
        let size = (4 * rows).max(2).next_power_of_two();
        self.buckets.clear();
        self.buckets.resize(size, VACANT);
        self.numbers.resize(rows, 0);
        self.firsts.clear();
        for (row, &hash) in self.hashes.iter().enumerate() {
            let mut bucket = (hash >> (u64::BITS - size.ilog2())) as usize;
            self.numbers[row] = loop {
                match self.buckets[bucket] {
                    VACANT => {
                        self.buckets[bucket] = row as u32;
                        self.firsts.push(row as u32);
                        break self.firsts.len() as u32 - 1;
                    }
                    other if self.hashes[other as usize] == hash && is_same(other as usize, row) => {
                        break self.numbers[other as usize];
                    }
                    _ => bucket = (bucket + 1) & (size - 1),
                }
            };
        }
    }
}
