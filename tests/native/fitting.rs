//! Fits recover known parameters from synthetic data, and sweeps run each set.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use popbox::{Diagnostics, Fit, Fitted, Model, Run, Source, Sweep};
use serde_json::{Value, json};

use crate::support::*;

/// Decay by `risk`, with `inflow` newcomers in each step.
fn document() -> Value {
    let more = json!({
        "parameters": [
            {"id": "risk", "value": 0.5, "min": 0, "max": 1},
            {"id": "inflow", "value": 1, "min": 0.1, "max": 1000},
        ],
        "transformations": [{"id": "died", "value": "p"}, {"id": "came", "value": "inflow", "to": "x"}],
    });
    with(cohort(json!([{"id": "p", "arbiter": "NOAGE_CONST", "value": "risk"}]), 20), more)
}

/// The sizes for a risk of 0.2 and an inflow of 30.
fn truth(time: i32) -> f64 {
    150.0 + 850.0 * 0.8_f64.powi(time)
}

fn exact_counts() -> String {
    (1..=20).fold("time,n\n".to_owned(), |table, time| table + &format!("{time},{}\n", truth(time)))
}

fn run(fit: Value) -> Run {
    let fit = with(json!({"file": "counts.csv", "columns": {"n": "x"}}), fit);
    Run::new().with_source(&Source::new("run.json", &json!({"seed": 1, "fit": fit}).to_string()))
}

fn files(counts: &str) -> BTreeMap<String, Vec<u8>> {
    let weather = (1..=25).fold("Date,w\n".to_owned(), |table, day| table + &format!("2024-05-{day:02},1\n"));
    [("counts.csv".to_owned(), counts.into()), ("weather.csv".to_owned(), weather.into())].into()
}

fn fit(document: &Value, settings: Value, counts: &str) -> Result<Fitted, Diagnostics> {
    Fit::new(&model(document), &run(settings), &files(counts))?.run()
}

#[track_caller]
fn assert_recovered(fitted: &Fitted, expected: &[f64], tolerance: f64) {
    let mut errors =
        fitted.parameters().iter().zip(expected).map(|((_, value), wanted)| (value / wanted - 1.0).abs());
    assert!(
        fitted.parameters().len() == expected.len() && errors.all(|error| error < tolerance),
        "{fitted:?}"
    );
}

#[test]
fn every_loss_recovers_the_parameters_of_exact_data() {
    for loss in ["least-squares", "poisson", "negative-binomial"] {
        let fitted = fit(&document(), json!({"loss": loss}), &exact_counts()).unwrap();
        assert_recovered(&fitted, &[0.2, 30.0], 5e-3);
        assert!(fitted.on_bounds().is_empty());
    }
}

#[test]
fn the_example_recovers_what_its_counts_were_drawn_from() {
    let model = Model::open(project_path("examples/fitting.json").to_str().unwrap()).unwrap();
    let fitted = Fit::new(&model, &Run::new().seed(1), &popbox::Disk).unwrap().run().unwrap();
    assert_recovered(&fitted, &[320.0, 0.25, 0.015], 0.2);
}

#[test]
fn dates_running_totals_and_empty_cells_are_placed() {
    let dated = with(
        document(),
        json!({"environ": [{"id": "w"}], "run": {"environ": {"w": {"file": "weather.csv"}}}}),
    );
    let rows = (12..=19).map(|time| {
        let dead = 1000.0 + 30.0 * f64::from(time) - truth(time);
        format!(
            "{}/05/2024;{};{dead}\n",
            time + 1,
            if time % 2 == 0 { truth(time).to_string() } else { String::new() }
        )
    });
    let counts = "Date;N;dead\n".to_owned() + &rows.collect::<String>();
    let fitted = fit(&dated, json!({"columns": {"dead": ["cumulative", "died"]}}), &counts).unwrap();
    assert_recovered(&fitted, &[0.2, 30.0], 1e-2);
}

#[test]
fn a_parameter_on_its_bound_is_noted_and_the_rest_stay_fixed() {
    let mut narrow = document();
    narrow["parameters"][1]["max"] = json!(20);
    let fitted = fit(&narrow, json!({"free": ["inflow"]}), &exact_counts()).unwrap();
    assert_eq!(fitted.parameters(), [("inflow".to_owned(), 20.0)]);
    assert_eq!(fitted.on_bounds(), ["inflow"]);
}

#[test]
fn trials_that_fail_do_not_end_the_fit() {
    let fragile =
        with(document(), json!({"intermediates": [{"id": "v", "value": ["sqrt", ["-", 0.3, "risk"]]}]}));
    assert_recovered(&fit(&fragile, json!({}), &exact_counts()).unwrap(), &[0.2, 30.0], 1e-2);
    let hopeless = with(document(), json!({"intermediates": [{"id": "v", "value": ["sqrt", -1]}]}));
    assert!(
        fit(&hopeless, json!({}), &exact_counts()).unwrap_err()[0].message().contains("`v` is not a number")
    );
}

#[test]
fn a_stochastic_model_is_fitted_through_its_means() {
    let mut random = with(document(), json!({"model": {"deterministic": false}}));
    random["transformations"][1]["value"] = json!(["poisson", "inflow"]);
    assert_recovered(&fit(&random, json!({}), &exact_counts()).unwrap(), &[0.2, 30.0], 5e-3);
}

#[test]
fn the_result_does_not_depend_on_threads_and_runs_as_a_run_file() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fit(&document(), json!({}), &exact_counts()).unwrap().to_json())
    };
    assert_eq!(on(1), on(3));
    let (model, run) = (model(&document()), Run::new().with_source(&Source::new("fitted.json", &on(1))));
    assert!((simulation(&model, &run).run().column("x").unwrap()[5] - truth(5)).abs() < 0.5);
}

#[test]
fn a_stop_keeps_the_best_so_far() {
    let (model, calls) = (model(&document()), AtomicUsize::new(0));
    let stopped_after = |most: usize| {
        let fit = Fit::new(&model, &run(json!({})), &files(&exact_counts())).unwrap();
        fit.watch(|_| calls.fetch_add(1, Ordering::Relaxed) < most).run().unwrap().loss()
    };
    assert!(stopped_after(0) > stopped_after(2000));
    assert!(calls.load(Ordering::Relaxed) < 2200);
}

#[test]
fn faulty_settings_and_observations_name_their_cause() {
    for (settings, counts, cause) in [
        (json!({"free": ["risc"]}), "time,n\n1,5\n", "did you mean `risk`"),
        (json!({"columns": {"m": "x"}}), "time,n\n1,5\n", "no column `m`"),
        (json!({}), "time,n\n99,4\n", "row 2 is at time 99"),
        (json!({}), "date,n\n2024-05-01,5\n", "the run has none"),
        (json!({"loss": "poisson"}), "time,n\n1,-5\n", "cannot be negative"),
    ] {
        let message = fit(&document(), settings, counts).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_sweep_runs_each_set_and_outlives_a_fault() {
    let model =
        model(&with(document(), json!({"intermediates": [{"id": "v", "value": ["sqrt", "inflow"]}]})));
    let sets = Source::new("sets.csv", "Risk;inflow\n0,5;4\n0;-1\n0,25;0\n");
    let mut csv = Vec::new();
    let found = Sweep::new(simulation(&model, &Run::new().until(1)), &sets)
        .unwrap()
        .write_csv(false, &mut csv)
        .unwrap();
    let expected = "set,risk,inflow,time,x,v,died,came\n1,0.5,4,0,1000,0,0,0\n1,0.5,4,1,504,2,500,4\n\
                    2,0,-1,0,1000,0,0,0\n3,0.25,0,0,1000,0,0,0\n3,0.25,0,1,750,0,250,0\n";
    assert_eq!(String::from_utf8(csv).unwrap(), expected);
    assert!(found.len() == 1 && found[0].message().starts_with("in set 2"));
}
