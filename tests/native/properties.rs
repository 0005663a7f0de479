//! What holds for every random model. A failure prints the model, which `popbox run` accepts.

use popbox::Results;
use serde_json::Value;

use crate::random_model::{population_ids, random_model};
use crate::reference::reference_rows;
use crate::support::*;

fn assert_conserved(document: &Value, results: &Results) {
    let count = population_ids(document).len();
    let totals: Vec<f64> = results.rows().map(|row| row[..count].iter().sum()).collect();
    assert!(totals.iter().all(|&total| is_close(total, totals[0])), "{totals:?}\n{document}");
    assert!(results.rows().flatten().all(|&value| value >= 0.0), "a value is negative\n{document}");
}

pub fn assert_agrees_with_a_naive_run(document: &Value) {
    let (results, expected) = (simulate(document), reference_rows(document));
    assert_eq!(results.rows().len(), expected.len());
    for (time, (row, expected)) in results.rows().zip(&expected).enumerate() {
        for (id, &found) in results.columns().iter().zip(row) {
            let wanted = expected[id.as_str()];
            assert!(is_close(found, wanted), "{id} at {time} is {found}, not {wanted}\n{document}");
        }
    }
}

pub fn assert_means_match(document: &Value) {
    const COUNT: u64 = 100;
    let (exact, all) = (simulate(document), replicates(document, COUNT));
    let time = exact.rows().len() - 1;
    for (id, &expected) in exact.columns().iter().zip(exact.rows().last().unwrap()) {
        // Each column counts independent individuals, so its variance is at most its mean.
        let allowed = (5.0 * (expected * COUNT as f64).sqrt() + 3.0) / COUNT as f64;
        let (mean, _) = moments(&all, id, time);
        assert!((mean - expected).abs() <= allowed, "{id} is {mean}, not {expected}\n{document}");
    }
}

#[test]
fn the_simulator_agrees_with_a_naive_one() {
    (0..400).map(random_model).for_each(|document| assert_agrees_with_a_naive_run(&document));
}

#[test]
fn individuals_are_conserved_and_nothing_is_negative() {
    for document in (1000..1300).map(random_model) {
        assert_conserved(&document, &simulate(&document));
        for results in replicates(&document, 2) {
            assert_conserved(&document, &results);
            assert!(results.rows().flatten().all(|value| value.fract() == 0.0), "not whole\n{document}");
        }
    }
}

#[test]
fn stochastic_means_match_the_deterministic_run() {
    (2000..2080).map(random_model).for_each(|document| assert_means_match(&document));
}
