//! Conversions: the wanted pages of a `.cse` file, written as files of another type.

use super::pages::extract;
use super::selection::Selection;
use crate::container::{self, Opened, Preamble};
use crate::convert::{ImageSink, MakeFile, PageFiles, Target, Unwritten, Window, Windowing};
use crate::error::Result;
use crate::pipeline::decode::{restore, restore_blocks};
use crate::pipeline::job::{Job, Summary};
use crate::stream::{Input, Source, View};
use std::io::Write;

/// What a conversion is to give.
#[derive(Clone)]
pub struct Export {
    pub target: Target,
    pub selection: Selection,
    pub window: Option<Window>,
}

impl Export {
    /// Whether it gives every sample with its own value.
    pub fn is_whole(&self) -> bool {
        self.selection.is_all() && self.window.is_none()
    }

    /// Writes one file of the pages that `source` gives to a sink.
    pub fn write(
        &self,
        output: &mut dyn Write,
        source: impl FnOnce(&mut dyn ImageSink) -> Result<Summary>,
    ) -> Result<Summary> {
        let mut writer = self.target.writer(output, self.selection.pages.is_none());
        let summary = self.through_window(&mut *writer, source)?;
        let (image_bytes, losses) = writer.finish()?;
        Ok(Summary { image_bytes, exact: false, warnings: losses.into_warnings(), ..summary })
    }

    fn through_window(
        &self,
        sink: &mut dyn ImageSink,
        source: impl FnOnce(&mut dyn ImageSink) -> Result<Summary>,
    ) -> Result<Summary> {
        let Some(window) = self.window else { return source(sink) };
        let mut windowing = Windowing::new(window, sink);
        source(&mut windowing).inspect(|_| windowing.finish())
    }
}

/// Writes the wanted pages as one file. If all of the original is wanted and it is already of the
/// target's type, it restores the original.
pub fn convert(input: Input, output: &mut dyn Write, export: &Export, job: Job) -> Result<Summary> {
    let source = Source::new(input)?;
    if export.is_whole() && export.target.gives_original(preamble_of(&source)?) {
        return restore(Input::Stream(&mut source.reader(0)), output, job);
    }
    export.write(output, |sink| extract(View::of(&source), &export.selection, sink, job))
}

/// Writes each wanted page as a file of its own.
pub fn convert_each_page(
    input: Input,
    make_file: MakeFile,
    export: &Export,
    job: Job,
) -> Result<Summary> {
    let (source, mut files) = (Source::new(input)?, PageFiles::new(export.target, make_file));
    let pages = |sink: &mut dyn ImageSink| extract(View::of(&source), &export.selection, sink, job);
    let summary = export.through_window(&mut files, pages)?;
    let (image_bytes, losses) = files.finish();
    Ok(Summary { image_bytes, exact: false, warnings: losses.into_warnings(), ..summary })
}

/// Restores a file whose output name has an extension that no conversion writes. It fails unless
/// the extension could be that of the original.
pub fn restore_under(
    extension: Unwritten,
    input: Input,
    output: &mut dyn Write,
    job: Job,
) -> Result<Summary> {
    input.read_through(|input| match container::open(input, job.options.max_pixels)? {
        Opened::Blocks(reader) if extension.may_name_original(reader.preamble) => {
            restore_blocks(reader, output, job)
        }
        _ => Err(extension.into()),
    })
}

/// Restores a file, and also returns its preamble, which says what the original is.
pub fn restore_with_preamble(
    input: Input,
    output: &mut dyn Write,
    job: Job,
) -> Result<(Summary, Preamble)> {
    let source = Source::new(input)?;
    let preamble = preamble_of(&source)?;
    Ok((restore(Input::Stream(&mut source.reader(0)), output, job)?, preamble))
}

fn preamble_of(source: &Source) -> Result<Preamble> {
    Ok(container::open(View::of(source), u64::MAX)?.preamble())
}
