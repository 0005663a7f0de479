//! Operators, names, functions, loops and older spellings.

use serde_json::{Value, json};

use crate::support::*;

fn with_weather(expression: Value) -> Value {
    let weather = json!({"environ": [{"id": "w"}], "run": {"environ": {"w": [10, 20, 30]}}});
    with(calculator(expression), weather)
}

#[test]
fn operators_and_names_have_their_values() {
    let cases = json!([
        [["+", 1, 2, 3], 6],
        [["-", 10, 3, 2], 5],
        [["*", 2, 3, 4], 24],
        [["/", 24, 4, 2], 3],
        [["%", -7, 3], -1],
        [["min", 3, 2], 2],
        [["max", 3, 2], 3],
        [["abs", -2], 2],
        [["round", 2.5], 3],
        [["round", -2.5], -3],
        [["floor", -1.5], -2],
        [["ceil", 1.2], 2],
        [["sqrt", 9], 3],
        [["pow", 2, 5], 32],
        [["log", ["exp", 2]], 2],
        [["log2", 8], 3],
        [["log10", 100], 2],
        [["sin", ["/", "PI", 6]], 0.5],
        [["cos", "PI"], -1],
        [[">", 2, 2], 0],
        [[">=", 2, 2], 1],
        [["<", 1, 2], 1],
        [["<=", 3, 2], 0],
        [["==", 2, 2], 1],
        [["!=", 2, 2], 0],
        [["!", 5], 0],
        [["indicator", 5], 1],
        [["&&", 2, 3], 1],
        [["||", 0, 0], 0],
        [["?", -1, 4, 5], 4],
        ["1.5e1", 15],
        ["TIME", 1],
        ["TIME_1", 0],
        ["TIMEF", 2],
        ["x", 1000],
        [["w", 1.9], 20],
    ]);
    for case in cases.as_array().unwrap() {
        let found = column(&with_weather(case[0].clone()), "v")[1];
        assert!(is_close(found, case[1].as_f64().unwrap()), "{case} gave {found}");
    }
}

#[test]
fn a_branch_not_taken_may_read_past_an_array() {
    for expression in [json!(["?", "TIME", 1, ["w", 9]]), json!(["||", "TIME", ["w", 9]])] {
        assert_eq!(column(&with_weather(expression), "v")[1], 1.0);
    }
    assert_eq!(column(&with_weather(json!(["&&", "TIME_1", ["w", 9]])), "v")[1], 0.0);
}

#[test]
fn functions_see_globals_and_their_arguments_hide_them() {
    let definitions = json!({
        "parameters": [{"id": "a", "value": 100}, {"id": "b", "value": 7}],
        "functions": {
            "outer": ["define", ["a"], ["*", "a", ["inner", ["+", "a", 1]]]],
            "inner": ["define", ["b"], ["+", "a", "b", "TIME"]],
        },
    });
    assert_eq!(column(&with(calculator(json!(["outer", 2])), definitions), "v")[1], 208.0);
}

#[test]
fn draws_have_their_moments_and_an_argument_is_drawn_once() {
    let chance = json!({
        "model": {"deterministic": false},
        "functions": {"spread": ["define", ["a"], ["-", "a", "a"]]},
    });
    for (expression, mean, variance) in [
        (json!(["poisson", 12]), 12.0, 12.0),
        (json!(["binomial", 0.25, 80]), 20.0, 15.0),
        (json!(["spread", ["poisson", 12]]), 0.0, 0.0),
        (json!(["-", ["poisson", 12], ["poisson", 12]]), 0.0, 24.0),
    ] {
        let all = replicates(&with(calculator(expression), chance.clone()), 3000);
        assert_moments(&all, "v", 1, mean, variance);
    }
}

#[test]
fn loops_nest_and_splice_into_lists_and_expressions() {
    let results = simulate(&json!({
        "populations": [["for", "R", 1, 2, ["for", "C", 0, 1, {"id": "x[R][C]", "init": [["[R][C]"]]}]]],
        "intermediates": [{"id": "sum", "value": ["+", 0.5, ["for", "R", 1, 2, "x[R]1"]]}],
        "run": {"until": 1},
    }));
    assert_eq!(results.columns(), ["x10", "x11", "x20", "x21", "sum"]);
    assert_eq!(results.rows().last().unwrap(), [10.0, 11.0, 20.0, 21.0, 32.5]);
}

#[test]
fn older_spellings_mean_the_same() {
    for (expression, value) in [
        (json!(["index", "w", 2]), 30.0),
        (json!(["size", "x"]), 1000.0),
        (json!(["dmin", 1, 2]), 1.0),
        (json!(["dmax", 1, 2]), 2.0),
    ] {
        assert_eq!(column(&with_weather(expression), "v")[1], value);
    }
}

#[test]
fn an_older_transfer_has_no_share_and_names_the_population() {
    let document = |value: Value| {
        let processes = json!([
            {"id": "age", "arbiter": "AGE_FIXED", "value": 7},
            {"id": "cycle", "arbiter": "ACC_FIXED", "value": 2},
        ]);
        let transfer = json!({"id": "t", "from": "cycle", "to": "x", "value": value});
        with(cohort(processes, 9), json!({"transfers": [transfer]}))
    };
    for value in [json!([1, ["age", 0]]), json!([["age", "x"], 0]), json!(["age", ["*", 0, "age"]])] {
        assert_survival(&document(value), |time| f64::from(time < 7));
    }
}

#[test]
fn comments_trailing_commas_and_nulls_are_accepted() {
    let text = r#"{ // a note
        "populations": [{"id": "x", "processes": null, /* another */},], "environ": null, }"#;
    assert_eq!(popbox::Model::parse(text).unwrap().columns(), ["x"]);
}
