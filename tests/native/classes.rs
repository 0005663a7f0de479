//! What reads or sets a class's counters: `hazpar`, `hazard`, steppers, `init`, `key` and `count`.

use serde_json::{Value, json};

use crate::support::*;

fn starting_from(init: Value, processes: Value, until: u32) -> Value {
    json!({"populations": [{"id": "x", "processes": processes, "init": init}], "run": {"until": until}})
}

/// How many of `group` pass the test after each step.
fn counted(document: Value, group: &str, test: Value) -> Vec<f64> {
    let counting = json!({"transformations": [{"id": "n", "value": ["count", group, test]}]});
    column(&with(document, counting), "n")[1..].to_vec()
}

#[test]
fn hazpar_reads_its_own_counter_before_the_step() {
    let process = json!({"id": "p", "arbiter": "AGE_CONST", "hazpar": true, "value": ["*", 0.25, "p"]});
    assert_close(&column(&cohort(json!([process]), 5), "x"), &[1000.0, 1000.0, 750.0, 375.0, 93.75, 0.0]);
}

#[test]
fn hazpar_reads_an_earlier_counter_after_its_step_through_intermediates() {
    let processes = json!([
        {"id": "age", "arbiter": "AGE_CUSTOM", "stepper": "AGE_STEPPER"},
        {"id": "p", "arbiter": "NOAGE_CONST", "hazpar": true, "value": "risk", "intermediates": [
            {"id": "half", "value": ["*", 0.5, "age"]}, {"id": "risk", "value": ["*", 0.5, "half"]}]},
    ]);
    assert_close(&column(&cohort(processes, 4), "x"), &[1000.0, 750.0, 375.0, 93.75, 0.0]);
}

#[test]
fn hazpar_gives_each_class_its_own_duration() {
    let processes = json!([
        {"id": "days", "arbiter": "AGE_MEMORY"},
        {"id": "p", "arbiter": "ACC_FIXED", "hazpar": true, "value": "days"},
    ]);
    let document = starting_from(json!([[2, 0, 10], [5, 0, 1]]), processes, 5);
    assert_close(&column(&document, "x"), &[11.0, 11.0, 1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_hazard_is_its_base_arbiter_one_step_late() {
    for (base, mean, sd) in [("AGE_GAMMA", 6, 2), ("AGE_NBINOM", 6, 4), ("AGE_FIXED", 4, 0)] {
        let value = if sd == 0 { json!([mean]) } else { json!([mean, sd]) };
        let plain = column(&cohort(json!([{"id": "p", "arbiter": base, "value": value}]), 12), "x");
        let custom = cohort(json!([{"id": "p", "arbiter": "AGE_CUSTOM", "hazard": [base, mean, sd]}]), 13);
        assert_close(&column(&custom, "x")[1..], &plain);
    }
}

#[test]
fn steppers_decide_whether_a_counter_moves() {
    for (process, age) in [
        (json!({"arbiter": "AGE_CONST", "value": 0}), 3),
        (json!({"arbiter": "AGE_CONST", "value": 0, "stepper": "NO_STEPPER"}), 0),
        (json!({"arbiter": "NOAGE_CONST", "value": 0}), 0),
        (json!({"arbiter": "NOAGE_CONST", "value": 0, "stepper": "AGE_STEPPER"}), 3),
        (json!({"arbiter": "AGE_CUSTOM"}), 3),
    ] {
        let document = cohort(json!([with(process.clone(), json!({"id": "p"}))]), 3);
        assert_eq!(counted(document, "x", json!(["==", "p", age]))[2], 1000.0, "{process}");
    }
}

#[test]
fn init_truncates_ages_and_merges_equal_classes() {
    let processes = json!([{"id": "p", "arbiter": "AGE_FIXED", "value": 4}]);
    let document = starting_from(json!([[0, 1], [2.9, 10], [2, ["*", 2, 50]]]), processes, 4);
    assert_close(&column(&document, "x"), &[111.0, 111.0, 1.0, 1.0, 0.0]);
}

#[test]
fn memories_keep_or_set_a_counter() {
    let kept = starting_from(json!([[0.25, 7], [0.75, 2]]), json!([{"id": "p", "arbiter": "ACC_MEMORY"}]), 2);
    assert_eq!(counted(kept, "x", json!(["<", "p", 0.5])), [7.0, 7.0]);
    let set = cohort(json!([{"id": "p", "arbiter": "MEMORY", "value": ["*", 1.5, "TIME"]}]), 3);
    assert_eq!(counted(set, "x", json!(["==", "p", 3])), [0.0, 1000.0, 0.0]);
}

#[test]
fn a_pool_holds_the_advanced_counter() {
    let document = cohort(json!([{"id": "p", "arbiter": "AGE_CONST", "value": 0.5}]), 3);
    assert_eq!(counted(document, "p", json!(["==", "p", 2])), [0.0, 250.0, 0.0]);
}

#[test]
fn a_key_chooses_the_class_of_newcomers() {
    let document = with(
        cohort(json!([{"id": "p", "arbiter": "AGE_FIXED", "value": 5}]), 4),
        json!({"transformations": [{"id": "t", "value": 7, "to": "x", "key": [3], "if": ["==", "TIME", 1]}]}),
    );
    assert_eq!(column(&document, "x"), [1000.0, 1007.0, 1007.0, 1000.0, 1000.0]);
}

#[test]
fn a_coarse_istep_changes_a_duration_and_says_so() {
    let coarse = json!({"model": {"parameters": {"istep": 0.25}}});
    let document = with(cohort(json!([{"id": "p", "arbiter": "ACC_FIXED", "value": 6}]), 6), coarse);
    assert_survival(&document, |time| f64::from(time < 4));
    assert_eq!(codes(&warnings(&model(&document))), ["W904"]);
}
