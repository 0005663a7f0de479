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

/// The same, with no tolerances set.
pub fn by_default(rate: Value, until: u32) -> Value {
    with(with(growth(rate, until), json!({"model": null})), json!({"model": {"type": "ODE"}}))
}

/// Holds the simulator and the C to a millionth of the largest `x`.
#[track_caller]
pub fn assert_near(document: &Value, x: impl Fn(f64) -> f64) {
    let (found, compiled) = (column(document, "x"), Compiled::sanitized(document, None));
    let expected: Vec<f64> = (0..found.len()).map(|time| x(time as f64)).collect();
    let allowed = 1e-6 * expected.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    let index = model(document).columns().iter().position(|&id| id == "x").unwrap();
    let (mut calls, errors) = compiled.outcome(&Call { count: 2, ..compiled.call() });
    for (kind, found) in [("the simulator", found), ("the C", column_at(&calls.remove(1), index))] {
        let is_near = found.len() == expected.len()
            && found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= allowed);
        assert!(is_near, "{kind} gives {found:?}\nnot {expected:?}\n{errors}");
    }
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
pub fn stop(document: &Value, rows: usize) -> String {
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
fn a_stiff_system_is_solved_without_being_told() {
    let document = by_default(json!("1e10 * (3 + sin(NOW) - x)"), 5);
    assert_near(&document, |t| if t == 0.0 { 1.0 } else { 3.0 + t.sin() });
}

#[test]
fn a_fast_amount_is_right_between_long_steps() {
    let more = json!({
        "populations": [{"id": "x"}, {"id": "y"}],
        "reactions": [{"id": "age", "to": {"y": 1}, "value": 1}, {"id": "follow", "to": {"x": 1}, "value": "1e9 * (cos(y / 3) - x)"}],
    });
    assert_near(&with(by_default(json!(0), 60), more), |t| (t / 3.0).cos());
}

#[test]
fn no_step_leaps_over_a_narrow_barrier_at_0() {
    assert_near(&by_default(json!("-0.7 * x / (x + 1e-13)"), 4), |t| (1.0 - 0.7 * t).max(0.0));
    assert_near(&by_default(json!("0.1 - 0.7 * x / (x + 1e-13)"), 4), |t| (1.0 - 0.6 * t).max(0.0));
}

#[test]
fn a_pole_in_time_is_not_passed() {
    let message = stop(&by_default(json!("1 / (2.5 - NOW)"), 4), 3);
    assert!(message.contains("past time 2.5"), "{message}");
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    assert_near(
        &by_default(json!("NOW > 7.3 && NOW < 7.35 ? 100 : 0"), 9),
        |t| if t > 7.0 { 6.0 } else { 1.0 },
    );
}

#[test]
fn an_amount_that_all_but_vanishes_regrows() {
    assert_near(&by_default(json!("(TIME < 10 ? -20 : 20) * x"), 20), |t| {
        (20.0 * (t - 10.0).abs() - 200.0).exp()
    });
}

#[test]
fn an_amount_that_runs_out_stays_out() {
    assert_near(&by_default(json!("-0.8 * sqrt(x)"), 5), |t| (1.0 - 0.4 * t).max(0.0).powi(2));
}

#[test]
fn a_long_chain_fills_from_nothing() {
    let id = |stage: u32| if stage == 30 { "x".to_owned() } else { format!("s{stage}") };
    let link = |i| json!({"id": format!("r{i}"), "from": {id(i): 1}, "to": {id(i + 1): 1}, "value": format!("10 * s{i}")});
    let more = json!({
        "populations": Vec::from_iter((0..=30).map(|stage| json!({"id": id(stage)}))),
        "reactions": Vec::from_iter((0..30).map(link)),
        "run": {"y0": {"s0": 1, "x": 0}},
    });
    let poisson = |mean: f64| {
        (1..30).scan(1.0, move |term, k| Some(*term * mean / f64::from(k)).inspect(|next| *term = *next))
    };
    assert_near(&with(by_default(json!(0), 6), more), |t| {
        1.0 - (-10.0 * t).exp() * (1.0 + poisson(10.0 * t).sum::<f64>())
    });
}

#[test]
fn no_one_of_no_one_reacts_at_the_rate_0() {
    let more = json!({
        "intermediates": [{"id": "share", "value": "x / (x + x)"}],
        "reactions": [{"id": "death", "from": {"x": 1}, "value": "share"}],
        "run": {"y0": {"x": 0}},
    });
    assert_near(&with(by_default(json!(0), 2), more), |_| 0.0);
}

#[test]
fn a_rate_that_switches_without_end_is_named() {
    let message = stop(&by_default(json!("x > 0.3 ? -0.5 : 0.5"), 5), 2);
    assert!(message.contains("`change` switches"), "{message}");
}

#[test]
fn rows_fall_on_multiples_and_record_what_happened_between() {
    let more = json!({
        "intermediates": [{"id": "whole", "value": "TIME", "record": true}],
        "reactions": [{"id": "change", "to": {"x": 1}, "value": "2 * NOW", "record": true}],
    });
    let document = with(by_default(json!(0), 3), more);
    assert_close(&column_at(&Compiled::new(&document, None).assert_agrees(1e-8), 2), &[0.0, 1.0, 3.0, 5.0]);
    let results = simulate(&with(document, json!({"run": {"until": 2, "every": 0.6}})));
    assert_eq!(results.times(), [0.0, 0.6, 1.2, 1.8]);
    assert_eq!(results.column("whole").unwrap(), [0.0, 0.0, 1.0, 1.0]);
    assert_close(&results.column("change").unwrap(), &[0.0, 0.36, 1.08, 1.8]);
}

#[test]
fn the_c_names_a_fault_and_leaves_no_number_after_it() {
    let more = json!({"environ": [{"id": "w"}], "run": {"environ": {"w": [1, 2]}}});
    let compiled = Compiled::new(&with(growth(json!("w(TIME)"), 5), more), None);
    let errors = compiled.outcome(&compiled.call()).1;
    assert!(errors.contains("before time 3: in `change`, the array `w` has 2 values"), "{errors}");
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

#[test]
fn an_array_read_at_time_1_is_refused_before_any_run() {
    let reading = |rate: &str, temp: serde_json::Value| {
        model(&json!({
            "model": {"type": "ODE"}, "environ": [{"id": "temp"}], "populations": [{"id": "x"}],
            "intermediates": [{"id": "before", "value": if rate.contains("before") { "temp(TIME_1)" } else { "0" }}],
            "reactions": [{"id": "grow", "to": {"x": 1}, "value": rate}], "run": {"until": 2, "environ": temp},
        }))
    };
    let check = |model: &popbox::Model| popbox::Simulation::check_defaults(model, &popbox::Disk);
    for rate in ["temp(TIME_1)", "2 * before", "temp(TIME - 1)"] {
        for temp in [json!({}), json!({"temp": [1, 2]})] {
            let model = reading(rate, temp);
            assert_eq!(codes(&check(&model).unwrap_err()), ["E502"], "{rate}");
            assert_eq!(codes(&model.to_c(popbox::CRuntime::Standalone).unwrap_err()), ["E502"]);
        }
    }
    for (rate, temp) in [("before", json!(3)), ("if(TIME > 0, temp(TIME_1), 3)", json!([3, 9]))] {
        let results = simulation(&reading(rate, json!({"temp": temp})), &popbox::Run::new()).run();
        assert_close(&results.column("x").unwrap(), &[0.0, 3.0, 6.0]);
    }
}
