//! Decodes the wanted pages in their order.

use super::assembler::Assembler;
use super::index::{Group, Index};
use super::selection::Selection;
use super::version1;
use super::visits::{Visit, plan_visits};
use crate::container::{self, Opened, Preamble};
use crate::convert::{Converter, ImageSink, Target};
use crate::error::{Error, Result};
use crate::models::Effort;
use crate::picture::Pixels;
use crate::pipeline::codec;
use crate::pipeline::decode::restore;
use crate::pipeline::encode::recode_pixels;
use crate::pipeline::job::{Job, Options, Summary, Uncoded};
use crate::pipeline::ordered::in_order;
use crate::stream::{Input, Source, Spool, Store, View};
use std::collections::HashMap;
use std::io::Write;

/// The most bytes of decoded groups that wait for a later page.
const KEPT_BYTES: u64 = 192 << 20;

/// Writes the wanted pages as a file of the kind asked for. All of a file that is of that family
/// already gives the original.
pub fn convert(
    input: Input,
    output: &mut dyn Write,
    target: Target,
    selection: &Selection,
    job: Job,
) -> Result<Summary> {
    let source = Source::new(input)?;
    let preamble = container::open(View::of(&source), u64::MAX)?.preamble();
    if selection.is_all() && target.gives_original(preamble) {
        return restore(Input::Stream(&mut source.into_reader()), output, job);
    }
    let mut converter = Converter::new(target, output);
    let summary = extract(View::of(&source), selection, &mut converter, job)?;
    let (image_bytes, warnings) = converter.finish()?;
    Ok(Summary { image_bytes, exact: false, warnings, ..summary })
}

/// Gives a sink the wanted pages of a `.cse` file.
pub fn extract(
    file: View,
    selection: &Selection,
    sink: &mut dyn ImageSink,
    job: Job,
) -> Result<Summary> {
    let reader = match container::open(file, job.options.max_pixels)? {
        Opened::First(reader) => return version1::extract(reader, selection, sink, job),
        Opened::Current(reader) => reader,
    };
    let preamble = reader.preamble;
    let index = Index::read(reader, file, selection)?;
    if index.literal_page.is_none() {
        return decode_pages(&index, file, preamble, sink, job);
    }
    let mut original = Spool::default();
    restore(Input::Stream(&mut { file }), &mut original, job)?;
    Ok(Summary {
        compressed_bytes: index.compressed_bytes,
        ..extract_located(&original, selection, sink, job)?
    })
}

/// The same for a file that is not compressed, in which the pixels must be found first.
pub fn extract_located(
    original: &dyn Store,
    selection: &Selection,
    sink: &mut dyn ImageSink,
    job: Job,
) -> Result<Summary> {
    let options = Options {
        effort: Effort::Fast,
        all: true,
        max_pixels: job.options.max_pixels,
        ..Options::default()
    };
    let (coded, summary) = recode_pixels(original, &options)?;
    let file = View::of(&coded);
    let Opened::Current(reader) = container::open(file, u64::MAX)? else {
        return Err(Error::NotCompressed);
    };
    let preamble = reader.preamble;
    let index = Index::read(reader, file, selection)?;
    if let Some(page) = index.literal_page {
        let why = summary.uncoded.iter().find(|uncoded| uncoded.page == Some(page));
        let reason = why.map_or("its pixels cannot be read", |Uncoded { reason, .. }| reason);
        return Err(Error::cannot_convert(format!(
            "page {} is kept only as bytes, as {reason}; --page picks others",
            page + 1
        )));
    }
    decode_pages(&index, file, preamble, sink, Job::new(&options))
}

fn decode_pages(
    index: &Index,
    file: View,
    preamble: Preamble,
    sink: &mut dyn ImageSink,
    job: Job,
) -> Result<Summary> {
    index.extras.iter().for_each(|&extra| sink.leave_behind(extra));
    let wanted = index.pages.values().flat_map(|page| &page.segments).map(|&(group, _)| group);
    let sizes = Vec::from_iter(index.groups.iter().map(|group| {
        group.segments.iter().map(|segment| segment.shape.bytes_in_memory()).sum::<u64>()
    }));
    let visits = plan_visits(wanted.collect(), |group| sizes[group], KEPT_BYTES);
    let mut needed =
        visits.iter().filter(|visit| visit.decodes).map(|visit| &index.groups[visit.group]);
    let mut feed = || {
        let Some(group) = needed.next() else { return Ok(None) };
        let payload = file.read(group.offset, group.stamp.length as usize)?;
        group.stamp.check(&payload)?;
        (job.progress)(group.stamp.length);
        Ok(Some((
            (group, payload),
            group.segments.iter().map(|segment| segment.region.samples() as usize).sum(),
        )))
    };
    let decode = |(group, payload): (&Group, Vec<u8>)| {
        codec::decode(&group.directory, &group.segments, &payload, preamble)
    };
    in_order(decode, |mut queue| {
        let mut summary =
            Summary { compressed_bytes: index.compressed_bytes, ..Summary::default() };
        let (mut visits, mut current) = (visits.iter(), None::<&Visit>);
        let mut decoded: HashMap<usize, Vec<Option<Pixels>>> = HashMap::new();
        for page in index.pages.values() {
            summary.count_page(page.wanted.shape_in(page.image.shape));
            let mut assembler = Assembler::begin(&page.image, page.wanted, sink)?;
            for &(group, place) in &page.segments {
                if current.is_none_or(|visit| visit.group != group) {
                    if let Some(left) = current.filter(|visit| !visit.keeps) {
                        decoded.remove(&left.group);
                    }
                    current = visits.next();
                    if current.is_some_and(|visit| visit.decodes) {
                        let segments = queue.next(&mut feed)?.into_iter().flatten();
                        decoded.insert(group, segments.map(Some).collect());
                    }
                }
                if let Some(pixels) = decoded.get_mut(&group).and_then(|all| all[place].take()) {
                    assembler.add(index.groups[group].segments[place].region, pixels, sink)?;
                }
            }
            assembler.finish(sink)?;
        }
        Ok(summary)
    })
}
