//! A mapping as CF NetCDF, in the classic format.
//!
//! The library writes a file from memory. So where there is a dimension of time it writes the header and the coordinates, with
//! no records, and each batch of sites then goes straight to its place in the records.

use std::io::{self, Seek, SeekFrom, Write};

use netcdf_writer::{DimensionId, NcAttrValue, NcFileBuilder, NcWriteOptions, Result, VariableId};

use super::super::summary::STATISTICS;
use super::{Mapped, Mapping, Outcome};
use crate::table::{Calendar, Coordinate, DAY, Labels, Years};

/// Where the format keeps its number of records.
const RECORD_COUNT: std::ops::Range<usize> = 4..8;

/// The dimension of rows or periods.
pub(crate) struct Clock {
    pub name: &'static str,
    pub values: Vec<f64>,
    /// If the values are days since 1970.
    years: Option<Years>,
}

impl Clock {
    /// What CF needs to make dates of the values.
    pub fn attributes(&self) -> Vec<(&'static str, &'static str)> {
        self.years.map_or(Vec::new(), |years| {
            vec![("units", "days since 1970-01-01"), ("calendar", years.cf_name())]
        })
    }
}

/// As the format allows.
fn legal(name: &str) -> String {
    let name: String = name
        .trim()
        .chars()
        .map(|letter| if letter == '/' || letter.is_control() || letter == ' ' { '_' } else { letter })
        .collect();
    if name.starts_with(|first: char| first.is_alphanumeric() || first == '_') {
        name
    } else {
        format!("_{name}")
    }
}

fn describe(file: &mut NcFileBuilder, variable: VariableId, key: &str, text: &str) -> Result<()> {
    file.add_variable_attribute(variable, key, NcAttrValue::Chars(text.to_owned()))
}

fn add_coordinate(
    file: &mut NcFileBuilder,
    coordinate: &Coordinate,
    mut along: Vec<DimensionId>,
) -> Result<()> {
    let (name, labels) = (legal(&coordinate.name), &coordinate.labels);
    let numbers = || (0..labels.len()).map(|index| labels.number(index));
    let variable = match labels {
        Labels::Texts(texts) if coordinate.role.is_none() => {
            along.push(file.add_dimension(
                format!("{name}_length"),
                texts.iter().map(String::len).fold(1, usize::max) as u64,
            )?);
            let variable = file.add_char_variable(name, &along)?;
            describe(file, variable, "_Encoding", "utf-8")?;
            file.write_char_variable_strings(variable, texts).map(|()| variable)?
        }
        _ if coordinate.is_single_precision => {
            let variable = file.add_variable::<f32>(name, &along)?;
            file.write_variable(variable, &numbers().map(|number| number as f32).collect::<Vec<_>>())
                .map(|()| variable)?
        }
        _ => {
            let variable = file.add_variable::<f64>(name, &along)?;
            file.write_variable(variable, &numbers().collect::<Vec<_>>()).map(|()| variable)?
        }
    };
    if let Some(role) =
        coordinate.role.filter(|_| coordinate.attributes.iter().all(|(key, _)| key != "units"))
    {
        describe(file, variable, "units", ["degrees_east", "degrees_north"][role as usize])?;
    }
    coordinate.attributes.iter().try_for_each(|(key, text)| describe(file, variable, key, text))
}

impl Mapping<'_> {
    /// What one of the columns is, in words.
    pub(crate) fn meaning(&self, column: usize) -> &str {
        let (model, own) =
            (self.simulation.model, if self.is_summary { column / STATISTICS.len() } else { column });
        self.simulation
            .indicators
            .as_ref()
            .map_or_else(|| &model.named(model.columns[own]).name, |all| &all.meanings[own])
    }

    pub(crate) fn clock(&self) -> Option<Clock> {
        let (simulation, days) = (&self.simulation, |instant: i64| instant as f64 / DAY as f64);
        let (times, years) = (
            (0..self.shape()[1]).map(|row| simulation.setup.time_of(row)),
            simulation.calendar.map(|calendar| calendar.years),
        );
        let Some(indicators) = &simulation.indicators else {
            let value = |time: f64| {
                simulation.calendar.map_or(time, |calendar: Calendar| days(calendar.instant_at(time)))
            };
            return Some(Clock { name: "time", values: times.map(value).collect(), years });
        };
        let periods = indicators.periods.iter();
        Some(match indicators.per? {
            "year" => Clock {
                name: "year",
                values: periods.map(|period| period.label.parse().unwrap_or(f64::NAN)).collect(),
                years: None,
            },
            name => Clock { name, values: periods.map(|period| days(period.instant)).collect(), years },
        })
    }

    /// The file without its results, and the variables that will hold them. Any clock's comes just before those.
    fn outline(&self, clock: Option<&Clock>) -> Result<(NcFileBuilder, Vec<VariableId>)> {
        let (mut file, places, model) = (NcFileBuilder::new(), self.places(), self.simulation.model);
        let seed =
            self.simulation.is_stochastic.then(|| format!(", with seed {}", self.simulation.setup.seed));
        let source = format!("popbox {}{}", env!("CARGO_PKG_VERSION"), seed.unwrap_or_default());
        for (key, text) in [("Conventions", "CF-1.8"), ("title", &model.title), ("source", &source)]
            .into_iter()
            .filter(|(_, text)| !text.is_empty())
        {
            file.add_attribute(key, NcAttrValue::Chars(text.to_owned()))?;
        }
        let mut along =
            Vec::from_iter(clock.map(|clock| file.add_unlimited_dimension(clock.name)).transpose()?);
        let [copies, _] = self.shape();
        if copies > 1 {
            along.push(file.add_dimension("replicate", copies as u64)?);
            let numbers = file.add_variable::<i32>("replicate", &along[1..])?;
            file.write_variable(numbers, &(1..=copies as i32).collect::<Vec<_>>())?;
        }
        let added = places.dimensions.iter().enumerate().map(|(axis, (name, size))| {
            places.is_kept(axis).then(|| file.add_dimension(legal(name), *size as u64)).transpose()
        });
        let dimensions: Vec<Option<DimensionId>> = added.collect::<Result<_>>()?;
        let mut others = Vec::new();
        for coordinate in &places.coordinates {
            add_coordinate(
                &mut file,
                coordinate,
                coordinate.axes.iter().filter_map(|&axis| dimensions[axis]).collect(),
            )?;
            let is_dimension = |(axis, (name, _)): (usize, &(String, usize))| {
                *name == coordinate.name && places.is_kept(axis)
            };
            others.extend(
                (!places.dimensions.iter().enumerate().any(is_dimension)).then(|| legal(&coordinate.name)),
            );
        }
        if let Some(clock @ Clock { name, .. }) = clock {
            let variable = if *name == "year" {
                file.add_variable::<i32>(*name, &along[..1])?
            } else {
                file.add_variable::<f64>(*name, &along[..1])?
            };
            clock
                .attributes()
                .into_iter()
                .try_for_each(|(key, text)| describe(&mut file, variable, key, text))?;
        }
        along.extend(dimensions.into_iter().flatten());
        let mut variables = Vec::new();
        for (column, name) in self.columns().iter().enumerate() {
            let (variable, meaning) = (file.add_variable::<f64>(legal(name), &along)?, self.meaning(column));
            file.add_variable_attribute(variable, "_FillValue", NcAttrValue::Doubles(vec![f64::NAN]))?;
            for (key, text) in [("long_name", meaning), ("coordinates", &others.join(" "))]
                .into_iter()
                .filter(|(_, text)| !text.is_empty())
            {
                describe(&mut file, variable, key, text)?;
            }
            variables.push(variable);
        }
        Ok((file, variables))
    }

    /// As [`Mapping::write_csv`], with a variable for each column, on the input's coordinates. Sites that were not reached are empty.
    pub fn write_netcdf(&self, out: &mut (impl Write + Seek)) -> io::Result<Mapped> {
        let (clock, count, width, [copies, rows]) =
            (self.clock(), self.places().count(), self.columns().len(), self.shape());
        let (mut file, variables) = self.outline(clock.as_ref()).map_err(io::Error::other)?;
        let shape = |_, outcome: Outcome<'_>| outcome.unwrap_or_default().to_vec();
        let cell = |values: &Vec<f64>, at: usize| values.get(at).copied().unwrap_or(f64::NAN);
        let Some(clock) = clock else {
            let mut columns = vec![vec![f64::NAN; count]; width];
            let mapped = self.each_batch(shape, |sites, batch| {
                for (index, column) in columns.iter_mut().enumerate() {
                    column[sites.clone()]
                        .iter_mut()
                        .zip(&batch)
                        .for_each(|(slot, values)| *slot = cell(values, index));
                }
                Ok(())
            })?;
            variables
                .into_iter()
                .zip(columns)
                .try_for_each(|(variable, column)| file.write_variable(variable, &column))
                .map_err(io::Error::other)?;
            return file.write(out, NcWriteOptions::offset64()).map(|_| mapped).map_err(io::Error::other);
        };
        let (_, mut head) = file.to_vec(NcWriteOptions::offset64()).map_err(io::Error::other)?;
        head[RECORD_COUNT].copy_from_slice(&(rows as u32).to_be_bytes());
        out.write_all(&head)?;
        let stamp = |value: f64| {
            if clock.name == "year" {
                (value as i32).to_be_bytes().to_vec()
            } else {
                value.to_be_bytes().to_vec()
            }
        };
        let (lead, plane) = (stamp(0.0).len() as u64, 8 * count as u64);
        let record = |row: usize| head.len() as u64 + row as u64 * (lead + (width * copies) as u64 * plane);
        let mut write = |first: usize, batch: &[Vec<f64>]| {
            let mut bytes = Vec::new();
            for (row, place) in (0..rows).flat_map(|row| (0..width * copies).map(move |place| (row, place))) {
                if (first, place) == (0, 0) {
                    out.seek(SeekFrom::Start(record(row)))?;
                    out.write_all(&stamp(clock.values[row]))?;
                }
                bytes.clear();
                bytes.extend(batch.iter().flat_map(|values| {
                    cell(values, (place % copies * rows + row) * width + place / copies).to_be_bytes()
                }));
                out.seek(SeekFrom::Start(record(row) + lead + place as u64 * plane + 8 * first as u64))?;
                out.write_all(&bytes)?;
            }
            io::Result::Ok(())
        };
        let mut reached = 0;
        let mapped = self.each_batch(shape, |sites, batch| {
            reached = sites.end;
            write(sites.start, &batch)
        })?;
        // What is never written would read as 0.
        if reached > 0 || self.check_size().is_ok() {
            (reached..count)
                .step_by(1 << 16)
                .try_for_each(|first| write(first, &vec![Vec::new(); (count - first).min(1 << 16)]))?;
        }
        Ok(mapped)
    }
}
