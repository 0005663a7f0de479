//! The studies that the page runs, and what it is shown of each.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::super::Context;
use super::super::calibration::{FitReport, SampleReport};
use super::super::context::refusal;
use super::super::notice::Notice;
use super::super::numbers::Numbers;
use super::pieces::{Session, Shown, session};
use super::sites::{Tile, Tiles};
use crate::source::{Code, Diagnostic, Diagnostics, Limit};
use crate::study::{Calibration, Display, Gathered, Gatherer, InOrder, Receiver, STATISTICS};
use crate::{Fit, Mapping, Model, Results, Sweep};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "StudyKind"))]
#[serde(rename_all = "camelCase")]
pub(super) enum Kind {
    /// The run's replicates.
    Ensemble,
    /// The first replicate of each set, by one column of the display.
    Sweep {
        parameters: Vec<SweptParameter>,
        column: usize,
    },
    Map,
    Fit,
    Sample,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct SweptParameter {
    id: String,
    /// One for each set.
    values: Vec<f64>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) enum Update {
    Tile(Tile),
    LowestLoss(f64),
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(in crate::service) enum Finished {
    Ensemble(Ensemble),
    /// As many as have run.
    Sweep(Vec<SweptCurve>),
    /// How many sites have run. Their values came as updates.
    Map(usize),
    Fit(Box<FitReport>),
    Sample(Box<SampleReport>),
}

impl Kind {
    pub fn open<'m>(
        self,
        model: &'m Model,
        context: &Context<'_>,
    ) -> Result<Box<dyn Session + 'm>, Diagnostics> {
        let display = || Display::new(model, context.is_cumulative());
        Ok(match self {
            Self::Ensemble => {
                let simulation = context.simulation_of(model)?;
                simulation.check_copies(Limit::OutputCells, STATISTICS.len() as u64)?;
                let gathering = Gathering {
                    gatherer: display().gatherer(&simulation),
                    display: display(),
                    found: Vec::new(),
                };
                session(Sweep::plain(simulation), InOrder::new(gathering))
            }
            Self::Sweep { parameters, column } => {
                let mut simulation = context.simulation_of(model)?;
                simulation.replicates = 1;
                let sets = parameters.iter().map(|one| one.values.len()).min().unwrap_or(0);
                let values = |SweptParameter { id, values }: SweptParameter| {
                    let index = model.parameters.iter().position(|parameter| parameter.named.id == id);
                    Ok((
                        index.ok_or_else(|| {
                            refusal(Code::UnknownName, format!("there is no parameter `{id}`"))
                        })?,
                        values[..sets].to_vec(),
                    ))
                };
                let columns = parameters.into_iter().map(values).collect::<Result<_, Diagnostics>>()?;
                let curves = Curves { display: display(), column, curves: Vec::new(), warnings: Vec::new() };
                session(Sweep::of(simulation, columns), InOrder::new(curves))
            }
            Self::Map => session(Mapping::of(context.prepare(model)?)?, Tiles::default()),
            Self::Fit => session(context.fit()?, Calibration::new(false)),
            Self::Sample => {
                let fit = context.fit()?;
                fit.check_priors()?;
                session(fit, Calibration::new(true))
            }
        })
    }
}

/// Tables by rows, each with every column of the display.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Ensemble {
    /// The median.
    values: Numbers,
    /// The 2.5% and 97.5% quantiles.
    band: Option<[Numbers; 2]>,
    /// A few single runs.
    samples: Vec<Numbers>,
    replicates: usize,
}

struct Gathering {
    display: Display,
    gatherer: Gatherer,
    found: Vec<Diagnostic>,
}

impl Receiver for Gathering {
    fn receive(&mut self, _: usize, results: Results) -> ControlFlow<()> {
        results.add_findings_to(&mut self.found);
        self.gatherer.add(self.display.extend(&results.values));
        ControlFlow::Continue(())
    }
}

impl Shown<Sweep<'_>> for InOrder<Gathering> {
    fn finish(&mut self, _: &Sweep<'_>, _: bool, context: &Context<'_>) -> Result<Finished, Diagnostics> {
        context.say(&self.receiver.found);
        let Gathered { values, band, samples, count } = self.receiver.gatherer.finish();
        let (band, samples) =
            (band.map(|edges| edges.map(Numbers)), samples.into_iter().map(Numbers).collect());
        Ok(Finished::Ensemble(Ensemble { values: Numbers(values), band, samples, replicates: count }))
    }
}

#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct SweptCurve {
    values: Numbers,
    /// What ended it early.
    fault: Option<Notice>,
}

struct Curves {
    display: Display,
    column: usize,
    curves: Vec<SweptCurve>,
    warnings: Vec<Diagnostic>,
}

impl Receiver for Curves {
    fn receive(&mut self, _: usize, results: Results) -> ControlFlow<()> {
        results.add_warnings_to(&mut self.warnings);
        let values = self
            .display
            .extend(&results.values)
            .into_iter()
            .skip(self.column)
            .step_by(self.display.columns.len());
        self.curves.push(SweptCurve { values: values.collect(), fault: results.fault().map(Notice::from) });
        ControlFlow::Continue(())
    }
}

impl Shown<Sweep<'_>> for InOrder<Curves> {
    fn finish(&mut self, _: &Sweep<'_>, _: bool, context: &Context<'_>) -> Result<Finished, Diagnostics> {
        context.say(&self.receiver.warnings);
        Ok(Finished::Sweep(self.receiver.curves.clone()))
    }
}

impl Shown<Fit<'_>> for Calibration {
    const TAKES_ANY_ORDER: bool = true;

    fn update(&mut self) -> Option<Update> {
        self.lowest_loss().map(Update::LowestLoss)
    }

    fn finish(
        &mut self,
        fit: &Fit<'_>,
        is_stopped: bool,
        context: &Context<'_>,
    ) -> Result<Finished, Diagnostics> {
        Ok(match self.is_sample() {
            true => Finished::Sample(Box::new(SampleReport::new(self.posterior(fit, is_stopped)?, context))),
            false => Finished::Fit(Box::new(FitReport::new(self.fitted(fit, !is_stopped)?, context))),
        })
    }
}
