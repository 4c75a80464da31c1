//! Recognises a file by its content, never by its name.

use super::dicom::is_dicom;
use super::fits::is_fits;
use super::gif::is_gif;
use super::jpeg;
use super::mrc::is_mrc;
use super::nifti::is_nifti;
use super::npy::NPY_MAGIC;
use super::pdf::is_pdf;
use super::tar::is_tar;
use super::zip::{is_zip, start_behind_program};
use crate::container::{FileType, MAGIC};
use crate::error::{Error, Result};
use crate::format1::netpbm::is_netpbm;
use crate::stream::{ByteOrder, View};
use flate2::read::MultiGzDecoder;
use std::io::Read;

/// How many bytes are looked at.
pub const SNIFFED: usize = 1024;
/// Enough of a gzip file for its longest header and those bytes.
const GZIP_SNIFFED: usize = 1 << 17;
pub const GZIP: &[u8] = b"\x1f\x8b\x08";

const NOT_AN_IMAGE: &str = "not a Netpbm, JPEG, PNG, GIF, TIFF, BMP, DICOM, FITS, NIfTI or MRC image; --all takes any file";
const FLOATING_POINT: &str = "PFM, OpenEXR and Radiance, which are floating-point, are not read; --all keeps the file as it is";

/// What a file seems to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// An image in a format that is taken. It may yet prove to be malformed.
    Image(FileType),
    /// A document, an archive or an array, which is taken only when it is named or all files are.
    Holder(FileType),
    /// An image that is refused, for this reason.
    Refused(&'static str),
    /// A `.cse` file.
    Compressed,
    Empty,
    Other,
}

/// What a file holds, and whether that lies in a gzip stream.
pub fn sniff(file: View) -> Result<(FileKind, bool)> {
    let mut start = file.read(0, SNIFFED)?;
    if !start.starts_with(GZIP) {
        return Ok((FileKind::of_whole(file, &start)?, false));
    }
    start.clear();
    // Whatever comes before a fault in the stream is enough to go by.
    _ = MultiGzDecoder::new(&file.read(0, GZIP_SNIFFED)?[..])
        .take(SNIFFED as u64)
        .read_to_end(&mut start);
    Ok(match FileKind::of(&start) {
        FileKind::Refused(_) | FileKind::Compressed | FileKind::Empty => (FileKind::Other, true),
        content => (content, true),
    })
}

/// The order of the bytes, if a file opens like a plain Netpbm file in UTF-16.
pub fn utf16_order(start: &[u8]) -> Option<ByteOrder> {
    ByteOrder::ALL.into_iter().find(|order| {
        let units =
            start.chunks_exact(2).map(|unit| order.number(unit)).skip_while(|&unit| unit == 0xfeff);
        let text = Vec::from_iter(units.map(|unit| unit.try_into().unwrap_or(b'?')));
        matches!(text[..], [b'P', b'1'..=b'3', ..]) && is_netpbm(&text)
    })
}

impl FileKind {
    /// Like [`FileKind::of`], but it may also look at the end of the `file` that has this `start`.
    pub fn of_whole(file: View, start: &[u8]) -> Result<Self> {
        Ok(match Self::of(start) {
            Self::Other if start_behind_program(file)?.is_some() => Self::Holder(FileType::Zip),
            kind => kind,
        })
    }

    pub fn of(start: &[u8]) -> Self {
        match start {
            [] => Self::Empty,
            // An archive opens with a name, which may look like any signature.
            _ if is_tar(start) => Self::Holder(FileType::Tar),
            _ if start.starts_with(&MAGIC) => Self::Compressed,
            _ if is_netpbm(start) || utf16_order(start).is_some() => Self::Image(FileType::Netpbm),
            [0x89, b'P', b'N', b'G', ..] => Self::Image(FileType::Png),
            _ if is_gif(start) => Self::Image(FileType::Gif),
            _ if is_zip(start) => Self::Holder(FileType::Zip),
            // Two letters prove little, so the length of the second header must be small too.
            [b'B', b'M', ..] if matches!(start.get(14..18), Some([12..=124, 0, 0, 0])) => {
                Self::Image(FileType::Bmp)
            }
            _ if is_mrc(start) => Self::Image(FileType::Mrc),
            // Its preamble may be a TIFF header.
            _ if is_dicom(start) => Self::Image(FileType::Dicom),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
                Self::Image(FileType::Tiff)
            }
            _ if start.starts_with(NPY_MAGIC) => Self::Holder(FileType::Npy),
            _ if is_fits(start) => Self::Image(FileType::Fits),
            _ if is_nifti(start) => Self::Image(FileType::Nifti),
            [0xff, 0xd8, 0xff, ..] if jpeg::is_ls(start) => Self::Image(FileType::JpegLs),
            [0xff, 0xd8, 0xff, ..] => Self::Image(FileType::Jpeg),
            [b'P', b'F' | b'f', b'\n' | b'\r' | b' ', b'0'..=b'9' | b'\n' | b'#', ..]
            | [0x76, 0x2f, 0x31, 0x01, ..] => Self::Refused(FLOATING_POINT),
            _ if start.starts_with(b"#?RADIANCE") || start.starts_with(b"#?RGBE") => {
                Self::Refused(FLOATING_POINT)
            }
            _ if is_pdf(start) => Self::Holder(FileType::Pdf),
            _ => Self::Other,
        }
    }

    /// The format to read the file as, or why there is none.
    pub fn format(self) -> Result<FileType> {
        match self {
            Self::Image(format) | Self::Holder(format) => Ok(format),
            Self::Refused(reason) => Err(Error::unsupported(reason)),
            Self::Compressed => Err(Error::NotAnImage("already a .cse file".into())),
            Self::Empty => Err(Error::NotAnImage(format!("the file is empty, {NOT_AN_IMAGE}"))),
            Self::Other => Err(Error::NotAnImage(NOT_AN_IMAGE.into())),
        }
    }
}
