//! What the records of format 1 hold.

use crate::raster::Shape;

/// The start of an image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub shape: Shape,
    /// What the source format says about the image beyond its shape.
    pub header: Vec<u8>,
}

/// The unit of a file. It may have the start of an image, side data and some rows, in that order.
/// The rows are a [`Segment`] in a `.cse` file, and a raster outside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record<Rows> {
    /// A record with an image also has its first rows.
    pub image: Option<Image>,
    /// Side data. In a record with rows, it says how the original lays out those and later rows. In
    /// one without, it is the bytes that follow an image.
    pub side: Vec<u8>,
    pub rows: Option<Rows>,
}

impl<Rows> Record<Rows> {
    /// The same record with its rows in another form.
    pub fn try_map<T, E>(self, map: impl FnOnce(Rows) -> Result<T, E>) -> Result<Record<T>, E> {
        Ok(Record { image: self.image, side: self.side, rows: self.rows.map(map).transpose()? })
    }

    /// The bytes that are not pixels.
    pub fn side_bytes(&self) -> usize {
        self.side.len() + self.image.as_ref().map_or(0, |image| image.header.len())
    }
}

/// Coded rows, which decode without any others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// As the codec sees it. The maxval may differ from the image's.
    pub shape: Shape,
    /// The side of a tile, for the methods that have tiles; otherwise zero.
    pub tile: usize,
    /// Whether each sample was coded with its two bytes exchanged.
    pub swapped: bool,
    pub payload: Vec<u8>,
}
