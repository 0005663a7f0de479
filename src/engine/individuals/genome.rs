//! Diploid genomes as bit sets: the words of one copy, then those of the other.

use rand::RngExt;

use super::roster::below;
use crate::engine::random::{self, Random};

/// Appends a founder's genome.
pub(super) fn found(genome: &mut Vec<u64>, loci: usize, frequency: f64, random: &mut Random) {
    let words = loci.div_ceil(64);
    genome.resize(2 * words, 0);
    if frequency > 0.0 {
        for copy in genome.chunks_mut(words) {
            for locus in (0..loci).filter(|_| random::uniform(random) < frequency) {
                set(copy, locus);
            }
        }
    }
}

/// Returns whether the bit was clear.
#[inline]
fn set(bits: &mut [u64], index: usize) -> bool {
    let (word, bit) = (&mut bits[index / 64], 1 << (index % 64));
    let was_clear = *word & bit == 0;
    *word |= bit;
    was_clear
}

/// Appends one copy made from the parent's two.
pub(super) fn add_gamete(
    child: &mut Vec<u64>,
    parent: &[u64],
    loci: usize,
    recombination: f64,
    random: &mut Random,
) {
    let (first, second) = parent.split_at(parent.len() / 2);
    let (start, is_free) = (child.len(), recombination >= 1.0);
    // The gamete's words first hold its cuts: a bit at each locus that starts a segment.
    child.resize(start + first.len(), if is_free { u64::MAX } else { 0 });
    let gamete = &mut child[start..];
    gamete[0] |= 1;
    if !is_free {
        let cuts = (random::poisson(random, recombination * loci as f64) as usize).min(loci - 1);
        // Floyd's way to draw distinct places.
        for last in loci - cuts..loci {
            if !set(gamete, 1 + below(random, last)) {
                set(gamete, last);
            }
        }
    }
    let mut carried = 0;
    for (word, (a, b)) in gamete.iter_mut().zip(first.iter().zip(second)) {
        // Half of the cuts switch copy, and a running parity says which copy each locus is on.
        let mut side = if *word == 0 { 0 } else { *word & random.random::<u64>() };
        for shift in [1, 2, 4, 8, 16, 32] {
            side ^= side << shift;
        }
        side ^= carried;
        carried = if side >> 63 == 1 { u64::MAX } else { 0 };
        *word = (a & side) | (b & !side);
    }
}

/// A mutation where there is one already changes nothing.
pub(super) fn mutate(genome: &mut [u64], loci: usize, count: usize, random: &mut Random) {
    let second = genome.len() / 2 * 64;
    for _ in 0..count {
        let place = below(random, 2 * loci);
        set(genome, place / 2 + place % 2 * second);
    }
}

/// In the order of `MEASURES`.
pub(super) fn measures(genome: &[u64]) -> [f64; 3] {
    let (first, second) = genome.split_at(genome.len() / 2);
    let (both, one) = (first.iter().zip(second))
        .fold((0, 0), |(both, one), (a, b)| (both + (a & b).count_ones(), one + (a ^ b).count_ones()));
    [2 * both + one, both, one].map(f64::from)
}

/// Calls `visit` with the locus of each mutation.
pub(super) fn each_mutation(genome: &[u64], mut visit: impl FnMut(usize)) {
    for (index, &word) in genome.iter().enumerate() {
        let mut rest = word;
        while rest != 0 {
            visit(index % (genome.len() / 2) * 64 + rest.trailing_zeros() as usize);
            rest &= rest - 1;
        }
    }
}
