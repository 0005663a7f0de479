//! An environ entry that is a column of a table.

use std::sync::{Arc, Mutex, PoisonError};

use super::inputs::{Input, Reader};
use super::sites::Field;
use super::tables::{Entry, combine, words};
use crate::source::{Code, Diagnostic, Fields, Node, Problem, Report, listing};
use crate::table::{Combine, Dating, Gaps, Readings, Rows, Stations, Step, Table, names_rain};

/// A table's readings, which become an array once the run's calendar is known.
pub(super) struct Weather<'n> {
    pub entry: Entry<'n>,
    /// With sites, those of all of them together.
    pub readings: Readings,
    pub field: Option<Arc<Field>>,
    pub combine: Combine,
    pub gaps: Gaps,
    /// Whether it is an amount of rain, of which the entry does not say how to join several rows.
    is_rain: bool,
    /// Whether its dates are plain numbers that no key names, which earlier releases did not take for dates.
    pub has_tacit_dates: bool,
}

#[derive(Clone)]
pub(super) struct Column {
    /// A variable that has no time has none.
    pub readings: Option<Readings>,
    pub field: Option<Arc<Field>>,
    pub has_tacit_dates: bool,
    pub is_rain: bool,
}

/// `scale`, `offset` and `convert`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Conversion {
    scale: Option<f64>,
    offset: Option<f64>,
    is_from_kelvin: Option<bool>,
}

impl Conversion {
    fn read(fields: Fields<'_>, report: &mut Report) -> Self {
        let [scale, offset] =
            ["scale", "offset"].map(|key| fields.get(key).and_then(|node| report.number(node)));
        Self { scale, offset, is_from_kelvin: report.choice(fields, "convert").map(|unit| unit == "kelvin") }
    }

    pub fn apply(self, value: f64) -> f64 {
        let value = value * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0);
        match self.is_from_kelvin {
            Some(true) => value - 273.15,
            Some(false) => (value - 32.0) * 5.0 / 9.0,
            None => value,
        }
    }
}

/// Whether an entry reads NetCDF. Its first bytes are not looked at, since that would spoil a pipe.
pub(super) fn is_netcdf(fields: Fields<'_>) -> bool {
    let file = fields.get("file").and_then(Node::text).unwrap_or_default().to_ascii_lowercase();
    fields.get("variable").is_some()
        || [".nc", ".nc4", ".cdf", ".netcdf"].iter().any(|ending| file.ends_with(ending))
}

struct Remembered {
    id: String,
    request: String,
    column: Column,
    warnings: Vec<Diagnostic>,
}

const MOST_REMEMBERED: usize = 16;

/// What each array last asked for, and got, so that a moving slider reads no file. It holds while the files stay the same.
#[derive(Default)]
pub(crate) struct Memory(Mutex<Vec<Remembered>>);

impl Weather<'_> {
    /// A warning if a step gets the mean of its rain, where the total is nearly always meant.
    pub fn doubt_mean(&self, step: Step) -> Option<Problem> {
        (self.is_rain && self.readings.is_dated && self.readings.spacing.nominal() < step.nominal()).then(|| {
            let message = format!("this looks like rain, and each step gets the mean of its rows, which are {} apart", self.readings.spacing.in_words());
            Problem::new(Code::DoubtfulUnit, self.entry.fields.key_span("column"), message)
                .hint("for the step's total, add \"combine\": \"sum\" beside \"file\"; to keep the mean, \"combine\": \"mean\"")
                .remedy("Take the total", &["combine"], "sum")
                .remedy("Keep the mean", &["combine"], "mean")
        })
    }
}

impl Reader<'_> {
    /// `id` is the array's. `has_calendar_keys` is whether the run says anything of its calendar.
    pub(super) fn weather<'n>(
        &mut self,
        entry: Entry<'n>,
        id: &str,
        has_calendar_keys: bool,
    ) -> Option<Input<'n>> {
        let (fields, report) = (entry.fields, &mut self.reports.layers[entry.layer]);
        let combine = combine(fields, report);
        let gaps = match report.choice(fields, "gaps") {
            Some("interpolate") => Gaps::Interpolate,
            Some("previous") => Gaps::Previous,
            Some("zero") => Gaps::Zero,
            _ => Gaps::Error,
        };
        let Column { readings, field, has_tacit_dates, is_rain } =
            self.remembered_column(&entry, id, has_calendar_keys)?;
        let Some(readings) = readings else { return Some(Input::Constants(field?, fields.key_span("file"))) };
        if !readings.is_dated && combine.is_some() {
            let problem = Problem::new(
                Code::IgnoredValue,
                fields.key_span("combine"),
                "without dates each row is a step, so `combine` is ignored",
            );
            self.at_key(&entry, problem.hint("name the dates' column with \"date\""));
        }
        let is_rain = is_rain && combine.is_none();
        let combine = combine.unwrap_or_default();
        Some(Input::Table(Box::new(Weather {
            entry,
            readings,
            field,
            combine,
            gaps,
            is_rain,
            has_tacit_dates,
        })))
    }

    fn remembered_column(&mut self, entry: &Entry<'_>, id: &str, has_calendar_keys: bool) -> Option<Column> {
        let Some(Memory(memory)) = self.memory else { return self.column(entry, id, has_calendar_keys) };
        let mut memory = memory.lock().unwrap_or_else(PoisonError::into_inner);
        let report = &self.reports.layers[entry.layer];
        let request = format!(
            "{has_calendar_keys} {} {}",
            report.source().name(),
            report.source().slice(entry.fields.node.span)
        );
        if let Some(Remembered { column, warnings, .. }) =
            memory.iter().find(|one| one.id == id && one.request == request)
        {
            self.reports.others.extend_from_slice(warnings);
            return Some(column.clone());
        }
        let before = (report.count(), self.reports.others.len());
        let column = self.column(entry, id, has_calendar_keys)?;
        // A warning about a key has a place in the run, which an edit may move.
        if self.reports.layers[entry.layer].count() == before.0 {
            memory.retain(|one| one.id != id);
            let warnings = self.reports.others[before.1..].to_vec();
            memory.insert(0, Remembered { id: id.to_owned(), request, column: column.clone(), warnings });
            memory.truncate(MOST_REMEMBERED);
        }
        Some(column)
    }

    fn column(&mut self, entry: &Entry<'_>, id: &str, has_calendar_keys: bool) -> Option<Column> {
        let (fields, report) = (entry.fields, &mut self.reports.layers[entry.layer]);
        let names = words(fields.get("column"), report)?;
        let (sites, conversion) = (words(fields.get("site"), report)?, Conversion::read(fields, report));
        if is_netcdf(fields) {
            return self.variable(entry, conversion);
        }
        let table = self.table(entry, &[&names[..], &sites].concat())?;
        let keys = self.columns(entry, &table, &sites)?;
        let mut read = self.columns(entry, &table, &names)?;
        let dating = self.dating(entry, &table, &read)?;
        let (dating, only) =
            if read.is_empty() { self.only_column(entry, &table, dating, &keys)? } else { (dating, None) };
        read.extend(only);
        let selection = self.selection(entry, &table, dating)?;
        let dating = selection.dating.as_ref();
        let mut rows = self.of_table(entry, &table, table.rows(&read, &selection))?;
        match dating {
            _ if !keys.is_empty() => {}
            Some(dating) => self.of_table(entry, &table, table.check_weeks(&rows, dating))?,
            None if fields.get("date").is_some() => {}
            None => rows
                .warnings
                .extend(table.doubt_order(&read, &rows.starts).or_else(|| table.doubt_lack_of_dates())),
        }
        if conversion == Conversion::default() {
            let chosen = fields.get("where").and_then(Node::members).unwrap_or_default().iter();
            let names: Vec<&str> = chosen.filter_map(|member| member.value.text()).chain([id]).collect();
            rows.warnings.extend(table.doubt_temperature(&read, &rows, &names));
        }
        let has_tacit_dates = dating.is_some_and(|dating| dating.is_numeric)
            && fields.get("date").is_none()
            && !has_calendar_keys;
        let series = |rows: &mut Rows| {
            Readings::new(
                &table,
                &read,
                rows,
                dating,
                |value| conversion.apply(value),
                has_tacit_dates && keys.is_empty(),
            )
        };
        let found = match !keys.is_empty() {
            true => {
                Stations::split(&table, &keys, (&mut rows, dating), series).and_then(|(stations, places)| {
                    Ok((
                        stations.together()?,
                        Some(Arc::new(Field::of_stations(table.source.name(), stations, places))),
                    ))
                })
            }
            false => series(&mut rows).map(|readings| (readings, None)),
        };
        let found = self.of_table(entry, &table, found);
        self.in_table(entry, &table, rows.warnings);
        let (readings, field) = found?;
        Some(Column {
            readings: Some(readings),
            field,
            has_tacit_dates,
            is_rain: names_rain(&table.header().0[read[0]]),
        })
    }

    /// The one column of numbers, and the dates beside it.
    fn only_column(
        &mut self,
        entry: &Entry<'_>,
        table: &Table,
        dating: Option<Dating>,
        sites: &[usize],
    ) -> Option<(Option<Dating>, Option<usize>)> {
        let (all, dates) =
            (table.numeric_columns(), dating.as_ref().map(Dating::columns).unwrap_or_default());
        let numeric: Vec<usize> =
            all.iter().copied().filter(|column| !dates.contains(column) && !sites.contains(column)).collect();
        match (&numeric[..], &all[..]) {
            ([only], _) => return Some((dating, Some(*only))),
            ([], [only]) if table.header().0.len() == 1 => return Some((None, Some(*only))),
            _ => {}
        }
        let keys: Vec<_> = numeric.iter().map(|&column| table.key(column)).collect();
        let names: Vec<String> =
            keys.iter().map(|key| key.as_str().map_or(key.to_string(), str::to_owned)).collect();
        let problem =
            Problem::new(Code::MissingKey, entry.fields.node.span.opening(), "say which `column` to use")
                .hint(format!("those with numbers are {}", listing(names.iter().map(String::as_str))));
        let offers = names.iter().zip(keys).take(12);
        self.at_key(
            entry,
            offers.fold(problem, |problem, (name, key)| {
                problem.remedy(&format!("Column {name}"), &["column"], key)
            }),
        );
        None
    }
}
