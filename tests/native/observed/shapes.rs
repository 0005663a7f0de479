//! Fits of Erlang durations, to counts that come from the closed form and not from the engine.

use popbox::{Fitted, Run};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use statrs::distribution::{Discrete, DiscreteCDF, Poisson};

use crate::calibration::{attempt, report};
use crate::support::{model, simulation, with};

const MEAN: f64 = 8.73;
/// Counting ends before all have completed, so the best mean depends on the shape.
const DAYS: u32 = 11;

/// How many of `size` complete on a day.
fn expected(size: f64, mean: f64, shape: u64, day: u32) -> f64 {
    let left = |day: u32| {
        Poisson::new(shape as f64 * f64::from(day) / mean).map_or(1.0, |jumps| jumps.cdf(shape - 1))
    };
    size * (left(day - 1) - left(day))
}

fn draw(size: f64, shape: u64, seed: u64) -> Vec<u64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1000 * shape + seed);
    let count = |day: u32| {
        let (counts, chance) =
            (Poisson::new(expected(size, MEAN, shape, day).max(1e-30)).unwrap(), random.random::<f64>());
        (0..).find(|&count| counts.cdf(count) >= chance).unwrap()
    };
    (1..=DAYS).map(count).collect()
}

/// The lowest negative log-likelihood at a shape, by a ternary search of the mean.
fn profile(size: f64, shape: u64, counts: &[u64]) -> f64 {
    let loss = |mean: f64| {
        let term =
            |(day, &count)| -Poisson::new(expected(size, mean, shape, day).max(1e-9)).unwrap().ln_pmf(count);
        (1..).zip(counts).map(term).sum::<f64>()
    };
    let (mut low, mut high) = (5.0, 15.0);
    while high - low > 1e-6 {
        let [left, right] = [1.0, 2.0].map(|thirds| low + thirds * (high - low) / 3.0);
        if loss(left) < loss(right) { high = right } else { low = left }
    }
    loss(low)
}

/// A stage whose process has these keys, with the parameters `days` and `spread`.
fn stage(size: f64, process: Value, [low, high]: [f64; 2]) -> Value {
    json!({
        "parameters": [{"id": "days", "value": 12, "min": 3, "max": 20}, {"id": "spread", "value": high / 2.0, "min": low, "max": high}],
        "populations": [{"id": "x", "processes": [with(json!({"id": "p", "arbiter": "ACC_ERLANG"}), process)]}],
        "transformations": [{"id": "done", "value": "p"}],
        "run": {"y0": {"x": size}},
    })
}

fn by_cv(size: f64) -> Value {
    stage(size, json!({"rate": "1 / days", "cv": "spread"}), [0.05, 1.0])
}

fn by_sd(size: f64) -> Value {
    stage(size, json!({"value": ["days", "spread"]}), [0.5, 12.0])
}

fn fit(document: &Value, keys: Value, counts: &[u64]) -> (Fitted, String) {
    let rows = String::from_iter((1..).zip(counts).map(|(day, count)| format!("{day},{count}\n")));
    let keys = with(json!({"columns": {"n": "done"}, "loss": "poisson", "effort": 0.05}), keys);
    attempt(document, keys, &[&format!("day,n\n{rows}")]).unwrap()
}

/// Checks, over seeded counts, that the error of `days` is as large as its misses. Returns the fits.
#[track_caller]
fn assert_coverage(document: &Value, keys: Value, size: f64, shape: u64) -> Vec<Fitted> {
    const FITS: u64 = 60;
    let fits = Vec::from_iter((0..FITS).map(|seed| fit(document, keys.clone(), &draw(size, shape, seed)).0));
    let miss = |fitted: &Fitted| (fitted.parameters()[0].1 - MEAN) / fitted.standard_errors()[0].unwrap();
    let covered = fits.iter().filter(|fitted| miss(fitted).abs() < 1.96).count();
    let spread = (fits.iter().map(|fitted| miss(fitted).powi(2)).sum::<f64>() / FITS as f64).sqrt();
    // Sound intervals fail each of these about once in 300 times.
    assert!(
        covered >= 52 && (0.72..1.28).contains(&spread),
        "shape {shape}: {covered} covered, by {spread} errors"
    );
    fits
}

#[test]
fn intervals_hold_the_duration_at_awkward_spreads() {
    for (cv, shape) in [(1.0 / 3.0, 9), (0.33, 9), (0.15, 44), (0.6, 3)] {
        let document = stage(431.0, json!({"rate": "1 / days", "cv": cv}), [0.05, 1.0]);
        assert_coverage(&document, json!({"free": ["days"]}), 431.0, shape);
    }
}

fn assert_free_coverage(document: &Value, shapes: &[u64]) {
    for &shape in shapes {
        let holds = |fitted: &&Fitted| {
            let [lowest, highest] = fitted.shapes()[0].allowed;
            (lowest..=highest).contains(&(shape as f64))
        };
        let covered = assert_coverage(document, json!({}), 431.0, shape).iter().filter(holds).count();
        assert!(covered >= 52, "the shape {shape} is allowed in {covered}");
    }
}

#[test]
fn intervals_hold_the_duration_and_the_shape_with_a_free_cv() {
    assert_free_coverage(&by_cv(431.0), &[3, 9, 44]);
}

#[test]
fn intervals_hold_the_duration_and_the_shape_with_a_free_sd() {
    assert_free_coverage(&by_sd(431.0), &[3, 9]);
}

#[test]
fn the_shapes_are_those_of_the_profile_likelihood_however_the_spread_is_written() {
    for (size, shape) in [(173.0, 1), (173.0, 3), (173.0, 11), (173.0, 44), (20_011.0, 7)] {
        let counts = draw(size, shape, 77);
        let losses =
            Vec::from_iter((1..=2 * shape + 9).map(|shape| (profile(size, shape, &counts), shape as f64)));
        let (lowest, best) = losses.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let allowed =
            Vec::from_iter(losses.iter().filter(|(loss, _)| *loss < lowest + 1.92).map(|one| one.1));
        let allowed = [allowed[0], allowed[allowed.len() - 1]];
        let through_weather = with(
            stage(size, json!({"value": ["mean", "spread * mean"]}), [0.0, 1.0]),
            json!({"environ": [{"id": "temp"}], "intermediates": [{"id": "mean", "value": "days * 20 / temp"}], "run": {"environ": {"temp": 20}}}),
        );
        for document in [by_cv(size), by_sd(size), through_weather] {
            let (fitted, warnings) = fit(&document, json!({"effort": 0.2}), &counts);
            let found = &fitted.shapes()[0];
            assert_eq!((found.best, found.allowed, warnings.as_str()), (best, allowed, ""), "{document}");
            assert!(
                (fitted.loss() - lowest).abs() < 1e-4 && fitted.standard_errors()[1].is_none(),
                "{fitted:?}"
            );
            assert!(
                (found.cv[0] * allowed[1].sqrt() - 1.0).abs() + (found.cv[1] * allowed[0].sqrt() - 1.0).abs()
                    < 1e-12
            );
            assert!(fitted.on_bounds().is_empty());
        }
    }
}

#[test]
fn the_shapes_are_in_a_run_file_that_reads_back() {
    let (fitted, _) = fit(&by_cv(20_011.0), json!({}), &draw(20_011.0, 7, 1));
    let (report, cv) = (report(&fitted), 7_f64.powf(-0.5));
    assert_eq!(
        [&report["shapes"]["spread"]["best"], &report["shapes"]["spread"]["allowed"]],
        [&json!(7), &json!([7, 7])]
    );
    assert!(report["standard_errors"]["spread"].is_null() && (fitted.parameters()[1].1 - cv).abs() < 1e-12);
    let run = Run::new().until(9).with_source(&popbox::Source::new("fitted.json", &fitted.to_json()));
    let model = model(&by_cv(20_011.0));
    let again = simulation(&model, &run);
    let done = again.run().column("done").unwrap()[9];
    assert!(
        again.warnings().is_empty()
            && (done / expected(20_011.0, fitted.parameters()[0].1, 7, 9) - 1.0).abs() < 1e-9
    );
}

#[test]
fn a_shape_is_doubted_only_on_a_bound_or_if_the_data_allow_all() {
    let counts = draw(431.0, 44, 1);
    let too_wide = stage(431.0, json!({"rate": "1 / days", "cv": "spread"}), [0.26, 1.0]);
    let (fitted, warnings) = fit(&too_wide, json!({}), &counts);
    assert_eq!(
        (fitted.on_bounds(), fitted.shapes()[0].best, warnings.as_str()),
        (&["spread".to_owned()][..], 15.0, "")
    );

    let unseen = with(by_cv(431.0), json!({"intermediates": [{"id": "level", "value": "days"}]}));
    let (fitted, warnings) = fit(&unseen, json!({"columns": {"n": "level"}}), &[7, 9, 6]);
    assert!(
        fitted.shapes()[0].allowed == [1.0, 400.0] && warnings.contains("cannot determine `spread`"),
        "{warnings}"
    );

    // It also scales the counts, so it is smooth.
    let (fitted, _) =
        fit(&by_cv(2873.0), json!({"columns": {"n": {"value": "done", "scale": "spread"}}}), &counts);
    assert!(fitted.shapes().is_empty(), "{fitted:?}");
}

#[test]
fn counts_with_no_spread_allow_every_high_shape() {
    let document = stage(97.0, json!({"rate": "1 / days", "cv": "spread"}), [0.0, 1.0]);
    let (fitted, _) = fit(&document, json!({}), &[0, 0, 0, 0, 97, 0]);
    let (found, shapes) = (&fitted.shapes()[0], &report(&fitted)["shapes"]["spread"]);
    // By a shape of 100, a quarter would still complete on another day.
    assert!(found.allowed[0] > 100.0 && found.best <= 4000.0 && found.cv[0] == 0.0, "{found:?}");
    assert!(shapes["allowed"][1].is_null(), "{shapes}");
}
