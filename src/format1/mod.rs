//! Restores the files that cse2d 0.1 compressed. **What this folder writes must never change.**
//!
//! Format 1 kept an image's samples and its *side data* (a Netpbm header, PNG chunks, TIFF tags or a
//! BMP palette), but not the file's own compressed bytes. Restoring it therefore means writing a new
//! Netpbm, PNG, TIFF or BMP file. The decoded records of `container::v1` go in, and that file comes
//! out. Start at [`file_writer`], which picks the writer for the original's type. The writers are
//! ordinary ones, like those of libpng or libtiff, and `docs/format/version-1.md` specifies their input.
//!
//! `locate` borrows the header parsers and constants here, and `convert` the writers. Nothing here
//! imports from either, so no change to a locator can alter what an old file gives.

pub mod bmp;
mod checksum;
pub mod netpbm;
mod page;
pub mod png;
mod restore;
pub mod tiff;

pub use checksum::ContentChecksum;
pub use page::{PageBuffer, PageWriter};
pub use restore::{Appearances, file_writer, order_to_file, page_writer};
