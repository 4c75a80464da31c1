//! Compresses a strip as its page's tags ask: with LZW, deflate, group 4 or not at all.

use super::tags::{COMPRESSION, PREDICTOR, SHORT, Tags};
use crate::error::{Error, Result};
use crate::format1::page::stride;
use crate::packing::fax::{Fax, FaxScheme};
use crate::packing::lzw::LzwKind;
use crate::packing::predictor::{Differencing, Predictor};
use crate::packing::{InPlace, Step};
use crate::picture::ImageShape;
use crate::stream::ByteOrder;
use flate2::bufread::ZlibEncoder;
use std::io::Read;

/// The longest strip that a packer surely takes as one piece, however badly it compresses.
pub const LONGEST_STRIP: usize = 2 << 20;

#[derive(Clone, Copy)]
enum Scheme {
    Uncompressed,
    Deflate,
    Packer(Step),
}

/// The predictor, byte order and compression that turn rows into a strip.
pub struct Compression {
    scheme: Scheme,
    predictor: Option<Predictor>,
    /// The bytes of a sample, if the file is little-endian and so needs them reversed.
    reversed: Option<usize>,
}

impl Compression {
    /// Reads the tags. Rows too long for the LZW packer are deflated, and the tag is changed to say so.
    pub fn of(tags: &mut Tags, page: ImageShape) -> Result<Self> {
        let misfit = || Error::damaged("a TIFF page's tags do not fit it");
        let (code, bytes) = (
            tags.number_or(COMPRESSION, 1),
            page.depth().is_multiple_of(8).then_some(page.depth() / 8),
        );
        let scheme = match code {
            1 => Scheme::Uncompressed,
            4 if page.depth() * page.channels == 1 => {
                Scheme::Packer(Step::Fax(Fax::new(page.width, FaxScheme::Group4)))
            }
            5 if stride(page) <= LONGEST_STRIP => Scheme::Packer(Step::Lzw(LzwKind::EarlyChange)),
            5 | 8 => {
                tags.set(COMPRESSION, SHORT, [8]);
                Scheme::Deflate
            }
            _ => return Err(misfit()),
        };
        let ImageShape { width, channels, .. } = page;
        let predictor = match (code, tags.number_or(PREDICTOR, 1), bytes) {
            (5 | 8, 2, Some(bytes)) => Some(Predictor {
                kind: Differencing::Horizontal,
                width,
                channels,
                bytes,
                order: ByteOrder::Big,
            }),
            (5 | 8, 2.., _) => return Err(misfit()),
            _ => None,
        };
        Ok(Self {
            scheme,
            predictor,
            reversed: bytes.filter(|_| tags.dialect.order == ByteOrder::Little),
        })
    }

    pub fn encode(&self, rows: &mut [u8]) -> Result<Vec<u8>> {
        if let Some(mut predictor) = self.predictor {
            predictor.pack_units(rows);
        }
        if let Some(bytes @ 2..) = self.reversed {
            rows.chunks_exact_mut(bytes).for_each(<[u8]>::reverse);
        }
        let mut strip = Vec::new();
        match self.scheme {
            Scheme::Uncompressed => strip.extend_from_slice(rows),
            Scheme::Packer(step) => step.packer().pack(rows, &[], &mut strip)?,
            Scheme::Deflate => {
                _ = ZlibEncoder::new(&*rows, flate2::Compression::default())
                    .read_to_end(&mut strip)
                    .map_err(Error::Write)?
            }
        }
        Ok(strip)
    }
}
