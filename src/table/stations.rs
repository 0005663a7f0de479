//! A long table, split into a series for each site.

use std::collections::HashMap;

use super::{Coordinate, Dating, Labels, Places, Readings, Role, Rows, Table};
use crate::source::{Code, Problem};

pub(crate) struct Stations {
    /// A fault is the site's alone.
    pub series: Vec<Result<Readings, Problem>>,
    table: Table,
    /// Where each one's first row starts.
    firsts: Vec<u32>,
}

impl Stations {
    /// `keys` are the columns that name a site. `read` makes one site's readings from its rows. Warnings go to `rows`.
    pub fn split(
        table: &Table,
        keys: &[usize],
        (rows, dating): (&mut Rows, Option<&Dating>),
        read: impl Fn(&mut Rows) -> Result<Readings, Problem>,
    ) -> Result<(Self, Places), Problem> {
        let (mut parts, mut numbers) = (Vec::<Rows>::new(), HashMap::new());
        for (row, &start) in rows.starts.iter().enumerate() {
            let key: Vec<&str> = keys.iter().map(|&column| table.label(start, column)).collect();
            if let Some(blank) = key.iter().position(|label| label.is_empty()) {
                let message = format!("has nothing under {}, so it is at no site", table.name(keys[blank]));
                return Err(table.fault_at(start, message).hint("fill the cell in, on every row"));
            }
            let site = *numbers.entry(key).or_insert(parts.len());
            if site == parts.len() {
                let (columns, sentinels) = (vec![Vec::new(); rows.columns.len()], rows.sentinels.clone());
                parts.push(Rows {
                    columns,
                    sentinels,
                    years: rows.years,
                    offset: rows.offset,
                    ..Rows::default()
                });
            }
            parts[site].starts.push(start);
            parts[site].times.extend(rows.times.get(row));
            parts[site].columns.iter_mut().zip(&rows.columns).for_each(|(own, all)| own.push(all[row]));
        }
        let firsts: Vec<u32> = parts.iter().map(|part| part.starts[0]).collect();
        rows.warnings.extend(
            keys.iter().filter_map(|&column| table.doubt_labels(&firsts, column, "`site` keeps them apart")),
        );
        let checked = |part: &mut Rows| {
            dating.map_or(Ok(()), |dating| table.check_weeks(part, dating)).and_then(|()| read(part))
        };
        let mut series: Vec<_> = parts.iter_mut().map(checked).collect();
        // One station that lacks 29 February has a gap, and no calendar of its own.
        let are_alike = series.iter().flatten().all(|one| one.years != rows.years);
        for (one, part) in series.iter_mut().zip(&mut parts) {
            if let Some(one) = one.as_mut().ok().filter(|one| !are_alike && one.years != rows.years) {
                one.adopt(rows.years);
                part.warnings.retain(|warning| warning.code != Code::AssumedYears);
            }
        }
        rows.warnings.extend(parts.into_iter().flat_map(|part| part.warnings).take(5));
        let stations = Self { series, table: table.clone(), firsts };
        let role = |column: usize| Role::of(&table.header[column]);
        let others =
            (0..table.header.len()).filter(|column| !keys.contains(column) && role(*column).is_some());
        let coordinate = |column: usize| Coordinate {
            name: table.name(column).replace('`', ""),
            axes: vec![0],
            labels: stations.labels(column),
            role: role(column),
            is_key: keys.contains(&column),
            ..Coordinate::default()
        };
        let coordinates: Vec<Coordinate> = keys.iter().copied().chain(others).map(coordinate).collect();
        let name = if keys.len() == 1 { coordinates[0].name.clone() } else { "site".to_owned() };
        let places = Places { dimensions: vec![(name, stations.series.len())], coordinates, is_table: true };
        Ok((stations, places))
    }

    fn labels(&self, column: usize) -> Labels {
        Labels::Texts(
            self.firsts.iter().map(|&start| self.table.label(start, column).replace("\"\"", "\"")).collect(),
        )
    }

    /// A column's cell in each site's first row.
    pub fn column(&self, name: &str) -> Option<Labels> {
        Some(self.labels(self.table.column(name).ok()?))
    }

    /// Readings that have a value whenever any site has, from which a run's calendar is settled.
    pub fn together(&self) -> Result<Readings, Problem> {
        let mut sound: Vec<&Readings> = self.series.iter().flatten().collect();
        sound.sort_by_key(|one| (one.times.len() > 1, one.spacing.nominal()));
        let Some(&usual) = sound.get(sound.len() / 2) else { return self.series[0].clone() };
        let mut rows: HashMap<i64, (f64, u32)> = HashMap::new();
        for (time, row) in
            sound.iter().flat_map(|one| one.times.iter().zip(one.values.iter().zip(&one.starts)))
        {
            rows.entry(*time).and_modify(|kept| kept.0 = kept.0.max(*row.0)).or_insert((*row.0, *row.1));
        }
        let mut times: Vec<i64> = rows.keys().copied().collect();
        times.sort();
        let (values, starts) = times.iter().map(|time| rows[time]).unzip();
        Ok(Readings { times, values, starts, ..usual.clone() })
    }
}
