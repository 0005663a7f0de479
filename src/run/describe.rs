//! What was understood of a table, for someone who has yet to write its entry.

use std::fmt;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::inputs::Reader;
use super::settings::Reports;
use super::shapes::COLUMN;
use super::tables::{Entry, words};
use crate::source::{Diagnostic, Files, Limits, Report, Source, plural, show};
use crate::table::{Dimension, Holds, Survey, Years};

/// `Display` gives it as `popbox table` prints it.
#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "TableInfo"))]
pub struct Description {
    /// Its faults and warnings.
    #[serde(skip)]
    pub findings: Vec<Diagnostic>,
    sheets: Vec<String>,
    sheet: Option<String>,
    #[serde(flatten)]
    survey: Survey,
    /// To paste into a run.
    #[cfg_attr(test, ts(type = "Record<string, unknown>"))]
    entry: Map<String, Value>,
}

/// The table in `file`, read with the keys of an entry. `flag` is how those were given, if not in the page.
pub fn describe(
    file: &str,
    keys: &Map<String, Value>,
    flag: Option<&str>,
    files: &dyn Files,
    limits: &Limits,
) -> Description {
    let mut description = Description {
        entry: [("file".to_owned(), file.into())].into_iter().collect(),
        ..Description::default()
    };
    description.entry.extend(
        keys.iter().filter(|(key, _)| *key != "file").map(|(key, value)| (key.clone(), value.clone())),
    );
    let mut reports = Reports::default();
    description.read(flag, &mut Reader::new(limits, files, &mut reports));
    Description { findings: reports.finish(), ..description }
}

impl Description {
    /// Whether the table could be read at all.
    pub fn has_columns(&self) -> bool {
        !self.survey.columns.is_empty()
    }

    fn read_netcdf(&mut self, entry: &Entry<'_>, reader: &mut Reader<'_>) -> Option<()> {
        let ((path, _), mut faults) = (entry.file(&mut reader.reports.layers[entry.layer])?, Vec::new());
        match crate::table::netcdf::Dataset::open(&path, reader.files, reader.limits) {
            Ok(dataset) => self.survey = dataset.survey(&mut faults),
            Err(fault) => faults.push(fault),
        }
        if !self.has_columns() && faults.is_empty() {
            faults.push(crate::source::unreadable(&path, "it has no variables with numbers"));
        }
        reader.reports.others.extend(faults.into_iter().map(|fault| fault.about(&path)));
        let likeliest = self.survey.likeliest().filter(|_| !self.entry.contains_key("variable"))?;
        self.entry.insert("variable".to_owned(), likeliest.key.clone());
        if likeliest.unit.as_deref() == Some("K") {
            self.entry.entry("convert").or_insert("kelvin".into());
        }
        Some(())
    }

    fn read(&mut self, flag: Option<&str>, reader: &mut Reader<'_>) -> Option<()> {
        let text = Value::Object(self.entry.clone()).to_string();
        let mut report =
            Report::new(&flag.map_or_else(|| Source::new("inputs", &text), |flag| Source::flag(flag, &text)));
        let node = report.parse_json(reader.limits);
        let fields = node.as_ref().and_then(|node| report.strict_fields(node, &COLUMN));
        let names = fields.and_then(|fields| words(fields.get("column"), &mut report));
        let entry =
            fields.map(|fields| Entry { layer: reader.reports.layers.len(), fields, path: Vec::new() });
        reader.reports.layers.push(report);
        let (entry, names) = (entry?, names?);
        if super::weather::is_netcdf(entry.fields) {
            return self.read_netcdf(&entry, reader);
        }
        let sheets = reader.sheets(&entry)?;
        self.sheets = sheets.iter().filter_map(|sheet| sheet.name.clone()).collect();
        if sheets.len() > 1 && entry.fields.get("sheet").is_none() {
            let largest = sheets.iter().rev().max_by_key(|sheet| sheet.source.text().len())?;
            self.entry.insert("sheet".to_owned(), largest.name.clone().into());
            return self.read(flag, reader);
        }
        let table = reader.table(&entry, &names)?;
        self.sheet.clone_from(&table.sheet);
        // A fault in the dates, or in the choice of rows, still leaves the columns to show.
        let dating = reader.dating(&entry, &table, &[]).flatten();
        let mut selection = reader.selection(&entry, &table, dating).unwrap_or_default();
        let mut warnings = Vec::new();
        let dated = table.survey(&selection, &mut warnings);
        self.survey = reader.of_table(&entry, &table, dated).or_else(|| {
            selection.dating.take()?;
            table.survey(&selection, &mut warnings).ok()
        })?;
        if self.survey.dates.is_none() && entry.fields.get("date").is_none() && !reader.reports.has_errors() {
            warnings.extend(table.doubt_lack_of_dates());
        }
        reader.in_table(&entry, &table, warnings);
        if let Some(column) = self.survey.likeliest().filter(|_| names.is_empty()) {
            self.entry.insert("column".to_owned(), column.key.clone());
        }
        Some(())
    }
}

/// Keeps a cell from steering the terminal, or from filling it.
fn short(text: &str) -> String {
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let start: String = letters.by_ref().take(40).collect();
    if letters.next().is_some() { start + "…" } else { start }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Survey { rows, header_row, columns, dates, dimensions } = &self.survey;
        let header =
            header_row.map_or("with no header".to_owned(), |row| format!("under the header in row {row}"));
        match dimensions {
            Some(_) => writeln!(
                f,
                "NetCDF, with {} and {}; ranges are from a sample",
                plural(columns.len(), "variable"),
                plural(*rows, "date")
            )?,
            None => writeln!(f, "{}, {header}", plural(*rows, "row"))?,
        }
        for Dimension { name, size, ends: [first, last], .. } in dimensions.iter().flatten() {
            writeln!(
                f,
                "sites    {}: {}, from {} to {}",
                short(name),
                plural(*size, "value"),
                short(first),
                short(last)
            )?;
        }
        if let Some(sheet) = self.sheet.as_ref().filter(|_| self.sheets.len() > 1) {
            let all: Vec<String> = self.sheets.iter().map(|name| short(name)).collect();
            writeln!(f, "sheet    {}, of {}", short(sheet), all.join(", "))?;
        }
        match dates {
            None if self.findings.iter().any(Diagnostic::is_error) => {
                writeln!(f, "dates    not known until the error is mended")?
            }
            None if dimensions.is_some() => {
                writeln!(f, "dates    none, so each value is a constant at its site")?
            }
            None => writeln!(f, "dates    none, so each row is the next step")?,
            Some(dates) => {
                let years = match dates.calendar {
                    Years::Standard => "",
                    Years::NoLeap => ", in years of 365 days",
                    Years::Days360 => ", in years of 360 days",
                };
                writeln!(
                    f,
                    "dates    {} to {}, from {}",
                    dates.first,
                    dates.last,
                    short(&dates.columns.join(", "))
                )?;
                writeln!(f, "spacing  {}{years}", dates.spacing)?;
                if dates.repeats > 0 {
                    writeln!(
                        f,
                        "repeats  {} with the date of another; \"where\" chooses among them, and \"site\" runs each",
                        plural(dates.repeats, "row")
                    )?;
                }
                writeln!(
                    f,
                    "gaps     {}",
                    if dates.gap_count == 0 { "none".to_owned() } else { dates.gap_count.to_string() }
                )?;
                for gap in &dates.gaps {
                    let to = if gap.steps > 1 { format!(" to {}", gap.to) } else { String::new() };
                    writeln!(f, "         {}{to} ({})", gap.from, plural(gap.steps as usize, "row"))?;
                }
                if dates.gap_count > dates.gaps.len() {
                    writeln!(f, "         and {} more", dates.gap_count - dates.gaps.len())?;
                }
            }
        }
        let width = columns.iter().map(|column| short(&column.name).chars().count()).max().unwrap_or(0);
        writeln!(f)?;
        for (index, column) in columns.iter().enumerate() {
            let mut holds = match (column.kind, column.extent) {
                (Holds::Date, _) => "dates".to_owned(),
                (_, Some([low, high])) if low == high => format!("always {}", show(low)),
                (_, Some([low, high])) => format!("{} to {}", show(low), show(high)),
                (Holds::Empty, _) => "no values".to_owned(),
                _ if dimensions.is_some() => "no values in the sample".to_owned(),
                _ if column.values.is_empty() => "text".to_owned(),
                _ => {
                    let shown: Vec<String> = column.values.iter().take(8).map(|value| short(value)).collect();
                    format!(
                        "text: {}{}",
                        shown.join(", "),
                        if column.values.len() > shown.len() { ", …" } else { "" }
                    )
                }
            };
            if column.kind == Holds::Number {
                holds.extend(column.unit.iter().map(|unit| format!(" {}", short(unit))));
                holds.extend((column.missing > 0).then(|| format!(", {} missing", column.missing)));
            }
            holds.extend(dimensions.as_ref().map(|_| format!(", by {}", short(&column.values.join(", ")))));
            writeln!(f, "{:>3}  {:width$}  {holds}", index + 1, short(&column.name))?;
        }
        let mut run = json!({});
        if let Some(dates) = dates.as_ref().filter(|dates| dates.step != "1d") {
            run["step"] = if dates.step.ends_with(['d']) || dates.step.ends_with("month") {
                dates.step.as_str()
            } else {
                "1d"
            }
            .into();
        }
        run["environ"] = json!({"temp": self.entry});
        writeln!(f, "\nAs a run, with your array's id for `temp`:\n{run}")
    }
}
