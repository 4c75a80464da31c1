use crate::packing;
use crate::packing::Step;
use crate::random::Random;

/// Unpacks `window` bytes at a time, and checks that each piece is packed to the bytes that it took.
fn unpack(step: Step, mut packed: &[u8], window: usize) -> Vec<u8> {
    let (mut unpacker, mut packer, mut plain) =
        (packing::encode::unpacker(step, None), step.packer(), Vec::new());
    loop {
        let piece =
            unpacker.unpack(&packed[..window.min(packed.len())], window >= packed.len()).unwrap();
        let mut again = Vec::new();
        packer.pack(&piece.plain, &piece.corrections, &mut again).unwrap();
        assert_eq!(again, packed[..piece.packed_length]);
        packed = &packed[piece.packed_length..];
        plain.extend(piece.plain);
        if piece.is_last {
            return plain;
        }
    }
}

#[test]
fn unaligned_rows_of_any_length_are_padded_in_pieces_of_any_size() {
    let mut random = Random(3);
    for row_bits in 1..40usize {
        let packed = Vec::from_iter((0..random.below(300)).map(|_| random.word() as u8));
        let row_bytes = row_bits.div_ceil(8);
        let mut expected = vec![0; 8 * packed.len() / row_bits * row_bytes];
        for at in 0..8 * packed.len() / row_bits * row_bits {
            let (y, x) = (at / row_bits, at % row_bits);
            expected[y * row_bytes + x / 8] |= (packed[at / 8] >> (at % 8) & 1) << (7 - x % 8);
        }
        for window in [row_bits, 77, 1000] {
            assert_eq!(unpack(Step::UnalignedRows { row_bits }, &packed, window), expected);
        }
    }
}

#[test]
fn two_pixels_share_their_chroma() {
    let packed = [1, 2, 3, 4, 5, 6, 7, 8, 9];
    let unpacked = |sample_bytes| unpack(Step::SharedChroma { sample_bytes }, &packed, 8);
    assert_eq!(unpacked(1), [1, 3, 4, 2, 3, 4, 5, 7, 8, 6, 7, 8]);
    assert_eq!(unpacked(2), [1, 2, 5, 6, 7, 8, 3, 4, 5, 6, 7, 8]);
}
