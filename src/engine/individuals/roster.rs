//! The members of one population, in groups that no rate can tell apart.

use std::collections::HashMap;

use rand::RngExt;

use crate::engine::instructions::Slot;
use crate::engine::machine::Machine;
use crate::engine::random::Random;

/// Up to this many groups, looking at each beats hashing.
const FEW_GROUPS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Roster {
    /// The first slots of the attributes of the individual in hand, and of its partner.
    pub own: Slot,
    pub partner: Slot,
    /// How many attributes each member has, and which of them define a group.
    pub width: usize,
    keyed: Vec<usize>,
    pub loci: usize,
    pub size: usize,
    /// Each group's records, and their number as a weight.
    pub groups: Vec<Vec<u32>>,
    pub counts: Vec<f64>,
    keys: Vec<u64>,
    by_key: HashMap<Box<[u64]>, usize>,
    /// Records lie end to end. Those of the dead are used again.
    attributes: Vec<f64>,
    genomes: Vec<u64>,
    free: Vec<u32>,
    key: Vec<u64>,
}

impl Roster {
    pub fn new(own: Slot, partner: Slot, width: usize, keyed: Vec<usize>) -> Self {
        Self { own, partner, width, keyed, ..Self::default() }
    }

    pub fn reset(&mut self, loci: usize) {
        *self =
            Self { loci, ..Self::new(self.own, self.partner, self.width, std::mem::take(&mut self.keyed)) };
    }

    #[inline]
    pub fn attributes(&self, record: u32) -> &[f64] {
        &self.attributes[record as usize * self.width..][..self.width]
    }

    /// Both copies, one after the other.
    #[inline]
    pub fn genome(&self, record: u32) -> &[u64] {
        let words = 2 * self.loci.div_ceil(64);
        &self.genomes[record as usize * words..][..words]
    }

    /// Lets expressions read a member's attributes.
    #[inline]
    pub fn load(&self, record: u32, first: Slot, machine: &mut Machine<'_>) {
        (first..).zip(self.attributes(record)).for_each(|(slot, &value)| machine[slot] = value);
    }

    /// Loads only what a group's members share.
    #[inline]
    pub fn load_group(&self, group: usize, first: Slot, machine: &mut Machine<'_>) {
        for (&attribute, &bits) in self.keyed.iter().zip(self.key_of(group)) {
            machine[first + attribute as Slot] = f64::from_bits(bits);
        }
    }

    #[inline]
    fn key_of(&self, group: usize) -> &[u64] {
        &self.keys[group * self.keyed.len()..][..self.keyed.len()]
    }

    /// Returns the member's group, and whether that is new. A new group is the last.
    pub fn add(&mut self, attributes: &[f64], genome: &[u64]) -> (usize, bool) {
        let record = self.free.pop().unwrap_or(self.size as u32);
        store(&mut self.attributes, record, attributes);
        store(&mut self.genomes, record, genome);
        self.key.clear();
        self.key.extend(self.keyed.iter().map(|&attribute| attributes[attribute].to_bits()));
        let found = match self.groups.len() {
            count @ 0..=FEW_GROUPS => (0..count).find(|&group| self.key_of(group).iter().eq(&self.key)),
            _ => self.by_key.get(self.key.as_slice()).copied(),
        };
        let group = found.unwrap_or(self.groups.len());
        if found.is_none() {
            self.by_key.insert(self.key.as_slice().into(), group);
            self.keys.extend(&self.key);
            self.groups.push(Vec::new());
            self.counts.push(0.0);
        }
        self.groups[group].push(record);
        self.counts[group] += 1.0;
        self.size += 1;
        (group, found.is_none())
    }

    /// Returns whether the group is gone, in which case the last has taken its number.
    pub fn remove(&mut self, group: usize, place: usize) -> bool {
        self.free.push(self.groups[group].swap_remove(place));
        self.counts[group] -= 1.0;
        self.size -= 1;
        if !self.groups[group].is_empty() {
            return false;
        }
        let (width, last) = (self.keyed.len(), self.groups.len() - 1);
        if let Some(number) = self.by_key.get_mut(&self.keys[last * width..]) {
            *number = group;
        }
        self.by_key.remove(&self.keys[group * width..][..width]);
        self.keys.copy_within(last * width.., group * width);
        self.keys.truncate(last * width);
        self.groups.swap_remove(group);
        self.counts.swap_remove(group);
        true
    }
}

#[inline]
fn store<T: Copy>(records: &mut Vec<T>, record: u32, values: &[T]) {
    let start = record as usize * values.len();
    if start == records.len() {
        records.extend_from_slice(values);
    } else {
        records[start..].iter_mut().zip(values).for_each(|(cell, &value)| *cell = value);
    }
}

/// A whole number under `count`. It draws 32 bits on every platform.
#[inline]
pub(super) fn below(random: &mut Random, count: usize) -> usize {
    random.random_range(0..count as u32) as usize
}

/// Where the running total of the weights passes `target`. Rounding never picks a weight of zero.
#[inline]
pub(super) fn pick(weights: impl Iterator<Item = f64>, mut target: f64) -> usize {
    let mut chosen = 0;
    for (index, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
        (chosen, target) = (index, target - weight);
        if target < 0.0 {
            break;
        }
    }
    chosen
}
