//! Interventions and continuous time, in differential equations and exact runs, in the simulator and in C.

use serde_json::{Value, json};

use crate::compiled::*;
use crate::ode::{assert_near, by_default, stop};
use crate::support::*;

fn acted_on(rate: &str, interventions: Value, until: u32) -> Value {
    with(by_default(json!(rate), until), json!({"interventions": interventions}))
}

fn by_chance(document: Value) -> Value {
    with(document, json!({"model": {"deterministic": false}}))
}

/// With nothing left to chance, both methods must give these sizes.
#[track_caller]
fn assert_sizes(interventions: Value, sizes: &[f64]) {
    let document = acted_on("0", interventions, sizes.len() as u32 - 1);
    [by_chance(document.clone()), document].iter().for_each(|one| assert_near(one, |t| sizes[t as usize]));
}

#[test]
fn a_row_at_the_very_time_shows_what_follows() {
    assert_sizes(
        json!([{"id": "double", "at": [0, 1.5, "0.1 * 30"], "set": {"x": "2 * x"}}]),
        &[2.0, 2.0, 4.0, 8.0],
    );
}

#[test]
fn repeats_include_their_last_time() {
    let repeat = json!([{"id": "add", "at": 0.1, "every": 0.1, "until": 1.7, "set": {"x": "x + 1"}}]);
    assert_sizes(repeat, &[1.0, 11.0, 18.0]);
}

#[test]
fn those_due_together_act_in_order_and_set_off_others() {
    let chain = json!([
        {"id": "cap", "when": "x > 5", "set": {"x": "x - 2"}},
        {"id": "add", "at": 1, "set": {"x": "x + 1"}},
        {"id": "triple", "at": 1, "set": {"x": "3 * x"}},
    ]);
    assert_sizes(chain, &[1.0, 4.0, 4.0]);
}

#[test]
fn a_test_of_time_fires_each_time_it_turns_true() {
    assert_sizes(json!([{"id": "add", "when": "NOW % 1 < 0.03", "set": {"x": "x + 1"}}]), &[2.0, 3.0, 4.0]);
    assert_sizes(json!([{"id": "add", "when": "NOW >= 2", "set": {"x": "x + 1"}}]), &[1.0, 1.0, 2.0]);
}

#[test]
fn a_threshold_is_met_at_its_instant() {
    let document = acted_on("x", json!([{"id": "cut", "when": "x > 5", "set": {"x": 1}}]), 20);
    assert_near(&document, |t| (t % 5f64.ln()).exp());
}

#[test]
fn a_delay_sees_the_jump_when_it_comes_round() {
    let more = json!({
        "populations": [{"id": "y"}, {"id": "x"}],
        "interventions": [{"id": "open", "at": 0.7, "set": {"y": 2}}],
    });
    assert_near(&with(by_default(json!("delay(y, 1.6)"), 5), more), |t| 1.0 + 2.0 * (t - 2.3).max(0.0));
}

#[test]
fn a_chain_without_end_names_its_links() {
    let pair = json!([
        {"id": "up", "when": "NOW > 1.5 && x < 2", "set": {"x": 3}},
        {"id": "down", "when": "x > 2", "set": {"x": 1}},
    ]);
    let message = stop(&acted_on("0", pair, 4), 2);
    assert!(message.contains("without end") && message.contains("`up`"), "{message}");
}

#[test]
fn a_test_that_holds_for_an_instant_gets_a_warning() {
    let count = |test: &str| {
        model(&acted_on("1", json!([{"id": "reset", "when": test, "set": {"x": 0}}]), 1)).warnings().len()
    };
    assert_eq!(["x == 5", "NOW == 2.5", "TIME == 2", "x >= 5"].map(count), [1, 1, 0, 0]);
}

#[test]
fn a_start_that_is_all_but_whole_is_whole() {
    let start = |x: f64| with(by_chance(by_default(json!(0), 1)), json!({"run": {"y0": {"x": x}}}));
    assert_near(&start(28.999999999999996), |_| 29.0);
    assert_near(&start(28.9), |_| 28.0);
    assert_eq!([28.999999999999996, 28.9].map(|x| warnings(&model(&start(x))).len()), [0, 1]);
}

#[test]
fn a_propensity_varies_between_events() {
    const COUNT: u32 = 2000;
    let document = by_chance(by_default(json!("NOW % 1 < 0.1 ? 600 * (NOW % 1) : 0"), 2));
    assert_moments(&replicates(&document, COUNT.into()), "x", 2, 7.0, 6.0);
    let compiled = Compiled::new(&document, None);
    let total: f64 =
        compiled.outcome(&Call { count: COUNT, ..compiled.call() }).0.iter().map(|rows| rows[2][0]).sum();
    assert!((total / f64::from(COUNT) - 7.0).abs() < 4.0 * (6.0 / f64::from(COUNT)).sqrt(), "{total}");
}

#[test]
fn a_threshold_holds_at_every_event() {
    let document = by_chance(acted_on("500", json!([{"id": "cull", "when": "x >= 4", "set": {"x": 1}}]), 30));
    let compiled = Compiled::new(&document, None);
    for sizes in [column(&document, "x"), column_at(&compiled.rows(&compiled.call()), 0)] {
        assert_eq!(sizes.into_iter().fold(0.0, f64::max), 3.0);
    }
}
