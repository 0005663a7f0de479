//! Deterministic reactions, in the simulator and in C.

use serde_json::{Value, json};

use crate::compiled::*;
use crate::support::*;

/// `x` starts at 1 and changes at this rate.
pub fn growth(rate: Value, until: u32) -> Value {
    json!({
        "model": {"type": "ODE", "parameters": {"eps_abs": 1e-11, "eps_rel": 1e-11}},
        "populations": [{"id": "x"}],
        "reactions": [{"id": "change", "to": {"x": 1}, "value": rate}],
        "run": {"until": until, "y0": {"x": 1}},
    })
}

#[track_caller]
fn assert_solution(document: &Value, x: impl Fn(f64) -> f64) {
    let until = document["run"]["until"].as_u64().unwrap();
    let expected: Vec<f64> = (0..=until).map(|time| x(time as f64)).collect();
    assert_close(&column(document, "x"), &expected);
    assert_close(&column_at(&Compiled::new(document, None).assert_agrees(1e-8), 0), &expected);
}

/// The simulator's message, once both kinds are seen to stop after `rows` rows.
#[track_caller]
fn stop(document: &Value, rows: usize) -> String {
    let (results, compiled) = (attempt(document), Compiled::new(document, None));
    assert_eq!([results.rows().len(), compiled.rows(&compiled.call()).len()], [rows; 2]);
    results.fault().unwrap().message().to_owned()
}

#[test]
fn logistic_growth_through_a_function_and_an_intermediate() {
    let more = json!({
        "functions": {"room": ["define", ["n"], ["-", 1, ["/", "n", 50]]]},
        "intermediates": [{"id": "each", "value": ["*", 0.7, ["room", "x"]]}],
    });
    let document = with(growth(json!(["*", "each", "x"]), 15), more);
    assert_solution(&document, |t| 50.0 / (1.0 + 49.0 * (-0.7 * t).exp()));
}

#[test]
fn amounts_multiply_the_rate() {
    let more = json!({
        "populations": [{"id": "x"}, {"id": "y"}],
        "reactions": [{"id": "pair", "from": {"x": 2}, "to": {"y": 3}, "value": ["*", "x", "x"]}],
    });
    let document = with(growth(json!(0), 4), more);
    assert_solution(&document, |t| 1.0 / (1.0 + 2.0 * t));
    assert!(is_close(column(&document, "y")[4], 1.5 * 8.0 / 9.0));
}

#[test]
fn an_oscillator_keeps_its_phase() {
    let more = json!({
        "populations": [{"id": "x"}, {"id": "y"}],
        "reactions": [{"id": "a", "from": {"x": 1}, "value": "y"}, {"id": "b", "to": {"y": 1}, "value": "x"}],
    });
    assert_solution(&with(growth(json!(0), 30), more), f64::cos);
}

#[test]
fn time_is_whole_between_rows() {
    assert_solution(&growth(json!("TIME"), 5), |t| 1.0 + t * (t - 1.0) / 2.0);
}

#[test]
fn an_array_is_read_only_as_far_as_the_run_goes() {
    let more = json!({"environ": [{"id": "w"}], "run": {"environ": {"w": [1, 2, 4]}}});
    assert_solution(&with(growth(json!(["w", "TIME"]), 3), more), f64::exp2);
}

#[test]
fn a_mildly_stiff_system_is_solved() {
    assert_solution(&growth(json!(["*", 2000, ["-", 3, "x"]]), 2), |t| 3.0 - 2.0 * (-2000.0 * t).exp());
}

#[test]
fn a_stiff_system_is_called_stiff() {
    let message = stop(&growth(json!(["*", 1e10, ["-", 3, "x"]]), 5), 1);
    assert!(message.contains("stiff"), "{message}");
}

#[test]
fn an_explosion_names_the_population_and_the_time() {
    let message = stop(&growth(json!(["*", 0.4, "x", "x"]), 5), 3);
    assert!(["explodes", "`x`", "time 2."].iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn a_rate_that_is_not_a_number_names_its_reaction() {
    let message = stop(&growth(json!(["sqrt", ["-", 1, "TIME"]]), 5), 3);
    assert!(message.contains("`change`"), "{message}");
}
