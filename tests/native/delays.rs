//! Delay equations with known solutions, in the simulator and in C.

use serde_json::{Value, json};

use crate::compiled::*;
use crate::ode::{assert_near, by_default, stop};
use crate::support::*;

fn with_history(rate: &str, history: Value, until: u32) -> Value {
    with(by_default(json!(rate), until), json!({"populations": [{"id": "x", "history": history}]}))
}

/// The solution of x' = a x(t − lag) from 1, with nothing before.
fn echoes(a: f64, lag: f64, t: f64) -> f64 {
    let term = |k: i32| (1..=k).map(|j| a * (t - f64::from(k) * lag) / f64::from(j)).product::<f64>();
    (0..=((t / lag) as i32).min(60)).map(term).sum()
}

#[test]
fn a_jump_at_the_start_echoes() {
    assert_near(&with_history("-0.9 * delay(x, 1.3)", json!(0), 8), |t| echoes(-0.9, 1.3, t));
}

#[test]
fn the_default_history_is_the_start() {
    assert_near(&by_default(json!("-0.9 * delay(x, 1.3)"), 8), |t| echoes(-0.9, 1.3, t + 1.3));
}

#[test]
fn a_lag_may_be_far_shorter_than_a_step() {
    assert_near(&with_history("-0.5 * delay(x, 0.001)", json!(0), 4), |t| echoes(-0.5, 0.001, t));
    assert_near(&by_default(json!("-0.5 * delay(x, 0)"), 4), |t| (-0.5 * t).exp());
}

#[test]
fn nested_lags_add_up_through_intermediates_and_functions() {
    let more = json!({
        "functions": {"earlier": ["define", ["lag"], "delay(x, lag)"]},
        "intermediates": [{"id": "then", "value": "earlier(0.4)"}],
    });
    assert_near(&with(with_history("-0.9 * delay(then, 0.9)", json!(0), 8), more), |t| echoes(-0.9, 1.3, t));
}

#[test]
fn a_lag_may_follow_the_state() {
    // With x = exp(t / 4), the value x ago is x exp(−x / 4).
    assert_near(&with_history("delay(x, x) * exp(x / 4) / 4", json!("exp(NOW / 4)"), 6), |t| (t / 4.0).exp());
}

#[test]
fn an_array_is_as_it_was_and_holds_its_first_element_before() {
    let more = json!({"environ": [{"id": "w"}], "run": {"environ": {"w": [2, 4, 8, 16]}}});
    let document = with(by_default(json!("delay(w(TIME), 1.5)"), 4), more);
    assert_near(&document, |t| [1.0, 3.0, 5.0, 8.0, 14.0][t as usize]);
}

#[test]
fn a_stiff_system_may_have_a_delay() {
    let document = with_history(
        "1e7 * (sin(NOW) + cos(NOW - 2) + 1 - delay(cos(NOW), 2) - x) + delay(x, 1) - sin(NOW - 1)",
        json!("1 + sin(NOW)"),
        4,
    );
    assert_near(&document, |t| 1.0 + t.sin());
}

#[test]
fn the_examples_agree_with_their_c() {
    for (name, y0) in [
        ("blowflies", json!({})),
        ("seasonal-stage", json!({"duration": 36, "survival": 16})),
        ("spraying", json!({})),
    ] {
        let text = std::fs::read_to_string(project_path(&format!("examples/{name}.json"))).unwrap();
        let document =
            with(serde_json::from_str(&text).unwrap(), json!({"run": {"until": 120, "every": 1, "y0": y0}}));
        Compiled::new(&document, None).assert_agrees(1e-5);
    }
}

#[test]
fn a_negative_lag_names_its_reaction() {
    let message = stop(&by_default(json!("delay(x, 2.5 - NOW)"), 5), 3);
    assert!(message.contains("a lag in `change`"), "{message}");
}

#[test]
fn what_has_no_past_is_refused() {
    let by_chance = with(by_default(json!("delay(x, 1)"), 1), json!({"model": {"deterministic": false}}));
    let argument =
        with(by_default(json!("f(x)"), 1), json!({"functions": {"f": ["define", ["n"], "delay(n, 1)"]}}));
    let codes = [by_chance, argument, calculator(json!("delay(x, 1)"))].map(|document| refusal(&document));
    assert!(codes.iter().all(|found| found.len() == 1 && *found == codes[0]), "{codes:?}");
}
