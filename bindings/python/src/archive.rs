//! An open file that several threads, and the children of a fork, can read at once.

use crate::arrays::{Samples, Wanted, type_name};
use crate::streams::{Sink, Source};
use crate::{reading, threads};
use cse2d::{Colours, Member, MemberKind, Page};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::sync::{Mutex, MutexGuard, PoisonError};

type Reader = cse2d::Archive<Source>;

/// The height, width and channels; the type; the colours; and the maxval.
type Description = ((u32, u32, u32), Option<&'static str>, &'static str, u64);

#[pyclass(frozen, module = "cse2d._native")]
pub struct Archive {
    /// It is only cloned, never read.
    opened: Reader,
    /// The length of the `.cse` file.
    length: u64,
    /// The clones that no call is using, and the process that made them. It is locked only under the
    /// GIL, and so never during a fork.
    idle: Mutex<(u32, Vec<Reader>)>,
}

#[pymethods]
impl Archive {
    #[new]
    fn new(py: Python, source: Source, max_pixels: Option<u64>, threads: usize) -> PyResult<Self> {
        let open = move |source: &mut Source| Reader::new(source.clone(), &reading(max_pixels));
        let (source, opened) =
            threads::run(py, threads::count(threads, source.length), source, open)?;
        Ok(Self { opened, length: source.length, idle: Mutex::default() })
    }

    /// The path of each member, or `None` for one that is known to be no file.
    fn files(&self) -> Vec<Option<&[u8]>> {
        let may_be_file = |kind| matches!(kind, MemberKind::File | MemberKind::Lost);
        let members = self.opened.members().iter();
        members.map(|member| may_be_file(member.kind()).then(|| member.path())).collect()
    }

    fn damage(&self) -> Option<String> {
        self.opened.damage().map(ToString::to_string)
    }

    fn read<'py>(
        &self,
        py: Python<'py>,
        member: usize,
        mut sink: Sink,
        threads: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let sink = self.ask(py, Some(member), threads, move |reader| {
            reader.read(Some(member), &mut sink).map(|()| sink)
        })?;
        sink.into_bytes(py)
    }

    fn pages(
        &self,
        py: Python,
        member: Option<usize>,
        threads: usize,
    ) -> PyResult<Vec<Description>> {
        let pages = self.ask(py, member, threads, move |reader| reader.pages(member))?;
        Ok(pages.iter().map(describe).collect())
    }

    /// The palette of a page of the whole file.
    fn palette(&self, py: Python, page: usize, threads: usize) -> PyResult<Option<Samples>> {
        let pages = self.ask(py, None, threads, |reader| reader.pages(None))?;
        Ok(pages.get(page).and_then(Page::palette).map(Samples::from))
    }

    fn decode_array(
        &self,
        py: Python,
        member: Option<usize>,
        wanted: Wanted,
        threads: usize,
    ) -> PyResult<Samples> {
        self.ask(py, member, threads, move |reader| {
            reader.decode_array(member, &wanted.into()).map(Samples::from)
        })
    }
}

impl Archive {
    fn ask<T: Send + 'static>(
        &self,
        py: Python,
        member: Option<usize>,
        threads: usize,
        answer: impl FnOnce(&mut Reader) -> Result<T, cse2d::Error> + Send + 'static,
    ) -> PyResult<T> {
        let member = member.and_then(|index| self.opened.members().get(index));
        let threads = threads::count(threads, member.map_or(self.length, Member::size));
        let reader = self.idle().1.pop().unwrap_or_else(|| self.opened.clone());
        let (reader, answer) = threads::run(py, threads, reader, answer)?;
        self.idle().1.push(reader);
        Ok(answer)
    }

    /// A child of a fork starts with no clones: one may hold a temporary file, whose offset is shared.
    fn idle(&self) -> MutexGuard<'_, (u32, Vec<Reader>)> {
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.0 != std::process::id() {
            *idle = (std::process::id(), Vec::new());
        }
        idle
    }
}

fn describe(page: &Page) -> Description {
    let colours = match page.colours() {
        Colours::Direct => "direct",
        Colours::WhiteIsZero => "white is zero",
        Colours::Palette => "palette",
        Colours::YCbCr => "YCbCr",
        Colours::Premultiplied => "premultiplied",
        Colours::WithExtra => "with extra",
        Colours::Cmyk => "CMYK",
        _ => "other",
    };
    let (shape, sample_type) = (page.shape(), page.sample_type().and_then(type_name));
    ((shape.height, shape.width, shape.channels), sample_type, colours, page.maxval())
}
