//! The order of a step, and the ways of moving between populations.

use serde_json::{Value, json};

use crate::support::*;

/// Half of `x` completes `p` in each step, and `y` has no process.
fn halving(more: Value) -> Value {
    let processes = json!([{"id": "p", "arbiter": "AGE_CONST", "value": 0.5}]);
    let populations = json!({"populations": [{"id": "x", "processes": processes}, {"id": "y"}]});
    with(with(cohort(json!([]), 2), populations), more)
}

fn patches(matrix: Value) -> Value {
    json!({
        "environ": [{"id": "m"}],
        "populations": [["for", "L", 1, 3,
            {"id": "x[L]", "processes": [{"id": "p[L]", "arbiter": "AGE_FIXED", "value": 3}]}]],
        "migrations": [{"id": "go", "prob": "m", "target": ["x1", "x2", "x3"]}],
        "run": {"until": 3, "y0": {"x1": 100}, "environ": {"m": matrix}},
    })
}

#[test]
fn intermediates_come_before_the_advance_and_transformations_after() {
    let results = simulate(&halving(json!({
        "intermediates": [{"id": "before", "value": "x"}, {"id": "stale", "value": ["+", "p", "after"]}],
        "transformations": [{"id": "after", "value": "x"}, {"id": "done", "value": "p", "to": "y"}],
    })));
    assert_eq!(results.columns(), ["x", "y", "before", "stale", "after", "done"]);
    let rows: Vec<_> = results.rows().collect();
    assert_eq!(rows[0], [1000.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(rows[1], [500.0, 500.0, 1000.0, 0.0, 500.0, 500.0]);
    assert_eq!(rows[2], [250.0, 750.0, 500.0, 1000.0, 250.0, 250.0]);
}

#[test]
fn a_later_population_sees_the_new_size_of_an_earlier_one() {
    let mut document = halving(json!({"run": {"y0": {"y": 8}}}));
    document["populations"][1]["processes"] =
        json!([{"id": "q", "arbiter": "NOAGE_CONST", "value": ["*", 0.001, "x"]}]);
    assert_close(&column(&document, "y"), &[8.0, 4.0, 3.0]);
}

#[test]
fn a_skipped_item_keeps_its_value_and_moves_nobody() {
    let once = json!(["==", "TIME", 1]);
    for more in [
        json!({"transformations": [{"id": "t", "value": "p", "to": "y", "if": once}]}),
        json!({"transfers": [{"id": "t", "from": "p", "to": "y", "value": [1], "if": once}]}),
    ] {
        let document = halving(more);
        assert_eq!(column(&document, "t"), [0.0, 500.0, 500.0]);
        assert_eq!(column(&document, "y"), [0.0, 500.0, 500.0]);
    }
}

#[test]
fn a_second_transfer_takes_what_the_first_left_and_pools_are_emptied() {
    let document = halving(json!({"transfers": [
        {"id": "first", "from": "p", "to": "y", "value": [0.2]},
        {"id": "second", "from": "p", "to": "y", "value": [0.5]},
    ]}));
    assert_close(&column(&document, "first"), &[0.0, 100.0, 50.0]);
    assert_close(&column(&document, "second"), &[0.0, 200.0, 100.0]);
}

#[test]
fn stochastic_transformations_round_at_random_and_transfers_are_binomial() {
    let document = halving(json!({
        "transformations": [{"id": "whole", "value": 2.9}],
        "transfers": [{"id": "t", "from": "p", "to": "y", "value": [0.2]}],
    }));
    let all = replicates(&document, 2000);
    assert!((moments(&all, "whole", 1).0 - 2.9).abs() < 5.0 * (0.09f64 / 2000.0).sqrt());
    assert_moments(&all, "t", 1, 100.0, 90.0);
}

#[test]
fn migrants_move_once_in_a_step_and_keep_their_age() {
    let results = simulate(&patches(json!([[0, 0.5, 0], [0, 0, 1], [0, 0, 0]])));
    let rows: Vec<_> = results.rows().collect();
    assert_eq!(rows, [[100.0, 0.0, 0.0], [50.0, 50.0, 0.0], [25.0, 25.0, 50.0], [0.0; 3]]);
}

#[test]
fn stochastic_migration_is_multinomial() {
    let all = replicates(&patches(json!([[0.1, 0.5, 0.2], [0, 0, 0], [0, 0, 0]])), 2000);
    for (id, share) in [("x1", 0.3), ("x2", 0.5), ("x3", 0.2)] {
        assert_moments(&all, id, 1, 100.0 * share, 100.0 * share * (1.0 - share));
    }
}

#[test]
fn a_migration_waits_for_its_condition() {
    let mut document = patches(json!([[0, 0.5, 0], [0, 0, 0], [0, 0, 0]]));
    document["migrations"][0]["if"] = json!(["==", "TIME", 2]);
    assert_eq!(column(&document, "x2"), [0.0, 0.0, 50.0, 0.0]);
}

#[test]
fn a_fault_keeps_the_rows_before_it() {
    let document = halving(json!({
        "intermediates": [{"id": "ratio", "value": ["/", 1.5, ["-", 3, "TIME"]]}],
        "run": {"until": 9},
    }));
    let results = attempt(&document);
    assert_eq!(results.column("x").unwrap(), [1000.0, 500.0, 250.0]);
    assert_eq!(results.fault().unwrap().code(), "E501");
}
