//! The objects that a PDF file is made of.

use std::ops::Range;

#[derive(Debug, PartialEq)]
pub enum Value {
    Null,
    Boolean(bool),
    Number(f64),
    Name(Box<[u8]>),
    String(Box<[u8]>),
    Array(Box<[Value]>),
    Dictionary(Dictionary),
    /// An indirect reference, by the object's number. Generations are ignored.
    Reference(u64),
    /// An index into the document's list of streams.
    Stream(usize),
}

impl Value {
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// A whole number that is not negative.
    pub fn count(&self) -> Option<u64> {
        self.number().filter(|&number| number == number as u64 as f64).map(|number| number as u64)
    }

    /// Empty if it is no name.
    pub fn name(&self) -> &[u8] {
        if let Self::Name(name) = self { name } else { &[] }
    }

    /// The items of an array. Any other value but null stands for a list of itself.
    pub fn list(&self) -> &[Self] {
        match self {
            Self::Null => &[],
            Self::Array(items) => items,
            other => std::slice::from_ref(other),
        }
    }

    pub fn is_true(&self) -> bool {
        *self == Self::Boolean(true)
    }
}

/// Sorted by key, so that a large one is quick to search however often it is used.
#[derive(Debug, PartialEq)]
pub struct Dictionary(Box<[(Box<[u8]>, Value)]>);

impl Dictionary {
    /// Builds one from alternating keys and values. An item that should be a key and is no name is skipped.
    pub fn of(items: Vec<Value>) -> Self {
        let (mut items, mut entries) = (items.into_iter(), Vec::new());
        while let Some(item) = items.next() {
            if let Value::Name(key) = item {
                entries.extend(items.next().map(|value| (key, value)));
            }
        }
        entries.sort_by(|(first, _), (second, _)| first.cmp(second));
        Self(entries.into())
    }

    /// Null if the key is missing.
    pub fn get(&self, key: impl AsRef<[u8]>) -> &Value {
        let place = self.0.binary_search_by(|(other, _)| (**other).cmp(key.as_ref()));
        place.map_or(&Value::Null, |index| &self.0[index].1)
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.0.iter().map(|(_, value)| value)
    }
}

pub struct Stream {
    /// The number of its object.
    pub number: u64,
    /// Always a [`Value::Dictionary`].
    pub dictionary: Value,
    /// Where its data lie in the file. The range may include the line break before `endstream`.
    pub data: Range<u64>,
}
