//! Which bits of a picture's coefficients its scans have given so far.
//!
//! A decoder writes every scan from the finished coefficients. That gives the scan's bytes only if
//! no bit is coded twice or out of turn, which T.81 (G.1.1.1) demands and some files break.

use crate::packing::Unfit;
use crate::packing::jpeg::scan::{Pass, Scan};
use crate::raster::Sampling;

pub struct Progress {
    /// For each component and frequency: the lowest bit that has been coded, if any has.
    low_bits: [[Option<u8>; 64]; Sampling::MOST_COMPONENTS],
    /// For each component: whether a scan has come to all its blocks. A few bytes of an AC scan can
    /// stand for very many, so only a DC scan shows that the picture is as large as it claims.
    has_dc: [bool; Sampling::MOST_COMPONENTS],
}

impl Default for Progress {
    fn default() -> Self {
        Self { low_bits: [[None; 64]; Sampling::MOST_COMPONENTS], has_dc: Default::default() }
    }
}

impl Progress {
    /// Checks that it is a scan's turn. Until it has finished, no other scan may build on it.
    pub fn start(&mut self, scan: &Scan) -> Result<(), Unfit> {
        let (low_bit, refines) = scan.pass.bits();
        let before = refines.then_some(low_bit + 1);
        let is_due = places(scan).all(|(component, frequency)| {
            self.low_bits[component][frequency] == before
                && (self.has_dc[component] || !matches!(scan.pass, Pass::Ac { .. }))
        });
        if !is_due {
            return Err(Unfit::Unusual("its scans overlap, or are out of turn"));
        }
        places(scan)
            .for_each(|(component, frequency)| self.low_bits[component][frequency] = Some(0));
        Ok(())
    }

    pub fn finish(&mut self, scan: &Scan) {
        for (component, frequency) in places(scan) {
            self.low_bits[component][frequency] = Some(scan.pass.bits().0);
            self.has_dc[component] |= frequency == 0;
        }
    }
}

/// Each component of a scan with each of its frequencies.
fn places(scan: &Scan) -> impl Iterator<Item = (usize, usize)> {
    let mask = scan.pass.frequencies();
    scan.members().flat_map(move |member| {
        let frequencies = (0..64).filter(move |frequency| mask >> frequency & 1 != 0);
        frequencies.map(move |frequency| (member.component.into(), frequency))
    })
}
