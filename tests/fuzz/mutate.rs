//! Random changes that keep JSON whole, so that they reach the checker and the engines.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::{Value, json};

const NUMBERS: [f64; 16] =
    [0.0, 1.0, -1.0, 2.0, 3.0, 0.5, 0.999_999, 1e-9, 1e-300, 5e-324, 64.0, 1e5, 4.3e9, 9e18, 1e308, -1e308];

/// Nothing, unless the bytes are JSON.
pub fn mutated(bytes: &[u8], seed: u64) -> Option<Vec<u8>> {
    let (mut document, random) = (serde_json::from_slice(bytes).ok()?, &mut Random::seed_from_u64(seed));
    let (mut pointers, mut words) = (Vec::new(), Vec::new());
    list(&document, "", &mut pointers);
    let vocabulary = VOCABULARY.with(|vocabulary| vocabulary.choose(random).cloned())?;
    words.extend([vocabulary, format!("n{}", random.random_range(0..4))]);
    let [donor, like] = [(); 2].map(|()| document.pointer(pointers.choose(random)?).cloned());
    let (donor, word) =
        (donor?, like?.as_str().map(str::to_owned).into_iter().chain(words).collect::<Vec<_>>());
    let (number, word) = (*NUMBERS.choose(random)?, word.choose(random)?.clone());
    let node = document.pointer_mut(pointers.choose(random)?)?;
    match (random.random_range(0..10), node) {
        (0, node) => *node = donor,
        (1, node) => *node = json!([word, node.take(), number]),
        (2, node) => *node = json!(["for", "L", 1, random.random_range(0..4), node.take()]),
        (3..=5, Value::Array(items)) if !items.is_empty() => {
            _ = items.remove(random.random_range(0..items.len()))
        }
        (6..=7, Value::Array(items)) if !items.is_empty() => {
            let mut copy = items.choose(random)?.clone();
            if let Some(id) = copy.get_mut("id") {
                *id = word.into();
            }
            items.push(copy);
        }
        (_, Value::Array(items)) => items.insert(random.random_range(0..=items.len()), donor),
        (3..=4, Value::Object(members)) if !members.is_empty() => {
            let key = members.keys().nth(random.random_range(0..members.len()))?.clone();
            members.remove(&key);
        }
        (5..=6, Value::Object(members)) => _ = members.insert(word, number.into()),
        (_, Value::Object(members)) => _ = members.insert(word, donor),
        (3..=8, node @ Value::String(_)) | (9, node @ Value::Number(_)) => *node = word.into(),
        (_, Value::Bool(truth)) => *truth = !*truth,
        (_, node) => *node = number.into(),
    }
    serde_json::to_vec(&document).ok()
}

fn list(node: &Value, pointer: &str, pointers: &mut Vec<String>) {
    pointers.push(pointer.to_owned());
    for (index, item) in node.as_array().into_iter().flatten().enumerate() {
        list(item, &format!("{pointer}/{index}"), pointers);
    }
    for (key, value) in node.as_object().into_iter().flatten() {
        list(value, &format!("{pointer}/{key}"), pointers);
    }
}

thread_local! {
    /// Every key, choice, operator and built-in name of the formats.
    static VOCABULARY: Vec<String> = {
        let text = serde_json::json!(popbox::service::vocabulary()).to_string();
        let words = text.split('"').skip(1).step_by(2).filter(|word| !word.contains([' ', '\\']));
        words.map(str::to_owned).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    };
}
