//! The keys that each kind of object may have: one table for the checker and the editor's help.

/// A kind of JSON object.
#[derive(Debug)]
pub(crate) struct Shape {
    /// As messages name it: "a process".
    pub name: &'static str,
    pub keys: &'static [Key],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub help: &'static str,
    pub is_required: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Any,
    Text,
    Number,
    Truth,
    Expression,
    /// One of these words, each with its help.
    Choice(&'static [(&'static str, &'static str)]),
    Object(&'static Shape),
    List(&'static Kind),
    /// An object whose keys the user chooses.
    Map(&'static Kind),
}

pub(crate) const fn key(name: &'static str, kind: Kind, help: &'static str) -> Key {
    Key { name, kind, help, is_required: false }
}

impl Key {
    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }
}

impl Shape {
    pub fn key(&self, name: &str) -> Option<&Key> {
        self.keys.iter().find(|key| key.name == name)
    }

    /// The nearest shape, here or below, that has this key.
    pub fn home_of(&'static self, name: &str) -> Option<&'static Shape> {
        let mut queue = vec![self];
        let mut next = 0;
        while let Some(&shape) = queue.get(next) {
            if shape.key(name).is_some() {
                return Some(shape);
            }
            queue.extend(shape.keys.iter().filter_map(|key| key.kind.shape()));
            next += 1;
        }
        None
    }
}

impl Kind {
    fn shape(self) -> Option<&'static Shape> {
        match self {
            Self::Object(shape) => Some(shape),
            Self::List(inner) | Self::Map(inner) => inner.shape(),
            _ => None,
        }
    }
}
