//! Where popbox departs from keparser.js on purpose, and warns if the numbers would differ.

use serde_json::{Value, json};

use crate::support::*;

#[track_caller]
fn assert_differs(document: &Value, id: &str, expected: &[f64]) {
    assert_close(&column(document, id), expected);
    let found = warnings(&model(document));
    assert!(codes(&found).contains(&"W903".to_owned()), "{found:?}");
}

fn stage(arbiter: &str, value: Value, until: u32) -> Value {
    cohort(json!([{"id": "p", "arbiter": arbiter, "value": value}]), until)
}

fn stochastic(document: Value) -> Value {
    with(document, json!({"model": {"deterministic": false}, "run": {"seed": 1}}))
}

#[test]
fn whole_numbers_divide_to_a_fraction() {
    assert_differs(&calculator(json!(["/", 1, 4])), "v", &[0.0, 0.25]);
    assert!(warnings(&model(&calculator(json!(["/", 8, 4])))).is_empty());
}

#[test]
fn a_lone_minus_negates() {
    assert_differs(&calculator(json!(["-", 2])), "v", &[0.0, -2.0]);
}

#[test]
fn stochastic_sizes_can_differ_by_a_negative_number() {
    let two = json!({"populations": [{"id": "x"}, {"id": "y"}]});
    assert_differs(&stochastic(with(calculator(json!(["-", "y", "x"])), two)), "v", &[0.0, -1000.0]);
}

#[test]
fn a_fixed_mean_of_four_takes_four_steps() {
    assert_differs(&stage("ACC_FIXED", json!(4), 4), "x", &[1000.0, 1000.0, 1000.0, 1000.0, 0.0]);
}

#[test]
fn an_erlang_without_spread_is_fixed() {
    assert_differs(&stage("ACC_ERLANG", json!([2, 0]), 2), "x", &[1000.0, 1000.0, 0.0]);
}

#[test]
fn a_very_wide_erlang_is_exponential() {
    assert_differs(&stage("ACC_ERLANG", json!([5, 50]), 1), "x", &[1000.0, 1000.0 * (-0.2f64).exp()]);
}

#[test]
fn binomial_takes_its_arguments_in_either_order() {
    let documented = stochastic(calculator(json!(["binomial", 500, 0.3])));
    let reversed = stochastic(calculator(json!(["binomial", 0.3, 500])));
    assert_differs(&documented, "v", &column(&reversed, "v"));
    assert!(warnings(&model(&reversed)).is_empty());
}

#[test]
fn spare_values_do_not_reach_the_next_process() {
    let processes = json!([
        {"id": "p", "arbiter": "AGE_CONST", "value": [0.5, 0.9]},
        {"id": "q", "arbiter": "AGE_CONST", "value": [0.2]},
    ]);
    assert_differs(&cohort(processes, 1), "x", &[1000.0, 400.0]);
}

#[test]
fn a_transfer_out_of_a_population_shrinks_it_at_once() {
    let more = json!({
        "populations": [{"id": "x"}, {"id": "y"}],
        "transfers": [{"id": "t", "from": "x", "to": "y", "value": [0.25]}],
    });
    assert_differs(&with(cohort(json!([]), 1), more), "x", &[1000.0, 750.0]);
}

#[test]
fn a_transfer_to_the_same_population_moves_each_class_once() {
    let more = json!({"transfers": [{"id": "t", "from": "x", "to": "x", "value": [0.5, [["+", "p", 1]]]}]});
    let document = with(cohort(json!([{"id": "p", "arbiter": "AGE_MEMORY"}]), 3), more);
    assert_differs(&document, "t", &[0.0, 500.0, 500.0, 500.0]);
}

#[test]
fn two_migrations_of_one_population_conserve_it() {
    let document = json!({
        "environ": [{"id": "m"}],
        "populations": [{"id": "x"}, {"id": "y"}, {"id": "z"}],
        "migrations": [
            {"id": "a", "prob": "m", "target": ["x", "y"]},
            {"id": "b", "prob": "m", "target": ["y", "z"]},
        ],
        "run": {"until": 2, "y0": {"x": 100}, "environ": {"m": [0, 0.5, 0, 0]}},
    });
    assert_differs(&document, "y", &[0.0, 50.0, 50.0]);
    assert_eq!(column(&document, "z"), [0.0, 0.0, 25.0]);
}

#[test]
fn a_negative_transformation_adds_nothing() {
    let more = json!({"transformations": [{"id": "t", "value": -5, "to": "x"}]});
    assert_differs(&with(cohort(json!([]), 1), more), "x", &[1000.0, 1000.0]);
}

#[test]
fn what_keparser_cannot_compile_runs_without_a_warning() {
    let document = json!({
        "parameters": [{"id": "gamma", "value": 0.25}],
        "intermediates": [{"id": "echo", "value": "t"}],
        "populations": [
            {"id": "S", "processes": [
                {"id": "key", "arbiter": "AGE_CONST", "hazpar": false, "value": ["*", 2, "gamma"]}]},
            {"id": "y"},
        ],
        "transfers": [{"id": "t", "from": "key", "to": "y", "value": [1]}],
        "run": {"until": 2, "y0": {"S": 8}},
    });
    assert_eq!(column(&document, "echo"), [0.0, 0.0, 4.0]);
    assert!(warnings(&model(&document)).is_empty());
}

#[test]
fn c_inside_a_number_is_refused() {
    assert_eq!(refusal(&calculator(json!("0.1; puts(\"hello\")"))), ["E102"]);
}
