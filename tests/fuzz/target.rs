//! The fuzzer's entry. `READER` names the reader, and `run` starts it.
#![no_main]

mod mutate;
mod readers;

use std::sync::LazyLock;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

static READER: LazyLock<readers::Reader> = LazyLock::new(|| {
    // popbox catches the panics of the libraries that unpack files, but the fuzzer's hook would abort first.
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |place| place.file());
        if !["calamine", "hdf5", "netcdf-", "ndarray"].iter().any(|name| file.contains(name)) {
            abort(panic);
        }
    }));
    readers::named(&std::env::var("READER").expect("READER names a reader"))
});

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
