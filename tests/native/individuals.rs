//! Individuals models, against theory.

use popbox::{Disk, Model, Results, Run, Simulation};
use serde_json::{Value, json};

use crate::support::*;

fn example(name: &str, run: Run) -> Results {
    let model = Model::open(project_path(&format!("examples/{name}.json")).to_str().unwrap()).unwrap();
    let results = simulation(&model, &run).run();
    assert!(results.fault().is_none(), "{:?}", results.fault());
    results
}

fn mean_from(results: &Results, id: &str, time: usize) -> f64 {
    let values = &results.column(id).unwrap()[time..];
    values.iter().sum::<f64>() / values.len() as f64
}

fn last(results: &Results, id: &str) -> f64 {
    *results.column(id).unwrap().last().unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected}");
}

/// A thousand individuals in the population `n`.
fn crowd(population: Value, until: u32) -> Value {
    let population = with(json!({"id": "n", "initial": 1000}), population);
    json!({"model": {"type": "Individuals"}, "populations": [population], "run": {"until": until, "seed": 1}})
}

fn mean_of(id: &str, value: Value) -> Value {
    json!({"id": id, "type": "mean", "value": value})
}

#[test]
fn without_mutation_the_branching_example_stays_where_it_starts() {
    let results = example("branching", Run::new().parameter("mu", 0.0).until(400));
    assert_eq!(results.column("size").unwrap()[0], 539.0);
    assert_near(mean_from(&results, "size", 0), 539.0, 12.0);
    assert_eq!(["trait_mean", "trait_sd"].map(|id| last(&results, id)), [-1.0, 0.0]);
    assert_eq!(last(&results, "trait.0"), last(&results, "size"));
}

#[test]
fn the_trait_climbs_to_zero_and_splits_only_if_competition_is_narrow() {
    // Frequent mutants make the story short.
    let run = Run::new().parameter("mu", 0.002).until(2500);
    let split = example("branching", run.clone());
    assert!(mean_from(&split, "trait_sd", 2000) > 0.3);
    assert!(last(&split, "trait.24") + last(&split, "trait.25") < 50.0);
    let whole = example("branching", run.parameter("sigma_c", 1.2));
    assert_near(mean_from(&whole, "trait_mean", 1000), 0.0, 0.1);
    assert_near(mean_from(&whole, "size", 1000), 1000.0, 25.0);
    assert!(mean_from(&whole, "trait_sd", 2000) < 0.1);
}

#[test]
fn recessive_disease_settles_at_its_balance() {
    let results = example("recessive-disease", Run::new().parameter("K", 10_000.0).until(700).seed(1));
    // Drift makes these means vary from seed to seed, with sds of about 130, 0.0013 and 0.06.
    assert_near(mean_from(&results, "size", 300), 5050.0, 500.0);
    assert_near(mean_from(&results, "prevalence", 300), 0.0487, 0.005);
    assert_near(mean_from(&results, "burden", 300), 4.27, 0.25);
}

#[test]
fn allele_frequencies_add_up_to_the_burden_for_any_number_of_loci() {
    for (loci, pooled, warnings) in [(1.0, 1.0, 0), (65.0, 1.0, 0), (300.0, 3.0, 1)] {
        let results = example("recessive-disease", Run::new().parameter("loci", loci).until(20));
        let sum: f64 = (0..100).map(|locus| last(&results, &format!("allele.{locus}"))).sum();
        assert!(sum > 0.0 && is_close(2.0 * pooled * sum, last(&results, "burden")));
        assert_eq!(results.warnings().len(), warnings);
    }
}

#[test]
fn a_row_is_the_state_at_its_time_and_extinction_fills_the_rest() {
    let death = json!({"id": "death", "type": "death", "value": ["*", "one", "x"]});
    let population = json!({"traits": [{"id": "x", "value": 1}], "events": [death], "statistics": [mean_of("m", json!("x"))]});
    let document =
        with(crowd(population, 30), json!({"intermediates": [{"id": "one", "value": ["/", "n", "n"]}]}));
    let (all, alive) = (replicates(&document, 300), (-1f64).exp());
    assert_moments(&all, "n", 1, 1000.0 * alive, 1000.0 * alive * (1.0 - alive));
    assert_eq!(all[0].rows().last().unwrap(), [0.0, 0.0]);
}

#[test]
fn draws_have_their_means() {
    let draws = [
        (json!(["uniform", 2, 4]), 3.0),
        (json!(["normal", 1, 0.5]), 1.0),
        (json!(["normal", 0, 1, 0, 99]), 0.7979),
        (json!(["normal", 0, 1, 0, 0.9]), 0.4205),
        (json!(["normal", 0, 1, -99, -2]), -2.3732),
    ];
    for (draw, mean) in draws {
        let population = json!({"initial": 40000, "traits": [{"id": "x", "value": draw}], "statistics": [mean_of("m", json!("x"))]});
        assert_near(column(&crowd(population, 0), "m")[0], mean, 0.012);
    }
}

#[test]
fn sums_kept_by_increments_are_the_true_sums() {
    // The mean of the sum of (x − y) y is minus the size times the variance.
    let document = crowd(
        json!({
            "initial": 60,
            "traits": [{"id": "x", "value": ["uniform", 0, 1]}],
            "sums": [{"id": "s", "value": ["*", ["-", "x", "other.x"], "other.x"]}],
            "events": [
                {"id": "birth", "type": "birth", "value": 1},
                {"id": "death", "type": "death", "value": ["/", ["+", "n", ["abs", "s"]], 60]},
                {"id": "drift", "type": "change", "value": "x", "traits": {"x": ["uniform", 0, 1]}}
            ],
            "statistics": [mean_of("m", json!("s")), {"id": "sd", "type": "sd", "value": "x"}]
        }),
        50,
    );
    let results = simulate(&document);
    let expected: Vec<f64> = results.rows().map(|row| -row[0] * row[2] * row[2]).collect();
    assert_close(&results.column("m").unwrap(), &expected);
    assert!(last(&results, "m") < -0.5);
}

#[test]
fn individuals_move_between_populations_as_the_weather_allows() {
    let event =
        json!({"id": "move", "type": "change", "to": "far", "value": ["*", ["wind", "TIME"], "pull"]});
    let population = json!({"traits": [{"id": "x", "value": 7}], "sums": [{"id": "pull", "over": "lure", "value": "other.y"}], "events": [event]});
    let mut document = with(
        crowd(population, 3),
        json!({"environ": [{"id": "wind"}], "run": {"environ": {"wind": [0, 1, 0]}, "y0": {"lure": 4}}}),
    );
    document["populations"].as_array_mut().unwrap().extend([
        json!({"id": "far", "traits": [{"id": "x", "value": 0}], "statistics": [mean_of("m", json!("x"))]}),
        json!({"id": "lure", "traits": [{"id": "y", "value": 0.25}]}),
    ]);
    let far = column(&document, "far");
    assert_near(far[2], 632.0, 60.0);
    assert_eq!([far[1], far[3], column(&document, "m")[3]], [0.0, far[2], 7.0]);
}

#[test]
fn cuts_decide_how_much_a_gamete_varies() {
    // Founders are wholly mutated or clean, and mate with the other sort: each child has one copy of each.
    let variance = |recombination: f64| {
        let statistics = json!([{"id": "sd", "type": "sd", "value": "mutations"}]);
        let genome = json!({"loci": 100, "frequency": ["<", ["uniform", 0, 1], 0.5]});
        let cross = json!({"id": "cross", "type": "birth", "value": 1, "to": "f1", "mate": ["!=", "mutations", "mate.mutations"]});
        let again = json!({"id": "again", "type": "birth", "value": 4, "to": "f2", "mate": true, "recombination": recombination});
        let mut document = crowd(json!({"genome": genome, "events": [cross]}), 3);
        document["populations"].as_array_mut().unwrap().extend([
            json!({"id": "f1", "genome": {"loci": 100}, "events": [again]}),
            json!({"id": "f2", "genome": {"loci": 100}, "statistics": statistics}),
        ]);
        column(&document, "sd")[3].powi(2)
    };
    // Two loci share a segment if no cut falls between them.
    let linked = |apart: i32| (-0.03 * 100.0 / 99.0 * f64::from(apart.abs())).exp();
    let pairs: f64 = (0..100).flat_map(|a| (0..100).map(move |b| linked(a - b))).sum();
    for (recombination, expected) in [(0.0, 5000.0), (0.03, pairs / 2.0), (1.0, 50.0)] {
        assert_near(variance(recombination), expected, 0.05 * expected);
    }
}

#[test]
fn nobody_mates_with_itself() {
    let birth = json!({"id": "birth", "type": "birth", "value": 5, "mate": true});
    assert_eq!(column(&crowd(json!({"initial": 1, "events": [birth]}), 2), "n"), [1.0; 3]);
}

#[test]
fn a_snapshot_is_a_weighted_sample() {
    let document = crowd(json!({"sample": 10, "traits": [{"id": "x", "value": 3}]}), 1);
    let members = ask_as_the_page(&document.to_string(), json!({"members": {"population": 0, "time": 1}}));
    assert_eq!(members["body"], json!({"attributes": ["x"], "rows": ([3, 100].repeat(10))}));
}

#[test]
fn a_snapshot_can_be_written() {
    let model = model(&crowd(json!({"sample": 2, "traits": [{"id": "x", "value": 3}]}), 1));
    let (simulation, mut csv) = (simulation(&model, &Run::new()), Vec::new());
    assert_eq!(codes(&simulation.write_snapshot("m", &mut csv).unwrap()), ["E303"]);
    assert!(simulation.write_snapshot("n", &mut csv).unwrap().is_empty());
    assert_eq!(String::from_utf8(csv).unwrap(), "x,amount\n3,500\n3,500\n");
}

#[test]
fn a_fault_keeps_the_rows_so_far() {
    let growth =
        |rate: Value| crowd(json!({"events": [{"id": "birth", "type": "birth", "value": rate}]}), 50);
    let cases = [
        (with(growth(json!(1)), json!({"limits": {"individuals": 5000}})), "5000 individuals"),
        (with(growth(json!(1)), json!({"limits": {"events": 4000}})), "4000 events"),
        (growth(json!(["-", 0.5, "TIME"])), "the rate of `birth` is -0.5"),
    ];
    for (document, message) in cases {
        let results = attempt(&document);
        assert!(results.fault().unwrap().message().contains(message), "{:?}", results.fault());
        assert_eq!(results.rows().len(), 2);
    }
}

#[test]
fn mistakes_are_refused() {
    let event =
        |more: Value| json!({"events": [with(json!({"id": "e", "type": "birth", "value": 1}), more)]});
    let cases = [
        (event(json!({"value": "mate.x"})), "E303"),
        (event(json!({"traits": {"y": 1}})), "E303"),
        (event(json!({"value": ["uniform", 0, 1]})), "E306"),
        (event(json!({"type": "death", "mate": true})), "E206"),
        (event(json!({"mutation": 1})), "E206"),
        (json!({"sums": [{"id": "s", "value": "n"}]}), "E206"),
        (json!({"statistics": [{"id": "s", "type": "frequencies"}]}), "E206"),
        (json!({"statistics": [{"id": "s", "type": "histogram", "value": 1}]}), "E204"),
        (json!({"statistics": [{"id": "s", "type": "mean"}]}), "E202"),
    ];
    for (population, code) in cases {
        assert_eq!(refusal(&crowd(population.clone(), 1)), [code], "{population}");
    }
    let plain = crowd(json!({}), 1);
    assert_eq!(refusal(&with(plain.clone(), json!({"model": {"deterministic": true}}))), ["E206"]);
    assert_eq!(refusal(&calculator(json!(["normal", 0, 1]))), ["E206"]);
    let faults = Simulation::new(&model(&plain), &Run::new().deterministic(true), &Disk).err().unwrap();
    assert!(faults[0].message().contains("always stochastic"));
}
