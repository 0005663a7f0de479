//! A few mass-action reactions, whose whole state fits in registers.

use super::Product;
use crate::engine::instructions::Slot;
use crate::engine::machine::Machine;
use crate::engine::random::{exponential, uniform};

const MOST_REACTIONS: usize = 4;

#[derive(Clone)]
pub(super) struct SmallSystem {
    products: Vec<Product>,
    /// For each reaction, its changes to sizes, and to each propensity's two factors.
    changes: Vec<Vec<(Slot, f64)>>,
    shifts: [[[f64; MOST_REACTIONS]; 2]; MOST_REACTIONS],
}

/// Why a burst of events ended.
pub(super) enum Pause {
    Arrived,
    /// This reaction was the last, and the caller must look at the state before going on.
    After(usize),
}

impl SmallSystem {
    /// Only factors are watched for going negative, so whatever is consumed must be one.
    pub fn new(
        products: &[Option<Product>],
        changes: impl Iterator<Item = Vec<(Slot, f64)>>,
    ) -> Option<Self> {
        let products: Vec<Product> =
            (products.len() <= MOST_REACTIONS).then(|| products.iter().copied().collect::<Option<_>>())??;
        let (changes, mut shifts) = (Vec::from_iter(changes), [[[0.0; MOST_REACTIONS]; 2]; MOST_REACTIONS]);
        for (changes, shifts) in changes.iter().zip(&mut shifts) {
            for &(slot, change) in changes {
                // Sums of fractions would depend on their order.
                (change.fract() == 0.0).then_some(())?;
                let mut is_watched = change > 0.0;
                for (reaction, product) in products.iter().enumerate() {
                    for factor in (0..2).filter(|&factor| product.factors[factor] == slot) {
                        (shifts[factor][reaction], is_watched) = (change, true);
                    }
                }
                is_watched.then_some(())?;
            }
        }
        Some(Self { products, changes, shifts })
    }

    /// Fires up to `most` events, until `now` passes `end`. Returns how many.
    #[inline]
    pub fn burst(&self, now: &mut f64, end: f64, most: usize, machine: &mut Machine<'_>) -> (usize, Pause) {
        match self.products.len() {
            ..=2 => self.burst_of::<2>(now, end, most, machine),
            _ => self.burst_of::<MOST_REACTIONS>(now, end, most, machine),
        }
    }

    /// The choice of a reaction has no branch, since no processor could guess it.
    #[inline(always)]
    fn burst_of<const N: usize>(
        &self,
        now: &mut f64,
        end: f64,
        most: usize,
        machine: &mut Machine<'_>,
    ) -> (usize, Pause) {
        let load = |slot: fn(&Product) -> Slot| -> [f64; N] {
            std::array::from_fn(|reaction| {
                self.products.get(reaction).map_or(0.0, |product| machine[slot(product)])
            })
        };
        let (constants, mut a, mut b) =
            (load(|one| one.constant), load(|one| one.factors[0]), load(|one| one.factors[1]));
        let (mut random, mut time, mut fired, mut count, mut last) =
            (machine.random.clone(), *now, [0u32; N], 0, 0);
        let pause = loop {
            let (mut total, mut is_sound) = (0.0, true);
            let sums: [f64; N] = std::array::from_fn(|reaction| {
                let rate = constants[reaction] * a[reaction] * b[reaction];
                is_sound &= (rate >= 0.0) & (a[reaction] >= 0.0) & (b[reaction] >= 0.0);
                total += rate;
                total
            });
            if count == most || (count > 0 && !(is_sound && total <= f64::MAX)) {
                break Pause::After(last);
            }
            if total == 0.0 {
                break Pause::Arrived;
            }
            time += exponential(&mut random) / total;
            if time > end {
                break Pause::Arrived;
            }
            // Rounding must not lead to a reaction that cannot happen.
            let level = uniform(&mut random) * total;
            last =
                sums[..N - 1].iter().map(|&sum| usize::from((sum <= level) & (sum < total))).sum::<usize>()
                    % N;
            for reaction in 0..N {
                a[reaction] += self.shifts[last][0][reaction];
                b[reaction] += self.shifts[last][1][reaction];
            }
            (fired[last], count) = (fired[last] + 1, count + 1);
        };
        (machine.random, *now) = (random, time);
        for (changes, times) in self.changes.iter().zip(fired) {
            changes.iter().for_each(|&(slot, change)| machine[slot] += change * f64::from(times));
        }
        (count, pause)
    }
}
