//! Each experiment's observations beside what the model expects of them, for plots.

use serde::Serialize;

use super::super::display::time_title;
use super::super::summary::Summary;
use super::comparison::Window;
use super::experiments::Condition;
use super::loss::Loss;
use super::series::{Schedule, Series};
use super::{Fit, Trier};
use crate::table::Calendar;

/// A continuous curve has at least this many points.
const SMOOTH: f64 = 200.0;
/// A band is made of at most this many draws.
const MOST_DRAWS: usize = 200;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "Experiment"))]
#[serde(rename_all = "camelCase")]
pub struct Panel {
    name: String,
    calendar: Option<Calendar>,
    time_title: String,
    curves: Vec<Curve>,
}

/// One column of observations.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
struct Curve {
    header: String,
    id: String,
    /// How the id is totalled or scaled, in a few words.
    form: String,
    times: Vec<f64>,
    /// A binomial count is shown as its share.
    values: Vec<f64>,
    /// In sds, or for plain least squares in the column's own unit. Empty if the run fails.
    residuals: Vec<f64>,
    #[serde(flatten)]
    line: Line,
}

/// The model's side. With draws, `y` is their median.
#[derive(Clone, Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Line {
    x: Vec<f64>,
    y: Vec<f64>,
    band: Option<[Vec<f64>; 2]>,
}

impl Fit<'_> {
    /// At the run's own parameters, or over its draws.
    pub(crate) fn panels(&self) -> Vec<Panel> {
        let mut trier = self.trier();
        let has_run = self.score(&mut trier, &self.own_values()).is_ok();
        let mut panels: Vec<Panel> = Vec::new();
        for experiment in &self.experiments {
            let timeline = self.conditions[experiment.condition].timeline;
            let (calendar, time_title) = (timeline.calendar, time_title(timeline.calendar, timeline.step));
            panels.push(Panel { name: experiment.name.clone(), calendar, time_title, curves: Vec::new() });
        }
        for condition in &self.conditions {
            for (&index, line) in condition.series.iter().zip(self.lines(condition)) {
                let series @ Series { comparison, data, .. } = &self.likelihood.series[index];
                let is_share = comparison.loss == Loss::Binomial;
                panels[series.experiment].curves.push(Curve {
                    header: comparison.header.0.clone(),
                    id: comparison.id.clone(),
                    form: form(series),
                    times: series.times.clone(),
                    values: data
                        .iter()
                        .map(|one| if is_share { one.value / one.size } else { one.value })
                        .collect(),
                    residuals: if has_run { self.residuals(index, &trier) } else { Vec::new() },
                    line,
                });
            }
        }
        panels.retain(|panel| !panel.curves.is_empty());
        panels
    }

    fn residuals(&self, index: usize, Trier { prediction, .. }: &Trier<'_>) -> Vec<f64> {
        let Series { comparison, data, .. } = &self.likelihood.series[index];
        let outputs = data
            .iter()
            .zip(&prediction.expected[index])
            .map(|(&datum, &expected)| comparison.loss.output(datum, expected, prediction.spreads[index]));
        outputs.map(|output| -output.slope / output.information.sqrt()).collect()
    }

    /// For each of a condition's series. They end where a run fails.
    fn lines(&self, condition: &Condition) -> Vec<Line> {
        let (model, mut setup) = (&self.program.model, condition.setup.clone());
        let (until, is_continuous) = (setup.until as f64, model.reactions().is_some());
        let gap = if is_continuous { setup.every.0.min(until / SMOOTH).max(1e-6) } else { 1.0 };
        let dense = |&index: &usize| {
            let mut series = self.likelihood.series[index].clone();
            // A catch since the last has no meaning between observations.
            if series.comparison.window != Window::SinceLast {
                let from = if let Window::Steps(steps) = series.comparison.window { steps } else { 0.0 };
                series.times =
                    (0..).map(|row| from + f64::from(row) * gap).take_while(|&time| time <= until).collect();
            }
            series.times.dedup();
            series
        };
        let mut all: Vec<Series> = condition.series.iter().map(dense).collect();
        let schedule = Schedule::new(&mut all.iter_mut().collect::<Vec<_>>(), &mut setup, is_continuous);
        let mut summaries: Vec<Summary> =
            all.iter().map(|series| Summary::new(1, series.times.len())).collect();
        let (count, width) = (self.draws.count().clamp(1, MOST_DRAWS), model.columns.len());
        let (mut workspace, mut rows, mut expected) = (self.program.workspace(), Vec::new(), Vec::new());
        for draw in 0..count {
            // Neighbouring rows of a sample come from different chains, so each stretch gives a different one.
            let stride = self.draws.count() / count;
            let values = self.draws.values((draw * stride + draw % stride.max(1)) as u64);
            setup.set_parameters(model, values.filter(|(index, _)| !condition.pinned.contains(index)));
            workspace.run(&setup, 0, schedule.last_row, &mut rows, None);
            for (series, summary) in all.iter_mut().zip(&mut summaries) {
                series.spans.retain(|[_, last]| (last + 1) * width <= rows.len());
                let scale = series.comparison.scale.map_or(1.0, |scale| scale.value(&setup.parameters));
                series.expect((&rows, width), &schedule, scale, &mut expected);
                summary.add(&expected);
            }
        }
        let line = |(series, mut summary): (Series, Summary)| {
            let statistics = summary.finish();
            let [low, y, high]: [Vec<f64>; 3] =
                [2, 3, 4].map(|which| statistics.iter().skip(which).step_by(5).copied().collect());
            Line { x: series.times[..y.len()].to_vec(), y, band: (count > 1).then_some([low, high]) }
        };
        all.into_iter().zip(summaries).map(line).collect()
    }
}

fn form(Series { comparison, .. }: &Series) -> String {
    let window = match comparison.window {
        Window::Instant => String::new(),
        Window::Cumulative => "total".to_owned(),
        Window::SinceLast => "since the last count".to_owned(),
        Window::Steps(1.0) => "in the last step".to_owned(),
        Window::Steps(steps) => format!("in the last {steps} steps"),
    };
    match comparison.scale {
        Some(_) => [window, "scaled".to_owned()].join(", ").trim_start_matches(", ").to_owned(),
        None => window,
    }
}
