//! Hands a file to the locator of its type.

use super::locator::{Locator, truncated};
use super::sniff::{Content, GZIP, SNIFFED, utf16_order};
use super::{bmp, dicom, fits, gif, jpeg, mrc, netpbm, nifti, npy, pdf, png, tar, tiff, zip};
use crate::container::Format;
use crate::error::{Error, Result};
use crate::packing::deflate::Wrapper;
use crate::packing::{Step, Unfit};
use crate::stream::View;

/// Reports all that a file holds.
pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let start = file.read(0, SNIFFED)?;
    if start.starts_with(GZIP) {
        return match locator.open(file, Step::Deflate(Wrapper::Gzip), locate)?.fault {
            Some(Unfit::Truncated) => Err(truncated("its gzip stream ends early")),
            Some(Unfit::Broken(cause)) => {
                Err(Error::Malformed(format!("its gzip stream does not decode: {cause}")))
            }
            _ => Ok(()),
        };
    }
    match Content::of(&start).format()? {
        Format::Netpbm => match utf16_order(&start) {
            Some(order) => locator.open(file, Step::Utf16(order), netpbm::locate).map(drop),
            None => netpbm::locate(locator, file),
        },
        Format::Png => png::locate(locator, file),
        Format::Tiff => tiff::locate(locator, file),
        Format::Jpeg | Format::JpegLs => jpeg::locate(locator, file),
        Format::Bmp => bmp::locate(locator, file),
        Format::Pdf => pdf::locate(locator, file),
        Format::Tar => tar::locate(locator, file, locate),
        Format::Dicom => dicom::locate(locator, file),
        Format::Fits => fits::locate(locator, file),
        Format::Nifti => nifti::locate(locator, file),
        Format::Npy => npy::locate(locator, file),
        Format::Gif => gif::locate(locator, file),
        Format::Zip => zip::locate(locator, file, locate),
        Format::Mrc => mrc::locate(locator, file),
        Format::Other => Ok(()),
    }
}
