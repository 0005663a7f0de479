//! When a long job tells the page how it is going.

use std::cell::{Cell, RefCell};

use js_sys::{Date, Function};
use wasm_bindgen::JsValue;

/// Looking at the clock costs more than a quick step, so it waits for this much more to be done.
const VISIBLE_SHARE: f64 = 0.002;
const REPORT_EVERY_MS: f64 = 100.0;
const FIRST_PREVIEW_MS: f64 = 25.0;
/// A preview of a shorter run would only flicker.
const WORTH_A_PREVIEW_MS: f64 = 200.0;

thread_local! {
    static LISTENER: RefCell<Option<Function>> = const { RefCell::new(None) };
    static LAST_REPORT: Cell<f64> = const { Cell::new(0.0) };
    static LAST_SHARE: Cell<f64> = const { Cell::new(0.0) };
}

/// The time in milliseconds, if the share has visibly changed since it was last asked.
fn clock(share: f64) -> Option<f64> {
    ((share - LAST_SHARE.get()).abs() >= VISIBLE_SHARE).then(|| {
        LAST_SHARE.set(share);
        Date::now()
    })
}

pub(super) fn listen(listener: Function) {
    LISTENER.set(Some(listener));
}

/// Tells the listener the share done, now and then.
pub(super) fn report(share: f64) {
    if let Some(now) = clock(share).filter(|now| now - LAST_REPORT.get() > REPORT_EVERY_MS) {
        LAST_REPORT.set(now);
        LISTENER.with_borrow(|listener| {
            listener.as_ref().map(|listener| listener.call1(&JsValue::NULL, &share.into()))
        });
    }
}

/// Times the pictures of a run that is still going.
pub(super) struct Previews {
    began: f64,
    next: Cell<f64>,
}

impl Previews {
    pub fn start() -> Self {
        Self { began: Date::now(), next: Cell::new(FIRST_PREVIEW_MS) }
    }

    pub fn is_due(&self, share: f64) -> bool {
        let spent = clock(share).map(|now| now - self.began);
        let spent = spent.filter(|&spent| spent >= self.next.get() && spent > share * WORTH_A_PREVIEW_MS);
        // Each holds all the rows so far, so they grow rarer as they grow dearer.
        spent.inspect(|spent| self.next.set(spent + REPORT_EVERY_MS.max(spent / 8.0))).is_some()
    }
}
