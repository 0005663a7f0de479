//! Fits and samples.

use super::datum::record;
use super::files::Supplied;
use super::settings::Settings;
use super::waiting::{Poll, in_pool};
use super::{Datum, Host, Reply};
use crate::study::{Estimate, Fit, Fitted, Posterior, Shapes};

impl Host {
    pub(super) fn calibrate(&self, verb: &str, request: &Datum, poll: Poll<'_>) -> Reply {
        in_pool(request, poll, |goes_on| {
            let (run, files) = (Settings::new(request).to_run()?, Supplied::new(request)?);
            let fit = Fit::new(&self.model, &run, &files)?.watch(|_| goes_on());
            let (fields, warnings) = if verb == "fit" {
                fit.run().map(|found| (fitted(&found), found.warnings().to_vec()))?
            } else {
                fit.sample().map(|found| (posterior(&found), found.warnings().to_vec()))?
            };
            Ok((fields, [fit.warnings(), &warnings].concat()))
        })
    }
}

fn fitted(fitted: &Fitted) -> Vec<(String, Datum)> {
    let estimates = record! {
        parameter: Datum::list(fitted.parameters().iter().map(|(id, _)| id)),
        estimate: Vec::from_iter(fitted.parameters().iter().map(|&(_, value)| value)),
        standard_error: Vec::from_iter(fitted.standard_errors().iter().map(|error| error.unwrap_or(f64::NAN))),
    };
    let each = |value: fn(&Shapes) -> f64| Vec::from_iter(fitted.shapes().iter().map(value));
    let shapes = record! {
        parameter: Datum::list(fitted.shapes().iter().map(|one| &one.id)),
        best: each(|one| one.best),
        lowest: each(|one| one.allowed[0]),
        highest: each(|one| one.allowed[1]),
        cv_low: each(|one| one.cv[0]),
        cv_high: each(|one| one.cv[1]),
    };
    record! {
        estimates: Datum::Record(estimates),
        shapes: Datum::Record(shapes),
        loss: fitted.loss(),
        aic: fitted.aic(),
        on_bounds: Datum::list(fitted.on_bounds()),
        seed: fitted.run["seed"].as_f64().or(fitted.run["fitted"]["seed"].as_f64()),
    }
}

fn posterior(posterior: &Posterior) -> Vec<(String, Datum)> {
    let each = |value: fn(&Estimate) -> f64| Vec::from_iter(posterior.estimates().iter().map(value));
    let estimates = record! {
        parameter: Datum::list(posterior.estimates().iter().map(|one| &one.id)),
        mean: each(|one| one.mean),
        sd: each(|one| one.sd),
        q025: each(|one| one.interval[0]),
        q975: each(|one| one.interval[1]),
        r_hat: each(|one| one.r_hat),
        effective_size: each(|one| one.effective_size),
    };
    let column = |(index, name): (usize, &String)| {
        (name.clone(), Vec::from_iter(posterior.rows().map(|row| row[index])).into())
    };
    record! {
        draws: Datum::Record(posterior.columns().iter().enumerate().map(column).collect()),
        estimates: Datum::Record(estimates),
        is_converged: posterior.is_converged(),
        seed: posterior.seed(),
    }
}
