//! The functions that `page/decoder.js` gives the module, and safe wrappers of them.
//!
//! JavaScript has no 64-bit integer that is cheap to pass, so offsets and lengths cross as `f64`.

use std::io::{self, Read, Seek, SeekFrom, Write};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Fills `length` bytes from the `.cse` file. Returns whether it could.
    fn host_read(offset: f64, bytes: *mut u8, length: usize) -> bool;
    /// Takes the next bytes of what is being restored. Returns whether it could.
    fn host_write(bytes: *const u8, length: usize) -> bool;
    /// Takes a part of the answer: a name for it, its bytes and its numbers.
    fn host_give(
        name: *const u8,
        name_length: usize,
        bytes: *const u8,
        length: usize,
        numbers: *const f64,
        count: usize,
    );
}

/// Hands a part of the answer to the host, which copies it.
pub fn give(name: &str, bytes: &[u8], numbers: &[f64]) {
    // SAFETY: the host only reads the three slices, and only during the call.
    unsafe {
        let (name_length, length, count) = (name.len(), bytes.len(), numbers.len());
        host_give(name.as_ptr(), name_length, bytes.as_ptr(), length, numbers.as_ptr(), count);
    }
}

/// The `.cse` file.
pub struct Input {
    pub length: u64,
    pub position: u64,
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.length.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        // SAFETY: the host writes only the `count` bytes that the buffer has.
        if !unsafe { host_read(self.position as f64, buffer.as_mut_ptr(), count) } {
            return Err(io::ErrorKind::Other.into());
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Where a member or the original is restored to.
pub struct Output;

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the host only reads the slice, and only during the call.
        let is_taken = unsafe { host_write(bytes.as_ptr(), bytes.len()) };
        if is_taken { Ok(bytes.len()) } else { Err(io::ErrorKind::Other.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
