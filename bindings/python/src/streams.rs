//! Python's buffers, paths and files as Rust's readers and writers.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How many bytes are gathered for one call of a Python file's `write`, which must wait for the GIL.
const WRITTEN_AT_ONCE: usize = 1 << 20;
/// How often a long call looks for Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(200);

/// The bytes of a Python object, which are read in place.
pub struct Borrowed(PyBuffer<u8>);

impl FromPyObject<'_, '_> for Borrowed {
    type Error = PyErr;

    fn extract(object: pyo3::Borrowed<PyAny>) -> PyResult<Self> {
        let buffer = PyBuffer::get(&object)?;
        match buffer.is_c_contiguous() {
            true => Ok(Self(buffer)),
            false => Err(PyValueError::new_err("the buffer is not contiguous")),
        }
    }
}

impl AsRef<[u8]> for Borrowed {
    /// A safe copy would double the memory that a large array takes.
    #[allow(unsafe_code)]
    fn as_ref(&self) -> &[u8] {
        match self.0.len_bytes() {
            0 => &[],
            // SAFETY: the buffer is contiguous, and Python neither moves nor frees it while it is
            // exported. As with zlib and NumPy, the caller must not write to it during the call.
            length => unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast(), length) },
        }
    }
}

/// Runs Python's signal handlers now and then, so that Ctrl-C ends a long call.
#[derive(Clone)]
struct Signals(Instant);

impl Signals {
    fn check(&mut self) -> io::Result<()> {
        if self.0.elapsed() > SIGNAL_INTERVAL {
            Python::attach(|py| py.check_signals()).map_err(io::Error::other)?;
            self.0 = Instant::now();
        }
        Ok(())
    }
}

enum Origin {
    Memory(Borrowed),
    File(File),
    /// A Python function from an offset and a length to at most so many bytes.
    Function(Py<PyAny>),
}

/// A reader with a position of its own. It never uses that of a file, which clones and forks share.
#[derive(Clone)]
pub struct Source {
    origin: Arc<Origin>,
    pub length: u64,
    position: u64,
    signals: Signals,
}

/// From a path, a buffer, or a function with the length of what it reads.
impl FromPyObject<'_, '_> for Source {
    type Error = PyErr;

    fn extract(object: pyo3::Borrowed<PyAny>) -> PyResult<Self> {
        let (length, origin) = if object.is_instance_of::<PyString>() {
            let path: PathBuf = object.extract()?;
            let file = object.py().detach(|| File::open(path))?;
            (file.metadata()?.len(), Origin::File(file))
        } else if object.is_instance_of::<PyTuple>() {
            let (function, length) = object.extract()?;
            (length, Origin::Function(function))
        } else {
            let bytes: Borrowed = object.extract()?;
            (bytes.as_ref().len() as u64, Origin::Memory(bytes))
        };
        Ok(Self { origin: Arc::new(origin), length, position: 0, signals: Signals(Instant::now()) })
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.signals.check()?;
        let count = match &*self.origin {
            Origin::Memory(bytes) => {
                (&bytes.as_ref()[self.position.min(self.length) as usize..]).read(buffer)?
            }
            #[cfg(unix)]
            Origin::File(file) => std::os::unix::fs::FileExt::read_at(file, buffer, self.position)?,
            #[cfg(windows)]
            Origin::File(file) => {
                std::os::windows::fs::FileExt::seek_read(file, buffer, self.position)?
            }
            Origin::Function(function) => Python::attach(|py| {
                let bytes = function.call1(py, (self.position, buffer.len()))?;
                PyResult::Ok(bytes.extract::<&[u8]>(py)?.read(buffer)?)
            })
            .map_err(io::Error::other)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(distance) => self.length.checked_add_signed(distance),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// A writer to a Python function that takes all of some bytes, or else to memory.
pub struct Sink {
    function: Option<Py<PyAny>>,
    bytes: Vec<u8>,
    signals: Signals,
}

impl Sink {
    pub fn new(function: Option<Py<PyAny>>) -> Self {
        Self { function, bytes: Vec::new(), signals: Signals(Instant::now()) }
    }

    /// What was written to memory. The library has flushed a function's bytes, so there are none.
    pub fn into_bytes(self, py: Python) -> PyResult<Bound<PyBytes>> {
        PyBytes::new_with(py, self.bytes.len(), |room| {
            room.copy_from_slice(&self.bytes);
            Ok(())
        })
    }
}

impl FromPyObject<'_, '_> for Sink {
    type Error = PyErr;

    fn extract(object: pyo3::Borrowed<PyAny>) -> PyResult<Self> {
        Ok(Self::new(object.extract()?))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.signals.check()?;
        // A small file can stand for more than memory holds. That must raise MemoryError, not abort.
        self.bytes.try_reserve(bytes.len())?;
        self.bytes.extend_from_slice(bytes);
        if self.bytes.len() >= WRITTEN_AT_ONCE {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(function) = self.function.as_ref().filter(|_| !self.bytes.is_empty()) {
            Python::attach(|py| function.call1(py, (&self.bytes[..],)).map(drop))
                .map_err(io::Error::other)?;
            self.bytes.clear();
        }
        Ok(())
    }
}
