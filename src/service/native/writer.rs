//! Turns a reply into a [`Datum`].

use serde::Serialize;
use serde::de::value::Error;
use serde::ser::{self, Error as _, Impossible};

use super::super::numbers::Numbers;
use super::Datum;

impl Datum {
    pub(super) fn of(value: &(impl Serialize + ?Sized)) -> Result<Self, Error> {
        value.serialize(Writer { is_numbers: false })
    }
}

struct Writer {
    /// Whether bytes stand for floats.
    is_numbers: bool,
}

type Written = Result<Datum, Error>;

macro_rules! numbers {
    ($($method:ident: $kind:ty),*) => {$(
        fn $method(self, number: $kind) -> Written {
            Ok(Datum::Number(number as f64))
        }
    )*};
}

fn unsupported<T>() -> Result<T, Error> {
    Err(Error::custom("replies have no variants with several fields"))
}

impl ser::Serializer for Writer {
    type Ok = Datum;
    type Error = Error;
    type SerializeSeq = Items;
    type SerializeTuple = Items;
    type SerializeTupleStruct = Impossible<Datum, Error>;
    type SerializeTupleVariant = Impossible<Datum, Error>;
    type SerializeMap = Fields;
    type SerializeStruct = Fields;
    type SerializeStructVariant = Impossible<Datum, Error>;

    numbers!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_f32: f32);
    numbers!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64);

    fn serialize_f64(self, number: f64) -> Written {
        Ok(number.into())
    }

    fn serialize_bool(self, truth: bool) -> Written {
        Ok(truth.into())
    }

    fn serialize_char(self, letter: char) -> Written {
        Ok(letter.to_string().into())
    }

    fn serialize_str(self, text: &str) -> Written {
        Ok(text.into())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Written {
        Ok(if self.is_numbers {
            Datum::Numbers(bytemuck::cast_slice(bytes).to_vec())
        } else {
            Datum::Bytes(bytes.to_vec())
        })
    }

    fn serialize_none(self) -> Written {
        Ok(Datum::Nothing)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        Datum::of(value)
    }

    fn serialize_unit(self) -> Written {
        Ok(Datum::Nothing)
    }

    fn serialize_unit_struct(self, _: &str) -> Written {
        Ok(Datum::Nothing)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Written {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &str, value: &T) -> Written {
        value.serialize(Self { is_numbers: name == Numbers::NAME })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Written {
        Ok(Datum::Record(vec![(variant.to_owned(), Datum::of(value)?)]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Items, Error> {
        Ok(Items(Vec::new()))
    }

    fn serialize_tuple(self, _: usize) -> Result<Items, Error> {
        Ok(Items(Vec::new()))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Fields, Error> {
        Ok(Fields(Vec::new()))
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Fields, Error> {
        Ok(Fields(Vec::new()))
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self::SerializeTupleStruct, Error> {
        unsupported()
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        _: &str,
        _: usize,
    ) -> Result<Self::SerializeTupleVariant, Error> {
        unsupported()
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        _: &str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant, Error> {
        unsupported()
    }
}

struct Items(Vec<Datum>);

impl ser::SerializeSeq for Items {
    type Ok = Datum;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        Datum::of(value).map(|item| self.0.push(item))
    }

    fn end(self) -> Written {
        Ok(Datum::List(self.0))
    }
}

impl ser::SerializeTuple for Items {
    type Ok = Datum;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        ser::SerializeSeq::serialize_element(self, value)
    }

    fn end(self) -> Written {
        ser::SerializeSeq::end(self)
    }
}

struct Fields(Vec<(String, Datum)>);

impl ser::SerializeStruct for Fields {
    type Ok = Datum;
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Result<(), Error> {
        Datum::of(value).map(|value| self.0.push((key.to_owned(), value)))
    }

    fn end(self) -> Written {
        Ok(Datum::Record(self.0))
    }
}

impl ser::SerializeMap for Fields {
    type Ok = Datum;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        let key = Datum::of(key)?;
        self.0
            .push((key.text().ok_or_else(|| Error::custom("a key is no text"))?.to_owned(), Datum::Nothing));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        let (_, slot) = self.0.last_mut().ok_or_else(|| Error::custom("a value has no key"))?;
        Datum::of(value).map(|value| *slot = value)
    }

    fn end(self) -> Written {
        Ok(Datum::Record(self.0))
    }
}
