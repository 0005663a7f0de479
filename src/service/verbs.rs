//! Every verb of the service, with what it asks. The type of its reply's body is the question's [`Question::Body`].

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Context, calibration, page, rows, texts};
use crate::source::Diagnostics;

pub(crate) trait Question: DeserializeOwned {
    type Body: Serialize;

    /// Warnings, and a fault that still leaves a body, go to the context.
    fn answer(self, context: &Context<'_>) -> Result<Self::Body, Diagnostics>;
}

macro_rules! verbs {
    ($($name:ident: $question:ty),* $(,)?) => {
        #[derive(Deserialize)]
        #[cfg_attr(test, derive(ts_rs::TS))]
        #[expect(non_camel_case_types, reason = "these are the names that every front end uses")]
        pub(super) enum Verb {
            $($name($question)),*
        }

        #[derive(Serialize)]
        #[serde(untagged)]
        #[expect(non_camel_case_types)]
        pub(super) enum Body {
            $($name(Box<<$question as Question>::Body>)),*
        }

        impl Verb {
            pub fn answer(self, context: &Context<'_>) -> Result<Body, Diagnostics> {
                match self {
                    $(Self::$name(question) => question.answer(context).map(Box::new).map(Body::$name)),*
                }
            }
        }

        /// What each verb asks.
        #[cfg(test)]
        #[derive(ts_rs::TS)]
        #[expect(dead_code, reason = "it is only written as TypeScript")]
        pub(super) struct Questions {
            $($name: $question),*
        }

        /// The body of each verb's reply.
        #[cfg(test)]
        #[derive(ts_rs::TS)]
        #[expect(dead_code, reason = "it is only written as TypeScript")]
        pub(super) struct Bodies {
            $($name: <$question as Question>::Body),*
        }
    };
}

verbs! {
    // What users ask, by these names in every front end.
    check: texts::Check,
    describe: texts::Describe,
    compile: texts::Compile,
    convert: texts::Convert,
    table: texts::ReadTable,
    run: rows::RunModel,
    sweep: rows::SweepSets,
    snapshot: rows::TakeSnapshot,
    fit: calibration::FitModel,
    sample: calibration::SampleModel,
    // What front ends ask for themselves.
    decode: texts::Decode,
    dates: rows::DatesAt,
    inspect: page::Inspect,
    equations: page::Typeset,
    trace: page::Trace,
    csv: page::ExportCsv,
    weather: page::ReadWeather,
    interventions: page::FindInterventions,
    members: page::ListMembers,
    response: page::Respond,
    compare: page::Compare,
    atlas: page::ChartSites,
    // A study in pieces, for web workers.
    open: page::Open,
    next: page::Next,
    work: page::Work,
    absorb: page::Absorb,
    finish: page::Finish,
}
