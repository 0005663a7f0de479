//! Drawing, which happens on the page's own thread.

use plotters::prelude::IntoDrawingArea;
use plotters_canvas::CanvasBackend;
use serde_wasm_bindgen::from_value;
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

use super::service::to_js;
use crate::plot::{Chart, Notes, Theme};

/// Fills the canvas, and returns where the data landed.
#[wasm_bindgen(js_name = drawChart)]
pub fn draw_chart(
    canvas: HtmlCanvasElement,
    chart: JsValue,
    theme: JsValue,
    warning: &str,
    caption: &str,
) -> Result<JsValue, JsError> {
    let (chart, theme): (Chart, Theme) = (from_value(chart)?, from_value(theme)?);
    let backend = CanvasBackend::with_canvas_object(canvas)
        .ok_or_else(|| JsError::new("the canvas has no 2D context"))?;
    let frame = chart.draw(&backend.into_drawing_area(), theme, Notes { warning, caption });
    to_js(&frame.map_err(|error| JsError::new(&error.to_string()))?)
}

/// The chart as an SVG document.
#[wasm_bindgen(js_name = chartToSvg)]
pub fn chart_to_svg(
    chart: JsValue,
    width: u32,
    height: u32,
    warning: &str,
    caption: &str,
) -> Result<String, JsError> {
    Ok(from_value::<Chart>(chart)?.to_svg(width, height, Notes { warning, caption }))
}
