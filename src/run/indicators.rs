//! Indicators: a few numbers that stand for a run's rows, in each year or month.

use std::ops::Range;

use super::inputs::Reader;
use super::settings::Layers;
use super::timeline::no_calendar;
use crate::engine::{RowFormulas, Setup};
use crate::model::{Formula, Model, Named};
use crate::popjson::check_indicator;
use crate::source::{Code, Member, Problem, Report, Span, plural};
use crate::table::{Calendar, Day};

#[derive(Clone, Copy, PartialEq)]
enum Reducer {
    Mean,
    Sum,
    Min,
    Max,
    Final,
    Count,
    First,
    Last,
}

const REDUCERS: [(&str, Reducer); 8] = [
    ("mean", Reducer::Mean),
    ("sum", Reducer::Sum),
    ("min", Reducer::Min),
    ("max", Reducer::Max),
    ("final", Reducer::Final),
    ("count", Reducer::Count),
    ("first", Reducer::First),
    ("last", Reducer::Last),
];

pub(crate) struct Indicators {
    pub names: Vec<String>,
    /// What each is, in a few words.
    pub meanings: Vec<String>,
    reducers: Vec<Reducer>,
    formulas: RowFormulas,
    /// `year` or `month`.
    pub per: Option<&'static str>,
    pub periods: Vec<Period>,
}

pub(crate) struct Period {
    /// Such as `2021` or `2021-03`.
    pub label: String,
    /// When it begins.
    #[cfg_attr(target_arch = "wasm32", allow(dead_code, reason = "only NetCDF output reads it"))]
    pub instant: i64,
    rows: Range<usize>,
    /// The step that it begins with, which may be before the run's first.
    origin: f64,
    /// Whether the run lacks some of its steps.
    is_short: bool,
}

fn read_one(member: &Member, rows: &Model, report: &mut Report) -> Option<(Reducer, Formula, String)> {
    report.check_id(&member.key, member.key_span);
    let Some([head, argument]) = member.value.list() else {
        let problem =
            Problem::new(Code::WrongCount, member.value.span, "an indicator is a reducer and an expression");
        report.add(problem.hint("write it as [\"max\", \"adult\"] or [\"first\", \"adult > 10\"]"));
        return None;
    };
    let reducer = report
        .text(head)
        .and_then(|name| report.find(name, head.span, "reducer", REDUCERS.iter().map(|&(name, _)| name)));
    let ((name, reducer), formula) = (REDUCERS[reducer?], check_indicator(argument, rows, report)?);
    Some((
        reducer,
        formula,
        format!(
            "{name} of {}",
            argument.text().map_or_else(|| argument.to_value().to_string(), str::to_owned)
        ),
    ))
}

/// A row counts in the period of the row before, whose weather made it.
fn periods(
    rows: Range<usize>,
    (setup, calendar): (&Setup, Calendar),
    is_yearly: bool,
) -> Option<Vec<Period>> {
    let (mut periods, mut end) = (Vec::<Period>::new(), i64::MIN);
    let step_from = |instant: i64| calendar.time(instant).ceil();
    for row in rows {
        let step = setup.time_of(row - 1).floor() as i64;
        if calendar.instant(step) >= end {
            let day = calendar.years.day(calendar.instant(step))?;
            let first = if is_yearly { day.months() / 12 * 12 } else { day.months() };
            let midnight = |months: i64| calendar.years.midnight(Day::first_of(months)?);
            let instant = midnight(first)?;
            end = midnight(first + if is_yearly { 12 } else { 1 })?;
            let label =
                if is_yearly { day.year.to_string() } else { format!("{:04}-{:02}", day.year, day.month) };
            let is_short = step as f64 > step_from(instant) || (setup.until as f64) < step_from(end);
            periods.push(Period { label, instant, rows: row..row, origin: step_from(instant), is_short });
        }
        periods.last_mut()?.rows.end = row + 1;
    }
    Some(periods)
}

impl Indicators {
    /// `None` if the run has none, or they have a fault.
    pub fn read(
        model: &Model,
        layers: &Layers,
        (setup, calendar): (&Setup, Option<Calendar>),
        reader: &mut Reader<'_>,
    ) -> Option<Self> {
        let reports = &mut *reader.reports;
        let (members, per, skip) =
            (layers.members("indicators", reports), layers.get("per"), layers.get("skip"));
        let Some(&(first_layer, first)) = members.first() else {
            for (layer, node) in per.into_iter().chain(skip) {
                reports.layers[layer].error(
                    Code::IgnoredValue,
                    node.span,
                    "the run has no `indicators`, so this is ignored",
                );
            }
            return None;
        };
        let mut rows = Model::empty(&model.source, model.limits.clone());
        rows.populations =
            model.columns().into_iter().map(|id| Named { id: id.to_owned(), ..Named::default() }).collect();
        rows.parameters.clone_from(&model.parameters);
        let read: Vec<_> = members
            .iter()
            .map(|&(layer, member)| read_one(member, &rows, &mut reports.layers[layer]))
            .collect();
        let skipped = skip
            .and_then(|(layer, node)| reports.layers[layer].whole(node, 0, u64::from(u32::MAX) - 1))
            .unwrap_or(0);
        let (read, wanted) = (
            read.into_iter().collect::<Option<Vec<_>>>()?,
            skipped as usize + 1..setup.last_row().saturating_add(1),
        );
        if reports.has_errors() {
            return None;
        } else if wanted.is_empty() {
            let (layer, span) =
                skip.map_or((first_layer, first.key_span), |(layer, node)| (layer, node.span));
            let message = format!(
                "no row is left for the indicators: the run has {} after time 0",
                plural(setup.last_row(), "row")
            );
            reports.layers[layer]
                .add(Problem::new(Code::OutOfRange, span, message).hint("lengthen the run, or lower `skip`"));
            return None;
        }
        let (per, periods) = match per {
            None => (
                None,
                vec![Period { label: String::new(), instant: 0, rows: wanted, origin: 0.0, is_short: false }],
            ),
            Some((layer, node)) => {
                let (report, units) = (&mut reports.layers[layer], ["year", "month"]);
                let unit = units[report
                    .text(node)
                    .and_then(|unit| report.find(unit, node.span, "period", units.into_iter()))?];
                let calendar =
                    report.keep(calendar.ok_or_else(|| no_calendar("`per` needs dates", node.span)))?;
                let too_long =
                    Problem::new(Code::OutOfRange, node.span, "the run goes on past the year 9999");
                let periods =
                    report.keep(periods(wanted, (setup, calendar), unit == "year").ok_or(too_long))?;
                doubt_short(&periods, unit, node.span).into_iter().for_each(|doubt| report.add(doubt));
                (Some(unit), periods)
            }
        };
        let names: Vec<String> = members.iter().map(|(_, member)| member.key.clone()).collect();
        let formulas = RowFormulas::new(
            rows,
            names.iter().zip(&read).map(|(name, (_, formula, _))| (name.as_str(), formula)),
        );
        let (reducers, meanings) = read.into_iter().map(|(reducer, _, meaning)| (reducer, meaning)).unzip();
        Some(Self { names, meanings, reducers, formulas, per, periods })
    }

    /// Every indicator in each period. Not a number stands for an empty one.
    pub fn of(&self, setup: &Setup, rows: &[f64]) -> Result<Vec<f64>, Problem> {
        let (mut values, mut found) = (Vec::new(), Vec::new());
        for Period { rows: wanted, origin, .. } in &self.periods {
            self.formulas.evaluate(setup, (rows, wanted.clone()), &mut values)?;
            for (index, reducer) in self.reducers.iter().enumerate() {
                let own = values[index..].iter().step_by(self.reducers.len()).copied();
                let mut holding = own
                    .clone()
                    .zip(wanted.clone())
                    .filter(|&(value, _)| value != 0.0)
                    .map(|(_, row)| setup.time_of(row) - origin);
                found.push(match reducer {
                    Reducer::Mean => own.sum::<f64>() / wanted.len() as f64,
                    Reducer::Sum => own.sum(),
                    Reducer::Min => own.fold(f64::INFINITY, f64::min),
                    Reducer::Max => own.fold(f64::NEG_INFINITY, f64::max),
                    Reducer::Final => values[values.len() - self.reducers.len() + index],
                    Reducer::Count => holding.count() as f64,
                    Reducer::First => holding.next().unwrap_or(f64::NAN),
                    Reducer::Last => holding.next_back().unwrap_or(f64::NAN),
                });
            }
        }
        Ok(found)
    }
}

fn doubt_short(periods: &[Period], unit: &str, span: Span) -> Option<Problem> {
    let short: Vec<&str> =
        periods.iter().filter(|period| period.is_short).map(|period| period.label.as_str()).collect();
    let message = format!("the indicators cover only part of the {unit} in {}", short.join(" and "));
    let hint = "for whole ones, set `start`, `skip` and `end`; `end` is the day after the last";
    (!short.is_empty()).then(|| Problem::new(Code::RowsChanged, span, message).hint(hint))
}
