//! What users stored with a release keeps opening. The files in `tests/released` are never written anew.

use std::path::Path;

use popbox::service::{Datum, Service};
use popbox::{Diagnostic, Disk, Limits, Model, Run, Source};
use serde_json::json;
use statrs::distribution::{DiscreteCDF, Poisson};

use crate::support::*;

fn rows(path: &Path) -> Vec<f64> {
    let model = Model::open(path.to_str().unwrap()).unwrap();
    assert!(warnings(&model).iter().all(Diagnostic::is_note), "{path:?}: {:?}", warnings(&model));
    let results = simulation(&model, &Run::new()).run();
    assert!(results.fault().is_none() && results.rows().len() > 50, "{path:?}: {:?}", results.fault());
    results.rows().flatten().copied().collect()
}

#[test]
fn each_gives_the_numbers_of_the_example_that_says_it_in_formulas() {
    for path in json_files("tests/released") {
        let example = project_path("examples").join(path.file_name().unwrap());
        assert_close(&rows(&path), &rows(&example));
    }
}

fn stored(name: &str) -> String {
    project_path("tests/released/stored").join(name).to_str().unwrap().to_owned()
}

/// The larvae left at a time, of those that `stored/model.json` starts with.
fn share_left(days: f64, time: f64) -> f64 {
    Poisson::new(9.0 * time / days).unwrap().cdf(8)
}

#[test]
fn a_run_a_fitted_run_and_draws_open() {
    let model = Model::open(&stored("model.json")).unwrap();
    let run =
        |name: &str| Run::new().with_source(&Source::read(&stored(name), &Disk, &Limits::default()).unwrap());
    let larvae = |run: Run| model.run(&run, false, &Disk).unwrap().column("larva").unwrap().to_vec();
    assert!(is_close(larvae(run("run.json"))[23], 100.0 * share_left(30.0, 23.0)));
    assert!(is_close(larvae(run("fitted.json"))[23], 100.0 * share_left(27.957463129973814, 23.0)));

    let draws = std::fs::read_to_string(stored("draws.csv")).unwrap();
    let days = draws.lines().skip(1).map(|line| line.split(',').nth(2).unwrap().parse().unwrap());
    let found = larvae(run("run.json").draws(&stored("draws.csv")));
    let found: Vec<f64> = found.chunks(51).map(|replicate| replicate[23]).collect();
    assert_close(&found, &Vec::from_iter(days.map(|days| 100.0 * share_left(days, 23.0))));
}

/// Its counters were rounded to 1e-13, so the eggs, and some of the larvae, are a hair short of 1.
fn assert_resumed(rows: &[f64]) {
    let wanted = (1..=30).flat_map(|time| [0.0, 1000.0 * share_left(30.0, f64::from(7 + time))]);
    assert_eq!(rows[0], 40.0);
    assert_close(&rows[2..], &Vec::from_iter(wanted));
}

#[test]
fn a_state_file_opens_in_the_simulator() {
    let sim = json!({"ftime": 31, "rep": 1, "sets": [30], "file0": stored("day-seven.state")});
    let request = json!({"job": {"path": stored("model.json")}, "verb": {"sim": sim}});
    let reply = Service::default().answer_values(&Datum::from(&request), &|| true);
    assert_resumed(reply["body"]["values"].numbers().unwrap());
}

#[test]
#[cfg(target_os = "linux")]
fn a_state_file_opens_in_the_c() {
    use crate::compiled::{Call, Compiled};

    let document = serde_json::from_slice(&std::fs::read(stored("model.json")).unwrap()).unwrap();
    let compiled = Compiled::new(&with(document, json!({"run": {"until": 30}})), None);
    std::fs::copy(stored("day-seven.state"), compiled.path("state")).unwrap();
    assert_resumed(&compiled.rows(&Call { from: "state", ..compiled.call() }).concat());
}
