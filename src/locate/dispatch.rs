//! Hands a file to the locator of its type.

use super::locator::{Locator, truncated};
use super::sniff::{FileKind, GZIP, SNIFFED, utf16_order};
use super::{bmp, dicom, fits, gif, jpeg, mrc, netpbm, nifti, npy, pdf, png, tar, tiff, zip};
use crate::container::FileType;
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
    // What an earlier member of an archive said of its values does not hold for this one.
    locator.calibrate(Vec::new());
    match FileKind::of_whole(file, &start)?.format()? {
        FileType::Netpbm => match utf16_order(&start) {
            Some(order) => locator.open(file, Step::Utf16(order), netpbm::locate).map(drop),
            None => netpbm::locate(locator, file),
        },
        FileType::Png => png::locate(locator, file),
        FileType::Tiff => tiff::locate(locator, file),
        FileType::Jpeg | FileType::JpegLs => jpeg::locate(locator, file),
        FileType::Bmp => bmp::locate(locator, file),
        FileType::Pdf => pdf::locate(locator, file),
        FileType::Tar => tar::locate(locator, file, locate),
        FileType::Dicom => dicom::locate(locator, file),
        FileType::Fits => fits::locate(locator, file),
        FileType::Nifti => nifti::locate(locator, file),
        FileType::Npy => npy::locate(locator, file),
        FileType::Gif => gif::locate(locator, file),
        FileType::Zip => zip::locate(locator, file, locate),
        FileType::Mrc => mrc::locate(locator, file),
        FileType::Other => Ok(()),
    }
}
