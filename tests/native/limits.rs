//! Each limit, met by the command under a cap on memory and time.
#![cfg(target_os = "linux")]

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};

use crate::support::*;

/// Past a cap the system ends the process. They are not measures of speed: a missing limit would pass them many times over.
const CAPS: &str = "ulimit -v 1500000; ulimit -t 300";

fn capped(model: &str, flags: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.json"), model).unwrap();
    let line = format!("{CAPS}; exec \"$0\" run model.json --seed 1 {flags}");
    let mut shell = Command::new("sh");
    // Each thread reserves address space, which would make the cap depend on the machine.
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_popbox")]).env("RAYON_NUM_THREADS", "2");
    shell.current_dir(&folder).output().unwrap()
}

/// Returns the flag that the message offers.
#[track_caller]
fn assert_refused(name: &str, model: &str, flags: &str) -> String {
    let Output { status, stderr, .. } = capped(model, flags);
    let message = String::from_utf8(stderr).unwrap();
    assert_eq!(status.code(), Some(1), "{name}: {message}");
    assert!(message.contains("error[E103]") && message.contains("passes the limit of"), "{name}: {message}");
    let offer = message.find(&format!("--limit {name}=")).unwrap_or_else(|| panic!("{name}: {message}"));
    message[offer..].lines().next().unwrap().to_owned()
}

fn example(name: &str) -> String {
    fs::read_to_string(project_path("examples").join(name)).unwrap()
}

/// `count` populations, with an Erlang counter that the weather spreads over ever more values.
fn spreading(count: u32) -> Value {
    let mean = json!(["+", 60, ["*", 5, ["sin", "TIME"]]]);
    let process = json!({"id": "p[N]", "arbiter": "ACC_ERLANG", "value": [mean, 3]});
    json!({"populations": [["for", "N", 1, count, {"id": "x[N]", "init": [[0, 100]], "processes": [process]}]]})
}

fn doubling_functions(count: usize) -> Value {
    let mut functions = json!({"f0": ["define", ["a"], "a"]});
    for index in 1..=count {
        let call = json!([format!("f{}", index - 1), "a"]);
        functions[format!("f{index}")] = json!(["define", ["a"], ["+", call, call]]);
    }
    with(calculator(json!([format!("f{count}"), "TIME"])), json!({"functions": functions}))
}

fn individuals(population: Value) -> String {
    json!({"model": {"type": "Individuals"}, "populations": [with(json!({"id": "x"}), population)]})
        .to_string()
}

fn reaction(rate: Value, is_deterministic: bool) -> String {
    let model = json!({"type": "ODE", "deterministic": is_deterministic});
    let reactions = json!([{"id": "r", "to": {"x": 1}, "value": rate}]);
    json!({"model": model, "populations": [{"id": "x"}], "reactions": reactions}).to_string()
}

#[test]
fn what_would_exhaust_the_machine_is_refused() {
    let (plain, network) = (cohort(json!([]), 1).to_string(), example("epidemic-network.json"));
    let loops = json!({"populations": [["for", "A", 1, 1e5, ["for", "B", 1, 1e5, {"id": "x[A]_[B]"}]]]});
    let crowd = json!({"initial": 50_000, "traits": [{"id": "t", "value": ["uniform", 0, 1]}], "sums": [{"id": "s", "value": "other.t"}]});
    let birth = json!({"id": "b", "type": "birth", "value": "t", "traits": {"t": ["uniform", 1, 2]}});
    let varied = json!({"initial": 10, "traits": [{"id": "t", "value": 1}], "events": [birth]});
    let cases = [
        ("file_bytes", " ".repeat(64_000_001), ""),
        ("nesting", "[".repeat(1_000_000), ""),
        ("loop_items", loops.to_string(), ""),
        ("operations", doubling_functions(60).to_string(), ""),
        ("classes", spreading(1).to_string(), ""),
        (
            "classes",
            cohort(json!([{"id": "p", "arbiter": "ACC_ERLANG", "value": [20, 1e-7]}]), 9).to_string(),
            "",
        ),
        ("all_classes", spreading(400).to_string(), ""),
        ("output_cells", plain.clone(), "--until 1000000000000"),
        ("output_cells", plain.clone(), "--until 40000000 --summary"),
        ("csv_cells", plain.clone(), "--until 100000 --replicates 1000000"),
        ("replicates", plain, "--replicates 1000000000000"),
        ("solver_steps", reaction(json!("1e7 * cos(1e7 * NOW)"), true), ""),
        ("events", reaction(json!(1e15), false), ""),
        (
            "individuals",
            individuals(json!({"initial": 10, "events": [{"id": "b", "type": "birth", "value": 5}]})),
            "",
        ),
        ("groups", individuals(varied), ""),
        ("pairs", individuals(crowd), ""),
        ("agents", network.replace("100000", "1e10"), ""),
        ("edges", network.replace("100000", "1e7").replace("\"mean_degree\": ", "\"mean_degree\": 2"), ""),
    ];
    for (name, model, flags) in &cases {
        assert_refused(name, model, flags);
    }
    let manual = fs::read_to_string(project_path("docs/limits.md")).unwrap();
    let documented: Vec<&str> =
        manual.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    let mut tried: Vec<&str> = cases.iter().map(|case| case.0).collect();
    tried.dedup();
    assert_eq!(documented, tried);
}

#[test]
fn the_raised_limit_that_a_message_offers_is_enough() {
    let looped = json!({"populations": [["for", "A", 1, 500, {"id": "x[A]"}]], "limits": {"loop_items": 10}});
    let long = with(cohort(json!([]), 5000), json!({"limits": {"output_cells": 10}}));
    for (name, model) in [("loop_items", looped.to_string()), ("output_cells", long.to_string())] {
        let flag = assert_refused(name, &model, "");
        assert!(capped(&model, &flag).status.success(), "{flag}");
    }
}

#[test]
fn the_genotype_example_runs_on_a_grid_of_32_by_32() {
    let model = example("genotypes.json").replace("1, 64,", "1, 1024,").replace("[8, 8]", "[32, 32]");
    let Output { status, stdout, stderr } = capped(&model, "");
    assert!(status.success() && stderr.is_empty(), "{}", String::from_utf8_lossy(&stderr));
    assert!(String::from_utf8(stdout).unwrap().contains(",moth_RR_1024,"));
}
