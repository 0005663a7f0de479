//! The page's wasm exports, in a real browser.
#![cfg(all(target_arch = "wasm32", feature = "sandbox"))]

use js_sys::{Float64Array, JSON, Reflect, Uint8Array};
use popbox::web::charts::draw_chart;
use popbox::web::service::Service;
use serde_json::{Value, json};
use wasm_bindgen::prelude::*;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement};

#[path = "seeded/bits.rs"]
mod bits;

wasm_bindgen_test_configure!(run_in_browser);

/// The emoji is four bytes, two UTF-16 units and one character, so each way to count gives another place.
const DECAY: &str = r#"{
  "model": {"title": "🦟 Decay"},
  "parameters": [{"id": "risk", "value": 0.1, "min": 0, "max": 1}],
  "populations": [{"id": "larva", "processes": [{"id": "death", "arbiter": "NOAGE_CONST", "value": "risk"}]}],
  "run": {"until": 20, "y0": {"larva": 100}}
}"#;

fn to_js(value: &Value) -> JsValue {
    JSON::parse(&value.to_string()).unwrap()
}

/// Through JSON text, which would lose a `Map` that the page could not read either.
fn from_js(value: &JsValue) -> Value {
    serde_json::from_str(&String::from(JSON::stringify(value).unwrap())).unwrap()
}

fn ask(text: &str, run: &Value, verb: Value) -> JsValue {
    let job = json!({"name": "model.json", "text": text, "run": run.to_string(), "isSandbox": true});
    Service::new(None).answer(to_js(&json!({"job": job, "verb": verb}))).unwrap()
}

fn field(object: &JsValue, key: &str) -> JsValue {
    Reflect::get(object, &key.into()).unwrap()
}

fn misspelt() -> String {
    DECAY.replace(r#""value": "risk""#, r#""value": "rissk""#)
}

#[wasm_bindgen_test]
fn a_sound_model_has_an_outline_and_no_notices() {
    let inspection = from_js(&ask(DECAY, &json!({}), json!({"inspect": {}})));
    assert_eq!(inspection["notices"], json!([]));
    assert!(inspection["body"]["outline"].is_object());
}

#[wasm_bindgen_test]
fn a_notice_after_an_emoji_has_its_range_in_utf16_units() {
    let text = misspelt();
    let inspection = from_js(&ask(&text, &json!({}), json!({"inspect": {}})));
    let notices = inspection["notices"].as_array().unwrap();
    let error = notices.iter().find(|notice| notice["isError"] == true).unwrap();
    let start = text[..text.find(r#""rissk""#).unwrap()].encode_utf16().count();
    assert_eq!(error["ranges"], json!([[start, start + r#""rissk""#.len()]]));
    assert_eq!(error["line"], 4);
    assert!(error["hint"].as_str().unwrap().contains("risk"));
    assert!(inspection["body"].is_null());
}

#[wasm_bindgen_test]
fn the_c_needs_the_library_unless_it_is_standalone() {
    for is_standalone in [false, true] {
        let reply = ask(DECAY, &json!({}), json!({"compile": {"standalone": is_standalone}}));
        let c = field(&field(&reply, "body"), "code").as_string().unwrap();
        assert!(c.contains("void sim(") && c.contains("larva"));
        let includes_library =
            c.lines().any(|line| line.starts_with("#include") && line.contains("population.h"));
        assert_eq!(includes_library, !is_standalone);
    }
}

#[wasm_bindgen_test]
fn a_faulty_model_has_no_c_and_a_notice_that_names_the_fault() {
    let reply = from_js(&ask(&misspelt(), &json!({}), json!({"compile": {}})));
    assert!(
        reply["body"].is_null() && reply["notices"][0]["message"].as_str().unwrap().contains("rissk"),
        "{reply}"
    );
}

#[wasm_bindgen_test]
fn a_constant_risk_gives_geometric_decay() {
    for (controls, risk) in [(json!({}), 0.1_f64), (json!({"parameters": {"risk": 0.25}}), 0.25)] {
        let reply = ask(DECAY, &controls, json!({"trace": {}}));
        assert_eq!(from_js(&field(&reply, "notices")), json!([]));
        let table = field(&reply, "body").dyn_into::<Float64Array>().unwrap().to_vec();
        assert_eq!(table.len(), 21);
        for (time, size) in (0..).zip(table) {
            let expected = 100.0 * (1.0 - risk).powi(time);
            assert!((size - expected).abs() < 1e-10, "{size} at time {time}, not {expected}");
        }
    }
}

fn canvas(width: u32, height: u32) -> HtmlCanvasElement {
    let document = web_sys::window().unwrap().document().unwrap();
    let canvas: HtmlCanvasElement = document.create_element("canvas").unwrap().unchecked_into();
    canvas.set_width(width);
    canvas.set_height(height);
    canvas
}

/// The RGBA pixels of a small square about a point.
fn pixels_near(canvas: &HtmlCanvasElement, x: f64, y: f64) -> Vec<[u8; 4]> {
    let context: CanvasRenderingContext2d = canvas.get_context("2d").unwrap().unwrap().unchecked_into();
    let image = context.get_image_data(x.round() - 3.0, y.round() - 3.0, 7.0, 7.0).unwrap();
    image.data().as_chunks().0.to_vec()
}

#[wasm_bindgen_test]
fn a_curve_is_painted_where_the_frame_says() {
    let chart = json!({"kind": "lines", "series": [{"label": "larva", "x": [0, 10], "y": [0, 100]}]});
    for (is_dark, scale, blue) in [(false, 1, [0x00, 0x72, 0xb2, 0xff]), (true, 2, [0x56, 0xb4, 0xe9, 0xff])]
    {
        let canvas = canvas(400 * scale, 300 * scale);
        let theme = json!({"isDark": is_dark, "scale": scale});
        let frame = from_js(&draw_chart(canvas.clone(), to_js(&chart), to_js(&theme), "", "").unwrap());
        let ends = |key: &str| serde_json::from_value::<[f64; 2]>(frame[key].clone()).unwrap();
        let place = |value: f64, [low, high]: [f64; 2], [from, to]: [f64; 2]| {
            f64::from(scale) * (from + (to - from) * (value - low) / (high - low))
        };
        let [top, bottom] = ends("vertical");
        let near = |x, y| {
            pixels_near(&canvas, place(x, ends("x"), ends("horizontal")), place(y, ends("y"), [bottom, top]))
        };
        assert!(near(3.0, 30.0).contains(&blue), "no curve at scale {scale}");
        assert!(near(3.0, 70.0).iter().all(|&pixel| pixel != blue && pixel[3] == 0xff), "no paper beside it");
    }
}

/// The native tests hold the command to the same file.
#[wasm_bindgen_test]
fn a_seed_gives_the_same_numbers_as_natively() {
    let reply = ask(include_str!("seeded/model.json"), &json!({}), json!({"csv": {}}));
    let csv = field(&field(&reply, "body"), "bytes").dyn_into::<Uint8Array>().unwrap().to_vec();
    assert_eq!(String::from_utf8(csv).unwrap(), include_str!("seeded/summary.csv"));
}

#[wasm_bindgen_test]
fn every_arbiter_and_engine_gives_the_same_bits_as_natively() {
    assert_eq!(bits::digests(), include_str!("seeded/digests.txt"));
}
