//! The protocol of studies, as verbs. `www/src/engine/study.ts` is its runner for web workers.
//!
//! Every worker opens the same study. One, the *keeper*, is asked for the `next` round, to `absorb` answers, and to
//! `finish`. The others `work`. Rounds and answers pass between them as bytes, which the page does not open.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::super::context::refusal;
use super::super::verbs::Question;
use super::super::{Context, locked};
use super::studies::{Finished, Kind, Update};
use crate::model::Model;
use crate::source::{Code, Diagnostics};
use crate::study::{Lead, Round, Study, work_on};

/// A lead that the page can show.
pub(super) trait Shown<S: Study>: Lead<S> + Send {
    /// Whether answers may come in any order, and before their tasks are done.
    const TAKES_ANY_ORDER: bool = false;

    /// What is new since it was last asked.
    fn update(&mut self) -> Option<Update> {
        None
    }

    fn finish(&mut self, study: &S, is_stopped: bool, context: &Context<'_>)
    -> Result<Finished, Diagnostics>;
}

/// A study and its lead, whatever their types.
pub(super) trait Session: Send {
    fn next(&mut self) -> Option<Handed>;
    fn work(&mut self, question: &Work, context: &Context<'_>) -> Result<Answers, Diagnostics>;
    fn absorb(&mut self, answers: &Answers) -> Result<Absorbed, Diagnostics>;
    fn finish(&mut self, is_stopped: bool, context: &Context<'_>) -> Result<Finished, Diagnostics>;
}

type AnySession<'m> = Box<dyn Session + 'm>;

self_cell::self_cell!(
    pub(in crate::service) struct OpenStudy {
        owner: Arc<Model>,
        #[covariant]
        dependent: AnySession,
    }
);

struct Led<S: Study, L> {
    study: S,
    lead: L,
    stock: S::Stock,
    /// How many tasks of this round have been absorbed, and the answers that wait for earlier ones.
    absorbed: u64,
    waiting: BTreeMap<u64, Vec<S::Answer>>,
    is_round_over: bool,
}

pub(super) fn session<'m, S, L>(study: S, lead: L) -> AnySession<'m>
where
    S: Study<Shared: Serialize + DeserializeOwned, Answer: Serialize + DeserializeOwned, Stock: Send>
        + Send
        + 'm,
    L: Shown<S> + 'm,
{
    Box::new(Led {
        study,
        lead,
        stock: S::Stock::default(),
        absorbed: 0,
        waiting: BTreeMap::new(),
        is_round_over: false,
    })
}

fn packed(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("rounds and answers are plain data")
}

fn unpacked<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Diagnostics> {
    postcard::from_bytes(bytes)
        .map_err(|_| refusal(Code::Stopped, "a worker was sent a piece of another study"))
}

impl<S, L> Session for Led<S, L>
where
    S: Study<Shared: Serialize + DeserializeOwned, Answer: Serialize + DeserializeOwned, Stock: Send> + Send,
    L: Shown<S>,
{
    fn next(&mut self) -> Option<Handed> {
        (self.absorbed, self.is_round_over) = (0, false);
        self.waiting.clear();
        self.lead
            .hand_out(&self.study)
            .map(|Round { shared, tasks }| Handed { shared: packed(&shared), tasks })
    }

    fn work(&mut self, question: &Work, context: &Context<'_>) -> Result<Answers, Diagnostics> {
        let (shared, listener) = (unpacked(&question.shared)?, &context.listener);
        let batch = self.study.batch(question.first..question.first + question.count, &mut self.stock)?;
        let interim =
            |task: u64, answer: &dyn Fn() -> S::Answer| listener.interim(task, &|| packed(&vec![answer()]));
        let answers =
            work_on(&self.study, batch.clone(), &shared, &self.stock, &interim, &|_, answer| answer);
        Ok(Answers { first: batch.start, count: batch.end - batch.start, bytes: packed(&answers) })
    }

    fn absorb(&mut self, given: &Answers) -> Result<Absorbed, Diagnostics> {
        self.waiting.insert(given.first, unpacked(&given.bytes)?);
        while let Some(entry) = self.waiting.first_entry().filter(|_| !self.is_round_over) {
            if *entry.key() != self.absorbed && !L::TAKES_ANY_ORDER {
                break;
            }
            let (first, answers) = entry.remove_entry();
            self.absorbed = self.absorbed.max(first + answers.len() as u64);
            self.is_round_over = self.lead.absorb(&self.study, first, answers).is_break();
        }
        Ok(Absorbed { tasks: self.absorbed, is_round_over: self.is_round_over, update: self.lead.update() })
    }

    fn finish(&mut self, is_stopped: bool, context: &Context<'_>) -> Result<Finished, Diagnostics> {
        self.lead.finish(&self.study, is_stopped, context)
    }
}

fn with_session<T>(
    context: &Context<'_>,
    work: impl FnOnce(&mut dyn Session) -> Result<T, Diagnostics>,
) -> Result<T, Diagnostics> {
    let mut open = context.sandbox.map(|sandbox| locked(sandbox.study));
    let open = open.as_mut().and_then(|open| open.as_mut());
    let open = open.ok_or_else(|| refusal(Code::Stopped, "no study is open in this worker"))?;
    open.with_dependent_mut(|_, session| work(session.as_mut()))
}

/// Prepares a study of the job, in place of any other. The later verbs need only `isSandbox` of a job.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Open {
    study: Kind,
}

impl Question for Open {
    type Body = bool;

    fn answer(self, context: &Context<'_>) -> Result<bool, Diagnostics> {
        let (sandbox, loaded) = (context.sandbox.zip(context.loaded))
            .ok_or_else(|| refusal(Code::MissingInput, "only the page's jobs can open a study"))?;
        let mut open = locked(sandbox.study);
        // The last one's memory goes first.
        *open = None;
        *open = Some(OpenStudy::try_new(loaded.model.clone()?, |model| self.study.open(model, context))?);
        Ok(true)
    }
}

/// The next round, once all of the last has been absorbed or it is over.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Next {}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Handed {
    #[serde(with = "serde_bytes")]
    #[cfg_attr(test, ts(type = "Uint8Array"))]
    shared: Vec<u8>,
    tasks: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct NextRound {
    /// Absent when the study is done.
    round: Option<Handed>,
}

impl Question for Next {
    type Body = NextRound;

    fn answer(self, context: &Context<'_>) -> Result<NextRound, Diagnostics> {
        with_session(context, |session| Ok(NextRound { round: session.next() }))
    }
}

/// Does some tasks of a round. The answers may cover only the first few, if memory allows no more.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Work {
    #[serde(with = "serde_bytes")]
    #[cfg_attr(test, ts(type = "Uint8Array"))]
    shared: Vec<u8>,
    first: u64,
    count: u64,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Answers {
    first: u64,
    count: u64,
    #[serde(with = "serde_bytes")]
    #[cfg_attr(test, ts(type = "Uint8Array"))]
    bytes: Vec<u8>,
}

impl Question for Work {
    type Body = Answers;

    fn answer(self, context: &Context<'_>) -> Result<Answers, Diagnostics> {
        with_session(context, |session| session.work(&self, context))
    }
}

/// Takes answers as they come. They count in the order of their tasks, so the result does not depend on the workers.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(in crate::service) struct Absorb {
    answers: Answers,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(in crate::service) struct Absorbed {
    /// How many of the round's tasks have counted so far.
    tasks: u64,
    /// Whether the rest are not wanted.
    is_round_over: bool,
    update: Option<Update>,
}

impl Question for Absorb {
    type Body = Absorbed;

    fn answer(self, context: &Context<'_>) -> Result<Absorbed, Diagnostics> {
        with_session(context, |session| session.absorb(&self.answers))
    }
}

/// What the study has found. It may be asked at any time, and again.
#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(in crate::service) struct Finish {
    is_stopped: bool,
}

impl Question for Finish {
    type Body = Finished;

    fn answer(self, context: &Context<'_>) -> Result<Finished, Diagnostics> {
        with_session(context, |session| session.finish(self.is_stopped, context))
    }
}
