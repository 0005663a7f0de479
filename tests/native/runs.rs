//! A run's layers, its environ forms, seeds and summaries.

use std::collections::BTreeMap;

use popbox::{Diagnostics, Results, Run, Simulation, Source};
use serde_json::{Value, json};

use crate::support::*;

/// `v` is the parameter `scale` times the weather at an index.
fn weather_model(index: Value) -> Value {
    json!({
        "environ": [{"id": "w"}],
        "parameters": [
            {"id": "scale", "value": 1, "min": 0, "max": 10},
            {"id": "locked", "value": 1, "constant": true},
        ],
        "populations": [{"id": "x"}, {"id": "y"}],
        "intermediates": [{"id": "v", "value": ["*", "scale", ["w", index]]}],
    })
}

fn run_file(settings: Value) -> Run {
    Run::new().with_source(&Source::new("runs/run.json", &settings.to_string()))
}

fn run_weather(index: Value, settings: Value) -> Result<Results, Diagnostics> {
    let files = BTreeMap::from([("runs/weather.csv".to_owned(), b"day,heat\n1,4.5\n2,6\n".to_vec())]);
    Ok(Simulation::new(&model(&weather_model(index)), &run_file(settings), &files)?.run())
}

fn coin_tosses() -> Value {
    let tosses = cohort(json!([{"id": "p", "arbiter": "NOAGE_CONST", "value": 0.5}]), 4);
    with(tosses, json!({"model": {"deterministic": false}}))
}

fn csv(run: &Run) -> String {
    let mut bytes = Vec::new();
    simulation(&model(&coin_tosses()), run).write_csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn later_layers_win_key_by_key() {
    let own =
        json!({"run": {"until": 9, "y0": {"x": 1, "y": 2}, "parameters": {"scale": 2}, "environ": {"w": 5}}});
    let model = model(&with(weather_model(json!(0)), own));
    let run =
        run_file(json!({"until": 3, "y0": {"x": 10}, "parameters": {"scale": 3}})).parameter("scale", 4.0);
    let results = simulation(&model, &run).run();
    assert_eq!(results.rows().len(), 4);
    assert_eq!(results.rows().last().unwrap(), [10.0, 2.0, 20.0]);
}

#[test]
fn until_defaults_to_the_reach_of_the_series_or_a_hundred() {
    for (index, weather, until) in [
        (json!("TIME_1"), json!([1, 2, 3]), 3),
        (json!("TIME"), json!([1, 2, 3]), 2),
        (json!(["*", 0.5, "TIME_1"]), json!([1, 2, 3]), 6),
        (json!(0), json!([1, 2, 3]), 100),
        (json!("TIME"), json!(7), 100),
    ] {
        let results = run_weather(index.clone(), json!({"environ": {"w": weather}})).unwrap();
        assert!(results.fault().is_none());
        assert_eq!(results.rows().len(), until + 1, "{index}");
    }
}

#[test]
fn every_form_of_environ_entry_gives_its_numbers() {
    for (entry, expected) in [
        (json!([3, 4]), vec![3.0, 4.0]),
        (json!([[1, 2], [3, 4]]), vec![1.0, 2.0, 3.0, 4.0]),
        (json!(7), vec![7.0; 3]),
        (json!(["*", 2, "TIME"]), vec![0.0, 2.0, 4.0]),
        (json!({"file": "weather.csv", "column": "heat"}), vec![4.5, 6.0]),
        (json!({"grid": [1, 2], "share": 0.25}), vec![0.75, 0.25, 0.25, 0.75]),
    ] {
        let results = run_weather(json!("TIME_1"), json!({"until": expected.len(), "environ": {"w": entry}}));
        assert_close(&results.unwrap().column("v").unwrap()[1..], &expected);
    }
}

#[test]
fn faulty_settings_are_refused_in_their_own_file() {
    for (settings, code) in [
        (json!({"untill": 3}), "E303"),
        (json!({"until": -1}), "E204"),
        (json!({"until": 1e12}), "E103"),
        (json!({"y0": {"x": -1}}), "E204"),
        (json!({"y0": {"z": 1}}), "E303"),
        (json!({"parameters": {"locked": 2}}), "E304"),
        (json!({"replicates": 0}), "E204"),
        (json!({"environ": {"w": {"file": "absent.csv"}}}), "E101"),
    ] {
        let faults = run_weather(json!(0), with(json!({"environ": {"w": 1}}), settings.clone())).unwrap_err();
        assert_eq!(codes(&faults), [code], "{settings}");
        assert!(faults[0].file().starts_with("runs"), "{faults}");
    }
    assert_eq!(codes(&run_weather(json!(0), json!({})).unwrap_err()), ["E401"]);
}

#[test]
fn a_replicate_depends_only_on_the_seed_and_its_number() {
    let seeded = |seed, count| csv(&Run::new().seed(seed).replicates(count));
    assert!(seeded(5, 300).starts_with(&seeded(5, 3)));
    assert!(seeded(5, 3).starts_with("replicate,time,x\n"));
    assert_ne!(seeded(5, 3), seeded(6, 3));
}

#[test]
fn a_drawn_seed_repeats_its_run() {
    let model = model(&coin_tosses());
    let first = simulation(&model, &Run::new());
    let again = simulation(&model, &Run::new().seed(first.drawn_seed().unwrap()));
    assert_eq!(first.run().column("x"), again.run().column("x"));
    assert_eq!(again.drawn_seed(), None);
    assert_eq!(simulation(&model, &Run::new().deterministic(true)).drawn_seed(), None);
}

#[test]
fn a_summary_describes_the_replicates() {
    let all = replicates(&coin_tosses(), 201);
    let summary = simulation(&model(&coin_tosses()), &Run::new().seed(1).replicates(201)).summary();
    assert_eq!(summary.columns(), ["x.mean", "x.sd", "x.q025", "x.median", "x.q975"]);
    let mut sizes: Vec<f64> = all.iter().map(|one| one.column("x").unwrap()[4]).collect();
    sizes.sort_by(f64::total_cmp);
    let (mean, variance) = moments(&all, "x", 4);
    assert_close(summary.rows().last().unwrap(), &[mean, variance.sqrt(), sizes[5], sizes[100], sizes[195]]);
}

#[test]
fn a_watcher_can_stop_a_run() {
    let model = model(&coin_tosses());
    let results = simulation(&model, &Run::new().until(1_000_000)).watch(|_| false).run();
    assert_eq!(results.fault().unwrap().code(), "E508");
    assert!(results.rows().len() < 1_000_000);
}
