//! What Python and R ask of the crate. Requests and replies are plain data, so each binding only converts values.
#![allow(missing_docs)]

mod calibration;
mod datum;
mod files;
mod maps;
mod plans;
mod settings;
mod stand_in;
mod states;
mod waiting;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock};

pub use datum::Datum;
pub use plans::Plan;
pub use waiting::Poll;

use crate::CRuntime;
use crate::model::Model;
use crate::plot::{Chart, Notes};
use crate::run::Compiled;
use crate::sandbox::{Format, equations, flows::flows};
use crate::source::{Code, Diagnostic, Diagnostics, Disk, Limits, Problem, Source, Span};
use datum::record;

/// A reply's own fields, and what there is to say. An error among those need not mean that there are no fields.
type Reply = Result<(Vec<(String, Datum)>, Vec<Diagnostic>), Diagnostics>;

/// A loaded model, with what makes later calls quick.
pub struct Host {
    model: Arc<Model>,
    /// The deterministic and the stochastic one.
    programs: [Compiled; 2],
    plans: Mutex<Vec<Arc<Plan>>>,
    stand_ins: [OnceLock<stand_in::Compiled>; 3],
}

fn refusal(code: Code, message: impl Into<String>) -> Diagnostics {
    Problem::new(code, Span::default(), message).about("run").into()
}

fn with_findings(reply: Reply) -> Datum {
    let (mut fields, found) = reply.unwrap_or_else(|faults| (Vec::new(), faults.0));
    let finding = |one: &Diagnostic| {
        Datum::Record(record! {
            code: one.code(),
            is_error: one.is_error(),
            message: one.message(),
            hint: one.hint(),
            file: one.file(),
            line: one.line(),
            column: one.column(),
            text: one.to_string(),
            is_note: one.is_note(),
        })
    };
    fields.extend(record! { findings: Datum::list(found.iter().map(finding)) });
    Datum::Record(fields)
}

fn load(request: &Datum) -> Result<Model, Diagnostics> {
    let mut limits = Limits::default();
    for (name, value) in request["limits"].fields() {
        let set = limits.set(name, value.number().unwrap_or(0.0) as u64);
        set.map_err(|message| refusal(Code::OutOfRange, message))?;
    }
    let name = request["name"].text().unwrap_or("model.json");
    let source = match &request["model"] {
        Datum::Nothing => Source::read(name, &Disk, &limits)?,
        Datum::Text(text) => Source::new(name, text),
        document => Source::new(name, &format!("{:#}", document.to_json("the model")?)),
    };
    Model::from_source(&source, &limits)
}

impl Host {
    /// Loads `model`, which is text or a document; or else the file `name`. It heeds `limits`.
    pub fn open(request: &Datum) -> (Option<Self>, Datum) {
        let model = match load(request) {
            Ok(model) => model,
            Err(faults) => return (None, with_findings(Err(faults))),
        };
        let fields = record! {
            text: model.source.text(),
            title: model.title.as_str(),
            columns: Datum::list(model.columns()),
            parameters: Datum::Record(model.parameters.iter().map(|one| (one.named.id.clone(), one.value.into())).collect()),
        };
        let reply = with_findings(Ok((fields, model.warnings.clone())));
        let (programs, plans, stand_ins) = Default::default();
        (Some(Self { model: Arc::new(model), programs, plans, stand_ins }), reply)
    }

    /// The reply always has `findings`.
    pub fn answer(&self, verb: &str, request: &Datum, poll: Poll<'_>) -> Datum {
        // A panic is no ordinary exception in Python, and Dask waits for ever on a task that raises one.
        let reply = catch_unwind(AssertUnwindSafe(|| self.reply(verb, request, poll)));
        with_findings(
            reply.unwrap_or_else(|_| Err(refusal(Code::Stopped, "popbox has a bug here; please report it"))),
        )
    }

    fn reply(&self, verb: &str, request: &Datum, poll: Poll<'_>) -> Reply {
        let text = |text: String| (record! { text: text }, Vec::new());
        match verb {
            "run" => self.run(request, poll),
            "dates" | "plot" => self.recall(verb, request),
            "map" | "outline" | "table" => self.map(verb, request, poll),
            "fit" | "sample" => self.calibrate(verb, request, poll),
            "names" => self.names(),
            "sim" => self.sim(request, poll),
            "function" => self.function(request),
            "c" => {
                let runtime =
                    if request["standalone"].is_true() { CRuntime::Standalone } else { CRuntime::Population };
                self.model.to_c(runtime).map(text)
            }
            "markdown" => Ok(text(equations(&self.model, &Disk, Format::Markdown))),
            "latex" => Ok(text(equations(&self.model, &Disk, Format::Latex))),
            "diagram" => Ok(text(Chart::Diagram(flows(&self.model)).to_svg(720, 360, Notes::default()))),
            _ => Err(refusal(Code::UnknownChoice, format!("there is no request `{verb}`"))),
        }
    }
}
