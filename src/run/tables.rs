//! The keys beside `file`, which weather, counts and `popbox table` share: they open a table and select its rows.

use std::rc::Rc;

use serde_json::json;

use super::inputs::Reader;
use crate::source::{
    Code, Fields, Node, Problem, Report, Span, Value, beside, closest, listing, push_number,
};
use crate::table::{Condition, DateStyle, Dating, MissingValues, Selection, Sheet, Table, container};

/// An object with a `file`, and its place in the run.
pub(crate) struct Entry<'n> {
    pub layer: usize,
    pub fields: Fields<'n>,
    /// The keys that lead to it.
    pub path: Vec<String>,
}

/// A column as a key names it, and where.
pub(crate) type Name = (String, Span);

/// Text, or a number as text.
fn word(node: &Node, report: &mut Report) -> Option<String> {
    let Value::Number(number) = node.value else { return report.text(node).map(str::to_owned) };
    let mut text = String::new();
    push_number(&mut text, number);
    Some(text)
}

/// One word, or a list of them.
pub(crate) fn words(node: Option<&Node>, report: &mut Report) -> Option<Vec<Name>> {
    let Some(node) = node else { return Some(Vec::new()) };
    let items = node.list().unwrap_or(std::slice::from_ref(node)).iter();
    items.map(|item| Some((word(item, report)?, item.span))).collect()
}

fn texts(names: Vec<Name>) -> Vec<String> {
    names.into_iter().map(|(text, _)| text).collect()
}

impl Entry<'_> {
    /// The path of its `file`, and where that is written.
    pub fn file(&self, report: &mut Report) -> Option<Name> {
        let node = self.fields.get("file")?;
        Some((beside(&report.source().clone(), report.text(node)?), node.span))
    }

    /// Gives a problem's remedies their whole path. For a flag, the hint also shows the flag that follows the first.
    pub(super) fn place(&self, mut problem: Problem, report: &Report) -> Problem {
        if let (Some(remedy), [_, id], true) =
            (problem.remedies.first(), &self.path[..], report.source().is_flag())
        {
            let mut entry = self.fields.node.to_value();
            *remedy.path.iter().fold(&mut entry, |inner, key| &mut inner[key]) = remedy.value.clone();
            let flag = format!("{id}={entry}").replace('\'', "'\\''");
            let hint =
                format!("{}; as a flag: --environ '{flag}'", problem.hint.as_deref().unwrap_or_default());
            problem = problem.hint(hint);
        }
        problem.remedies.iter_mut().for_each(|remedy| _ = remedy.path.splice(..0, self.path.clone()));
        problem
    }
}

impl Reader<'_> {
    /// Reports a problem in an entry's keys.
    pub fn at_key(&mut self, entry: &Entry<'_>, problem: Problem) {
        let report = &mut self.reports.layers[entry.layer];
        report.add(entry.place(problem, report));
    }

    /// Reports problems in an entry's table. One that another entry has met in the same file is left out.
    pub fn in_table(
        &mut self,
        entry: &Entry<'_>,
        table: &Table,
        problems: impl IntoIterator<Item = Problem>,
    ) {
        for mut problem in problems {
            if let Some(sheet) = &table.sheet {
                problem.message = format!("in the sheet `{sheet}`, {}", problem.message);
            }
            let found = table.locate(entry.place(problem, &self.reports.layers[entry.layer]));
            let is_known = self
                .reports
                .others
                .iter()
                .any(|known| (known.file(), known.message()) == (found.file(), found.message()));
            if !is_known || !found.problem.remedies.is_empty() {
                self.reports.others.push(found);
            }
        }
    }

    /// Keeps a value, or reports its fault in the table.
    pub fn of_table<T>(&mut self, entry: &Entry<'_>, table: &Table, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.in_table(entry, table, [problem])).ok()
    }

    /// The sheets of an entry's file. A file is loaded once, however many entries name it.
    pub fn sheets(&mut self, entry: &Entry<'_>) -> Option<Rc<[Sheet]>> {
        let report = &mut self.reports.layers[entry.layer];
        let (path, span) = entry.file(report)?;
        if let Some((_, sheets)) = self.opened.iter().find(|(known, _)| *known == path) {
            return Some(Rc::clone(sheets));
        }
        let sheets = container::open(&path, self.files, self.limits).map_err(|problem| problem.at(span));
        let sheets: Rc<[Sheet]> = report.keep(sheets)?.into();
        self.opened.push((path, Rc::clone(&sheets)));
        Some(sheets)
    }

    /// Opens an entry's table. `known` are columns that it should have.
    pub fn table(&mut self, entry: &Entry<'_>, known: &[Name]) -> Option<Table> {
        let sheets = self.sheets(entry)?;
        let report = &mut self.reports.layers[entry.layer];
        let decimal = report.choice(entry.fields, "decimal").and_then(|mark| mark.chars().next());
        let names: Vec<&str> = known.iter().map(|(name, _)| name.as_str()).collect();
        let read = |sheet: &Sheet| Table::read(sheet, &names, decimal);
        let sheet = match (&sheets[..], words(entry.fields.get("sheet"), report)?.pop()) {
            (_, Some(name)) => report.keep(sheet_named(&sheets, name))?,
            ([only], None) => only,
            (_, None) => {
                let tables = sheets.iter().filter_map(|sheet| Some((sheet, read(sheet).ok()?)));
                let has_columns = |table: &Table| names.iter().all(|name| table.column(name).is_ok());
                let (with, without): (Vec<_>, Vec<_>) = tables.partition(|(_, table)| has_columns(table));
                match (&with[..], &without[..]) {
                    ([(_, table)], _) | ([], [(_, table)]) => return Some(table.clone()),
                    _ => {
                        let among = if with.is_empty() {
                            sheets.iter().collect()
                        } else {
                            with.iter().map(|&(sheet, _)| sheet).collect::<Vec<_>>()
                        };
                        self.at_key(
                            entry,
                            ask_for_sheet(entry, &among, names.first().copied(), !with.is_empty()),
                        );
                        return None;
                    }
                }
            }
        };
        self.keep(&sheet.source, read(sheet))
    }

    pub fn columns(&mut self, entry: &Entry<'_>, table: &Table, names: &[Name]) -> Option<Vec<usize>> {
        let report = &mut self.reports.layers[entry.layer];
        let found: Vec<_> = names
            .iter()
            .map(|(name, span)| report.keep(table.column(name).map_err(|problem| problem.at(*span))))
            .collect();
        found.into_iter().collect()
    }

    pub fn date_style(&mut self, entry: &Entry<'_>) -> Option<DateStyle> {
        Some(match self.reports.layers[entry.layer].choice(entry.fields, "dates")? {
            "day-first" => DateStyle::DayFirst,
            "month-first" => DateStyle::MonthFirst,
            "year-first" => DateStyle::YearFirst,
            "year-week" => DateStyle::YearWeek,
            _ => DateStyle::Excel,
        })
    }

    /// The dates that `date` names or the table shows. The outer `None` is a fault. `read` are the columns of values.
    pub fn dating(&mut self, entry: &Entry<'_>, table: &Table, read: &[usize]) -> Option<Option<Dating>> {
        let style = self.date_style(entry);
        let node = match entry.fields.get("date") {
            Some(Node { value: Value::Bool(false), .. }) => return Some(None),
            Some(Node { value: Value::Bool(true), .. }) | None => {
                let is_values =
                    |dating: &Dating| matches!(dating.columns()[..], [only] if read.contains(&only));
                let dating =
                    self.of_table(entry, table, table.find_dates(style))?.filter(|dating| !is_values(dating));
                self.in_table(entry, table, dating.as_ref().and_then(|dating| table.doubt_dates(dating)));
                if dating.is_none() && style.is_some() {
                    let problem = Problem::new(
                        Code::IgnoredValue,
                        entry.fields.key_span("dates"),
                        "no dates are found, so `dates` is ignored",
                    );
                    self.at_key(entry, problem.hint("name their column with \"date\""));
                }
                return Some(dating);
            }
            Some(node) => node,
        };
        let names = words(Some(node), &mut self.reports.layers[entry.layer])?;
        match table.dates_in(&self.columns(entry, table, &names)?, style) {
            Ok(dating) => return Some(Some(dating)),
            Err(problem) if problem.span == Span::default() => self.at_key(entry, problem.at(node.span)),
            Err(problem) => self.in_table(entry, table, [problem]),
        }
        None
    }

    /// What `where` and `missing` say.
    pub fn selection(
        &mut self,
        entry: &Entry<'_>,
        table: &Table,
        dating: Option<Dating>,
    ) -> Option<Selection> {
        let report = &mut self.reports.layers[entry.layer];
        let missing = match entry.fields.get("missing") {
            None => MissingValues::Usual,
            listed => MissingValues::Listed(texts(words(listed, report)?)),
        };
        let condition = |member: &crate::source::Member| {
            let column =
                report.keep(table.column(&member.key).map_err(|problem| problem.at(member.key_span)))?;
            let values = words(Some(&member.value), report)?;
            // Each value is checked alone, since one that is misspelt would drop its rows in silence.
            let unmet = values.iter().filter_map(|(value, span)| {
                Some(
                    table
                        .check_condition(&Condition::new(column, std::slice::from_ref(value)))
                        .err()?
                        .at(*span),
                )
            });
            let unmet: Vec<Problem> = unmet.collect();
            let is_fatal = unmet.len() == values.len();
            unmet.into_iter().for_each(|problem| {
                report.add(if is_fatal { problem } else { problem.coded(Code::IgnoredValue) })
            });
            if values.is_empty() {
                report.error(
                    Code::WrongCount,
                    member.value.span,
                    "this list is empty, so no row would be kept",
                );
            }
            (!is_fatal).then(|| Condition::new(column, &texts(values)))
        };
        let members = match entry.fields.get("where") {
            Some(node) if node.members().is_none() => {
                return self.reports.layers[entry.layer].members(Some(node)).first().and(None);
            }
            node => node.and_then(Node::members).unwrap_or_default(),
        };
        let conditions: Vec<_> = members.iter().map(condition).collect();
        Some(Selection {
            dating,
            conditions: conditions.into_iter().collect::<Option<_>>()?,
            missing,
            is_lenient: false,
        })
    }
}

fn sheet_named(sheets: &[Sheet], (name, span): Name) -> Result<&Sheet, Problem> {
    let names = || sheets.iter().filter_map(|sheet| sheet.name.as_deref());
    let by_name = names()
        .position(|own| own == name)
        .or_else(|| names().position(|own| own.trim().to_lowercase() == name.trim().to_lowercase()));
    by_name.map(|index| &sheets[index]).ok_or_else(|| {
        let problem = Problem::new(
            Code::BadTable,
            span,
            format!("`{}` has no sheet `{name}` with data", sheets[0].source.name()),
        );
        match closest(&name, names()) {
            Some(meant) => problem.suggest(meant),
            None if names().count() == 0 => problem.hint("it is plain text, and no workbook").remedy(
                "Remove the sheet",
                &["sheet"],
                json!(null),
            ),
            None => problem.hint(format!("its sheets are {}", listing(names()))),
        }
    })
}

fn ask_for_sheet(entry: &Entry<'_>, among: &[&Sheet], column: Option<&str>, have_it: bool) -> Problem {
    let (file, names) = (among[0].source.name(), || among.iter().filter_map(|sheet| sheet.name.as_deref()));
    let message = match (column, have_it) {
        (Some(column), true) => {
            format!("several sheets of `{file}` have a column `{column}`: {}", listing(names()))
        }
        (Some(column), false) => {
            format!("no sheet of `{file}` has a column `{column}`; they are {}", listing(names()))
        }
        (None, _) => format!("`{file}` has several sheets: {}", listing(names())),
    };
    let hint = format!("beside \"file\", say which: \"sheet\": {}", json!(names().next()));
    let problem = Problem::new(Code::BadTable, entry.fields.key_span("file"), message).hint(hint);
    names().take(16).fold(problem, |problem, name| problem.remedy(&format!("Sheet {name}"), &["sheet"], name))
}

/// What `combine` says, if it is there.
pub(crate) fn combine(fields: Fields<'_>, report: &mut Report) -> Option<crate::table::Combine> {
    use crate::table::Combine::{Max, Mean, Min, Sum};
    Some(match report.choice(fields, "combine")? {
        "sum" => Sum,
        "min" => Min,
        "max" => Max,
        _ => Mean,
    })
}
