//! A mapping as CSV.

use std::io::{self, Write};

use super::{Mapped, Mapping, Outcome};
use crate::run::csv_text;
use crate::source::{parse_number, push_number};

impl Mapping<'_> {
    /// The names of the columns between a site's and its values, and each row's cells there, each with its comma.
    fn row_labels(&self) -> (Vec<&str>, Vec<String>) {
        let simulation = &self.simulation;
        if let Some(indicators) = &simulation.indicators {
            let label = |period: &crate::run::Period| {
                indicators.per.map_or(String::new(), |_| format!("{},", period.label))
            };
            return (Vec::from_iter(indicators.per), indicators.periods.iter().map(label).collect());
        }
        let ([copies, rows], calendar) =
            (self.shape(), simulation.calendar.filter(|_| simulation.has_date_column));
        let label = |row: usize| {
            let (mut text, time) = (String::new(), simulation.setup.time_of(row));
            push_number(&mut text, time);
            text + &calendar.map_or(",".to_owned(), |calendar| format!(",{},", calendar.label(time as i64)))
        };
        let names = [(copies > 1).then_some("replicate"), Some("time"), calendar.map(|_| "date")];
        (names.into_iter().flatten().collect(), (0..rows).map(label).collect())
    }

    /// Runs every site, and writes its columns and then its rows or its indicators. A site that fails never stops the others.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<Mapped> {
        let (places, columns, (names, labels), [copies, _]) =
            (self.places(), self.columns(), self.row_labels(), self.shape());
        let header =
            places.keys().map(|key| key.name.as_str()).chain(names).chain(columns.iter().map(String::as_str));
        writeln!(out, "{}", header.map(csv_text).collect::<Vec<_>>().join(","))?;
        let lines = |site: usize, outcome: Outcome<'_>| {
            // A negative number is no formula.
            let cell = |label: String| {
                if parse_number(&label).is_some() { label + "," } else { csv_text(&label) + "," }
            };
            let (own, mut text): (String, _) = (places.labels(site).map(cell).collect(), String::new());
            let mut values = outcome.unwrap_or_default().iter().copied();
            for (copy, label) in (1..=copies).flat_map(|copy| labels.iter().map(move |label| (copy, label))) {
                text.extend(
                    [&own, &if copies > 1 { format!("{copy},") } else { String::new() }, label]
                        .map(String::as_str),
                );
                for _ in &columns {
                    values
                        .next()
                        .filter(|value| !value.is_nan())
                        .into_iter()
                        .for_each(|value| push_number(&mut text, value));
                    text.push(',');
                }
                text.pop();
                // A blank line would be skipped by most readers.
                text += if text.is_empty() || text.ends_with('\n') { "\"\"\n" } else { "\n" };
            }
            text
        };
        self.each_batch(lines, |_, texts| texts.iter().try_for_each(|text| out.write_all(text.as_bytes())))
    }
}
