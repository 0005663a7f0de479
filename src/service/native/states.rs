//! The Population library's state files, as `docs/c.md` lays them out. The generated C reads and writes the same.

use std::{fs, io};

use crate::model::{Arbiter, Counter, Dynamics, Model};
use crate::source::{Disk, Limits, Problem, read_bytes, unreadable};

const CELL: usize = 8;

/// For each population, its classes: their counters, and then their amount.
pub(super) type State = Vec<Vec<f64>>;

fn arbiters(model: &Model, population: usize) -> Vec<Arbiter> {
    model
        .stages()
        .get(population)
        .into_iter()
        .flat_map(|stage| &stage.processes)
        .map(|one| one.arbiter)
        .collect()
}

/// The cells after the number of classes, by which a block is known to be this population's.
fn signature(model: &Model, arbiters: &[Arbiter]) -> Vec<u32> {
    let codes = arbiters.iter().map(|&arbiter| arbiter as u32);
    [arbiters.len() as u32, model.is_stochastic.into()].into_iter().chain(codes).chain([0]).collect()
}

fn whole(cell: &[u8; CELL]) -> u32 {
    u32::from_ne_bytes([cell[0], cell[1], cell[2], cell[3]])
}

fn decode(model: &Model, mut bytes: &[u8]) -> Option<State> {
    let istep = if let Dynamics::Cohorts(cohorts) = &model.dynamics { cohorts.istep } else { 0.0 };
    let mut block = |population: usize| {
        let (arbiters, (cells, _)) = (arbiters(model, population), bytes.get(4..)?.as_chunks::<CELL>());
        let (signature, width) = (signature(model, &arbiters), arbiters.len() + 1);
        let ((classes, header), cells) = cells
            .split_at_checked(1 + signature.len())
            .and_then(|(head, rest)| Some((head.split_first()?, rest)))?;
        let cells = cells
            .get(..(whole(classes) as usize).checked_mul(width)?)
            .filter(|_| header.iter().map(whole).eq(signature))?;
        bytes = &bytes[4 + CELL * (1 + header.len() + cells.len())..];
        let value = |(index, cell): (usize, &[u8; CELL])| {
            let real = f64::from_ne_bytes(*cell);
            let value = match arbiters.get(index % width).map(|arbiter| arbiter.counter()) {
                Some(Counter::Whole) => whole(cell).into(),
                Some(counter) => counter.store(real, istep),
                None if model.is_stochastic => whole(cell).into(),
                None => Some(real).filter(|&amount| amount >= 0.0 || model.reactions().is_some())?,
            };
            Some(value).filter(|value| value.is_finite())
        };
        cells.iter().enumerate().map(value).collect()
    };
    (0..model.populations.len()).map(&mut block).collect::<Option<State>>().filter(|_| bytes.is_empty())
}

pub(super) fn load(model: &Model, name: &str, limits: &Limits) -> Result<State, Problem> {
    decode(model, &read_bytes(name, &Disk, limits)?)
        .ok_or_else(|| unreadable(name, "it is not a state file of this model"))
}

/// `None` if a number does not fit its cell.
fn encode(model: &Model, state: &State) -> Option<Vec<u8>> {
    let cell = |value: f64, is_whole: bool| match is_whole {
        true => {
            (0.0..=u32::MAX.into()).contains(&value).then(|| [(value as u32).to_ne_bytes(), [0; 4]].concat())
        }
        false => Some(value.to_ne_bytes().to_vec()),
    };
    let mut bytes = Vec::new();
    for (population, rows) in state.iter().enumerate() {
        let (arbiters, mut classes) = (arbiters(model, population), Vec::new());
        for row in rows.chunks_exact(arbiters.len() + 1) {
            let mut left = row[arbiters.len()];
            // A count too large for a cell is saved as several classes.
            while left != 0.0 {
                let amount = if model.is_stochastic { left.min(u32::MAX.into()) } else { left };
                for (arbiter, &counter) in arbiters.iter().zip(row) {
                    classes.extend(cell(counter, arbiter.counter() == Counter::Whole)?);
                }
                classes.extend(cell(amount, model.is_stochastic)?);
                u32::try_from(classes.len()).ok()?;
                left -= amount;
            }
        }
        let count = (classes.len() / (CELL * (arbiters.len() + 1))) as u32;
        let header =
            [count].into_iter().chain(signature(model, &arbiters)).map(|number| cell(number.into(), true));
        let header = header.collect::<Option<Vec<_>>>()?.concat();
        bytes.extend(u32::try_from(header.len() + classes.len()).ok()?.to_ne_bytes());
        bytes.extend([header, classes].concat());
    }
    Some(bytes)
}

/// An earlier state stays whole until the new one is.
pub(super) fn save(model: &Model, name: &str, state: &State) -> io::Result<()> {
    let bytes = encode(model, state)
        .ok_or_else(|| io::Error::other("a counter or a count does not fit the format"))?;
    if fs::metadata(name).is_ok_and(|about| !about.is_file()) {
        return fs::write(name, bytes);
    }
    let draft = format!("{name}.{}.partial", std::process::id());
    fs::write(&draft, bytes)
        .and_then(|()| fs::rename(&draft, name))
        .inspect_err(|_| _ = fs::remove_file(&draft))
}
