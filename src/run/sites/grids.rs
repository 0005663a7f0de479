//! An environ entry that is a variable of a NetCDF file.

use std::sync::{Arc, Mutex};

use super::super::inputs::Reader;
use super::super::tables::{Entry, words};
use super::super::weather::{Column, Conversion};
use super::field::{Data, Field, Grid};
use crate::source::{Code, Member, Node, Problem, Report, Span, Value, parse_number};
use crate::table::netcdf::{Dataset, Pick};
use crate::table::{Table, names_rain};

fn pick(member: &Member, report: &mut Report) -> Option<(String, Span, Pick)> {
    let node = &member.value;
    let pick = match node.members() {
        None if node.list().is_some_and(<[_]>::is_empty) => {
            report.error(Code::WrongCount, node.span, "this list is empty, so no cell would be kept");
            return None;
        }
        None => Pick::Values(words(Some(node), report)?.into_iter().map(|(text, _)| text).collect()),
        Some(ends) => {
            ends.iter().try_for_each(|end| {
                report.find(&end.key, end.key_span, "key", ["from", "to"].into_iter()).map(drop)
            })?;
            let mut end = |key: &str, open: f64| node.get(key).map_or(Some(open), |end| report.number(end));
            Pick::Between(end("from", f64::NEG_INFINITY)?, end("to", f64::INFINITY)?)
        }
    };
    Some((member.key.clone(), member.key_span, pick))
}

impl Reader<'_> {
    pub(in crate::run) fn variable(&mut self, entry: &Entry<'_>, conversion: Conversion) -> Option<Column> {
        let (fields, report) = (entry.fields, &mut self.reports.layers[entry.layer]);
        report.refuse(fields, &["site", "sheet", "dates", "decimal"], "a table with rows");
        let (path, span) = entry.file(report)?;
        // `--environ temp=FILE:NAME` gives a `column`.
        let mut names = words(fields.get("variable").or(fields.get("column")), report)?;
        if names.len() > 1 {
            report.add(
                Problem::new(Code::WrongCount, names[1].1, "an entry reads one variable")
                    .hint("give each its own array, and average them in the model"),
            );
        }
        let missing =
            words(fields.get("missing"), report)?.iter().filter_map(|(text, _)| parse_number(text)).collect();
        let picks: Vec<_> =
            report.members(fields.get("where")).iter().map(|member| pick(member, report)).collect();
        let (picks, name) = (picks.into_iter().collect::<Option<Vec<_>>>()?, names.pop());
        let read = Dataset::open(&path, self.files, self.limits)
            .map_err(|problem| problem.at(span))
            .and_then(|dataset| {
                let (variable, places) =
                    dataset.variable(name.as_ref().map(|(name, _)| name.as_str()), &picks)?;
                let covered = if places.has_sites() && !places.is_table && variable.rows() > 1 {
                    variable.span()?
                } else {
                    None
                };
                Ok((Arc::new(variable), places, covered))
            });
        let fail = |reader: &mut Self, problem: Problem| {
            let own = if problem.span == Span::default() {
                name.as_ref().map_or(span, |name| name.1)
            } else {
                problem.span
            };
            reader.at_key(entry, problem.at(own));
        };
        let (variable, places, covered) = read.map_err(|problem| fail(self, problem)).ok()?;
        let source = Arc::clone(&variable);
        let last = self.memory.is_some().then(Mutex::default);
        let grid =
            Grid { read: Box::new(move |sites, rows| source.read(sites, rows)), conversion, missing, last };
        let values = match covered.unwrap_or(0..variable.rows()) {
            // For the calendar, it is enough to know when there are any values.
            covered if places.has_sites() => {
                (0..variable.rows()).map(|row| if covered.contains(&row) { 0.0 } else { f64::NAN }).collect()
            }
            all => grid.block(vec![0], all).map_err(|problem| fail(self, problem)).ok()?.to_vec(),
        };
        if values.iter().all(|value| value.is_nan()) {
            let problem = Problem::new(
                Code::BadTable,
                fields.key_span("where"),
                format!("`{}` has no values at this cell", variable.name),
            );
            self.at_key(entry, problem.hint("it may be in the sea; choose one beside it"));
            return None;
        }
        let is_kelvin = variable.units.as_ref().is_some_and(|units| {
            ["k", "kelvin", "degk", "deg_k", "degrees_k"].contains(&units.to_lowercase().as_str())
        });
        if is_kelvin && conversion == Conversion::default() {
            let problem = Problem::new(
                Code::DoubtfulUnit,
                Span::default(),
                format!("`{}` is in kelvin; it is read as it stands", variable.name),
            )
            .hint("for °C, add \"convert\": \"kelvin\" beside \"file\"; to keep it as it is, \"scale\": 1")
            .remedy("Convert from kelvin", &["convert"], "kelvin")
            .remedy("Keep it as it is", &["scale"], 1);
            self.in_table(entry, &Table::opaque(&path), [problem]);
        }
        let is_undated = matches!(fields.get("date"), Some(Node { value: Value::Bool(false), .. }));
        // A single date, as a file of heights often has, is no series.
        let readings = variable.readings(values).filter(|_| variable.rows() > 1);
        Some(Column {
            readings: readings.map(|readings| if is_undated { readings.undated() } else { readings }),
            field: Some(Arc::new(Field { path, places, data: Data::Grid(grid) })),
            has_tacit_dates: false,
            is_rain: variable.name == "tp"
                || (names_rain(&variable.name)
                    && variable.units.as_ref().is_none_or(|units| !units.contains(['/', '-']))),
        })
    }
}
