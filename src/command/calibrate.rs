//! `popbox fit` and `popbox sample`.

use std::path::Path;

use serde_json::{Map, Value};

use crate::service::{FitModel, SampleModel};
use crate::{Diagnostics, Estimate, Model, Run, Shapes, Source};

use super::output::{Output, say};
use super::paths::{folder_of, respell};
use super::{Outcome, context, progress};

pub fn fit(model: &Model, run: &Run, output: &Output) -> Outcome {
    let settings = settings_for(output, model, run)?;
    let mut fitted = progress::during(|| context(model, run.clone()).ask(FitModel {}))?.fitted;
    let is_stopped = progress::is_stopped();
    let rows = fitted.parameters().iter().zip(fitted.standard_errors());
    let rows =
        rows.map(|((id, value), error)| [id.clone(), short(*value), error.map_or("none".to_owned(), short)]);
    say(aligned(["parameter", "estimate", "standard error"], rows));
    say(format_args!("loss {}", fitted.loss()));
    for Shapes { id, best, allowed: [lowest, highest], cv } in fitted.shapes() {
        let [least, most] = cv.map(short);
        let upwards = if highest.is_finite() { format!("to {highest}") } else { "and above".to_owned() };
        say(match lowest == highest {
            true => format!("`{id}` sets a whole shape: the data allow only {best}, which is a cv of {most}"),
            false => format!(
                "`{id}` sets a whole shape: {best} fits best, and the data allow {lowest} {upwards}, which is a cv of {least} to {most}"
            ),
        });
    }
    for id in fitted.on_bounds() {
        say(format_args!("note: `{id}` ended on a bound of its range; the best value may lie beyond it"));
    }
    for (key, value) in settings.into_iter().filter(|(key, _)| key != "parameters" && key != "fitted") {
        fitted.run[key] = value;
    }
    if is_stopped {
        // The stop may have come after the search, while the standard errors were worked out.
        fitted.run["fitted"]["stopped"] = true.into();
        say("the fit was stopped; these are the best values so far");
    }
    Ok(output.save(fitted.to_json().as_bytes(), !is_stopped)?)
}

/// The run's settings, with paths that lead from `output` to the same files.
fn settings_for(output: &Output, model: &Model, run: &Run) -> Result<Map<String, Value>, Diagnostics> {
    let (folders, here) = (output.folders(), Path::new(".").canonicalize().ok());
    run.respelt(model, |source: &Source, path| {
        let Ok(from) = folder_of(source.name().as_ref()).canonicalize() else { return path.to_owned() };
        let to = match &folders[..] {
            [only] => Some(only),
            // Text that is piped could be saved anywhere, but hardly away from both the user and the run file.
            [] => here.as_ref().filter(|here| **here == from),
            _ => None,
        };
        respell(path, &from, to.map(|folder| folder.as_path()))
    })
}

pub fn sample(model: &Model, run: &Run, output: &Output) -> Outcome {
    let report = progress::during(|| context(model, run.clone()).ask(SampleModel {}))?;
    let posterior = &report.posterior;
    let rows = posterior.estimates().iter().map(
        |Estimate { id, mean, sd, interval: [low, high], r_hat, effective_size, .. }| {
            [
                id.clone(),
                short(*mean),
                short(*sd),
                short(*low),
                short(*high),
                format!("{r_hat:.3}"),
                format!("{effective_size:.0}"),
            ]
        },
    );
    say(aligned(["parameter", "mean", "sd", "2.5%", "97.5%", "R-hat", "effective size"], rows));
    let state = if posterior.is_converged() { "converged" } else { "unconverged" };
    say(format_args!("{} draws from {state} chains, with seed {}", posterior.rows().len(), posterior.seed()));
    Ok(output.save(report.csv.as_bytes(), !progress::is_stopped())?)
}

/// Five significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn aligned<const WIDTH: usize>(header: [&str; WIDTH], rows: impl Iterator<Item = [String; WIDTH]>) -> String {
    let rows: Vec<_> = [header.map(str::to_owned)].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; WIDTH]| {
        let numbers = (1..WIDTH).map(|column| format!("  {:>1$}", row[column], width(column)));
        format!("{:1$}", row[0], width(0)) + &numbers.collect::<String>()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
