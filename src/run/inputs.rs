//! The forms that a run's environ entries take.

use std::rc::Rc;
use std::sync::Arc;

use super::settings::Reports;
use super::shapes::{COLUMN, DAYLENGTH, GRID};
use super::sites::Field;
use super::tables::Entry;
use super::weather::{Memory, Weather};
use crate::engine::Series;
use crate::model::Formula;
use crate::popjson::check_series;
use crate::source::{Code, Files, Limit, Limits, Member, Node, Problem, Report, Source, Span, Value};
use crate::table::Sheet;

/// All but `Data` wait for the run's calendar or its length.
pub(super) enum Input<'n> {
    Data(Series),
    Expression(Formula),
    Table(Box<Weather<'n>>),
    /// At a latitude.
    Daylength(f64, Span),
    /// At the latitudes in this coordinate or column.
    Daylengths(String, Span),
    /// A variable that has no time.
    Constants(Arc<Field>, Span),
}

pub(crate) struct Reader<'r> {
    pub limits: &'r Limits,
    pub files: &'r dyn Files,
    pub reports: &'r mut Reports,
    /// The files that are loaded, by path.
    pub opened: Vec<(String, Rc<[Sheet]>)>,
    pub memory: Option<&'r Memory>,
}

impl<'r> Reader<'r> {
    pub fn new(limits: &'r Limits, files: &'r dyn Files, reports: &'r mut Reports) -> Self {
        Self { limits, files, reports, opened: Vec::new(), memory: None }
    }

    pub(super) fn input<'n>(
        &mut self,
        layer: usize,
        member: &'n Member,
        has_calendar_keys: bool,
    ) -> Option<Input<'n>> {
        let (report, node) = (&mut self.reports.layers[layer], &member.value);
        let values = match &node.value {
            _ if node.number().is_some() => {
                return node.number().map(|value| Input::Data(Series::Constant(value)));
            }
            Value::Numbers(values) => return Some(Input::Data(Series::Values(values.clone()))),
            Value::Object(_) if node.get("grid").is_some() => self.grid(layer, node)?,
            Value::Object(_) if node.get("daylength").is_some() => {
                let node = report.strict_fields(node, &DAYLENGTH)?.get("daylength")?;
                if let Some(name) = node.text().filter(|_| node.number().is_none()) {
                    return Some(Input::Daylengths(name.to_owned(), node.span));
                }
                let latitude =
                    report.within(node, |latitude| latitude.abs() <= 90.0, "a latitude, from -90 to 90")?;
                return Some(Input::Daylength(latitude, node.span));
            }
            Value::Object(_) => {
                let entry = Entry {
                    layer,
                    fields: report.strict_fields(node, &COLUMN)?,
                    path: vec!["environ".to_owned(), member.key.clone()],
                };
                return self.weather(entry, &member.key, has_calendar_keys);
            }
            Value::List(items)
                if items.first().is_none_or(|first| first.text().is_none() || first.number().is_some()) =>
            {
                numbers(items, report)?
            }
            _ => return check_series(node, self.limits.clone(), report).map(Input::Expression),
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
        report.keep(self.limits.check(Limit::OutputCells, (rows * columns).saturating_pow(2), node.span))?;
        Some(grid(rows, columns, share))
    }

    /// Keeps a value, or reports its fault in another file.
    pub fn keep<T>(&mut self, source: &Source, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.reports.others.push(problem.within(source))).ok()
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
