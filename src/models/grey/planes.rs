//! The planes of one segment in turn, each with those before it as its references.

use super::context::{MAX_REFERENCES, Plane, PlaneInfo, Wavefront};
use super::learnt::code_learnt;
use super::sent::read_sent;
use super::tree::PlaneHeader;
use crate::census::{DepletingUrn, FixedUrn};
use crate::coding::{Damaged, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::vector::LANES;

pub struct Planes {
    front: Wavefront,
    references: Vec<Plane>,
}

/// What both ends know of the next plane.
#[derive(Clone, Copy)]
pub struct NextPlane {
    /// At least 2.
    pub max_value: u16,
    pub is_last: bool,
}

impl Planes {
    pub fn new(width: usize, height: usize) -> Self {
        Self { front: Wavefront::new(width, height), references: Vec::new() }
    }

    pub fn read(
        &mut self,
        reader: &mut Reader,
        accounts: &mut BitAccounts,
        next: NextPlane,
        counting: Counting,
    ) -> Result<Vec<u16>, Damaged> {
        let mut plane = Plane { values: vec![0; self.front.pixels() + LANES], errors: Vec::new() };
        let info = self.info(next);
        match counting {
            Counting::Learnt => {
                code_learnt(reader, accounts, info, &mut PlaneHeader::unknown(info), &mut plane)?
            }
            Counting::Sent => read_sent::<DepletingUrn>(reader, accounts, info, &mut plane)?,
            Counting::Fixed => read_sent::<FixedUrn>(reader, accounts, info, &mut plane)?,
        }
        let values = self.front.unskew(&plane.values);
        self.remember(plane);
        Ok(values)
    }

    pub(super) fn info(&self, next: NextPlane) -> PlaneInfo<'_> {
        PlaneInfo {
            front: self.front,
            max_value: next.max_value,
            references: &self.references,
            is_reference: !next.is_last,
        }
    }

    pub(super) fn remember(&mut self, plane: Plane) {
        if self.references.len() == MAX_REFERENCES {
            self.references.remove(0);
        }
        self.references.push(plane);
    }
}
