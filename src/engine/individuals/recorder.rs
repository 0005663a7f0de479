//! Computes a statistic. It draws nothing, so looking never changes a run.

use super::genome::each_mutation;
use super::kernel::{Kernel, load_sums};
use super::roster::Roster;
use crate::engine::compile::Compiler;
use crate::engine::instructions::Routine;
use crate::engine::machine::{Machine, not_finite};
use crate::model::{Statistic, Tally, Var};
use crate::source::{Code, Problem};

#[derive(Clone)]
pub(super) struct Recorder {
    statistic: Statistic,
    value: Routine,
    condition: Option<Routine>,
    first_slot: usize,
    /// Those who pass the condition, with their values.
    chosen: Vec<(u32, f64)>,
}

impl Recorder {
    pub fn new(statistic: &Statistic, compiler: &mut Compiler<'_>) -> Self {
        let id = &statistic.named.id;
        Self {
            statistic: statistic.clone(),
            value: compiler.routine(&statistic.value, id),
            condition: statistic.condition.as_ref().map(|condition| compiler.routine(condition, id)),
            first_slot: compiler.slot(Var::Output(statistic.outputs.start)) as usize,
            chosen: Vec::new(),
        }
    }

    /// Between its times a statistic keeps its value. That of nobody is 0.
    pub fn record(
        &mut self,
        time: usize,
        rosters: &[Roster],
        kernels: &[Kernel],
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let Statistic { named, population, kind, every, outputs, .. } = &self.statistic;
        let roster = &rosters[*population];
        if !time.is_multiple_of(*every) && roster.size > 0 {
            return Ok(());
        }
        if time == 0 && *kind == Tally::Frequencies && roster.loci > outputs.len() {
            let message = format!(
                "`{}` has {} columns for {} loci, so each is the mean of neighbours",
                named.id,
                outputs.len(),
                roster.loci
            );
            machine.warn(Problem::new(Code::Distortion, named.span, message).hint("raise its `bins`"));
        }
        self.chosen.clear();
        for (group, records) in roster.groups.iter().enumerate() {
            load_sums(kernels, *population, group, machine);
            for &record in records {
                roster.load(record, roster.own, machine);
                if machine.allows(self.condition.as_ref(), &())? {
                    self.chosen.push((record, machine.value(&self.value, &())?));
                }
            }
        }
        let cells = &mut machine.slots[self.first_slot..][..outputs.len()];
        cells.fill(0.0);
        if !self.chosen.is_empty() {
            self.tally(roster, cells);
        }
        if cells[0].is_finite() { Ok(()) } else { Err(not_finite(&named.id, cells[0], self.value.span)) }
    }

    fn tally(&self, roster: &Roster, cells: &mut [f64]) {
        let (values, count, bins) =
            (self.chosen.iter().map(|&(_, value)| value), self.chosen.len() as f64, cells.len());
        // Measuring from the first value makes the mean of equal values exact.
        let origin = self.chosen[0].1;
        let mean = || origin + values.clone().map(|value| value - origin).sum::<f64>() / count;
        match self.statistic.kind {
            Tally::Sum => cells[0] = values.sum(),
            Tally::Mean => cells[0] = mean(),
            Tally::Sd => {
                let mean = mean();
                cells[0] =
                    libm::sqrt(values.map(|value| (value - mean) * (value - mean)).sum::<f64>() / count);
            }
            Tally::Histogram([low, high]) => {
                for value in values.filter(|value| (low..=high).contains(value)) {
                    cells[(((value - low) / (high - low) * bins as f64) as usize).min(bins - 1)] += 1.0;
                }
            }
            Tally::Frequencies => {
                let mut alleles = vec![0.0; roster.loci];
                for &(record, _) in &self.chosen {
                    each_mutation(roster.genome(record), |locus| alleles[locus] += 1.0);
                }
                let used = bins.min(roster.loci);
                let edge = |bin: usize| (bin as u64 * roster.loci as u64 / used as u64) as usize;
                for (bin, cell) in cells[..used].iter_mut().enumerate() {
                    let loci = &alleles[edge(bin)..edge(bin + 1)];
                    *cell = loci.iter().sum::<f64>() / (2.0 * count * loci.len() as f64);
                }
            }
        }
    }
}
