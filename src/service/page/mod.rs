//! The verbs that only the page asks.

mod controls;
pub(super) mod flows;
mod outline;
mod pieces;
mod probes;
mod sites;
mod studies;

use serde::{Deserialize, Serialize};

pub(super) use controls::controls;
pub(super) use pieces::{Absorb, Finish, Next, Open, OpenStudy, Work};
pub(super) use probes::{ExportCsv, FindInterventions, ListMembers, ReadWeather, Respond, Trace};
pub(super) use sites::{ChartSites, settle};

use super::notice::{Notice, notices};
use super::numbers::Numbers;
use super::texts::description;
use super::verbs::Question;
use super::{Context, Markup};
use crate::source::Diagnostics;
use crate::study::Panel;
use outline::Outline;

/// All that the page needs to know of a model and its run. A run with errors still leaves the model's part.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Inspect {}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Inspection {
    outline: Outline,
    /// On keys that mean nothing here, which only the page shows.
    notes: Vec<Notice>,
}

impl Question for Inspect {
    type Body = Inspection;

    fn answer(self, context: &Context<'_>) -> Result<Inspection, Diagnostics> {
        let model = context.model()?;
        let mut outline = Outline::new(model, context.is_cumulative());
        context.say(model.warnings());
        match context.simulation() {
            Ok(simulation) => {
                outline.add_run(&simulation);
                context.say(simulation.warnings());
            }
            Err(faults) => context.say(faults.iter()),
        }
        let notes = model.notes.iter().map(|note| Notice { is_note: true, ..note.into() }).collect();
        Ok(Inspection { outline, notes })
    }
}

/// The Equations view.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Typeset {}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Equations {
    /// What the page typesets.
    description: String,
    markdown: String,
    latex: String,
}

impl Question for Typeset {
    type Body = Equations;

    fn answer(self, context: &Context<'_>) -> Result<Equations, Diagnostics> {
        let description = description(context)?;
        Ok(Equations {
            markdown: Markup::Markdown.write(&description),
            latex: Markup::Latex.write(&description),
            description,
        })
    }
}

/// What the Fit view shows before any fit.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Compare {}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Comparison {
    panels: Vec<Panel>,
    /// That of the run's own parameters, if they run.
    loss: Option<f64>,
    /// What stands in the way of a sample.
    refusals: Vec<Notice>,
    placeholders: Vec<String>,
    draws: Vec<Drawn>,
}

/// A parameter that the run's draws hold.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Drawn {
    id: String,
    values: Numbers,
}

impl Question for Compare {
    type Body = Comparison;

    fn answer(self, context: &Context<'_>) -> Result<Comparison, Diagnostics> {
        let fit = context.fit()?;
        context.say(fit.warnings());
        let id = |index: usize| fit.program.model.parameters[index].named.id.clone();
        let draws = fit
            .draws
            .0
            .iter()
            .map(|(index, values)| Drawn { id: id(*index), values: Numbers(values.to_vec()) });
        Ok(Comparison {
            panels: fit.panels(),
            loss: fit.first_trial().loss,
            refusals: fit.check_priors().err().map(|found| notices(found.iter())).unwrap_or_default(),
            placeholders: fit.placeholders.clone(),
            draws: draws.collect(),
        })
    }
}
