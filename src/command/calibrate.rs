//! `popbox fit` and `popbox sample`.

use crate::{Estimate, Fit, Model, Run};

use super::output::{Inputs, deliver, say};
use super::{Outcome, progress, show};

pub fn fit(model: &Model, run: &Run, output: Option<&str>) -> Outcome {
    let fit = Fit::new(model, run, &Inputs)?.watch(progress::note);
    show(fit.warnings());
    let fitted = progress::during(|| fit.run())?;
    show(fitted.warnings());
    let rows = fitted.parameters().iter().zip(fitted.standard_errors());
    let rows =
        rows.map(|((id, value), error)| [id.clone(), short(*value), error.map_or("none".to_owned(), short)]);
    say(aligned(["parameter", "estimate", "standard error"], rows));
    say(format_args!("loss {}", fitted.loss()));
    for id in fitted.on_bounds() {
        say(format_args!("note: `{id}` ended on a bound of its range; the best value may lie beyond it"));
    }
    if progress::is_stopped() {
        say("the fit was stopped; these are the best values so far");
    }
    Ok(deliver(output, |out| out.write_all(fitted.to_json().as_bytes()).map(|()| !progress::is_stopped()))?)
}

pub fn sample(model: &Model, run: &Run, output: Option<&str>) -> Outcome {
    let fit = Fit::new(model, run, &Inputs)?.watch(progress::note);
    // What is wrong with the settings should not wait for a long job.
    show(fit.warnings());
    let posterior = progress::during(|| fit.sample())?;
    show(posterior.warnings());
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
    Ok(deliver(output, |out| posterior.write_csv(out).map(|()| !progress::is_stopped()))?)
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
