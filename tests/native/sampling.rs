//! The sampler gives the posterior, says so only when it has, and its draws drive a run.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use popbox::{Diagnostics, Fit, Model, Posterior, Run, Simulation, Source, Sweep};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use crate::calibration::formula;
use crate::support::*;

fn files(table: &str) -> BTreeMap<String, Vec<u8>> {
    [("a.csv".to_owned(), table.into())].into()
}

/// Its column `n` observes `y`, with an sd of 1 unless `fit` says otherwise.
fn observed(document: Value, fit: Value) -> Model {
    model(&with(
        document,
        json!({"run": {"fit": with(json!({"file": "a.csv", "columns": {"n": "y"}, "sd": 1}), fit)}}),
    ))
}

fn sample(model: &Model, table: &str, seed: u64) -> Result<Posterior, Diagnostics> {
    Fit::new(model, &Run::new().seed(seed), &files(table))?.sample()
}

fn share_below(posterior: &Posterior, id: &str, value: f64) -> f64 {
    let draws = posterior.column(id).unwrap();
    draws.iter().filter(|&&draw| draw < value).count() as f64 / draws.len() as f64
}

fn normal(random: &mut Xoshiro256PlusPlus) -> f64 {
    Normal::standard().inverse_cdf(random.random())
}

#[test]
fn without_information_each_prior_comes_back_cut_to_its_range() {
    // With the median of each, between 0.1 and 10.
    for (prior, median) in [
        (json!(["uniform"]), 5.05),
        (json!(["normal", 0.1, 2]), 1.449),
        (json!(["lognormal", 0, 1]), 1.0),
        (json!(["gamma", 1, 2]), 0.4466),
        (json!(["beta", 2, 1]), 0.7106),
        (json!(["cauchy", 0.1, 1]), 1.0041),
        (json!(["loguniform"]), 1.0),
    ] {
        let mut document = formula("0 * a");
        document["parameters"][0]["min"] = json!(0.1);
        let posterior =
            sample(&observed(document, json!({"priors": {"a": prior}})), "time,n\n1,0\n", 1).unwrap();
        assert!(posterior.is_converged() && share_below(&posterior, "a", 0.1) == 0.0);
        assert!((share_below(&posterior, "a", median) - 0.5).abs() < 0.06, "{prior}");
    }
}

/// If the truth is drawn from the prior, its rank among the draws is uniform (Talts and others 2018).
#[test]
fn simulation_based_calibration_gives_uniform_ranks() {
    const TRIALS: u64 = 80;
    // The floor makes the likelihood jump, and the product bends the posterior.
    let priors = json!({"priors": {"a": ["lognormal", 0.5, 0.4], "c": ["loguniform"]}, "sd": "c", "draws": 200, "effort": 0.3});
    let mut document = formula("a * b + floor(4 * b) * TIME / 8 + 0 * c");
    document["parameters"][2] = json!({"id": "c", "value": 1, "min": 0.5, "max": 2});
    let (model, mut bins) = (observed(document, priors), [[0.0_f64; 5]; 3]);
    for seed in 0..TRIALS {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let [a, b, c] = [
            (0.5 + 0.4 * normal(random)).exp(),
            10.0 * random.random::<f64>(),
            0.5 * 4_f64.powf(random.random()),
        ];
        let row = |time: i32| {
            format!("{time},{}\n", a * b + (4.0 * b).floor() * f64::from(time) / 8.0 + c * normal(random))
        };
        let posterior =
            sample(&model, &("time,n\n".to_owned() + &(1..=5).map(row).collect::<String>()), seed).unwrap();
        for (bins, (id, truth)) in bins.iter_mut().zip([("a", a), ("b", b), ("c", c)]) {
            bins[((5.0 * share_below(&posterior, id, truth)) as usize).min(4)] += 1.0;
        }
    }
    let expected = TRIALS as f64 / 5.0;
    for bins in bins {
        let misfit: f64 = bins.iter().map(|count| (count - expected).powi(2) / expected).sum();
        assert!(ChiSquared::new(4.0).unwrap().sf(misfit) > 0.001, "{bins:?}");
    }
}

#[test]
fn two_separated_modes_get_their_true_weights() {
    // The peaks are at 2 and 6.5, hundreds of sds apart. The second is half as wide.
    let model = observed(formula("100 * max(5 - a, 2 * (a - 5)) + b * 0"), json!({}));
    for seed in 1..=5 {
        let posterior = sample(&model, "time,n\n1,300\n", seed).unwrap();
        assert!(
            posterior.is_converged() && (share_below(&posterior, "a", 5.0) - 2.0 / 3.0).abs() < 0.06,
            "{posterior:?}"
        );
    }
}

#[test]
fn chains_that_cannot_mix_are_not_called_converged() {
    // A thin ring, with too small a budget to go round it.
    let model = observed(formula("3000 * sqrt((a - 5)^2 + (b - 5)^2)"), json!({"effort": 0.1}));
    for seed in 1..=5 {
        let posterior = sample(&model, "time,n\n1,12000\n", seed).unwrap();
        assert!(!posterior.is_converged() && posterior.rows().len() == 1000);
        assert!(posterior.warnings()[0].message().starts_with("these draws have not converged"));
    }
}

#[test]
fn thirty_correlated_parameters_converge() {
    // Each observation is the sum of the first so many, so neighbours are strongly opposed.
    let ids: Vec<String> = (1..=30).map(|index| format!("p{index}")).collect();
    let terms: Vec<String> = (1..=30).map(|index| format!("p{index} * (TIME >= {index})")).collect();
    let parameters: Vec<Value> =
        ids.iter().map(|id| json!({"id": id, "value": 0, "min": -50, "max": 50})).collect();
    let document = with(
        formula("0"),
        json!({"parameters": parameters, "intermediates": [{"id": "y", "value": terms.join(" + ")}]}),
    );
    let table = (1..=30).fold("time,n\n".to_owned(), |table, time| table + &format!("{time},{}\n", 3 * time));
    let posterior = sample(&observed(document, json!({})), &table, 1).unwrap();
    assert!(posterior.is_converged());
    for estimate in &posterior.estimates()[1..] {
        assert!(
            (estimate.mean - 3.0).abs() < 0.2 && (estimate.sd / 2_f64.sqrt() - 1.0).abs() < 0.1,
            "{estimate:?}"
        );
    }
}

#[test]
fn a_trial_that_fails_has_no_likelihood() {
    let posterior = sample(&observed(formula("0 * sqrt(a - 4)"), json!({})), "time,n\n1,0\n", 1).unwrap();
    assert!(
        share_below(&posterior, "a", 4.0) == 0.0 && (share_below(&posterior, "a", 7.0) - 0.5).abs() < 0.06
    );
}

#[test]
fn the_draws_do_not_depend_on_threads_and_a_stop_keeps_some() {
    let (model, table) =
        (observed(formula("a * TIME"), json!({"sd": null, "draws": 10})), "time,n\n1,2\n2,5\n3,6\n4,9\n");
    let on = |threads| {
        let (pool, mut csv) =
            (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
        pool.install(|| sample(&model, table, 1).unwrap()).write_csv(&mut csv).unwrap();
        String::from_utf8(csv).unwrap()
    };
    let csv = on(1);
    assert!(
        csv == on(3) && csv.starts_with("chain,draw,a,sd.n,log_posterior\n1,1,") && csv.lines().count() == 11
    );

    let stopped_after = |most: usize| {
        let calls = AtomicUsize::new(0);
        let fit = Fit::new(&model, &Run::new().seed(1), &files(table)).unwrap();
        fit.watch(|share| share < 0.1 || calls.fetch_add(1, Ordering::Relaxed) < most).sample()
    };
    assert!(stopped_after(0).unwrap_err().to_string().contains("before it had any draws"));
    let some = stopped_after(10_000).unwrap();
    assert!(
        !some.is_converged()
            && some.rows().len() == 10
            && some.warnings()[0].message().contains("were stopped")
    );
}

#[test]
fn faulty_priors_stop_a_sample_but_not_a_fit() {
    for (priors, cause) in [
        (json!({"q": ["uniform"]}), "no parameter `q`"),
        (json!({"a": ["gama", 1, 1]}), "did you mean `gamma`"),
        (json!({"a": ["normal", 1]}), "[\"normal\", mean, sd]"),
        (json!({"a": ["normal", 1, 0]}), "above 0"),
        (json!({"a": ["loguniform"]}), "can be 0"),
    ] {
        let model = observed(formula("a"), json!({"priors": priors}));
        let fit = Fit::new(&model, &Run::new(), &files("time,n\n1,2\n")).unwrap();
        assert!(fit.run().is_ok() && fit.sample().unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn each_replicate_takes_a_row_of_the_draws() {
    let model = model(&with(formula("a + 10 * b"), json!({"run": {"until": 1, "y0": {"x": "a"}}})));
    let table = files("chain,draw,a,sd.n,rain,log_posterior\n1,1,2,1,7,-3\n2,1,4,1,7,-3\n");
    let run = Run::new().draws("a.csv").parameter("a", 9.0).parameter("b", 3.0);
    let simulation = Simulation::new(&model, &run.clone().replicates(3), &table).unwrap();
    assert_eq!(simulation.warnings()[0].message(), "columns that are no parameters are ignored: `rain`");
    let mut ends = Vec::new();
    simulation.each_replicate(|results| {
        ends.extend(results.rows().last().unwrap().to_vec());
        ControlFlow::Continue(())
    });
    assert_eq!(ends, [2.0, 32.0, 4.0, 34.0, 2.0, 32.0]);
    simulation.program().run(1, &mut ends).unwrap();
    assert_eq!(ends, [4.0, 0.0, 4.0, 34.0]);

    let simulation = Simulation::new(&model, &run, &table).unwrap();
    assert_eq!(simulation.summary().column("y.mean").unwrap()[1], 33.0);
    ends.clear();
    Sweep::new(simulation, &Source::new("sets.csv", "b\n0\n5\n")).unwrap().each_set(true, |_, summary| {
        ends.push(summary.column("y.mean").unwrap()[1]);
        ControlFlow::Continue(())
    });
    assert_eq!(ends, [3.0, 53.0]);
    let refusal = Simulation::new(&model, &run, &files("A\n1\n")).err().unwrap().to_string();
    assert!(refusal.contains("no column of these draws is a parameter"), "{refusal}");
}

#[test]
fn the_life_table_s_intervals_hold_what_its_counts_were_drawn_from() {
    let model = Model::open(project_path("examples/life-table.json").to_str().unwrap()).unwrap();
    let posterior = Fit::new(&model, &Run::new(), &popbox::Disk).unwrap().sample().unwrap();
    assert!(posterior.is_converged());
    for (estimate, truth) in posterior.estimates().iter().zip([0.00006, 9.0, 36.0, 45.0, 0.02]) {
        assert!(
            (estimate.mean - truth).abs() < 3.0 * estimate.sd && estimate.sd < 0.15 * truth,
            "{estimate:?}"
        );
    }
}
