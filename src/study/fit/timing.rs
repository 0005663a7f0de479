//! Where the times of a table of observations come from.

use crate::run::{Entry, Reader, Timeline, no_calendar, words};
use crate::source::{Code, Problem};
use crate::table::{DAY, Dating, HOUR, STEP_HEADERS, Step, Table};

pub(super) enum Timing {
    Steps(usize),
    Dates(Dating),
}

/// By the column that `time` names, else by dates, else by a column of steps.
pub(super) fn timing(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    table: &Table,
    read: &[usize],
    timeline: &Timeline,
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
    // With `by`, each experiment has its own start.
    let has_calendar = timeline.calendar.is_some() || entry.fields.get("by").is_some();
    let span = entry.fields.key_span("file");
    let dating = match reader.columns(entry, table, &named)?[..] {
        [column] if !table.holds_dates(column, style) => return Some(Timing::Steps(column)),
        [] if timeline.calendar.is_some() || bare.is_none() || entry.fields.get("date").is_some() => {
            reader.dating(entry, table, read)?
        }
        // The day of a month counts no steps.
        [] => table.find_dates(style).ok().flatten().filter(|dating| {
            dating.has_month_column() && bare.is_some_and(|(_, column)| dating.columns().contains(&column))
        }),
        ref columns => Some(reader.of_table(entry, table, table.dates_in(columns, style))?),
    };
    match (dating, bare) {
        (Some(dating), _) if has_calendar => Some(Timing::Dates(dating)),
        (Some(_), _) => refuse(reader, no_calendar("the observations have dates", span)),
        (None, Some((header, column))) => {
            let length = [("week", 7 * DAY), ("day", DAY), ("hour", HOUR)]
                .into_iter()
                .find(|&(name, _)| name == header);
            match timeline.step.zip(length) {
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
