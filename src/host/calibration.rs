//! Fits and samples.

use super::datum::record;
use super::files::Supplied;
use super::settings::Settings;
use super::waiting::{Poll, in_pool};
use super::{Datum, Host, Reply};
use crate::study::{Estimate, Fit, Fitted, Posterior};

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
    record! {
        estimates: Datum::Record(estimates),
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
