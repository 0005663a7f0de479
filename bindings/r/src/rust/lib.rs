//! Converts R's values to and from those of `popbox::service`. `R/values.R` has made them plain first.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use extendr_api::prelude::*;
use popbox::service::{Datum, Service};

unsafe extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(work: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

fn is_interrupted() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: the service polls only on R's own thread.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: an interrupt's jump ends here, and passes over no frame that owns anything.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

fn datum(value: &Robj) -> Datum {
    // extendr would take it for an empty list.
    if value.is_null() {
        return Datum::Nothing;
    }
    if let Some(numbers) = value.as_real_slice() {
        return if let [number] = numbers {
            Datum::Number(*number)
        } else {
            Datum::Numbers(numbers.to_vec())
        };
    }
    if let Some(texts) = value.as_str_iter() {
        let mut texts: Vec<Datum> =
            texts.map(|text| if text.is_na() { Datum::Nothing } else { text.into() }).collect();
        return if texts.len() == 1 { texts.remove(0) } else { Datum::List(texts) };
    }
    match value.as_list() {
        Some(list) if value.has_names() => {
            Datum::Record(list.iter().map(|(key, own)| (key.to_owned(), datum(&own))).collect())
        }
        Some(list) => Datum::List(list.values().map(|item| datum(&item)).collect()),
        None => value.as_bool().into(),
    }
}

fn object(datum: &Datum) -> Robj {
    match datum {
        Datum::Nothing | Datum::Bytes(_) => ().into(),
        Datum::Truth(truth) => truth.into(),
        Datum::Number(number) => number.into(),
        Datum::Text(text) => without_nul(text).into(),
        Datum::Numbers(numbers) => numbers.into(),
        Datum::List(items) => {
            let text =
                |item: &Datum| if let Datum::Text(text) = item { Some(without_nul(text)) } else { None };
            let texts: Option<Vec<String>> = items.iter().map(text).collect();
            texts.map_or_else(|| List::from_values(items.iter().map(object)).into(), Robj::from)
        }
        Datum::Record(fields) => List::from_pairs(
            fields.iter().map(|(key, value)| (without_nul(key), object(value))).collect::<Vec<_>>(),
        )
        .into(),
    }
}

/// R's strings cannot hold one.
fn without_nul(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}

#[extendr]
fn new_service() -> Robj {
    ExternalPtr::new(Service::default()).into()
}

/// `"closed"` if the pointer has been saved and read again, or `"interrupted"`.
#[extendr]
fn answer(service: Robj, request: Robj) -> Robj {
    let pointer = ExternalPtr::<Service>::try_from(service);
    let Some(service) = pointer.as_ref().ok().and_then(|pointer| pointer.try_addr().ok()) else {
        return "closed".into();
    };
    let is_stopped = AtomicBool::new(false);
    let goes_on = || {
        is_stopped.fetch_or(is_interrupted(), Relaxed);
        !is_stopped.load(Relaxed)
    };
    let reply = service.answer_values(&datum(&request), &goes_on);
    if is_stopped.into_inner() { "interrupted".into() } else { object(&reply) }
}

extendr_module! {
    mod popbox;
    fn new_service;
    fn answer;
}
