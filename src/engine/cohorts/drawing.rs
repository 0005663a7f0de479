//! Draws the jumps of an accumulating process.
//!
//! Each cohort first gets the distance that it goes, and new cohorts are appended for those who go another.
//! All that share a table are then moved together, since that is the costly part.

use super::classes::TooMany;
use super::groups::Groups;
use super::progress::Progress;
use super::table::Table;
use super::vector::vectorised;
use crate::engine::random::{Random, Trials, uniform};
use crate::model::snap;

/// Up to this many of a cohort draw their jumps one by one.
const FEW: f64 = 8.0;
/// Below this chance of a longer jump, it is quicker to look for the few who make one.
const SELDOM: f64 = 0.25;

/// From this many cohorts, a guide to a table pays for itself in one step.
const WORTH_A_GUIDE: usize = 24;

struct Drawing<'d, 'p> {
    progress: &'d mut Progress<'p>,
    /// One for each cohort.
    distances: Vec<f64>,
    trials: Trials,
    random: Random,
    /// Whoever gets this far is sure to be snapped to 1 or more.
    finish: f64,
}

vectorised! {
    pub(super) fn draw_jumps(progress: &mut Progress<'_>, groups: &mut Groups, random: &mut Random, most: usize) -> Result<(), TooMany> {
        let (cohorts, istep) = (progress.classes.cohorts, progress.istep);
        let mut distances = std::mem::take(&mut progress.scratch.values);
        distances.clear();
        distances.resize(cohorts, 0.0);
        groups.tables[..groups.parameters.len()].iter_mut().for_each(Table::measure);
        let finish = if snap(1.0, istep) >= 1.0 { 1.0 } else { 1.0 + istep };
        let mut drawing = Drawing { progress, distances, trials: Trials::new(random), random: random.clone(), finish };
        let mut cohort = 0;
        while cohort < cohorts {
            let group = groups.group(cohort);
            let alike = groups.group_of.get(cohort..).map(|rest| rest.iter().take_while(|&&other| other as usize == group).count());
            let end = alike.filter(|&count| count > 0).map_or(cohorts, |count| cohort + count);
            let first_new = drawing.distances.len();
            drawing.draw_run(cohort..end, &mut groups.tables[group], most)?;
            let counters = &mut drawing.progress.classes.keys[drawing.progress.column];
            for moved in [cohort..end, first_new..counters.len()] {
                groups.length(cohort).travel(&mut counters[moved.clone()], &drawing.distances[moved], istep);
            }
            cohort = end;
        }
        let Drawing { distances, random: used, .. } = drawing;
        (progress.scratch.values, *random) = (distances, used);
        Ok(())
    }
}

impl Drawing<'_, '_> {
    /// Draws for neighbouring cohorts that share a table.
    #[inline(always)]
    fn draw_run(
        &mut self,
        cohorts: std::ops::Range<usize>,
        table: &mut Table,
        most: usize,
    ) -> Result<(), TooMany> {
        let (mut cohort, end) = (cohorts.start, cohorts.end);
        let staying = (table.distances[0] == 0.0 && table.jumps.tails[1] < SELDOM).then(|| table.onward(0));
        if staying.is_none() && end - cohort >= WORTH_A_GUIDE {
            table.make_guide();
        }
        loop {
            let counts = &self.progress.classes.amounts[cohort..end];
            // The common cohorts have loops of their own, which need nothing but registers.
            cohort += match staying {
                Some(odds) => self.trials.pass_over(counts, odds),
                None if self.progress.keeps_exit => 0,
                None => draw_singles(counts, &mut self.distances[cohort..end], table, &mut self.random),
            };
            if cohort == end {
                return Ok(());
            }
            let count = self.progress.classes.amounts[cohort];
            let movers = match staying {
                Some(odds) => self.trials.successes(&mut self.random, count, odds),
                None => count,
            };
            self.progress.classes.amounts[cohort] = count - movers;
            self.scatter(cohort, movers, usize::from(staying.is_some()), table);
            self.progress.classes.check(most)?;
            cohort += 1;
        }
    }

    /// Places those who have `left` a cohort, and make the jump at `index` or a longer one. It is a multinomial
    /// draw: jump by jump while many are left, and then individual by individual.
    #[inline(always)]
    fn scatter(&mut self, cohort: usize, mut left: f64, mut index: usize, table: &mut Table) {
        let counter = self.progress.classes.keys[self.progress.column][cohort];
        while left > 0.0 {
            let jumps = &table.jumps;
            if left <= FEW && jumps.tails[index + 1] >= SELDOM * jumps.tails[index] {
                for _ in 0..left as u32 {
                    let chosen = table.pick(uniform(&mut self.random) * jumps.tails[index]).max(index);
                    self.place((cohort, counter), (table, chosen), 1.0);
                }
                return;
            }
            let onward = match counter + table.distances[index] >= self.finish {
                true => 0.0,
                false => self.trials.successes(&mut self.random, left, table.onward(index)),
            };
            if onward < left {
                self.place((cohort, counter), (table, index), left - onward);
            }
            (left, index) = (onward, index + 1);
        }
    }

    /// Gives some of a cohort a jump: in the cohort's own place, if that is free.
    #[inline(always)]
    fn place(&mut self, (cohort, counter): (usize, f64), (table, index): (&Table, usize), count: f64) {
        let (counter, distance) = match self.progress.keeps_exit {
            true => (self.progress.position(counter, &table.jumps, index), 0.0),
            false => (counter, table.distances[index]),
        };
        let Progress { classes, pool, column, completed, .. } = &mut *self.progress;
        if classes.amounts[cohort] == 0.0 {
            (classes.keys[*column][cohort], classes.amounts[cohort], self.distances[cohort]) =
                (counter, count, distance);
        } else if counter + distance >= self.finish && pool.is_none() {
            *completed += count;
        } else {
            classes.push_variant(cohort, *column, counter);
            classes.amounts.push(count);
            self.distances.push(distance);
        }
    }
}

/// Draws for cohorts of one, up to the first that is larger. Returns how many they are.
#[inline(always)]
fn draw_singles(counts: &[f64], distances: &mut [f64], table: &Table, random: &mut Random) -> usize {
    let (mut own, mut done) = (random.clone(), 0);
    for (_, distance) in counts.iter().zip(distances).take_while(|&(&count, _)| count == 1.0) {
        *distance = table.distances[table.pick(uniform(&mut own))];
        done += 1;
    }
    *random = own;
    done
}
