//! A stage lasts as long as the model says: every arbiter, shape and duration, against closed forms.

use popbox::{Model, Run};
use serde_json::{Value, json};
use statrs::distribution::{ContinuousCDF, DiscreteCDF, Gamma, NegativeBinomial, Poisson};

use crate::compiled::Compiled;
use crate::support::*;

const LONGEST: u32 = 200;

/// One process whose `value` is the parameters `mean` and `sd`.
struct Stage(Model);

impl Stage {
    fn new(arbiter: &str, value: Value) -> Self {
        let parameters = json!({"parameters": [{"id": "mean", "value": 2}, {"id": "sd", "value": 2}]});
        let document = with(cohort(json!([{"id": "p", "arbiter": arbiter, "value": value}]), 1), parameters);
        Self(model(&document))
    }

    /// The share that is left at each time.
    fn survival(&self, mean: f64, sd: f64, until: u32) -> Vec<f64> {
        let run = Run::new().parameter("mean", mean).parameter("sd", sd).until(until.into());
        let results = simulation(&self.0, &run).run();
        results.column("x").unwrap().iter().map(|size| size / 1000.0).collect()
    }
}

/// The mean and sd of a whole number of steps, from the share that outlasts each.
fn mean_and_sd(survival: &[f64]) -> (f64, f64) {
    assert!(survival[survival.len() - 1] < 1e-9, "the run is too short");
    let mean: f64 = survival.iter().sum();
    let square: f64 = survival.iter().enumerate().map(|(time, share)| (2 * time + 1) as f64 * share).sum();
    (mean, (square - mean * mean).max(0.0).sqrt())
}

#[track_caller]
fn assert_follows(found: &[f64], share: impl Fn(u32) -> f64, case: (f64, f64)) {
    for (time, found) in (1..).zip(&found[1..]) {
        assert!((found - share(time)).abs() < 1e-9, "{case:?} at {time}: {found}, not {}", share(time));
    }
}

/// Pairs of a mean and a shape, in which each of 1 to 200 comes up as both. Half of the means are not whole.
fn means_and_shapes() -> impl Iterator<Item = (f64, f64)> {
    (1..=LONGEST).flat_map(|shape| {
        [f64::from(shape * 77 % LONGEST + 1), 2.37 + f64::from(shape % 29)]
            .map(|mean| (mean, f64::from(shape)))
    })
}

fn long_enough(mean: f64, sd: f64) -> u32 {
    (mean + 26.0 * sd + 3.0) as u32
}

#[test]
fn a_fixed_stage_lasts_its_mean_rounded_up() {
    let (by_progress, without_spread) =
        (Stage::new("ACC_FIXED", json!("mean")), Stage::new("ACC_ERLANG", json!(["mean", 0])));
    let by_age = Stage::new("AGE_FIXED", json!("mean"));
    for whole in 1..=LONGEST {
        for (mean, steps) in [(0.0, whole), (-0.37, whole), (1e-5, whole + 1)]
            .map(|(more, steps)| (f64::from(whole) + more, steps))
        {
            for stage in [&by_progress, &without_spread] {
                assert_eq!(mean_and_sd(&stage.survival(mean, 0.0, whole + 2)), (steps.into(), 0.0), "{mean}");
            }
            assert_eq!(mean_and_sd(&by_age.survival(mean, 0.0, whole + 2)), (whole.into(), 0.0), "{mean}");
        }
    }
}

#[test]
fn an_erlang_stage_lasts_half_a_step_more_than_its_mean() {
    let stage = Stage::new("ACC_ERLANG", json!(["mean", "sd"]));
    for (mean, shape) in means_and_shapes() {
        let sd = mean / shape.sqrt();
        let found = stage.survival(mean, sd, long_enough(mean, sd));
        let share = |time| Poisson::new(shape * f64::from(time) / mean).unwrap().cdf(shape as u64 - 1);
        assert_follows(&found, share, (mean, shape));
        // Sheppard's corrections, which hold once the spread covers a few steps.
        if sd > 1.5 {
            let (found_mean, found_sd) = mean_and_sd(&found);
            assert!((found_mean - mean - 0.5).abs() < 0.05, "{mean} {shape}: {found_mean}");
            assert!((found_sd - (sd * sd + 1.0 / 12.0).sqrt()).abs() < 0.05, "{mean} {shape}: {found_sd}");
        }
    }
}

#[test]
fn negative_binomial_stages_last_a_step_more_than_their_mean() {
    for arbiter in ["ACC_PASCAL", "AGE_NBINOM"] {
        let stage = Stage::new(arbiter, json!(["mean", "sd"]));
        for (mean, shape) in means_and_shapes() {
            let sd = (mean + mean * mean / shape).sqrt();
            let found = stage.survival(mean, sd, long_enough(mean, sd));
            let failures = NegativeBinomial::new(shape, shape / (mean + shape)).unwrap();
            assert_follows(&found, |time| failures.sf(u64::from(time) - 1), (mean, shape));
            let (found_mean, found_sd) = mean_and_sd(&found);
            assert!(
                (found_mean - mean - 1.0).abs() < 1e-6 && (found_sd - sd).abs() < 1e-4,
                "{arbiter} {mean} {shape}"
            );
        }
    }
}

#[test]
fn a_gamma_lifetime_takes_any_shape() {
    let stage = Stage::new("AGE_GAMMA", json!(["mean", "sd"]));
    for (mean, shape) in means_and_shapes().map(|(mean, shape)| (mean, shape + 0.41)) {
        let sd = mean / shape.sqrt();
        let found = stage.survival(mean, sd, long_enough(mean, sd));
        assert_follows(
            &found,
            |time| Gamma::new(shape, shape / mean).unwrap().sf(time.into()),
            (mean, shape),
        );
        if sd > 1.5 {
            let (found_mean, found_sd) = mean_and_sd(&found);
            assert!((found_mean - mean - 0.5).abs() < 0.05 && (found_sd - sd).abs() < 0.06, "{mean} {shape}");
        }
    }
}

#[test]
fn a_constant_chance_gives_a_geometric_duration() {
    for arbiter in ["AGE_CONST", "NOAGE_CONST"] {
        let stage = Stage::new(arbiter, json!("1 / mean"));
        for mean in (1..=LONGEST).map(|whole| f64::from(whole) + 0.13) {
            let (found_mean, found_sd) = mean_and_sd(&stage.survival(mean, 0.0, long_enough(mean, mean)));
            assert!(
                (found_mean - mean).abs() < 1e-6 && (found_sd - (mean * mean - mean).sqrt()).abs() < 1e-4,
                "{mean}"
            );
        }
    }
}

fn by_rate(cv: f64, until: u32) -> Value {
    cohort(
        json!([{"id": "p", "arbiter": "ACC_ERLANG", "rate": "max(0, 0.031 + 0.05 * sin(TIME))", "cv": cv}]),
        until,
    )
}

fn erlang_in_weather(cv: f64, time: i32) -> f64 {
    let progress: f64 = (1..=time).map(|step| (0.031 + 0.05 * f64::from(step).sin()).max(0.0)).sum();
    let shape = (1.0 / (cv * cv)).round();
    if time == 0 { 1.0 } else { Poisson::new(shape * progress).unwrap().cdf(shape as u64 - 1) }
}

#[test]
fn a_rate_that_changes_adds_up_in_no_more_classes_than_the_shape() {
    for cv in [0.6, 0.38, 0.33, 0.15, 0.08, 0.037] {
        let most = json!({"limits": {"classes": (1.0f64 / (cv * cv)).round() + 200.0}});
        assert_survival(&with(by_rate(cv, 60), most), |time| erlang_in_weather(cv, time));
    }
}

#[test]
fn a_very_narrow_spread_still_runs() {
    assert_survival(&by_rate(0.0047, 34), |time| erlang_in_weather(0.0047, time));
}

#[test]
fn whole_individuals_last_as_long() {
    for (cv, size) in [(0.6, 9.0), (0.33, 1e5), (0.15, 40.0)] {
        let all = replicates(&with(by_rate(cv, 29), json!({"run": {"y0": {"x": size}}})), 1000);
        let share = erlang_in_weather(cv, 29);
        assert_moments(&all, "x", 29, size * share, size * share * (1.0 - share));
    }
}

#[test]
fn the_c_lasts_as_long() {
    for cv in [0.6, 0.33, 0.15] {
        let compiled = Compiled::new(&by_rate(cv, 50), None);
        let sizes: Vec<f64> = compiled.rows(&compiled.call()).iter().map(|row| row[0]).collect();
        assert_close(&sizes, &Vec::from_iter((0..=50).map(|time| 1000.0 * erlang_in_weather(cv, time))));
    }
}

#[test]
fn counters_that_real_arithmetic_makes_equal_are_one_class() {
    let classes = |document: Value| {
        let mut csv = Vec::new();
        simulation(&model(&document), &Run::new()).write_snapshot("x", &mut csv).unwrap();
        String::from_utf8(csv).unwrap().lines().count() - 1
    };
    let erlang = |sd: &str| cohort(json!([{"id": "p", "arbiter": "ACC_ERLANG", "value": [19, sd]}]), 25);
    assert_eq!(classes(erlang("19 / sqrt(TIME % 2 ? 6 : 9)")), 17, "the eighteenths, but for the first");
    let mut offset = erlang("19 / sqrt(43)");
    offset["populations"][0]["init"] = json!([[0.0123, 1000]]);
    assert_eq!(classes(offset), 43);
}

#[test]
fn a_formula_reads_whole_parts() {
    let count = json!({"transformations": [{"id": "on", "value": "count(x, p == 0.8)"}]});
    let fixed = with(cohort(json!([{"id": "p", "arbiter": "ACC_FIXED", "value": 10}]), 9), count);
    assert_eq!(column(&fixed, "on")[7..], [0.0, 1000.0, 0.0]);
    let half = json!({"transformations": [{"id": "on", "value": "count(x, p == 0.5)"}]});
    let erlang =
        with(cohort(json!([{"id": "p", "arbiter": "ACC_ERLANG", "value": [9, "9 / sqrt(74)"]}]), 4), half);
    let events = Poisson::new(74.0 * 4.0 / 9.0).unwrap();
    assert!(is_close(column(&erlang, "on")[4], 1000.0 * (events.cdf(37) - events.cdf(36))));
}
