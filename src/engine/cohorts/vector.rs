//! Small loops over slices, written so that the compiler vectorises them.
//!
//! Sums go in fixed lanes and nothing uses a fused multiply-add, so every instruction set gives the same bits.

/// Compiles functions for AVX2 as well, and chooses at run time. The wasm is built with SIMD128.
macro_rules! vectorised {
    ($($function:item)*) => {$(
        #[cfg_attr(not(target_arch = "wasm32"), multiversion::multiversion(targets("x86_64+avx2")))]
        $function
    )*};
}
pub(super) use vectorised;

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: [f64; 8]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
pub(super) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let rest = rest.iter().fold(0.0, |total, value| total + value);
    if chunks.is_empty() {
        return rest;
    }
    let mut lanes = [0.0; 8];
    chunks.iter().for_each(|chunk| add_lanes(&mut lanes, chunk, 1.0));
    total(lanes) + rest
}

/// Of two slices of one length.
#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    total(lanes) + a_rest.iter().zip(b_rest).fold(0.0, |total, (a, b)| total + a * b)
}

#[inline(always)]
pub(super) fn add_lanes<const N: usize>(target: &mut [f64; N], source: &[f64; N], factor: f64) {
    for lane in 0..N {
        target[lane] += factor * source[lane];
    }
}

#[inline(always)]
pub(super) fn add_scaled(target: &mut [f64], source: &[f64], factor: f64) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

#[inline(always)]
pub(super) fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// Lists the places whose values pass a test. Most runs have none, and are passed over together.
#[inline(always)]
pub(super) fn places_where<'p>(
    values: &[f64],
    places: &'p mut Vec<u32>,
    test: impl Fn(f64) -> bool,
) -> &'p [u32] {
    const RUN: usize = 16;
    if places.len() < values.len() {
        places.resize(values.len(), 0);
    }
    let (places, (runs, rest), mut count) = (&mut places[..], values.as_chunks::<RUN>(), 0);
    let mut list = |run: &[f64], first: usize| {
        for (place, &value) in (first as u32..).zip(run) {
            places[count] = place;
            count += usize::from(test(value));
        }
    };
    for (index, run) in runs.iter().enumerate() {
        if run.iter().fold(0, |any, &value| any | u64::from(test(value))) != 0 {
            list(run, index * RUN);
        }
    }
    list(rest, runs.len() * RUN);
    &places[..count]
}

pub(super) fn sort_distinct(values: &mut Vec<f64>) {
    values.iter_mut().for_each(|value| *value += 0.0);
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
}
