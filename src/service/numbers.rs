//! Series, which each front end gets in its own kind of array.

use serde::{Serialize, Serializer};

/// A `Float64Array` in JavaScript, an array in NumPy, and a vector in R.
#[derive(Clone, Debug, Default)]
#[cfg_attr(test, derive(ts_rs::TS), ts(type = "Float64Array"))]
pub(crate) struct Numbers(pub Vec<f64>);

impl Numbers {
    /// By this name, a serializer knows that the bytes which follow are floats.
    #[cfg(not(target_arch = "wasm32"))]
    pub(super) const NAME: &str = "Numbers";
}

impl FromIterator<f64> for Numbers {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        Self(numbers.into_iter().collect())
    }
}

impl Serialize for Numbers {
    #[cfg(target_arch = "wasm32")]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serde_wasm_bindgen::preserve::serialize(&js_sys::Float64Array::from(&self.0[..]), serializer)
    }

    #[cfg(not(target_arch = "wasm32"))]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .serialize_newtype_struct(Self::NAME, serde_bytes::Bytes::new(bytemuck::cast_slice(&self.0)))
    }
}
