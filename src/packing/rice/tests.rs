use super::{Rice, RicePacker, RiceUnpacker};
use crate::packing::piece::{Packer, USUAL_PIECE, Unfit};
use crate::packing::walk::testing::{Unpacked, damage, pack, survives_any_corrections, unpack_by};
use crate::random::Random;

fn unpack(rice: Rice, stream: &[u8], length: usize, window: usize) -> Result<Unpacked, Unfit> {
    unpack_by(window, RiceUnpacker::new(rice, length as u64), RicePacker::new(rice), stream)
}

/// Stretches of noise of every strength, none included, with rare spikes.
fn samples(random: &mut Random, sample_bytes: usize, count: usize) -> Vec<u8> {
    let mut strength = 0;
    let sample = |index: usize| {
        if index.is_multiple_of(70) {
            strength = random.below(8 * sample_bytes);
        }
        let noise = random.below(1 << strength) << if random.chance(0.01) { 9 } else { 0 };
        (noise as u32).wrapping_sub(5).to_be_bytes()[4 - sample_bytes..].to_vec()
    };
    (0..count).flat_map(sample).collect()
}

#[test]
fn a_small_tile_has_the_bits_that_the_standard_gives() {
    // 100; the selector 011, for two low bits; the folded differences 0, 6, 9 and 8 as 100 0110 00101 00100.
    let stream = [100, 0b0111_0001, 0b1000_1010, 0b0100_0000];
    let rice = Rice { sample_bytes: 1, block: 32 };
    assert_eq!(pack(RicePacker::new(rice), &[100, 103, 98, 102], &[]), stream);
}

#[test]
fn every_width_and_block_size_comes_back_in_pieces_of_any_size() {
    let mut random = Random(1);
    for (sample_bytes, block) in [(1, 32), (2, 32), (2, 16), (4, 32), (4, 1)] {
        let (rice, plain) =
            (Rice { sample_bytes, block }, samples(&mut random, sample_bytes, 9001));
        let stream = pack(RicePacker::new(rice), &plain, &[]);
        let whole =
            unpack(rice, &[&stream[..], b"more"].concat(), plain.len(), usize::MAX).unwrap();
        assert!(whole.plain == plain && whole.corrections.is_empty());
        assert_eq!(whole.packed_length, stream.len());
        assert!(unpack(rice, &stream, plain.len(), 400).unwrap().plain == plain);
        let cut = unpack(rice, &stream[..stream.len() - 1], plain.len(), usize::MAX);
        assert_eq!(cut.unwrap_err(), Unfit::Truncated);
    }
}

#[test]
fn a_flat_tile_may_outgrow_a_piece() {
    let (rice, plain) = (Rice { sample_bytes: 4, block: 32 }, vec![7; USUAL_PIECE + 1000]);
    let stream = pack(RicePacker::new(rice), &plain, &[]);
    assert!(unpack(rice, &stream, plain.len(), usize::MAX).unwrap().plain == plain);
}

#[test]
fn a_damaged_stream_that_still_decodes_comes_back() {
    let (mut random, mut corrected) = (Random(2), 0);
    for _ in 0..1000 {
        let rice = Rice { sample_bytes: 1 << random.below(3), block: 32 };
        let plain = samples(&mut random, rice.sample_bytes, 200);
        let stream = damage(&mut random, &pack(RicePacker::new(rice), &plain, &[]));
        let unpacked = unpack(rice, &stream, plain.len(), usize::MAX);
        corrected += usize::from(unpacked.is_ok_and(|piece| !piece.corrections.is_empty()));
    }
    assert!(corrected > 20, "{corrected}");
}

#[test]
fn no_corrections_make_the_packer_panic_or_write_without_bound() {
    survives_any_corrections(40, || RicePacker::new(Rice { sample_bytes: 2, block: 16 }));
    let mut packer = RicePacker::new(Rice { sample_bytes: 4, block: 32 });
    assert!(packer.pack(&[0, 0, 0, 0, 127, 0, 0, 0], &[2, 1], &mut Vec::new()).is_err());
}
