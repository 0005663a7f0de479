//! Each arbiter against its closed form.

use serde_json::{Value, json};

use crate::support::*;

fn stage(arbiter: &str, value: Value) -> Value {
    cohort(json!([{"id": "p", "arbiter": arbiter, "value": value}]), 30)
}

/// P(X < count), from P(X = 0) and the ratio of P(X = n) to P(X = n - 1).
fn below(count: i32, first: f64, ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut term, mut sum) = (first, 0.0);
    for n in 1..=count {
        sum += term;
        term *= ratio(f64::from(n));
    }
    sum
}

/// An Erlang time exceeds `time` when a Poisson process has had fewer than `shape` events.
fn erlang_survival(shape: i32, mean: f64, time: i32) -> f64 {
    let events = f64::from(shape * time) / mean;
    below(shape, (-events).exp(), |n| events / n)
}

fn negative_binomial_below(count: i32, successes: f64, chance: f64) -> f64 {
    below(count, chance.powf(successes), |n| (successes + n - 1.0) / n * (1.0 - chance))
}

fn lasts(duration: i32) -> impl Fn(i32) -> f64 {
    move |time| f64::from(time < duration)
}

#[test]
fn acc_fixed_completes_when_the_steps_add_up_to_one() {
    for (mean, duration) in [(1.0, 1), (2.5, 3), (5.0, 5), (10.0, 10), (0.3, 1)] {
        assert_survival(&stage("ACC_FIXED", json!(mean)), lasts(duration));
    }
}

#[test]
fn acc_erlang_follows_the_erlang_distribution() {
    for (mean, sd, shape) in [(10.0, 5.0, 4), (10.0, 2.0, 25), (6.0, 6.0, 1), (12.0, 3.8, 10)] {
        assert_survival(&stage("ACC_ERLANG", json!([mean, sd])), |time| erlang_survival(shape, mean, time));
    }
}

#[test]
fn acc_erlang_adds_up_a_changing_rate() {
    let mean = json!(["?", ["<=", "TIME", 5], 20, 10]);
    let document = stage("ACC_ERLANG", json!([mean, ["*", 0.5, mean]]));
    assert_survival(&document, |time| erlang_survival(4, 20.0, time + (time - 5).max(0)));
}

#[test]
fn acc_pascal_sums_geometric_jumps() {
    // Variance 30 gives p = 1/3 and k = 5, so each jump goes on with chance 5/15.
    let document = stage("ACC_PASCAL", json!([10, 30f64.sqrt()]));
    assert_survival(&document, |time| negative_binomial_below(5, f64::from(time), 2.0 / 3.0));
}

#[test]
fn a_mean_of_zero_or_less_completes_everyone() {
    assert_survival(&stage("ACC_FIXED", json!(0)), lasts(1));
    for arbiter in ["ACC_ERLANG", "ACC_PASCAL", "AGE_GAMMA"] {
        assert_survival(&stage(arbiter, json!([-1, 2])), lasts(1));
    }
}

#[test]
fn age_fixed_rounds_its_duration() {
    for (value, duration) in [(4.0, 4), (4.4, 4), (4.5, 5), (0.0, 1)] {
        assert_survival(&stage("AGE_FIXED", json!(value)), lasts(duration));
    }
}

#[test]
fn constant_hazards_decay_geometrically_and_are_clamped() {
    for arbiter in ["AGE_CONST", "NOAGE_CONST"] {
        for (chance, kept) in [(0.1, 0.9f64), (-0.5, 1.0), (1.5, 0.0)] {
            assert_survival(&stage(arbiter, json!(chance)), |time| kept.powi(time));
        }
    }
}

#[test]
fn age_gamma_follows_the_gamma_distribution() {
    assert_survival(&stage("AGE_GAMMA", json!([12, 4])), |time| erlang_survival(9, 12.0, time));
    // With shape 1/2 and scale 8, the survival function is erfc(sqrt(t / 8)).
    let document = stage("AGE_GAMMA", json!([4, 32f64.sqrt()]));
    assert_survival(&document, |time| libm::erfc((f64::from(time) / 8.0).sqrt()));
}

#[test]
fn age_nbinom_follows_the_negative_binomial_distribution() {
    let document = stage("AGE_NBINOM", json!([10, 5]));
    assert_survival(&document, |time| 1.0 - negative_binomial_below(time, 20.0 / 3.0, 0.4));
}

#[test]
fn nobody_completes_a_memory_or_a_bare_custom_process() {
    for arbiter in ["ACC_MEMORY", "AGE_MEMORY", "AGE_CUSTOM"] {
        assert_survival(&cohort(json!([{"id": "p", "arbiter": arbiter}]), 5), |_| 1.0);
    }
    assert_survival(&stage("MEMORY", json!(3)), |_| 1.0);
}

#[test]
fn independent_processes_multiply() {
    let processes = json!([
        {"id": "a", "arbiter": "NOAGE_CONST", "value": 0.05},
        {"id": "b", "arbiter": "AGE_GAMMA", "value": [12, 4]},
        {"id": "c", "arbiter": "ACC_ERLANG", "value": [10, 5]},
    ]);
    let share = |time| 0.95f64.powi(time) * erlang_survival(9, 12.0, time) * erlang_survival(4, 10.0, time);
    assert_survival(&cohort(processes, 30), share);
}

#[test]
fn stochastic_survivors_are_binomial() {
    let cases = [
        ("ACC_FIXED", json!(10), 1.0),
        ("AGE_FIXED", json!(8), 0.0),
        ("ACC_ERLANG", json!([10, 5]), erlang_survival(4, 10.0, 8)),
        ("ACC_PASCAL", json!([10, 30f64.sqrt()]), negative_binomial_below(5, 8.0, 2.0 / 3.0)),
        ("AGE_CONST", json!(0.1), 0.9f64.powi(8)),
        ("NOAGE_CONST", json!(0.2), 0.8f64.powi(8)),
        ("AGE_GAMMA", json!([12, 4]), erlang_survival(9, 12.0, 8)),
        ("AGE_NBINOM", json!([10, 5]), 1.0 - negative_binomial_below(8, 20.0 / 3.0, 0.4)),
    ];
    for (arbiter, value, share) in cases {
        // Small and large classes may be drawn in different ways.
        for size in [20.0, 1e6] {
            let run = json!({"run": {"until": 8, "y0": {"x": size}}});
            let all = replicates(&with(stage(arbiter, value.clone()), run), 1500);
            assert_moments(&all, "x", 8, size * share, size * share * (1.0 - share));
        }
    }
}
