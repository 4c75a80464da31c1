//! Arrays in both directions, neither of them copied.

use crate::streams::{Borrowed, Sink, Source};
use crate::{reading, threads, writing};
use cse2d::{Array, Crop, SampleType, Selection};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

/// Each type by NumPy's name for it, in this machine's byte order.
const TYPE_NAMES: [(SampleType, &str); 12] = [
    (SampleType::Bool, "b1"),
    (SampleType::U8, "u1"),
    (SampleType::U16, "u2"),
    (SampleType::U32, "u4"),
    (SampleType::U64, "u8"),
    (SampleType::I8, "i1"),
    (SampleType::I16, "i2"),
    (SampleType::I32, "i4"),
    (SampleType::I64, "i8"),
    (SampleType::F16, "f2"),
    (SampleType::F32, "f4"),
    (SampleType::F64, "f8"),
];

pub fn type_name(sample_type: SampleType) -> Option<&'static str> {
    TYPE_NAMES.iter().find(|(own, _)| *own == sample_type).map(|(_, name)| *name)
}

/// The first and the last page; the left, top, width and height of a crop; and whether colours are wanted.
#[derive(FromPyObject)]
pub struct Wanted(Option<(usize, usize)>, Option<(usize, usize, usize, usize)>, bool);

impl From<Wanted> for Selection {
    fn from(Wanted(pages, crop, colours): Wanted) -> Self {
        let mut selection = Self::default();
        selection.pages = pages.map(|(first, last)| first..=last);
        selection.crop = crop.map(|(left, top, width, height)| Crop { width, height, left, top });
        selection.colours = colours;
        selection
    }
}

/// Owns decoded samples. `numpy.asarray` makes an array on them, which keeps this alive.
#[pyclass(frozen, module = "cse2d._native")]
pub struct Samples {
    axes: Vec<usize>,
    sample_type: SampleType,
    address: usize,
    _bytes: Vec<u8>,
}

impl From<Array> for Samples {
    fn from(array: Array) -> Self {
        let (axes, sample_type) = (array.axes().to_vec(), array.sample_type());
        let mut bytes = array.into_bytes();
        bytes.shrink_to_fit();
        Self { axes, sample_type, address: bytes.as_mut_ptr().expose_provenance(), _bytes: bytes }
    }
}

#[pymethods]
impl Samples {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (interface, is_read_only) = (PyDict::new(py), false);
        interface.set_item("version", 3)?;
        interface.set_item("shape", PyTuple::new(py, &self.axes)?)?;
        interface.set_item("typestr", type_name(self.sample_type))?;
        interface.set_item("data", (self.address, is_read_only))?;
        Ok(interface)
    }
}

#[pyfunction]
pub fn encode_array<'py>(
    py: Python<'py>,
    bytes: Borrowed,
    axes: Vec<usize>,
    name: &str,
    effort: &str,
    threads: usize,
) -> PyResult<Bound<'py, PyBytes>> {
    let known = TYPE_NAMES.iter().find(|(_, own)| *own == name);
    let (sample_type, _) = known.ok_or_else(|| PyTypeError::new_err("unknown type of sample"))?;
    let array = Array::new(axes, *sample_type, bytes).map_err(crate::failure)?;
    let (options, threads) =
        (writing(effort)?, threads::count(threads, array.bytes().len() as u64));
    let (_, sink) = threads::run(py, threads, (array, Sink::new(None)), move |(array, sink)| {
        cse2d::encode_array(array, sink, &options).map(drop)
    })?
    .0;
    sink.into_bytes(py)
}

#[pyfunction]
pub fn decode_array(
    py: Python,
    source: Source,
    wanted: Wanted,
    max_pixels: Option<u64>,
    threads: usize,
) -> PyResult<Samples> {
    let decode = move |source: &mut Source| {
        cse2d::decode_array(source, &wanted.into(), &reading(max_pixels)).map(Samples::from)
    };
    Ok(threads::run(py, threads::count(threads, source.length), source, decode)?.1)
}
