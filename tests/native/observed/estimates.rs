//! The numbers that the manual promises of fits and samples, against formulas, on values that are not round.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use popbox::{Fit, Posterior, Run};
use serde_json::{Value, json};
use statrs::distribution::{ChiSquared, ContinuousCDF, Discrete, NegativeBinomial, StudentsT};

use crate::calibration::{attempt, formula, report};
use crate::support::{model, with};

const SIZES: [f64; 7] = [5.93, 4.11, 3.37, 2.09, 1.83, 1.07, 0.97];

fn table(values: &[f64]) -> String {
    (1..).zip(values).fold("time,n\n".to_owned(), |table, (time, value)| table + &format!("{time},{value}\n"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found}, not {expected}");
}

fn mean_and_squares(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum())
}

#[test]
fn a_curve_s_errors_are_those_of_nls_or_of_the_hessian() {
    for loss in ["least-squares", "normal"] {
        let keys = json!({"columns": {"n": "y"}, "loss": loss});
        let (fitted, _) = attempt(&formula("a * exp(-b * TIME)"), keys, &[&table(&SIZES)]).unwrap();
        let (a, b) = (fitted.parameters()[0].1, fitted.parameters()[1].1);
        let sum = |term: &dyn Fn(f64, f64, f64) -> f64| {
            let at = |(time, size): (i32, f64)| {
                let (time, fall) = (f64::from(time), (-b * f64::from(time)).exp());
                term(time, fall, a * fall - size)
            };
            (1..).zip(SIZES).map(at).sum::<f64>()
        };
        // Only the whole Hessian has the residuals, and only nls has n − p degrees of freedom.
        let (bend, count) = if loss == "normal" { (1.0, 7.0) } else { (0.0, 5.0) };
        let aa = sum(&|_, fall, _| fall * fall);
        let ab = sum(&|time, fall, miss| -time * fall * (a * fall + bend * miss));
        let bb = sum(&|time, fall, miss| time * time * a * fall * (a * fall + bend * miss));
        let scale = sum(&|_, _, miss| miss * miss) / count / (aa * bb - ab * ab);
        assert_near(fitted.standard_errors()[0].unwrap(), (scale * bb).sqrt(), 1e-3);
        assert_near(fitted.standard_errors()[1].unwrap(), (scale * aa).sqrt(), 1e-3);
    }
}

#[test]
fn a_lognormal_fit_gives_the_median_and_the_sd_of_the_logarithm() {
    let (fitted, _) =
        attempt(&formula("a"), json!({"columns": {"n": "y"}, "loss": "lognormal"}), &[&table(&SIZES)])
            .unwrap();
    let (centre, squares) = mean_and_squares(&SIZES.map(f64::ln));
    let sd = (squares / 7.0).sqrt();
    assert_near(fitted.parameters()[0].1, centre.exp(), 1e-5);
    assert_near(report(&fitted)["sd"]["n"].as_f64().unwrap(), sd, 1e-6);
    assert_near(fitted.standard_errors()[0].unwrap(), centre.exp() * sd / 7_f64.sqrt(), 1e-3);
    assert_near(fitted.aic(), 7.0 * ((TAU * sd * sd).ln() + 1.0 + 2.0 * centre) + 4.0, 1e-8);
}

#[test]
fn a_negative_binomial_fit_gives_the_most_likely_dispersion() {
    let counts = [0.0, 13.0, 2.0, 7.0, 1.0, 19.0, 4.0];
    let keys = json!({"columns": {"n": "y"}, "loss": "negative-binomial"});
    let (fitted, _) = attempt(&formula("a"), keys, &[&table(&counts)]).unwrap();
    let (mean, k) = (46.0 / 7.0, report(&fitted)["dispersion"]["n"].as_f64().unwrap());
    let loss = |k: f64| {
        let law = NegativeBinomial::new(k, k / (k + mean)).unwrap();
        -counts.iter().map(|&count| law.ln_pmf(count as u64)).sum::<f64>()
    };
    assert!(loss(k) < loss(1.002 * k).min(loss(0.998 * k)), "{k}");
    assert_near(fitted.parameters()[0].1, mean, 1e-5);
    assert_near(fitted.standard_errors()[0].unwrap(), ((mean + mean * mean / k) / 7.0).sqrt(), 2e-3);
    assert_near(fitted.aic(), 2.0 * loss(k) + 4.0, 1e-8);
}

#[test]
fn an_sd_is_shared_unless_a_column_names_its_loss() {
    let counts = "time,n,m\n1,3.71,5.93\n2,4.57,2.35\n3,4.14,4.14\n";
    let sds = |m: Value| {
        let (fitted, _) =
            attempt(&formula("a"), json!({"columns": {"n": "y", "m": m}, "loss": "normal"}), &[counts])
                .unwrap();
        ["n", "m"].map(|header| report(&fitted)["sd"][header].as_f64().unwrap())
    };
    let own = [0.43, 1.79].map(|miss| miss * (2.0_f64 / 3.0).sqrt());
    sds(json!("y")).into_iter().for_each(|sd| assert_near(sd, own[0].hypot(own[1]) / 2_f64.sqrt(), 1e-5));
    sds(json!({"value": "y", "loss": "normal"}))
        .into_iter()
        .zip(own)
        .for_each(|(sd, own)| assert_near(sd, own, 1e-5));
}

#[test]
fn an_impossible_count_has_a_mean_of_a_billionth() {
    let keys = json!({"columns": {"n": "y"}, "loss": "poisson"});
    let (fitted, _) = attempt(&formula("a * (TIME - 1)"), keys, &[&table(&[2.0, 3.0])]).unwrap();
    assert_near(fitted.loss(), -2.0 * 1e-9_f64.ln() + 2_f64.ln() + 3.0 - 3.0 * 3_f64.ln() + 6_f64.ln(), 1e-9);
}

fn sample(value: &str, loss: &str, values: &[f64]) -> Posterior {
    let fit = json!({"file": "a.csv", "columns": {"n": "y"}, "loss": loss, "draws": 2003});
    let (model, files) = (
        model(&with(formula(value), json!({"run": {"fit": fit}}))),
        BTreeMap::from([("a.csv".to_owned(), table(values).into_bytes())]),
    );
    let posterior = Fit::new(&model, &Run::new().seed(1), &files).unwrap().sample().unwrap();
    assert!(posterior.estimates().iter().all(|one| one.r_hat <= 1.01 && one.effective_size >= 400.0));
    assert_eq!(posterior.rows().len(), 2003);
    posterior
}

/// Allows four standard errors, at an effective size of 400.
#[track_caller]
fn assert_distributed(posterior: &Posterior, id: &str, cdf: impl Fn(f64) -> f64) {
    let column = posterior.columns().iter().position(|own| own == id).unwrap();
    for share in [0.025, 0.27, 0.5, 0.81, 0.975] {
        let found = posterior.rows().filter(|row| cdf(row[column]) < share).count() as f64 / 2003.0;
        assert!(
            (found - share).abs() < 4.0 * (share * (1.0 - share) / 400.0_f64).sqrt(),
            "{id}: {found}, not {share}"
        );
    }
}

#[test]
fn an_estimated_sd_has_the_prior_that_gives_student_s_t() {
    let values = [5.93, 4.11, 5.37, 4.79];
    let (posterior, (mean, squares)) = (sample("a", "least-squares", &values), mean_and_squares(&values));
    let t = StudentsT::new(mean, (squares / 3.0 / 4.0).sqrt(), 3.0).unwrap();
    assert_distributed(&posterior, "a", |value| t.cdf(value));
    assert_distributed(&posterior, "sd.n", |sd| ChiSquared::new(3.0).unwrap().sf(squares / (sd * sd)));
}

#[test]
fn a_dispersion_that_the_data_leave_open_is_log_uniform() {
    let posterior = sample("a / 1000000", "negative-binomial", &[0.0, 0.0]);
    assert_distributed(&posterior, "dispersion.n", |k| (k / 0.01).ln() / 1e6_f64.ln());
}
