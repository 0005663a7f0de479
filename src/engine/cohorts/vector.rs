//! Small loops over slices, written so that the compiler vectorises them.

/// Adds in eight lanes, in a fixed order, so that every instruction set gives the same bits.
#[inline]
pub(super) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, value)| *lane += value);
    }
    let [a, b, c, d, e, f, g, h] = lanes;
    rest.iter().fold(((a + e) + (c + g)) + ((b + f) + (d + h)), |total, value| total + value)
}

#[inline]
pub(super) fn add_scaled(target: &mut [f64], source: &[f64], factor: f64) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

#[inline]
pub(super) fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// Where `value` is, or would go, in a sorted slice.
#[inline]
pub(super) fn index_of(sorted: &[f64], value: f64) -> usize {
    if sorted.first() == Some(&value) { 0 } else { sorted.partition_point(|&held| held < value) }
}

pub(super) fn sort_distinct(values: &mut Vec<f64>) {
    values.iter_mut().for_each(|value| *value += 0.0);
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
}
