//! Reads and writes that wait, even on a stream that another program has made non-blocking.
//!
//! That mode is shared with whoever else holds the stream, so it is left as it is.

use std::io::{self, ErrorKind, Read, Write};

#[derive(Clone, Copy)]
pub enum Readiness {
    Readable,
    Writable,
}

/// A stream that can be polled. Each platform implements it for its handles.
pub trait Wait {
    fn wait_until(&self, readiness: Readiness) -> io::Result<()>;
}

/// Retries a read or write that gives `WouldBlock`, once the stream is ready.
#[derive(Clone, Copy)]
pub struct Blocking<S>(pub S);

impl<S: Wait> Blocking<S> {
    fn retry<T>(
        &mut self,
        readiness: Readiness,
        mut attempt: impl FnMut(&mut S) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.0.wait_until(readiness)?;
                }
                result => return result,
            }
        }
    }
}

impl<S: Read + Wait> Read for Blocking<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(Readiness::Readable, |stream| stream.read(buffer))
    }
}

impl<S: Write + Wait> Write for Blocking<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(Readiness::Writable, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Readiness::Writable, Write::flush)
    }
}
