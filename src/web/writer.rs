//! The exports of the wasm that is loaded only when a model is described or converted.

use wasm_bindgen::prelude::*;

use crate::equations::{self, Format};
use crate::sandbox::Answer;
use crate::{Diagnostics, Limits, Model, Source};

fn checked(name: &str, text: &str) -> Result<Model, Diagnostics> {
    Model::from_source(&Source::new(name, text), &Limits::default())
}

/// The description that the page typesets, its Markdown and its LaTeX. Without `parameters`, it shows the defaults.
#[wasm_bindgen]
pub fn describe(
    name: &str,
    text: &str,
    parameters: Option<Vec<f64>>,
    is_stochastic: bool,
) -> Result<Vec<String>, JsError> {
    let model = checked(name, text).map_err(|_| JsError::new("the model has errors"))?;
    let description =
        equations::describe(&model, parameters.as_deref().map(|values| (values, is_stochastic)));
    let [markdown, latex] = [Format::Markdown.write(&description), Format::Latex.write(&description)];
    Ok(vec![description, markdown, latex])
}

/// JSON: the text as plain PopJSON or else with formulas, or an answer that says why not.
#[wasm_bindgen]
pub fn convert(name: &str, text: &str, is_plain: bool) -> Result<String, JsError> {
    let converted =
        checked(name, text).and_then(|model| if is_plain { model.to_popjson() } else { model.to_formulas() });
    Ok(match converted {
        Ok(text) => serde_json::to_string(&text)?,
        Err(found) => serde_json::to_string(&Answer::from(found))?,
    })
}
