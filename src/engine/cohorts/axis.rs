//! The values that a spreading counter can hold.

use std::ops::Deref;
use std::sync::Arc;

/// Sorted and distinct. Copies share their values, so equal axes are mostly known to be at a glance.
/// The default holds only 0.
#[derive(Clone, Debug, Default)]
pub(super) struct Axis(Option<Arc<[f64]>>);

impl Axis {
    pub fn new(values: &[f64]) -> Self {
        Self((!matches!(values, [] | [0.0])).then(|| values.into()))
    }

    /// Whether one is a copy of the other.
    #[inline]
    pub fn is(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(own), Some(other)) => Arc::ptr_eq(own, other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    /// Where `value` is, or would go.
    #[inline]
    pub fn index_of(&self, value: f64) -> usize {
        if self[0] == value { 0 } else { self.partition_point(|&held| held < value) }
    }

    #[inline]
    pub fn holds(&self, value: f64) -> bool {
        self.get(self.index_of(value)) == Some(&value)
    }
}

impl Deref for Axis {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        self.0.as_deref().unwrap_or(&[0.0])
    }
}

impl PartialEq for Axis {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.is(other) || self[..] == other[..]
    }
}
