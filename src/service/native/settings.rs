//! A job's `run`. Plain numbers and arrays go to the engine as they are, and the rest is read as a run file is.

use super::{Datum, refusal};
use crate::run::Run;
use crate::source::{Code, Diagnostics, Source, Value};

/// The keys that name something, and give it a number or an array.
const NAMING: [&str; 3] = ["parameters", "y0", "environ"];
/// Larger whole numbers do not all fit a float.
const LARGEST_SEED: f64 = 9e15;

/// A number or an array that may change from call to call.
pub(super) struct Input<'d> {
    pub key: &'static str,
    pub id: &'d str,
    pub value: &'d Datum,
}

pub(super) struct Settings<'d> {
    pub inputs: Vec<Input<'d>>,
    pub seed: Option<u64>,
    pub rest: Datum,
}

impl<'d> Settings<'d> {
    pub fn new(job: &'d Datum) -> Self {
        if let text @ Datum::Text(_) = &job["run"] {
            return Self { inputs: Vec::new(), seed: None, rest: text.clone() };
        }
        let (mut inputs, mut seed, mut rest) = (Vec::new(), None, Vec::new());
        for (name, value) in job["run"].fields() {
            match (NAMING.into_iter().find(|key| key == name), value) {
                (Some(key), Datum::Record(members)) => {
                    let mut others = Vec::new();
                    for (id, value) in members {
                        match value {
                            Datum::Number(_) => inputs.push(Input { key, id, value }),
                            Datum::Numbers(_) if key == "environ" => inputs.push(Input { key, id, value }),
                            _ => others.push((id.clone(), value.clone())),
                        }
                    }
                    rest.extend((!others.is_empty()).then(|| (name.clone(), Datum::Record(others))));
                }
                (_, &Datum::Number(number))
                    if name == "seed" && number.fract() == 0.0 && (0.0..LARGEST_SEED).contains(&number) =>
                {
                    seed = Some(number as u64);
                }
                _ => rest.push((name.clone(), value.clone())),
            }
        }
        Self { inputs, seed, rest: Datum::Record(rest) }
    }

    pub fn to_run(&self) -> Result<Run, Diagnostics> {
        if self.rest["seed"].number().is_some_and(|seed| seed >= LARGEST_SEED) {
            return Err(refusal(
                Code::OutOfRange,
                "this `seed` is too large to be kept exactly; use at most 15 digits",
            ));
        }
        let run = match &self.rest {
            Datum::Text(text) => Run::new().with_source(&Source::new("run", text)),
            rest if rest.fields().is_empty() => Run::new(),
            rest => Run::new().with_source(&Source::new("run", &rest.to_json("run")?.to_string())),
        };
        let run = self.inputs.iter().fold(run, |run, Input { key, id, value }| {
            let array = || Value::Numbers(value.numbers().unwrap_or_default().into());
            run.with(key, Some(id), value.number().map_or_else(array, Value::Number))
        });
        Ok(self.seed.into_iter().fold(run, Run::seed))
    }
}
