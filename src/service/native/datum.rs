//! The values that cross to and from a host language.

use std::ops::Index;

use serde_json::Value;

use super::refusal;
use crate::source::{Code, Diagnostics, show};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Datum {
    #[default]
    Nothing,
    Truth(bool),
    Number(f64),
    Text(String),
    Bytes(Vec<u8>),
    Numbers(Vec<f64>),
    List(Vec<Datum>),
    Record(Vec<(String, Datum)>),
}

/// The fields of a [`Datum::Record`].
macro_rules! record {
    ($($key:ident: $value:expr),* $(,)?) => {
        vec![$((stringify!($key).to_owned(), $crate::service::Datum::from($value))),*]
    };
}
pub(super) use record;

macro_rules! conversions {
    ($($from:ty => $make:expr),* $(,)?) => {
        $(impl From<$from> for Datum {
            fn from(value: $from) -> Self {
                ($make)(value)
            }
        })*
    };
}

conversions! {
    bool => Self::Truth,
    f64 => Self::Number,
    usize => |count| Self::Number(count as f64),
    u64 => |count| Self::Number(count as f64),
    String => Self::Text,
    &str => |text: &str| Self::Text(text.to_owned()),
    &String => |text: &String| Self::Text(text.clone()),
    Vec<f64> => Self::Numbers,
}

impl From<&Value> for Datum {
    fn from(json: &Value) -> Self {
        Self::of(json).unwrap_or_default()
    }
}

impl<T: Into<Self>> From<Option<T>> for Datum {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Nothing, Into::into)
    }
}

/// An absent field is `Nothing`.
impl Index<&str> for Datum {
    type Output = Self;

    fn index(&self, key: &str) -> &Self {
        self.fields().iter().find(|(own, _)| own == key).map_or(&Self::Nothing, |(_, value)| value)
    }
}

impl Datum {
    pub(super) fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    pub fn fields(&self) -> &[(String, Self)] {
        if let Self::Record(fields) = self { fields } else { &[] }
    }

    /// One text stands for a list of it, as in R.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            Self::Text(_) => std::slice::from_ref(self),
            _ => &[],
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// One number stands for an array of it, as in R.
    pub fn numbers(&self) -> Option<&[f64]> {
        match self {
            Self::Numbers(numbers) => Some(numbers),
            Self::Number(number) => Some(std::slice::from_ref(number)),
            Self::List(items) if items.is_empty() => Some(&[]),
            _ => None,
        }
    }

    pub(super) fn is_true(&self) -> bool {
        *self == Self::Truth(true)
    }

    /// JSON would take a number that is not finite for `null`, which means "as before".
    pub fn to_json(&self, place: &str) -> Result<Value, Diagnostics> {
        Ok(match self {
            Self::Nothing => Value::Null,
            &Self::Truth(truth) => truth.into(),
            &Self::Number(number) if !number.is_finite() => {
                return Err(refusal(
                    Code::OutOfRange,
                    format!("`{place}` is {}, but must be finite", show(number)),
                ));
            }
            &Self::Number(number) if number.fract() == 0.0 && number.abs() < 9e15 => (number as i64).into(),
            &Self::Number(number) => number.into(),
            Self::Text(text) => text.as_str().into(),
            Self::Numbers(numbers) => {
                numbers.iter().map(|&one| Self::Number(one).to_json(place)).collect::<Result<_, _>>()?
            }
            Self::List(items) => items.iter().map(|item| item.to_json(place)).collect::<Result<_, _>>()?,
            Self::Record(fields) => {
                let members = fields.iter().map(|(key, value)| Ok((key.clone(), value.to_json(key)?)));
                Value::Object(members.collect::<Result<_, Diagnostics>>()?)
            }
            Self::Bytes(_) => {
                return Err(refusal(Code::WrongType, format!("`{place}` cannot be bytes")));
            }
        })
    }
}
