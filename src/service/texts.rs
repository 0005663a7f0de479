//! The verbs that read or write a text, and run nothing.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::Context;
use super::library::within;
use super::notice::utf16_ranges;
use super::verbs::Question;
pub use crate::equations::Markup;
use crate::run::{Description, Missing, describe};
use crate::source::{Code, Diagnostics, Problem, Source, Span};
use crate::{CRuntime, Diagnostic, Files, Model, Run, Simulation, equations};

/// Finds every fault in a model, and in its run. Without a run, data that a later one may bring are not missed.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(crate) struct Check {
    /// Whether to leave out even the model's own `run`.
    #[serde(default)]
    pub is_model_only: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Checked {
    title: String,
    /// The ids that a run records.
    columns: Vec<String>,
    /// Each parameter's value in the model itself.
    parameters: Vec<NamedValue>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct NamedValue {
    pub id: String,
    pub value: f64,
}

impl Question for Check {
    type Body = Checked;

    fn answer(self, context: &Context<'_>) -> Result<Checked, Diagnostics> {
        let model = context.model()?;
        context.say(model.warnings());
        if context.run.is_empty() && !self.is_model_only {
            context.say(&Simulation::check_defaults(model, context.files)?);
        } else if !self.is_model_only {
            context.say(crate::Mapping::new(model, &context.run, context.files)?.warnings());
        }
        let parameters =
            model.parameters.iter().map(|one| NamedValue { id: one.named.id.clone(), value: one.value });
        Ok(Checked {
            title: model.title.clone(),
            columns: model.columns().into_iter().map(str::to_owned).collect(),
            parameters: parameters.collect(),
        })
    }
}

/// The model in words and equations.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Describe {
    pub to: Markup,
}

/// With the values that the run gives the parameters. If the run is refused, it shows the defaults and says so.
pub(super) fn description(context: &Context<'_>) -> Result<String, Diagnostics> {
    let (model, memory) = (context.model()?, context.sandbox.map(|sandbox| sandbox.memory));
    let simulation = Simulation::prepare(model, &context.run, context.files, Missing::Invent, memory).ok();
    Ok(equations::describe(
        model,
        simulation.as_ref().map(|one| (&one.setup.parameters[..], one.is_stochastic)),
    ))
}

impl Question for Describe {
    type Body = String;

    fn answer(self, context: &Context<'_>) -> Result<String, Diagnostics> {
        Ok(self.to.write(&description(context)?))
    }
}

/// The model as C.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Compile {
    /// Whether it needs only the maths library.
    #[serde(default)]
    pub standalone: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Compilation {
    pub code: String,
    /// For the page, three numbers for each link: a line of the C from 0, and the range of an id in the editor's units.
    links: super::numbers::Numbers,
}

impl Question for Compile {
    type Body = Compilation;

    fn answer(self, context: &Context<'_>) -> Result<Compilation, Diagnostics> {
        let model = context.model()?;
        let (code, mut links) =
            model.to_linked_c(if self.standalone { CRuntime::Standalone } else { CRuntime::Population })?;
        links.retain(|_| context.sandbox.is_some());
        links.sort_by_key(|&(_, span)| span);
        let ranges = utf16_ranges(&model.source, links.iter().map(|&(_, span)| span));
        let triples = links.iter().zip(ranges).flat_map(|(&(line, _), [from, to])| [line, from, to]);
        Ok(Compilation { code, links: triples.map(|number| number as f64).collect() })
    }
}

/// A way to write a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Form {
    /// Every list expression as a formula.
    Formulas,
    /// Only what keparser.js 1.6.1 knows.
    Popjson,
}

/// The model's text in another form.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Convert {
    pub to: Form,
    /// What messages call the result.
    #[cfg_attr(test, ts(optional))]
    pub name: Option<String>,
}

impl Question for Convert {
    type Body = String;

    fn answer(self, context: &Context<'_>) -> Result<String, Diagnostics> {
        let model = context.model()?;
        if self.to == Form::Formulas {
            return model.to_formulas();
        }
        let (text, name) = (model.to_popjson()?, self.name.as_deref().unwrap_or("the converted model"));
        // Conversion mends most differences from keparser.js, so only those that are left are told.
        context.say(Model::from_source(&Source::new(name, &text), &context.limits)?.warnings());
        if serde_json::from_str::<Value>(&text).is_err() {
            let message = "the comments are kept, but keparser.js reads none; delete them for it";
            context.say([&Problem::new(Code::PeerNote, Span::default(), message).about(name)]);
        }
        Ok(text)
    }
}

/// What is understood of a table.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct ReadTable {
    pub file: String,
    /// Those of an entry to read it with, as JSON.
    #[serde(default)]
    pub keys: String,
    /// How the keys were typed, if they are the command's.
    #[serde(skip)]
    pub flag: Option<String>,
}

impl Question for ReadTable {
    type Body = Description;

    fn answer(self, context: &Context<'_>) -> Result<Description, Diagnostics> {
        let keys: Map<String, Value> = match self.keys.as_str() {
            "" => Map::new(),
            text => serde_json::from_str(text).map_err(|error| {
                super::context::refusal(
                    Code::WrongType,
                    format!("a table's keys must be a JSON object: {error}"),
                )
            })?,
        };
        let description = describe(&self.file, &keys, self.flag.as_deref(), context.files, &context.limits);
        context.say(&description.findings);
        Ok(description)
    }
}

/// A file's text, however it was encoded.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Decode {
    file: String,
}

impl Question for Decode {
    type Body = String;

    fn answer(self, context: &Context<'_>) -> Result<String, Diagnostics> {
        Ok(Source::read(&self.file, context.files, &context.limits)?.text().to_owned())
    }
}

impl Model {
    /// Finds every fault in a run of this model, and returns the warnings about both.
    /// With an empty run, data that a later one may bring are not missed.
    pub fn check(&self, run: &Run, files: &dyn Files) -> Result<Vec<Diagnostic>, Diagnostics> {
        within(Some(self), run, files, |context| context.ask(Check { is_model_only: false }))
            .map(|(_, found)| found)
    }

    /// The model in words and equations, with the values that its own run gives the parameters.
    pub fn describe(&self, to: Markup, files: &dyn Files) -> Result<String, Diagnostics> {
        within(Some(self), &Run::new(), files, |context| context.ask(Describe { to })).map(|(text, _)| text)
    }

    /// The same as [`Model::to_c`].
    pub fn compile(&self, runtime: CRuntime) -> Result<String, Diagnostics> {
        self.to_c(runtime)
    }

    /// The model's text in another form, and the warnings about that.
    pub fn convert(&self, to: Form) -> Result<(String, Vec<Diagnostic>), Diagnostics> {
        within(Some(self), &Run::new(), &crate::Disk, |context| context.ask(Convert { to, name: None }))
    }
}

/// What is understood of a table, as `popbox table` prints it, and the warnings. `keys` are an entry's, as JSON, or empty.
pub fn table(file: &str, keys: &str, files: &dyn Files) -> Result<(String, Vec<Diagnostic>), Diagnostics> {
    let question = ReadTable { file: file.to_owned(), keys: keys.to_owned(), flag: None };
    let (description, found) = within(None, &Run::new(), files, |context| context.ask(question))?;
    Diagnostics::refuse_errors(found).map(|warnings| (description.to_string(), warnings))
}
