//! The forms that a run's environ entries take.

use super::settings::Reports;
use super::shapes::{COLUMN, GRID};
use crate::engine::Series;
use crate::model::{Formula, Model};
use crate::popjson::check_series;
use crate::source::{
    Code, Fields, Files, Limit, Node, Problem, Report, Source, Span, Value, beside, listing,
};
use crate::table::{Calendar, DateOrder, Spelling, Table, container};

pub(super) enum Input {
    Data(Series),
    /// Tabulated once the run's length is known.
    Expression(Formula),
}

pub(super) struct Reader<'m, 'r> {
    pub model: &'m Model,
    pub files: &'r dyn Files,
    pub reports: &'r mut Reports,
    /// From the first table with dates, and that table's name.
    pub calendar: Option<(Calendar, String)>,
}

impl<'m, 'r> Reader<'m, 'r> {
    pub fn new(model: &'m Model, files: &'r dyn Files, reports: &'r mut Reports) -> Self {
        Self { model, files, reports, calendar: None }
    }

    pub fn input(&mut self, layer: usize, node: &Node) -> Option<Input> {
        let report = &mut self.reports.layers[layer];
        let values = match &node.value {
            _ if node.number().is_some() => {
                return node.number().map(|value| Input::Data(Series::Constant(value)));
            }
            Value::Object(_) if node.get("grid").is_some() => self.grid(layer, node)?,
            Value::Object(_) => self.column(layer, node)?,
            Value::List(items)
                if items.first().is_none_or(|first| first.text().is_none() || first.number().is_some()) =>
            {
                numbers(items, report)?
            }
            _ => return check_series(node, self.model.limits.clone(), report).map(Input::Expression),
        };
        Some(Input::Data(Series::Values(values.into())))
    }

    fn grid(&mut self, layer: usize, node: &Node) -> Option<Vec<f64>> {
        let report = &mut self.reports.layers[layer];
        let fields = report.strict_fields(node, &GRID)?;
        let Some([rows, columns]) = fields.get("grid")?.list() else {
            report.error(Code::WrongCount, fields.key_span("grid"), "a `grid` is [rows, columns]");
            return None;
        };
        let [rows, columns] =
            [rows, columns].map(|side| report.whole(side, 1, 10_000).map(|side| side as usize));
        let (rows, columns) = (rows?, columns?);
        let most = 1.0 / ((rows - 1).min(2) + (columns - 1).min(2)).max(1) as f64;
        let wanted = format!("from 0 to {most:.3}, since each neighbour gets it");
        let share = report.within(fields.get("share")?, |share| (0.0..=most).contains(&share), &wanted)?;
        report.keep(self.model.limits.check(
            Limit::OutputCells,
            (rows * columns).saturating_pow(2),
            node.span,
        ))?;
        Some(grid(rows, columns, share))
    }

    /// Opens the table that `fields` names. `known` is a header that it should have.
    pub fn table(&mut self, layer: usize, fields: Fields<'_>, known: Option<&str>) -> Option<Table> {
        let report = &mut self.reports.layers[layer];
        let node = fields.get("file")?;
        let path = beside(&report.source().clone(), report.text(node)?);
        let spelling = Spelling {
            decimal: report.choice(fields, "decimal").and_then(|mark| mark.chars().next()),
            dates: report
                .choice(fields, "dates")
                .map(|order| if order == "day-first" { DateOrder::DayFirst } else { DateOrder::MonthFirst }),
        };
        let sheets = container::open(&path, self.files, &self.model.limits);
        let source = report.keep(sheets.map_err(|problem| problem.at(node.span)))?.swap_remove(0).source;
        self.keep(&source, Table::read(&source, known, spelling))
    }

    /// Keeps a value, or reports its fault in another file.
    pub fn keep<T>(&mut self, source: &Source, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.reports.others.push(problem.within(source))).ok()
    }

    fn column(&mut self, layer: usize, node: &Node) -> Option<Vec<f64>> {
        let report = &mut self.reports.layers[layer];
        let fields = report.strict_fields(node, &COLUMN)?;
        let named = fields
            .get("column")
            .map(|node| (node.text().unwrap_or(report.source().slice(node.span)).to_owned(), node.span));
        let table = self.table(layer, fields, named.as_ref().map(|(name, _)| name.as_str()))?;
        let column = match (&named, &table.numeric_columns()[..]) {
            (Some((name, span)), _) => table.column(name).map_err(|problem| problem.at(*span)),
            (None, [only]) => table.column(only),
            (None, names) => {
                Err(Problem::new(Code::MissingKey, node.span.opening(), "say which `column` to use")
                    .hint(format!("those with numbers are {}", listing(names.iter().copied()))))
            }
        };
        let column = self.reports.layers[layer].keep(column)?;
        let values = self.keep(&table.source, table.complete(column))?;
        let calendar = self.keep(&table.source, table.calendar())?;
        self.reports.others.extend(
            table.doubt(column, &values, calendar.is_some()).map(|doubt| doubt.within(&table.source)),
        );
        if let Some(calendar) = calendar {
            self.note_calendar(calendar, &table, layer, node.span);
        }
        Some(values)
    }

    fn note_calendar(&mut self, calendar: Calendar, table: &Table, layer: usize, span: Span) {
        match &self.calendar {
            Some((first, name)) if first.start != calendar.start => {
                let message = format!("`{}` and `{name}` start on different dates", table.source.name());
                let hint = "the first row of every table is index 0; trim one of them";
                self.reports.layers[layer].add(Problem::new(Code::BadTable, span, message).hint(hint));
            }
            Some((first, _)) if first.step <= calendar.step => {}
            _ => self.calendar = Some((calendar, table.source.name().to_owned())),
        }
    }
}

/// A list of numbers, or a matrix as a list of rows.
fn numbers(items: &[Node], report: &mut Report) -> Option<Vec<f64>> {
    let Some(width) = items.first().and_then(Node::list).map(<[Node]>::len) else {
        return items.iter().map(|item| report.number(item)).collect();
    };
    let mut values = Vec::new();
    for row in items {
        let cells = report.items(Some(row));
        if cells.len() != width {
            report.error(
                Code::WrongCount,
                row.span,
                format!("this row has {} values, but the first has {width}", cells.len()),
            );
            return None;
        }
        values.extend(cells.iter().map(|cell| report.number(cell)).collect::<Option<Vec<f64>>>()?);
    }
    Some(values)
}

/// The matrix that moves `share` of each cell to each neighbour above, below and beside it.
pub(super) fn grid(rows: usize, columns: usize, share: f64) -> Vec<f64> {
    let cells = rows * columns;
    let mut matrix = vec![0.0; cells * cells];
    for (cell, shares) in matrix.chunks_exact_mut(cells).enumerate() {
        let (row, column) = (cell / columns, cell % columns);
        let around = [
            (row.wrapping_sub(1), column),
            (row + 1, column),
            (row, column.wrapping_sub(1)),
            (row, column + 1),
        ];
        let inside = around.into_iter().filter(|&(row, column)| row < rows && column < columns);
        let neighbours = inside.map(|(row, column)| shares[row * columns + column] = share).count();
        shares[cell] = 1.0 - share * neighbours as f64;
    }
    matrix
}
