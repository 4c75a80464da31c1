//! Codes the planes of an image in turn. Each plane may be predicted from the two before it.

use super::context::{MAX_REFERENCES, PlaneSlice, ScanInfo, Tiling};
use super::learnt::code_learnt;
use super::sent::read_sent;
use super::tree::PlaneHeader;
use crate::census::{DepletingUrn, FixedUrn};
use crate::coding::{Coder, Damaged, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::mixing::AnyCoder;
use crate::version::Version;
use std::ops::Range;

/// What carries over from one plane of an image to the next.
pub struct Planes {
    pub(super) version: Version,
    pub(super) tiling: Tiling,
    /// The slices of the latest planes, oldest first.
    references: Vec<Vec<PlaneSlice>>,
}

/// What encoder and decoder both know about a plane before it is coded.
#[derive(Clone, Copy)]
pub struct NextPlane {
    /// The largest value that a pixel may have. It is at least 2.
    pub max_value: u16,
    /// Whether no later plane refers to this one, so that its prediction errors need not be kept.
    pub is_last: bool,
}

/// Consecutive slices of a plane that share a header and counts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SliceRun {
    pub slices: Range<usize>,
    /// How many preceding slices each slice is predicted from. They displace earlier planes as
    /// references.
    pub earlier_slices: usize,
}

impl SliceRun {
    /// Codes a run that starts at the first of the slices that are `left`. In a plane of one slice
    /// this takes no bits.
    pub fn code(&self, coder: &mut impl Coder, left: Range<usize>) -> Self {
        let more = coder.uniform(self.slices.len().saturating_sub(1) as u32, left.len() as u32);
        let choices = if left.start == 0 { 1 } else { MAX_REFERENCES + 1 };
        Self {
            slices: left.start..left.start + 1 + more as usize,
            earlier_slices: coder.uniform(self.earlier_slices as u32, choices as u32) as usize,
        }
    }
}

impl Planes {
    pub fn new(version: Version, tiling: Tiling) -> Self {
        Self { version, tiling, references: Vec::new() }
    }

    /// Decodes the next plane, and returns its values row by row.
    pub fn read(
        &mut self,
        reader: &mut Reader,
        accounts: &mut BitAccounts,
        next: NextPlane,
        counting: Counting,
    ) -> Result<Vec<u16>, Damaged> {
        let tiling = self.tiling;
        let (mut slices, mut done) = (vec![PlaneSlice::default(); tiling.slices()], 0);
        while done < slices.len() {
            let run = SliceRun::default().code(reader, done..slices.len());
            let (info, slices) = (self.info(next, &run), &mut slices[..]);
            match counting {
                Counting::Learnt => {
                    let mut header = PlaneHeader::unknown(info);
                    header.code(reader, accounts, info, counting)?;
                    code_learnt(AnyCoder::Reader(reader), accounts, tiling, info, &header, slices);
                }
                Counting::Sent => {
                    read_sent::<DepletingUrn>(reader, accounts, tiling, info, slices)?
                }
                Counting::Fixed => read_sent::<FixedUrn>(reader, accounts, tiling, info, slices)?,
            }
            done = run.slices.end;
        }
        let values = tiling.join(&slices);
        self.remember(slices);
        Ok(values)
    }

    /// What a scan needs to know about one slice run of the next plane.
    pub(super) fn info(&self, next: NextPlane, run: &SliceRun) -> ScanInfo<'_> {
        let displaced = (self.references.len() + run.earlier_slices).saturating_sub(MAX_REFERENCES);
        ScanInfo {
            version: self.version,
            front: self.tiling.front,
            max_value: next.max_value,
            first_slice: run.slices.start,
            slice_count: run.slices.len(),
            earlier_slices: run.earlier_slices,
            earlier_planes: &self.references[displaced..],
            is_reference: !next.is_last,
        }
    }

    /// Keeps a finished plane as a reference for the next ones.
    pub(super) fn remember(&mut self, slices: Vec<PlaneSlice>) {
        if self.references.len() == MAX_REFERENCES {
            self.references.remove(0);
        }
        self.references.push(slices);
    }
}
