//! A table of observations, placed on a run's steps.

use serde::Serialize;

use super::loss::Loss;
use crate::run::{Entry, Name, Reader, Simulation, combine, no_calendar, words};
use crate::source::{Code, Member, Problem, Report, order, plural, show};
use crate::table::{Combine, DAY, Dating, HOUR, Rows, STEP_HEADERS, Step, Table, Years};

/// One column of observations. Empty cells are left out.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Observed {
    header: String,
    /// The model's column that it observes.
    column: usize,
    is_cumulative: bool,
    pub(super) times: Vec<usize>,
    values: Vec<f64>,
}

impl Observed {
    /// Each observation with its prediction, from results that are `width` columns wide.
    pub(super) fn pairs(&self, results: &[f64], width: usize) -> impl Iterator<Item = (f64, f64)> {
        let mut total = 0.0;
        let running = results.iter().skip(self.column).step_by(width).map(|&value| {
            total += value;
            if self.is_cumulative { total } else { value }
        });
        let predicted: Vec<f64> = running.collect();
        self.values.iter().zip(&self.times).map(move |(&value, &time)| (value, predicted[time]))
    }
}

/// Where each row's time comes from.
enum Timing {
    Steps(usize),
    Dates(Dating),
}

pub(super) fn read(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    simulation: &Simulation<'_>,
    loss: Loss,
) -> Option<Vec<Observed>> {
    let report = &mut reader.reports.layers[entry.layer];
    let mappings = report.members(entry.fields.get("columns"));
    if mappings.is_empty() {
        let problem = Problem::new(
            Code::MissingInput,
            entry.fields.key_span("columns"),
            "no column of the table is matched to the model",
        );
        if !report.has_errors() {
            report.add(problem.hint("write {\"header\": \"id\"}, or {\"header\": [\"cumulative\", \"id\"]}"));
        }
        return None;
    }
    let targets: Vec<_> = mappings.iter().map(|mapping| target(mapping, simulation, report)).collect();
    let combine = combine(entry.fields, report);
    let names: Vec<Name> = mappings.iter().map(|mapping| (mapping.key.clone(), mapping.key_span)).collect();
    let table = reader.table(entry, &names)?;
    let mut read = reader.columns(entry, &table, &names)?;
    let dating = match timing(reader, entry, &table, &read, simulation)? {
        Timing::Dates(dating) => Some(dating),
        Timing::Steps(column) => {
            read.push(column);
            None
        }
    };
    let selection = reader.selection(entry, &table, dating)?;
    let mut rows = reader.of_table(entry, &table, table.rows(&read, &selection))?;
    reader.in_table(entry, &table, std::mem::take(&mut rows.warnings));
    reader.in_table(entry, &table, rows.sentinels.iter().map(|&taken| left_out_sentinel(&table, taken)));
    let times = match &selection.dating {
        Some(dating) => reader.of_table(
            entry,
            &table,
            table.check_weeks(&rows, dating).and_then(|()| by_date(&table, &rows, simulation)),
        )?,
        None => rows.columns.pop()?,
    };
    let (steps, warning) = reader.of_table(entry, &table, within_run(&table, &rows, &times, simulation))?;
    reader.in_table(entry, &table, warning);

    let series = mappings.iter().zip(targets).zip(&rows.columns).map(|((mapping, target), values)| {
        let placed = || {
            (0..values.len()).filter(|&row| !values[row].is_nan()).filter_map(|row| Some((row, steps[row]?)))
        };
        if let Some((row, _)) = placed().find(|&(row, _)| values[row] < 0.0 && loss != Loss::Squares) {
            let problem = table.fault_at(
                rows.starts[row],
                format!("has {}, but a count cannot be negative", show(values[row])),
            );
            reader.in_table(
                entry,
                &table,
                [problem.hint("use least squares; or if it means no data, list it in \"missing\"")],
            );
        }
        let (times, values) = joined(placed().map(|(row, step)| (step, values[row])), combine);
        if values.is_empty() {
            reader.at_key(
                entry,
                Problem::new(
                    Code::BadTable,
                    mapping.key_span,
                    format!("the column `{}` is empty within the run", mapping.key),
                ),
            );
        }
        let (column, is_cumulative) = target?;
        Some(Observed { header: mapping.key.clone(), column, is_cumulative, times, values })
    });
    series.collect::<Vec<_>>().into_iter().collect()
}

/// Rows at one time are all observations, unless `combine` joins them.
fn joined(
    observations: impl Iterator<Item = (usize, f64)>,
    combine: Option<Combine>,
) -> (Vec<usize>, Vec<f64>) {
    let Some(combine) = combine else { return observations.collect() };
    let mut sorted: Vec<(usize, f64)> = observations.collect();
    order::sort_by_key(&mut sorted, |&(time, _)| time);
    sorted
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, combine.of(same.iter().map(|&(_, value)| value)).0))
        .collect()
}

fn left_out_sentinel(table: &Table, (start, value, count): (u32, f64, usize)) -> Problem {
    table
        .fault_at(
            start,
            format!("has {}, which is taken to mean no data, in {}", show(value), plural(count, "row")),
        )
        .hint("if it is a real value, add \"missing\": [] beside \"file\"")
        .remedy("Keep it", &["missing"], serde_json::json!([]))
        .coded(Code::RowsChanged)
}

fn target(mapping: &Member, simulation: &Simulation<'_>, report: &mut Report) -> Option<(usize, bool)> {
    let (node, is_cumulative) = match mapping.value.list() {
        Some([_, id]) if mapping.value.head() == Some("cumulative") => (id, true),
        _ => (&mapping.value, false),
    };
    let Some(id) = node.text() else {
        report.error(
            Code::WrongType,
            node.span,
            "a column is matched to \"id\" or to [\"cumulative\", \"id\"]",
        );
        return None;
    };
    Some((report.find(id, node.span, "output", simulation.model.columns().into_iter())?, is_cumulative))
}

/// The step that holds each row's date.
fn by_date(table: &Table, rows: &Rows, simulation: &Simulation<'_>) -> Result<Vec<f64>, Problem> {
    let Some(calendar) = simulation.calendar else { return Ok(Vec::new()) };
    let step = |(&time, &start): (&i64, &u32)| {
        let instant = rows.years.convert(time, calendar.years).ok_or_else(|| {
            let years = if calendar.years == Years::Standard {
                "the run's calendar"
            } else {
                "the weather's calendar, a climate model's,"
            };
            table
                .fault_at(start, format!("is on {}, which {years} lacks", rows.years.label(time, false)))
                .hint("move it to a day beside it")
        })?;
        Ok(calendar.step_of(instant) as f64)
    };
    rows.times.iter().zip(&rows.starts).map(step).collect()
}

/// Each row's step, if that is in the run; and a warning that counts the observations that are not.
fn within_run(
    table: &Table,
    rows: &Rows,
    times: &[f64],
    simulation: &Simulation<'_>,
) -> Result<(Vec<Option<usize>>, Option<Problem>), Problem> {
    let (until, every, last) =
        (simulation.setup.until, simulation.setup.every.0, simulation.setup.last_row());
    let steps: Vec<Option<usize>> = times
        .iter()
        .map(|time| {
            Some((time / every).round())
                .filter(|row| (0.0..=last as f64).contains(row))
                .map(|row| row as usize)
        })
        .collect();
    let observed = || (0..times.len()).filter(|&row| rows.columns.iter().any(|values| !values[row].is_nan()));
    if let Some(row) = observed().find(|&row| times[row].is_nan()) {
        return Err(table.fault_at(rows.starts[row], "has an observation but no time".to_owned()));
    }
    let outside = || observed().filter(|&row| steps[row].is_none());
    let Some(row) = outside().next() else { return Ok((steps, None)) };
    let (when, span) = match (rows.times.get(row), simulation.calendar) {
        (Some(&time), Some(calendar)) => (
            format!("on {}", rows.years.label(time, false)),
            format!("{} to {}", calendar.label(0), calendar.label(until as i64)),
        ),
        _ => (format!("at time {}", show(times[row])), format!("0 to {until}")),
    };
    let (count, all) = (outside().count(), observed().count());
    let fate = if count == all {
        "no row is inside it".to_owned()
    } else {
        format!("{} of {all} left out", plural(count, "row"))
    };
    let problem = table
        .fault_at(rows.starts[row], format!("is {when}, outside the run, which goes from {span}: {fate}"))
        .hint("to use such rows, lengthen the run and its weather");
    if count == all { Err(problem) } else { Ok((steps, Some(problem.coded(Code::RowsChanged)))) }
}

/// By the column that `time` names, else by dates, else by a column of steps.
fn timing(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    table: &Table,
    read: &[usize],
    simulation: &Simulation<'_>,
) -> Option<Timing> {
    let named = words(entry.fields.get("time"), &mut reader.reports.layers[entry.layer])?;
    let (style, numeric) = (reader.date_style(entry), table.numeric_columns());
    let bare = STEP_HEADERS.into_iter().filter_map(|header| Some((header, table.column(header).ok()?)));
    let bare = bare.into_iter().find(|&(_, column)| {
        numeric.contains(&column) && !read.contains(&column) && !table.holds_dates(column, style)
    });
    let refuse = |reader: &mut Reader<'_>, problem: Problem| {
        reader.at_key(entry, problem);
        None
    };
    let span = entry.fields.key_span("file");
    let dating = match reader.columns(entry, table, &named)?[..] {
        [column] if !table.holds_dates(column, style) => return Some(Timing::Steps(column)),
        [] if simulation.calendar.is_some() || bare.is_none() || entry.fields.get("date").is_some() => {
            reader.dating(entry, table, read)?
        }
        // The day of a month counts no steps.
        [] => table.find_dates(style).ok().flatten().filter(|dating| {
            dating.has_month_column() && bare.is_some_and(|(_, column)| dating.columns().contains(&column))
        }),
        ref columns => Some(reader.of_table(entry, table, table.dates_in(columns, style))?),
    };
    match (dating, bare) {
        (Some(dating), _) if simulation.calendar.is_some() => Some(Timing::Dates(dating)),
        (Some(_), _) => refuse(reader, no_calendar("the observations have dates", span)),
        (None, Some((header, column))) => {
            let length = [("week", 7 * DAY), ("day", DAY), ("hour", HOUR)]
                .into_iter()
                .find(|&(name, _)| name == header);
            match simulation.step.zip(length) {
                Some((step, (_, length))) if step != Step::Seconds(length) => {
                    let message =
                        format!("the observations are by `{header}`, but a step is {}", step.in_words());
                    let hint = format!(
                        "give them dates; or if the column counts steps all the same, say so with \"time\": {}",
                        table.key(column)
                    );
                    refuse(
                        reader,
                        Problem::new(Code::BadTable, span, message).hint(hint).remedy(
                            "It counts steps",
                            &["time"],
                            table.key(column),
                        ),
                    )
                }
                _ => Some(Timing::Steps(column)),
            }
        }
        (None, None) => {
            let problem =
                Problem::new(Code::BadTable, span, "the observations have neither dates nor step numbers");
            refuse(reader, problem.hint("name a column of steps with \"time\", or of dates with \"date\""))
        }
    }
}
