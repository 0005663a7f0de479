//! A job's `files`, with the disk behind them. Data frames become CSV and labelled arrays NetCDF, so the usual readers take them.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use netcdf_writer::{NcAttrValue, NcFileBuilder, NcWriteOptions};

use super::{Datum, refusal};
use crate::source::{Code, Diagnostics, Disk, Files, push_number};

/// Some file systems keep times no finer.
const CLOCK_TICK: Duration = Duration::from_secs(2);

/// A file on disk, as it was when it was read.
#[derive(Clone, PartialEq)]
pub(super) struct Stamp {
    pub name: String,
    /// Its length and its time, unless it is so new that a change might leave both as they are.
    state: Option<(u64, SystemTime)>,
}

impl Stamp {
    fn of(name: &str) -> Self {
        let state =
            std::fs::metadata(name).ok().and_then(|about| Some((about.len(), about.modified().ok()?)));
        let is_settled = |(_, time): &(u64, SystemTime)| time.elapsed().is_ok_and(|age| age > CLOCK_TICK);
        Self { name: name.to_owned(), state: state.filter(is_settled) }
    }

    pub fn holds(&self) -> bool {
        self.state.is_some() && *self == Self::of(&self.name)
    }
}

pub(super) struct Supplied {
    held: BTreeMap<String, Vec<u8>>,
    read: Mutex<Vec<Stamp>>,
}

impl Supplied {
    /// Each file is bytes, or has `columns`, or has `variables`.
    pub fn new(job: &Datum) -> Result<Self, Diagnostics> {
        let files = job["files"].fields().iter().map(|(name, file)| {
            let bytes = match file {
                Datum::Bytes(bytes) => bytes.clone(),
                _ if file["variables"] == Datum::Nothing => csv(file["columns"].fields()),
                _ => netcdf(file)
                    .map_err(|error| refusal(Code::Unreadable, format!("cannot read `{name}`: {error}")))?,
            };
            Ok((name.clone(), bytes))
        });
        Ok(Self { held: files.collect::<Result<_, Diagnostics>>()?, read: Mutex::default() })
    }

    pub fn stamps(&self) -> Vec<Stamp> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn note(&self, name: &str) {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).push(Stamp::of(name));
    }
}

impl Files for Supplied {
    fn read(&self, name: &str, most: usize) -> io::Result<Vec<u8>> {
        if let Some(bytes) = self.held.get(name) {
            return Ok(bytes.clone());
        }
        self.note(name);
        Disk.read(name, most)
    }

    fn locate(&self, name: &str) -> Option<PathBuf> {
        Disk.locate(name).filter(|_| !self.held.contains_key(name)).inspect(|_| self.note(name))
    }
}

fn csv(columns: &[(String, Datum)]) -> Vec<u8> {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let length = |column: &Datum| column.numbers().map_or(column.items().len(), <[f64]>::len);
    let mut text = columns.iter().map(|(name, _)| quoted(name)).collect::<Vec<_>>().join(",") + "\n";
    for row in 0..columns.iter().map(|(_, column)| length(column)).max().unwrap_or(0) {
        for (_, column) in columns {
            match column.numbers().and_then(|numbers| numbers.get(row)) {
                Some(number) if !number.is_nan() => push_number(&mut text, *number),
                // An empty cell that is alone in its row would be a blank line.
                _ => text += &column.items().get(row).and_then(Datum::text).map_or("NA".to_owned(), quoted),
            }
            text.push(',');
        }
        text.pop();
        text.push('\n');
    }
    text.into_bytes()
}

/// `sizes` has each dimension's. Each variable has `dimensions`, `values`, `attributes`, and perhaps `isSingle`.
fn netcdf(dataset: &Datum) -> netcdf_writer::Result<Vec<u8>> {
    let (mut file, mut dimensions) = (NcFileBuilder::new(), HashMap::new());
    for (name, size) in dataset["sizes"].fields() {
        dimensions.insert(name.as_str(), file.add_dimension(name, size.number().unwrap_or(0.0) as u64)?);
    }
    for (name, variable) in dataset["variables"].fields() {
        let names = variable["dimensions"].items().iter();
        let mut along: Vec<_> = names.filter_map(|name| dimensions.get(name.text()?).copied()).collect();
        let id = match variable["values"].numbers() {
            Some(numbers) if variable["isSingle"].is_true() => {
                let id = file.add_variable::<f32>(name, &along)?;
                file.write_variable(id, &numbers.iter().map(|&number| number as f32).collect::<Vec<_>>())
                    .map(|()| id)?
            }
            Some(numbers) => {
                let id = file.add_variable::<f64>(name, &along)?;
                file.write_variable(id, numbers).map(|()| id)?
            }
            None => {
                let texts: Vec<&str> = variable["values"].items().iter().filter_map(Datum::text).collect();
                let longest = texts.iter().map(|text| text.len()).fold(1, usize::max);
                along.push(file.add_dimension(format!("{name}_length"), longest as u64)?);
                let id = file.add_char_variable(name, &along)?;
                file.write_char_variable_strings(id, &texts).map(|()| id)?
            }
        };
        for (key, text) in variable["attributes"].fields() {
            file.add_variable_attribute(
                id,
                key,
                NcAttrValue::Chars(text.text().unwrap_or_default().to_owned()),
            )?;
        }
    }
    Ok(file.to_vec(NcWriteOptions::offset64())?.1)
}
