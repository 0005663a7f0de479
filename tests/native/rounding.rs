//! What is said about rounding: to `istep`, to whole shapes and to whole individuals.

use popbox::{Diagnostic, Run};
use serde_json::{Value, json};

use crate::compiled::{Call, Compiled};
use crate::support::*;

fn stage(arbiter: &str, value: Value) -> Value {
    cohort(json!([{"id": "pp", "arbiter": arbiter, "value": value}]), 150)
}

fn with_istep(document: Value, istep: f64) -> Value {
    with(document, json!({"model": {"parameters": {"istep": istep}}}))
}

fn mean_steps(document: &Value) -> f64 {
    column(document, "x").iter().sum::<f64>() / 1000.0
}

fn said(document: &Value) -> Vec<Diagnostic> {
    let model = model(document);
    let mut all = warnings(&model);
    all.dedup_by_key(|one| (one.code(), one.column()));
    all
}

/// Every process here is written in three ways: with numbers, through an intermediate, and with a mean that wavers.
fn spellings(mean: f64, sd: f64) -> [Value; 3] {
    let named = |formula: String| {
        let process = stage("ACC_ERLANG", json!(["days", format!("{} * days", sd / mean)]));
        with(process, json!({"intermediates": [{"id": "days", "value": formula}]}))
    };
    [
        stage("ACC_ERLANG", json!([mean, sd])),
        named(mean.to_string()),
        named(format!("{mean} + 0.01 * sin(TIME)")),
    ]
}

#[test]
fn a_note_marks_each_stage_that_the_peer_lengthens() {
    let mut noted = 0;
    for shape in 3..=60 {
        let (mean, sd) = (12.3, 12.3 / f64::from(shape).sqrt());
        let plain = stage("ACC_ERLANG", json!([mean, sd]));
        let longer = (mean_steps(&with_istep(plain.clone(), 1e-13)) - mean_steps(&plain)) / mean;
        for (index, document) in spellings(mean, sd).iter().enumerate() {
            let found = said(document);
            assert!(found.iter().all(|one| one.is_note() && one.code() == "W903"), "{found:?}");
            // A run judges a rounded mean.
            if index == 0 || (longer - 0.02).abs() > 0.003 {
                assert_eq!(found.len(), usize::from(longer > 0.02), "{shape}: {longer}");
            }
            noted += found.len();
        }
    }
    assert!(noted > 20, "{noted}");
    let note = said(&stage("ACC_ERLANG", json!([30, 10])))[0].to_string();
    assert!(note.contains("note[W903]") && note.contains("33.3") && note.contains("1e-13"), "{note}");
    assert!(!note.contains("warning"));
}

#[test]
fn an_istep_is_judged_by_the_duration_that_results() {
    for document in spellings(12.0, 7.0) {
        let found = said(&with_istep(document, 0.01));
        assert_eq!(codes(&found), ["W904"]);
        assert!(found[0].message().contains("about 15.1 (+26%)"), "{found:?}");
    }
    for mean in (2..60).map(|steps| f64::from(steps) * 0.85) {
        for istep in [1e-13, 0.001, 0.01] {
            let document = with_istep(stage("ACC_FIXED", json!(mean)), istep);
            let change = mean_steps(&document) / mean.ceil() - 1.0;
            let is_warned = codes(&said(&document)).contains(&"W904".to_owned());
            assert_eq!(is_warned, change.abs() > 0.02, "{mean} {istep}");
        }
    }
}

#[test]
fn a_spread_that_no_whole_shape_comes_near_gets_a_warning() {
    for (cv, acts_as) in
        [(1.8, Some("1.000")), (0.85, Some("1.000")), (0.8, Some("0.707")), (0.95, None), (0.6, None)]
    {
        let by_rate = cohort(
            json!([{"id": "pp", "arbiter": "ACC_ERLANG", "rate": "0.1 + 0.01 * sin(TIME)", "cv": cv}]),
            5,
        );
        let found = said(&by_rate);
        assert_eq!(found.len(), usize::from(acts_as.is_some()), "{found:?}");
        assert!(
            acts_as.is_none_or(|cv| found[0].message().ends_with(cv) && found[0].message().contains("`pp`"))
        );
    }
    assert!(said(&stage("ACC_ERLANG", json!([10, 12.5])))[0].message().ends_with("acts as 10.000"));
}

fn chicks(value: &str) -> Value {
    json!({
        "model": {"deterministic": false},
        "populations": [{"id": "egg", "processes": [{"id": "hatching", "arbiter": "AGE_GAMMA", "value": [6.2, 2.1]}]}, {"id": "chick"}],
        "transformations": [{"id": "hatched", "value": value, "to": "chick"}],
        "run": {"until": 30, "y0": {"egg": 4}, "seed": 1},
    })
}

#[test]
fn a_stochastic_transformation_keeps_its_mean() {
    const COUNT: u32 = 4000;
    for share in [0.9, 0.137, 2.61] {
        let document = chicks(&format!("{share} * hatching"));
        // Each of at most four roundings has a variance of at most a quarter.
        let allowed = 5.0 / f64::from(COUNT).sqrt();
        let (mean, _) = moments(&replicates(&document, COUNT.into()), "chick", 30);
        assert!((mean - 4.0 * share).abs() < allowed, "{share}: {mean}");
        let compiled = Compiled::new(&document, None);
        let runs = compiled.outcome(&Call { count: COUNT, ..compiled.call() }).0;
        let mean = runs.iter().map(|rows| rows[30][1]).sum::<f64>() / f64::from(COUNT);
        assert!((mean - 4.0 * share).abs() < allowed, "{share} in C: {mean}");
        assert!(runs.iter().flatten().flatten().all(|value| value.fract() == 0.0));
    }
    let found = said(&chicks("0.9 * hatching"));
    assert!(
        found.len() == 1 && found[0].is_note() && found[0].hint().unwrap().contains("floor"),
        "{found:?}"
    );
    assert!(said(&chicks("floor(0.9 * hatching)")).is_empty());
}

#[test]
fn a_draw_that_drops_a_fraction_of_its_count_says_so() {
    assert_eq!(codes(&said(&chicks("binomial(0.5, 0.9 * hatching + 1)"))), ["W904"]);
    assert!(said(&chicks("binomial(0.45, hatching)")).is_empty());
}

fn converted(document: &Value) -> Value {
    serde_json::from_str(&model(document).to_popjson().unwrap()).unwrap()
}

#[test]
fn plain_popjson_steers_round_the_peers_rounding() {
    let stages = (2..=60).flat_map(|number| {
        let number = f64::from(number);
        [
            json!({"arbiter": "ACC_FIXED", "value": number}),
            json!({"arbiter": "ACC_ERLANG", "rate": 0.07, "cv": number.powf(-0.5)}),
        ]
    });
    for mut process in stages {
        process["id"] = json!("pp");
        let document = json!({"populations": [{"id": "egg", "processes": [process]}], "run": {"until": 62, "y0": {"egg": 9}}});
        let mut plain = converted(&document);
        let istep = &mut plain["model"]["parameters"]["istep"];
        *istep = json!(istep.as_f64().unwrap_or(1e-13));
        assert_close(&column(&plain, "egg"), &column(&document, "egg"));
    }
    let primes = [37.0f64, 41.0, 43.0, 47.0, 53.0, 59.0, 61.0, 67.0, 71.0].map(|shape| {
        json!({"id": format!("egg{shape}"), "processes": [{"id": format!("pp{shape}"), "arbiter": "ACC_ERLANG", "value": [20, 20.0 / shape.sqrt()]}]})
    });
    assert_eq!(codes(&model(&json!({"populations": primes})).to_popjson().unwrap_err()), ["E209"]);
}

#[test]
fn plain_popjson_draws_for_a_fraction() {
    let plain = converted(&chicks("0.9 * hatching"));
    let model = model(&plain);
    assert!(simulation(&model, &Run::new()).run().warnings().is_empty(), "nothing is left to round");
    let (mean, _) = moments(&replicates(&plain, 4000), "chick", 30);
    assert!((mean - 3.6).abs() < 0.08, "{mean}");
}
