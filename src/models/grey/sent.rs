//! Decodes a slice run whose counts are sent before its pixels: the default effort, and `--fast`
//! where `lanes` declines. Each pixel is drawn from the counts of its leaf, and a valid stream uses
//! the counts up exactly. The writer is in `encode/record.rs`.

use super::context::{Packet, PacketContext, PlaneSlice, ScanInfo, Tiling, Visitor, scan};
use super::tree::{Alphabet, Classifier, FLAT_LEAF, PlaneHeader, ROOT};
use crate::census::{COUNTS_LEFT_OVER, Census, DrawReader, NodeId, Urn, code_counts};
use crate::coding::{Coder, Damaged, Reader, code_elias_delta};
use crate::cse::code_root;
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::report::CostItem;
use crate::vector::LANES;

/// Codes all the counts of a slice run: how many flat packets were and were not skipped, the
/// histogram of the symbols (the root), and how each test of the tree splits that histogram.
pub fn code_census(
    coder: &mut impl Coder,
    accounts: &mut BitAccounts,
    info: ScanInfo,
    census: &mut Census,
) -> Result<(), Damaged> {
    let roots = census.root_counts();
    let (symbols, flat_packets) = roots.split_at_mut(roots.len() / 2);
    let mut code_count = |count: u32| {
        let count = code_elias_delta(coder, count + 1)? - 1;
        (count as usize <= info.pixels())
            .then_some(count)
            .ok_or(Damaged("there are more counts than pixels"))
    };
    (flat_packets[0], flat_packets[1]) =
        (code_count(flat_packets[0])?, code_count(flat_packets[1])?);
    let positions = code_count(symbols.iter().sum())?;
    if positions > 0 {
        code_root(coder, symbols.len() as u32, ROOT, positions, symbols)?;
    }
    accounts.charge(coder, CostItem::Root);
    code_counts(coder, census)?;
    accounts.charge(coder, CostItem::Counts);
    Ok(())
}

/// Reads the header, the counts and the pixels of a slice run into `slices`.
pub fn read_sent<U: Urn>(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    tiling: Tiling,
    info: ScanInfo,
    slices: &mut [PlaneSlice],
) -> Result<(), Damaged> {
    let mut header = PlaneHeader::unknown(info);
    header.code(reader, accounts, info, Counting::Sent)?;
    let (symbols, classifier) = (header.symbols(info), Classifier::new(&header.tree));
    let mut census = Census::new(header.tree, symbols.count());
    code_census(reader, accounts, info, &mut census)?;
    let (draws, features) =
        (DrawReader::<U>::new(reader, &census, symbols.raw_bits)?, classifier.features());
    let mut decoder =
        Decoder { accounts, tiling, max_value: info.max_value, symbols, classifier, draws };
    scan(info, &header.model, &features, slices, &mut decoder);
    decoder.accounts.catch_up(reader);
    decoder.draws.is_spent().then_some(()).ok_or(COUNTS_LEFT_OVER)
}

/// The visitor that draws a symbol for each pixel, and turns it into a value.
struct Decoder<'a, U> {
    accounts: &'a mut BitAccounts,
    tiling: Tiling,
    max_value: u16,
    symbols: Alphabet,
    classifier: Classifier,
    draws: DrawReader<U>,
}

impl<U: Urn> Decoder<'_, U> {
    /// Draws a symbol at each of `leaves`. Returns each symbol's [`Alphabet::meaning`] plus its raw
    /// bits.
    #[inline(always)]
    fn draw(&mut self, packet: &Packet, leaves: &[NodeId]) -> [u32; LANES] {
        let (mut meanings, mut lengths) = ([0; LANES], [0; LANES]);
        self.draws.read(
            leaves,
            #[inline(always)]
            |lane, symbol, raw, step| {
                (meanings[lane % LANES], lengths[lane % LANES]) =
                    (self.symbols.meaning(symbol) + raw, step.share.length)
            },
        );
        if self.accounts.is_open() {
            for lane in 0..leaves.len() {
                let bits = f64::from(U::PRECISION + Alphabet::raw_bits_of(meanings[lane]))
                    - f64::from(lengths[lane].max(1)).log2();
                self.accounts
                    .charge_pixel(|before| (self.tiling.index(packet, lane), before + bits));
            }
        }
        meanings
    }
}

impl<U: Urn> Visitor for Decoder<'_, U> {
    #[inline(always)]
    fn stays_flat(&mut self, packet: &Packet, _: &[i32; LANES]) -> bool {
        self.draw(packet, &[FLAT_LEAF])[0] == self.symbols.meaning(0)
    }

    #[inline(always)]
    fn packet(&mut self, packet: &Packet, _: &PacketContext, values: &mut [i32; LANES]) {
        let meanings = self.draw(packet, &self.classifier.leaves(packet)[..packet.count]);
        *values = Alphabet::values(packet, &meanings, self.max_value);
    }
}
