//! Codes one part of an image: opens its steps from the outside in, then reads its rows into canvases.

use super::draft::OpenImage;
use super::walker::{Opening, Walker};
use crate::error::Result;
use crate::locate::{Outcome, Part};
use crate::packing::{LONGEST_ROW, Layout, Step, Unfit};
use crate::picture::Region;
use crate::pipeline::unpacking::PackedStream;
use crate::raster::Shape;
use crate::stream::CHUNK;

impl Walker<'_, '_> {
    /// Codes a part that starts at the walker's position and ends at or before `end`. Any fault
    /// goes into `outcome`.
    pub fn part(
        &mut self,
        subject: &mut OpenImage,
        part: &Part,
        end: u64,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let (layout, region) = (part.layout, part.region);
        let is_in_step = !part.steps.is_empty() || self.shared.draft.script.open_steps() > 0;
        let fault = if region.channels > Shape::MAX_CHANNELS {
            Some(Unfit::Unusual("its pixels have more than 16 channels side by side"))
        } else if layout.padding > LONGEST_ROW || is_in_step && layout.stride(region) > LONGEST_ROW
        {
            Some(Unfit::Unusual("its rows are too long"))
        } else {
            self.through(&part.steps, subject, part, end, &mut outcome.row_bytes)?
        };
        outcome.fault = outcome.fault.or(fault);
        Ok(())
    }

    /// Opens `steps` recursively, and reads the part's rows from the innermost. Returns why some
    /// rows are missing, if any are. A fault in a stream after the last row is ignored.
    fn through(
        &mut self,
        steps: &[Step],
        subject: &mut OpenImage,
        part: &Part,
        end: u64,
        row_bytes: &mut u64,
    ) -> Result<Option<Unfit>> {
        let Some((&step, inner)) = steps.split_first() else {
            if let Some(jpeg) = &part.jpeg {
                return self.jpeg(subject, (jpeg, part.region), end);
            }
            for pass in part.passes() {
                if !self.rows(subject, pass, part.layout, end, row_bytes)? {
                    return Ok(Some(Unfit::Truncated));
                }
            }
            return Ok(None);
        };
        let stream = PackedStream {
            packed: self.level.slice(self.position..end),
            step,
            plain_length: part.length_under(inner),
            allowance: None,
        };
        let mut inner_fault = Some(Unfit::Truncated);
        let unpacked = self.descend(stream, Opening::Always, |walker| {
            walker
                .through(inner, subject, part, u64::MAX, row_bytes)
                .map(|fault| inner_fault = fault)
        })?;
        Ok(inner_fault.map(|inner| {
            if inner == Unfit::Truncated { unpacked.fault.unwrap_or(inner) } else { inner }
        }))
    }

    /// Reads the stored rows of `region` into their canvases, and adds the bytes read to
    /// `row_bytes`. Returns whether all rows were there.
    fn rows(
        &mut self,
        subject: &mut OpenImage,
        region: Region,
        layout: Layout,
        end: u64,
        row_bytes: &mut u64,
    ) -> Result<bool> {
        let (stride, mut left, mut bytes) = (layout.stride(region), 0..region.height, Vec::new());
        while !left.is_empty() {
            let next = if layout.is_bottom_up { left.end - 1 } else { left.start };
            let cell = self.shared.draft.cell(subject, region, next)?;
            let in_cell = region.rows_within(cell.top..cell.bottom());
            let wanted = (in_cell.end.min(left.end) - in_cell.start.max(left.start))
                .min((2 * CHUNK / stride).max(1));
            self.level.slice(0..end).read_into(self.position, wanted * stride, &mut bytes)?;
            let count = bytes.len() / stride;
            let taken;
            (taken, left) = match layout.is_bottom_up {
                true => (left.end - count..left.end, left.start..left.end - count),
                false => (left.start..left.start + count, left.start + count..left.end),
            };
            if count > 0 {
                self.shared.draft.rows(
                    subject,
                    cell,
                    region.rows(taken),
                    layout,
                    &bytes[..count * stride],
                )?;
                self.advance((count * stride) as u64);
            }
            *row_bytes += bytes.len() as u64;
            if count < wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
