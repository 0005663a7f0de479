//! When a long job tells the page how it is going.

use std::cell::{Cell, RefCell};

use js_sys::{Date, Float64Array, Function, Object, Reflect, Uint8Array};
use wasm_bindgen::JsValue;

use crate::service::Listener;

/// Looking at the clock costs more than a quick step, so it waits for this much more to be done.
const VISIBLE_SHARE: f64 = 0.002;
const REPORT_EVERY_MS: f64 = 100.0;
const FIRST_PREVIEW_MS: f64 = 25.0;
/// A preview of a shorter run would only flicker.
const WORTH_A_PREVIEW_MS: f64 = 200.0;

// A JavaScript function cannot be shared between threads, as a listener must be able to; but a worker has only one.
thread_local! {
    static LISTENER: RefCell<Option<Function>> = const { RefCell::new(None) };
    static LAST_SHARE: Cell<f64> = const { Cell::new(0.0) };
    /// These are times in milliseconds.
    static BEGAN: Cell<f64> = const { Cell::new(0.0) };
    static LAST_REPORT: Cell<f64> = const { Cell::new(0.0) };
    static LAST_INTERIM: Cell<f64> = const { Cell::new(0.0) };
    /// Counted from the request's start.
    static NEXT_PREVIEW: Cell<f64> = const { Cell::new(0.0) };
}

pub(super) struct Pace;

impl Pace {
    pub fn new(listener: Function) -> Self {
        LISTENER.set(Some(listener));
        Self
    }

    /// To be called as each request begins.
    pub fn start() {
        BEGAN.set(Date::now());
        NEXT_PREVIEW.set(FIRST_PREVIEW_MS);
    }
}

/// The time, if the share has visibly changed since it was last asked.
fn clock(share: f64) -> Option<f64> {
    ((share - LAST_SHARE.get()).abs() >= VISIBLE_SHARE).then(|| {
        LAST_SHARE.set(share);
        Date::now()
    })
}

fn object(fields: &[(&str, JsValue)]) -> JsValue {
    let object = Object::new();
    for (key, value) in fields {
        _ = Reflect::set(&object, &(*key).into(), value);
    }
    object.into()
}

fn tell(fields: &[(&str, JsValue)]) {
    LISTENER.with_borrow(|listener| {
        listener.as_ref().map(|listener| listener.call1(&JsValue::NULL, &object(fields)))
    });
}

impl Listener for Pace {
    fn goes_on(&self, share: f64) -> bool {
        if let Some(now) = clock(share).filter(|now| now - LAST_REPORT.get() > REPORT_EVERY_MS) {
            LAST_REPORT.set(now);
            tell(&[("progress", share.into())]);
        }
        true
    }

    fn preview(&self, share: f64, rows: &dyn Fn() -> Vec<f64>) {
        let spent = clock(share).map(|now| now - BEGAN.get());
        if let Some(spent) =
            spent.filter(|&spent| spent >= NEXT_PREVIEW.get() && spent > share * WORTH_A_PREVIEW_MS)
        {
            // Each holds all the rows so far, so they grow rarer as they grow dearer.
            NEXT_PREVIEW.set(spent + REPORT_EVERY_MS.max(spent / 8.0));
            tell(&[("progress", share.into()), ("rows", Float64Array::from(&rows()[..]).into())]);
        }
    }

    fn interim(&self, task: u64, answers: &dyn Fn() -> Vec<u8>) {
        let now = Date::now();
        if now - LAST_INTERIM.get() > REPORT_EVERY_MS {
            LAST_INTERIM.set(now);
            let bytes = Uint8Array::from(&answers()[..]).into();
            tell(&[(
                "interim",
                object(&[("first", (task as f64).into()), ("count", 1.into()), ("bytes", bytes)]),
            )]);
        }
    }
}
