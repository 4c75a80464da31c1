//! The walker as a [`FindSink`]: it sorts what a locator found by file offset, and codes each item
//! where it lies.

use super::cells::Cells;
use super::draft::OpenImage;
use super::mosaic::Mosaic;
use super::walker::{Opening, Walker};
use crate::container::script::{Instruction, Table, TableOf};
use crate::error::Result;
use crate::locate::TarEvent;
use crate::locate::{Find, FindSink, Located, Outcome, Part, Unpacked};
use crate::packing::palette::PaletteLayout;
use crate::packing::predictor::{Differencing, Predictor};
use crate::packing::{LONGEST_ROW, Step, Unfit};
use crate::picture::{Axes, ColourModel, Extra};
use crate::pipeline::unpacking::PackedStream;
use crate::stream::View;

/// One thing to code at a known offset. The `usize` is the index of its image among this call's finds.
enum Item<'a> {
    Part(usize, &'a Part),
    Palette(usize, PaletteLayout),
    Stream { end: u64, step: Step },
    Table(Table),
}

/// An image that is being coded, with the number of its parts that are still to come.
struct Progress {
    subject: OpenImage,
    parts_left: usize,
    outcome: Outcome,
}

impl FindSink for Walker<'_, '_> {
    fn found(&mut self, file: View, finds: Vec<Find>) -> Result<Vec<Outcome>> {
        let (mut images, mut items, in_turn) = (Vec::new(), Vec::new(), images_in_turn(&finds));
        for find in &finds {
            match find {
                Find::Image(located) => {
                    let index = images.len();
                    images.push(self.begin(located, in_turn)?);
                    items.extend(
                        located
                            .parts
                            .iter()
                            .flatten()
                            .map(|part| (part.extent.start, Item::Part(index, part))),
                    );
                    items.extend(
                        located
                            .palettes
                            .iter()
                            .map(|&(offset, layout)| (offset, Item::Palette(index, layout))),
                    );
                }
                Find::Stream { extent, step } => {
                    items.push((extent.start, Item::Stream { end: extent.end, step: *step }))
                }
                &Find::Table { offset, table } => items.push((offset, Item::Table(table))),
            }
        }
        items.sort_by_key(|&(offset, _)| offset);
        // A stream that claims to run into the next is cut there, so that no byte is unpacked twice.
        let starts = Vec::from_iter(
            items
                .iter()
                .filter(|(_, item)| matches!(item, Item::Part(..) | Item::Stream { .. }))
                .map(|&(offset, _)| offset),
        );
        let mut previous = None;
        for (offset, item) in items {
            let next = starts.get(starts.partition_point(|&start| start <= offset));
            let end = |claimed: u64| file.in_store(claimed.min(next.copied().unwrap_or(u64::MAX)));
            let start = file.in_store(offset);
            let is_free = self.position <= start && previous.replace(start) != Some(start);
            let is_there = is_free && self.literals_to(start)?;
            match item {
                Item::Part(index, part) => {
                    let Progress { subject, parts_left, outcome } = &mut images[index];
                    if is_there {
                        self.part(subject, part, end(part.extent.end), outcome)?;
                    } else {
                        let fault = if is_free {
                            Unfit::Truncated
                        } else {
                            Unfit::Unusual("it shares its bytes with another part")
                        };
                        outcome.fault = outcome.fault.or(Some(fault));
                    }
                    outcome.end = self.position.saturating_sub(file.in_store(0));
                    *parts_left -= 1;
                    if *parts_left == 0 {
                        self.shared
                            .draft
                            .end_image(subject, outcome.fault.map(|fault| fault.to_string()))?;
                    }
                }
                _ if !is_there => {}
                Item::Palette(index, layout) => {
                    self.palette(file.after(offset), &mut images[index].subject, layout)?
                }
                Item::Stream { end: claimed, step } => {
                    let (packed, allowance) = (
                        self.level.slice(start..end(claimed)),
                        Some(self.shared.allowance.clone()),
                    );
                    self.descend(
                        PackedStream { packed, step, plain_length: None, allowance },
                        Opening::IfItPays,
                        |_| Ok(()),
                    )?;
                }
                Item::Table(table) => {
                    self.table(file.slice(offset..next.copied().unwrap_or(u64::MAX)), table)?
                }
            }
        }
        Ok(images.into_iter().map(|image| image.outcome).collect())
    }

    fn open(
        &mut self,
        packed: View,
        step: Step,
        inside: &mut dyn FnMut(&mut dyn FindSink, View) -> Result<()>,
    ) -> Result<Unpacked> {
        if self.position > packed.in_store(0) || !self.literals_to(packed.in_store(0))? {
            return Ok(Unpacked { length: 0, fault: Some(Unfit::Truncated) });
        }
        let nested = self.shared.allowance.nested();
        let own = std::mem::replace(&mut self.shared.allowance, nested);
        let stream =
            PackedStream { packed, step, plain_length: None, allowance: Some(own.clone()) };
        let unpacked = self.descend(stream, Opening::Always, |walker| {
            let content = walker.level;
            inside(walker, content)
        });
        self.shared.allowance = own;
        unpacked
    }

    fn pass(&mut self, file: View, offset: u64) -> Result<()> {
        self.literals_to(file.in_store(offset)).map(drop)
    }

    fn tar_event(&mut self, file: View, event: TarEvent) -> Result<()> {
        self.take_tar_event(file, event)
    }

    fn axes(&mut self, axes: Axes) {
        self.shared.draft.note_axes(self.shared.pages, axes);
    }

    fn note(&mut self, extra: Extra) {
        self.shared.draft.note(extra);
    }

    fn remark(&mut self, cause: String) {
        self.shared.draft.remark(None, cause);
    }
}

/// How many images have their parts by turns, like the pages of an array in Fortran's order: the first,
/// and those that begin between its parts.
fn images_in_turn(finds: &[Find]) -> usize {
    let mut spans = finds.iter().filter_map(|find| match find {
        Find::Image(Located { parts: Ok(parts), .. }) => {
            Some(parts.first()?.extent.start..parts.last()?.extent.start)
        }
        _ => None,
    });
    spans.next().map_or(1, |first| 1 + spans.filter(|span| first.contains(&span.start)).count())
}

impl Walker<'_, '_> {
    fn begin(&mut self, located: &Located, in_turn: usize) -> Result<Progress> {
        let (shared, parts) = (&mut *self.shared, located.parts.as_deref().unwrap_or_default());
        let cells = Cells::of(located.image.shape, parts, in_turn, shared.draft.options)?;
        let page = located.is_page.then_some(shared.pages);
        let mut subject = OpenImage {
            serial: shared.images,
            image: located.image.clone(),
            page,
            cells,
            is_jpeg: parts.iter().any(|part| part.jpeg.is_some()),
            mosaic: Mosaic::of(located.image.shape, parts),
            is_listed: false,
        };
        if shared.thumbnail_depth == 0 {
            shared.draft.scans.forget_tables();
        }
        shared.images += 1;
        shared.pages += usize::from(located.is_page);
        if parts.is_empty() {
            shared.draft.end_image(&mut subject, located.parts.as_ref().err().cloned())?;
        }
        Ok(Progress { subject, parts_left: parts.len(), outcome: Outcome::default() })
    }

    fn palette(
        &mut self,
        listed: View,
        subject: &mut OpenImage,
        layout: PaletteLayout,
    ) -> Result<()> {
        let ColourModel::Palette(palette) = &subject.image.appearance.colours else {
            return Ok(());
        };
        let bytes = layout.pack(palette);
        if listed.read(0, bytes.len())? == bytes {
            self.shared.draft.make_room()?;
            let image = self.shared.draft.list(subject);
            self.shared.draft.script.derived(Instruction::Palette { image, layout }, bytes.len());
            self.shared.draft.pack_due()?;
            self.advance(bytes.len() as u64);
        }
        Ok(())
    }

    /// Codes a TIFF file's table of strip offsets or lengths. A table that lies after its strips is
    /// derived from them. Offsets that lie before them are differenced, which turns them into the
    /// lengths, so that LZMA finds them again in the table of lengths.
    fn table(&mut self, listed: View, table: Table) -> Result<()> {
        let Some(length) =
            table.count.checked_mul(table.bytes).filter(|&length| length <= LONGEST_ROW)
        else {
            return Ok(());
        };
        self.shared.draft.make_room()?;
        if table.pack(&self.shared.draft.script.block.spans) == Some(listed.read(0, length)?) {
            self.shared.draft.script.derived(Instruction::Table(table), length);
            self.shared.draft.pack_due()?;
            self.advance(length as u64);
        } else if table.of == TableOf::Offsets {
            let Table { count: width, bytes, order, .. } = table;
            let step = Step::Predictor(Predictor {
                kind: Differencing::RunningSums,
                width,
                channels: 1,
                bytes,
                order,
            });
            let stream = PackedStream {
                packed: listed.slice(0..length as u64),
                step,
                plain_length: None,
                allowance: None,
            };
            self.descend(stream, Opening::Always, |_| Ok(()))?;
        }
        Ok(())
    }
}
