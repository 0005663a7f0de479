//! The fuzzer's entry. `READER` names the reader, and `run` starts it.
#![no_main]

mod mutate;
mod readers;

use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static READER: LazyLock<readers::Reader> =
    LazyLock::new(|| readers::named(&std::env::var("READER").expect("READER names a reader")));

fuzz_target!(|bytes: &[u8]| {
    READER(bytes);
});

// Changing bytes mostly breaks the JSON, so two changes in three keep it whole.
fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let changed = (!seed.is_multiple_of(3)).then(|| mutate::mutated(&bytes[..size], seed.into())).flatten();
    match changed.filter(|changed| changed.len() <= most) {
        Some(changed) => {
            bytes[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        None => fuzzer_mutate(bytes, size, most),
    }
});
