//! Models inside models, in the simulator and in C.

use popbox::{Disk, Run, Simulation};
use serde_json::{Value, json};

use crate::compiled::*;
use crate::ode::growth;
use crate::support::*;

/// In one unit of time, x is multiplied by exp(rate × w).
pub fn inner() -> Value {
    let more = json!({
        "environ": [{"id": "w"}],
        "parameters": [{"id": "one", "value": 1, "constant": true}, {"id": "rate", "value": 9}],
    });
    with(growth(json!(["*", "one", "rate", ["w", ["+", "TIME", 7]], "x"]), 1), more)
}

pub fn externals() -> Value {
    json!([{"id": "inner", "file": "inner.dylib", "numpop": 1, "numpar": 1, "numenv": 1}])
}

pub fn evaluation(id: &str, y0: Value, rate: Value, w: Value) -> Value {
    json!({"id": id, "value": ["inner", {"y0": [y0], "pr": [rate], "envir": [w]}]})
}

fn outer() -> Value {
    let evaluate = [evaluation("e", json!(2), json!(0.5), json!("TIME"))];
    let more = json!({"externals": externals(), "evaluate": evaluate, "run": {"until": 3}});
    with(calculator(json!(["e", 0])), more)
}

fn refusal_with(inner: Option<&Value>) -> String {
    let folder = model_folder(&outer(), inner);
    Simulation::new(&open_in(&folder), &Run::new(), &Disk).err().expect("a refusal").to_string()
}

#[test]
fn an_evaluation_runs_one_unit_with_its_arrays_held() {
    let rows = Compiled::sanitized(&outer(), Some(&inner())).assert_agrees(1e-8);
    assert_close(&column_at(&rows, 1), &[0.0, 2.0 * 0.5f64.exp(), 2.0 * 1f64.exp(), 2.0 * 1.5f64.exp()]);
}

#[test]
fn a_memory_carries_each_class_through_the_nested_model() {
    let mass = json!({
        "id": "mass", "arbiter": "MEMORY", "hazpar": true, "value": ["doubled"],
        "evaluate": [evaluation("e", json!("mass"), json!(["log", 2]), json!(1))],
        "intermediates": [{"id": "doubled", "value": ["e", 0]}],
    });
    let document = json!({
        "externals": externals(),
        "populations": [{"id": "x", "processes": [mass], "init": [[1, 10], [3, 5]]}],
        "transformations": [{"id": "heavy", "value": ["count", "x", [">", "mass", 7]]}],
        "run": {"until": 3},
    });
    let rows = Compiled::new(&document, Some(&inner())).assert_agrees(1e-8);
    assert_eq!(column_at(&rows, 1), [0.0, 0.0, 5.0, 15.0]);
}

#[test]
fn a_population_model_can_be_nested() {
    let process = json!({"id": "p", "arbiter": "AGE_CONST", "value": ["*", 0.5, "rate", ["w", "TIME_1"]]});
    let more = json!({"environ": [{"id": "w"}], "parameters": [{"id": "rate", "value": 0}]});
    let compiled = Compiled::new(&outer(), Some(&with(cohort(json!([process]), 9), more)));
    assert_close(&column_at(&compiled.assert_agrees(1e-8), 1), &[0.0, 1.5, 1.0, 0.5]);
}

#[test]
fn a_missing_mismatched_or_circular_model_is_refused() {
    let no_arrays = with(growth(json!("rate"), 1), json!({"parameters": [{"id": "rate", "value": 1}]}));
    let circular = with(outer(), json!({"environ": [{"id": "w"}], "parameters": [{"id": "r", "value": 1}]}));
    for (inner, words) in [
        (None, "inner.json"),
        (Some(&no_arrays), "`numenv` is 1"),
        (Some(&circular), "would run itself"),
        (Some(&calculator(json!("nothing"))), "inner.json:1:"),
    ] {
        let message = refusal_with(inner);
        assert!(message.contains(words), "{message}");
    }
    for (inner, words) in
        [(None, "inner.dylib"), (Some(&no_arrays), "not the model"), (Some(&circular), "not the model")]
    {
        let compiled = Compiled::new(&outer(), inner);
        let (calls, errors) = compiled.outcome(&compiled.call());
        assert!(calls[0].len() == 1 && errors.contains(words), "{calls:?} {errors}");
    }
}

#[test]
fn wrong_inputs_and_indices_are_refused() {
    let two = json!([{"id": "e", "value": ["inner", {"y0": [1, 2], "pr": [1], "envir": [1]}]}]);
    for (more, words) in [
        (json!({"evaluate": two}), "`y0` has 2 values"),
        (json!({"intermediates": [{"id": "v", "value": ["e", 1]}]}), "no population 1"),
    ] {
        let message = popbox::Model::parse(&with(outer(), more).to_string()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_fault_inside_ends_the_outer_run() {
    let reactions = json!([{"id": "change", "to": {"x": 1}, "value": ["sqrt", ["-", 2, ["w", 0]]]}]);
    let compiled = Compiled::new(&outer(), Some(&with(inner(), json!({"reactions": reactions}))));
    let results = simulation(&open_in(&compiled.folder), &Run::new()).run();
    let message = results.fault().unwrap().message();
    assert!(message.contains("`inner`") && message.contains("`change`"), "{message}");
    assert_eq!([results.rows().len(), compiled.rows(&compiled.call()).len()], [3, 3]);
}
