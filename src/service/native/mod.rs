//! The door for Python and R, whose requests and replies are plain values.
//!
//! A request is `{job, verb}`, as in JavaScript. Its job may also have:
//!
//! - `path` in place of `text`, or a document as its `text`; and `limits` beside either;
//! - `run` as values, and not as JSON;
//! - `files`, which stand before the disk's, and `threads`.
//!
//! `table` takes its `keys` as values too, and gives the text that the command prints.
//! A few verbs exist only here: those for labelled arrays and notebooks, and for the stand-ins of PopJSON's wrappers.

mod datum;
mod files;
mod grid;
mod plans;
mod settings;
mod stand_in;
mod states;
mod waiting;
mod writer;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

use serde::de::DeserializeOwned;

pub use datum::Datum;
pub use waiting::Poll;

use super::context::refusal;
use super::notice::notices;
use super::page::flows::flows;
use super::texts::ReadTable;
use super::verbs::{Body, Verb};
use super::{Context, Job, Loaded, Reply, Request, Service};
use crate::plot::{Chart, Notes};
use crate::source::{Code, Diagnostic, Diagnostics, Disk, Limits, Source};
use crate::study::Display;
use datum::record;
use files::Supplied;
use settings::Settings;
use stand_in::StandIn;
use waiting::in_pool;

/// What makes a model's later requests quick.
#[derive(Default)]
pub(super) struct Kept {
    plans: Mutex<Vec<Arc<plans::Plan>>>,
    stand_in: stand_in::Kept,
}

/// A reply's body, and what there is to say beside it.
type Answered = Result<(Datum, Vec<Diagnostic>), Diagnostics>;

fn bug() -> Diagnostics {
    refusal(Code::Stopped, "popbox has a bug here; please report it")
}

fn typed<T: DeserializeOwned>(value: &Datum, place: &str) -> Result<T, Diagnostics> {
    serde_json::from_value(value.to_json(place)?).map_err(|error| {
        refusal(Code::UnknownChoice, format!("`{place}` cannot take this argument: {error}"))
    })
}

fn plain(reply: &Reply) -> Result<Datum, Diagnostics> {
    Datum::of(reply).map_err(|_| bug())
}

fn enveloped((body, found): (Datum, Vec<Diagnostic>)) -> Datum {
    Datum::Record(record! { body: body, notices: Datum::of(&notices(&found)).ok() })
}

impl Service {
    /// The reply has `body` and `notices`. `poll` is asked now and then, on this thread, whether to go on.
    pub fn answer_values(&self, request: &Datum, poll: Poll<'_>) -> Datum {
        // A panic is no ordinary exception in Python, and Dask waits for ever on a task that raises one.
        let reply = catch_unwind(AssertUnwindSafe(|| self.reply(&request["job"], &request["verb"], poll)));
        reply.unwrap_or_else(|_| Err(bug())).unwrap_or_else(|faults| enveloped((Datum::Nothing, faults.0)))
    }

    fn reply(&self, job: &Datum, verb: &Datum, poll: Poll<'_>) -> Result<Datum, Diagnostics> {
        if job["isSandbox"].is_true() {
            return plain(&self.answer(Request { job: typed(job, "job")?, verb: typed(verb, "verb")? }));
        }
        let loaded = self.loaded_from(job)?;
        let loaded = loaded.as_deref();
        let (name, question) =
            verb.fields().first().map_or(("", &Datum::Nothing), |(name, question)| (name, question));
        let in_context = |work: &(dyn Fn(&Context<'_>, &Supplied) -> Result<Datum, Diagnostics> + Sync)| {
            self.within(job, loaded, poll, |context, files| {
                let body = work(&context, files);
                let (body, found) = context.conclude(body);
                Ok(enveloped((body.into(), found)))
            })
        };
        let stand_in = || StandIn::of(loaded);
        match name {
            "text" => Ok(enveloped((loaded.map(|loaded| loaded.source.text()).into(), Vec::new()))),
            "diagram" => in_context(&|context, _| {
                Ok(Chart::Diagram(flows(context.model()?)).to_svg(720, 360, Notes::default()).into())
            }),
            "table" => in_context(&|context, _| table(context, question)),
            "plot" => in_context(&|context, _| plot(context, question)),
            "grid" => in_context(&|context, files| grid::answer(context, question, files)),
            "names" => stand_in()?.names().map(enveloped),
            "sim" => stand_in()?.sim(question, poll).map(enveloped),
            "function" => stand_in()?.function(question).map(enveloped),
            _ => self.reply_to(typed(verb, name)?, job, loaded, poll),
        }
    }

    fn reply_to(
        &self,
        verb: Verb,
        job: &Datum,
        loaded: Option<&Loaded>,
        poll: Poll<'_>,
    ) -> Result<Datum, Diagnostics> {
        if let (Verb::run(question), Some(loaded)) = (&verb, loaded)
            && question.is_dense
            && let Some((rows, found)) = plans::run(loaded, job, question.summary, poll)?
        {
            return plain(&Reply { body: Some(Body::run(Box::new(rows))), notices: notices(&found) });
        }
        self.within(job, loaded, poll, |context, _| plain(&Reply::of(verb.answer(&context), context)))
    }

    fn loaded_from(&self, job: &Datum) -> Result<Option<Arc<Loaded>>, Diagnostics> {
        if [&job["text"], &job["path"]] == [&Datum::Nothing; 2] {
            return Ok(self.loaded_for(&Job::default()));
        }
        let mut limits = Limits::default();
        for (name, value) in job["limits"].fields() {
            let set = limits.set(name, value.number().unwrap_or(0.0) as u64);
            set.map_err(|message| refusal(Code::OutOfRange, message))?;
        }
        let name = job["name"].text().unwrap_or("model.json");
        let source = match (&job["text"], job["path"].text()) {
            (_, Some(path)) => Source::read(path, &Disk, &limits)?,
            (Datum::Text(text), _) => Source::new(name, text),
            (document, _) => Source::new(name, &format!("{:#}", document.to_json("the model")?)),
        };
        Ok(Some(self.load(source, &limits)))
    }

    /// Does some work on the job's own threads.
    fn within(
        &self,
        job: &Datum,
        loaded: Option<&Loaded>,
        poll: Poll<'_>,
        work: impl FnOnce(Context<'_>, &Supplied) -> Result<Datum, Diagnostics> + Send,
    ) -> Result<Datum, Diagnostics> {
        in_pool(job, poll, |interrupt| {
            let files = Supplied::new(job)?;
            work(Context::of(loaded, Settings::new(job).to_run()?, &files, interrupt), &files)
        })
    }
}

fn table(context: &Context<'_>, question: &Datum) -> Result<Datum, Diagnostics> {
    let file = question["file"].text();
    let file = file.ok_or_else(|| refusal(Code::WrongType, "a table is a path or a data frame"))?.to_owned();
    let keys = match &question["keys"] {
        Datum::Nothing => String::new(),
        keys => keys.to_json("keys")?.to_string(),
    };
    Ok(context.ask(ReadTable { file, keys, flag: None })?.to_string().into())
}

/// The picture of the dense rows that this job gave: their `times`, `calendar` and `values`.
fn plot(context: &Context<'_>, rows: &Datum) -> Result<Datum, Diagnostics> {
    let simulation = context.simulation()?;
    let row_count = simulation.setup.last_row() + 1;
    if rows["times"].numbers().map(<[f64]>::len) != Some(row_count)
        || Datum::of(&simulation.calendar).ok().as_ref() != Some(&rows["calendar"])
    {
        return Err(refusal(Code::WrongCount, "the run's files have changed since it gave these rows"));
    }
    let display = Display::new(simulation.model, false);
    let mut gatherer = display.gatherer(&simulation);
    let size = row_count * simulation.columns.len();
    let distinct = if simulation.is_ensemble() { usize::MAX } else { 1 };
    let tables = rows["values"].numbers().unwrap_or_default().chunks_exact(size).take(distinct);
    tables.for_each(|table| gatherer.add(display.extend(table)));
    Ok(simulation.draw(&display, &gatherer.finish()).into())
}
