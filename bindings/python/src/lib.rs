//! `cse2d._native`: the library's calls, each run without the GIL.
//!
//! Checking arguments, NumPy and the wording of errors are left to the Python in `python/cse2d`, where
//! `_native.pyi` gives the types of all that is here.

mod archive;
mod arrays;
mod streams;
mod threads;

use cse2d::{Effort, Error, Options};
use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use streams::{Sink, Source};

pyo3::create_exception!(
    _native,
    Failure,
    PyException,
    "The library's error: its kind and message."
);

/// An error of a stream stays what it was, be it an `OSError` or whatever a Python file raised.
fn failure(error: Error) -> PyErr {
    let kind = match error {
        Error::Read(cause) | Error::Write(cause) => return cause.into(),
        Error::Damaged(_) => "damaged",
        Error::Unsupported(_) | Error::NewerVersion(_) => "unsupported",
        Error::TooLarge(_) => "too large",
        _ => "other",
    };
    Failure::new_err((kind, error.to_string()))
}

fn reading(max_pixels: Option<u64>) -> Options {
    let mut options = Options::default();
    options.max_pixels = max_pixels.unwrap_or(options.max_pixels);
    options
}

fn writing(effort: &str) -> PyResult<Options> {
    let mut options = Options::default();
    options.effort = match effort {
        "fast" => Effort::Fast,
        "default" => Effort::Default,
        "best" => Effort::Best,
        _ => return Err(PyValueError::new_err("unknown effort")),
    };
    Ok(options)
}

#[pyfunction]
fn compress<'py>(
    py: Python<'py>,
    source: Source,
    sink: Sink,
    effort: &str,
    all: bool,
    max_pixels: Option<u64>,
    threads: usize,
) -> PyResult<Bound<'py, PyBytes>> {
    let mut options = writing(effort)?;
    (options.all, options.max_pixels) = (all, reading(max_pixels).max_pixels);
    let threads = threads::count(threads, source.length);
    let (_, sink) = threads::run(py, threads, (source, sink), move |(source, sink)| {
        cse2d::compress(source, sink, &options).map(drop)
    })?
    .0;
    sink.into_bytes(py)
}

#[pyfunction]
fn decompress(
    py: Python<'_>,
    source: Source,
    sink: Sink,
    max_pixels: Option<u64>,
    threads: usize,
) -> PyResult<Bound<'_, PyBytes>> {
    let threads = threads::count(threads, source.length);
    let (_, sink) = threads::run(py, threads, (source, sink), move |(source, sink)| {
        cse2d::decompress(source, sink, &reading(max_pixels)).map(drop)
    })?
    .0;
    sink.into_bytes(py)
}

#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::archive::Archive;
    #[pymodule_export]
    use super::arrays::{Samples, decode_array, encode_array};
    #[pymodule_export]
    use super::{Failure, compress, decompress};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Frees one large block, which is never touched. glibc then keeps freed blocks up to that size, as
    /// it does in any program that has dropped a large array. Until then it gives each call's buffers back
    /// to the system, and faulting them in again takes a third of a fast call's time.
    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        let mut block = Vec::<u8>::new();
        _ = std::hint::black_box(&mut block).try_reserve_exact(30 << 20);
        Ok(())
    }
}
