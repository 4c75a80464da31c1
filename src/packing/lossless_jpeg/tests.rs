use super::encode::{HuffmanReader, ScanUnpacker};
use super::huffman::{CategoryTable, HuffmanScan, HuffmanWriter};
use super::ls::{LsCoder, LsScan};
use super::{Rows, ScanPacker};
use crate::packing::piece::{Packer, Piece, Unfit};
use crate::packing::walk::testing::{damage, pack, runs, unpack_by};
use crate::random::Random;

const BYTES: Rows = Rows {
    width: 4,
    components: 1,
    sample_bytes: 1,
    bits: 8,
    shift: 0,
    is_signed: false,
    restart_interval: 0,
};

#[derive(Clone, Copy, Debug)]
enum Scan {
    Huffman(HuffmanScan),
    Ls(LsScan),
}

impl Scan {
    fn random(random: &mut Random) -> Self {
        let sample_bytes = 1 + random.below(2);
        let bits = 1 + random.below(8 * sample_bytes);
        let rows = Rows {
            width: 1 + random.below(12),
            components: 1 + random.below(4),
            sample_bytes,
            bits: bits as u8,
            shift: random.below(8 * sample_bytes - bits + 1) as u8,
            is_signed: random.chance(0.5),
            restart_interval: random.below(4) as u32,
        };
        let (flag, choice) = (random.chance(0.5), random.below(7) as u8);
        if random.chance(0.5) {
            let counts = [0, 1, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1];
            let table = CategoryTable { counts, symbols: std::array::from_fn(|index| index as u8) };
            let tables = [table; 4];
            return Self::Huffman(HuffmanScan {
                rows,
                predictor: 1 + choice,
                has_long_category: flag,
                tables,
            });
        }
        let reset = 3 << choice;
        Self::Ls(LsScan {
            rows,
            interleaves_samples: flag,
            maxval: rows.mask(),
            thresholds: [2, 5, 9],
            reset,
        })
    }

    fn row_bytes(self) -> usize {
        let (Self::Huffman(HuffmanScan { rows, .. }) | Self::Ls(LsScan { rows, .. })) = self;
        rows.samples() * rows.sample_bytes
    }

    fn packer(self) -> Box<dyn Packer> {
        match self {
            Self::Huffman(scan) => Box::new(ScanPacker::new(scan.rows, HuffmanWriter::new(&scan))),
            Self::Ls(scan) => Box::new(ScanPacker::new(scan.rows, LsCoder::new(scan))),
        }
    }

    /// Unpacks in many pieces, and checks that each packs again.
    fn unpack(self, stream: &[u8], height: usize) -> Result<Piece, Unfit> {
        let (window, length) = (10 * self.row_bytes() + 64, (height * self.row_bytes()) as u64);
        match self {
            Self::Huffman(scan) => {
                let unpacker = ScanUnpacker::new(scan.rows, HuffmanReader::new(&scan), length);
                unpack_by(
                    window,
                    unpacker,
                    ScanPacker::new(scan.rows, HuffmanWriter::new(&scan)),
                    stream,
                )
            }
            Self::Ls(scan) => {
                let unpacker = ScanUnpacker::new(scan.rows, LsCoder::new(scan), length);
                unpack_by(window, unpacker, ScanPacker::new(scan.rows, LsCoder::new(scan)), stream)
            }
        }
    }
}

/// The example of T.87, annex H.3.
#[test]
fn jpeg_ls_codes_the_standards_example() {
    let plain = [0, 0, 90, 74, 68, 50, 43, 205, 64, 145, 145, 145, 100, 145, 145, 145];
    let stream = b"\xc0\0\0\x6c\x80\x20\x8e\x01\xc0\0\0\x57\x40\0\0\x6e\xe6\0\0\x01\xbc\x18\0\0\x05\xd8\0\0\x91\x60";
    let scan = LsScan {
        rows: BYTES,
        interleaves_samples: false,
        maxval: 255,
        thresholds: [3, 7, 21],
        reset: 64,
    };
    assert_eq!(pack(ScanPacker::new(BYTES, LsCoder::new(scan)), &plain, &[]), stream[..29]);
    assert_eq!(Scan::Ls(scan).unpack(stream, 4).unwrap().plain, plain);
}

#[test]
fn whatever_is_unpacked_of_a_sound_or_damaged_stream_packs_again() {
    let (mut random, mut outcomes) = (Random(22), [0; 3]);
    for _ in 0..3000 {
        let (scan, height) = (Scan::random(&mut random), 1 + random.below(40));
        let (values, repeat) = ([2, 9, 256][random.below(3)], [0.0, 0.95][random.below(2)]);
        // The rows after the last push its bits out.
        let plain = runs(&mut random, (height + 16) * scan.row_bytes(), values, repeat);
        let mut stream = Vec::new();
        scan.packer().pack(&plain, &[], &mut stream).unwrap();
        let piece = scan.unpack(&stream, height).unwrap();
        assert!(
            piece.plain.len() == height * scan.row_bytes() && piece.corrections.is_empty(),
            "{scan:?}"
        );
        let outcome = scan.unpack(&damage(&mut random, &stream), height);
        outcomes[outcome.map_or(0, |piece| 1 + usize::from(piece.corrections.is_empty()))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 50), "{outcomes:?}");
}

#[test]
fn a_packer_survives_any_corrections() {
    let (mut random, mut outcomes) = (Random(23), [0; 2]);
    for _ in 0..5000 {
        let scan = Scan::random(&mut random);
        let length = scan.row_bytes() * random.below(6) + usize::from(random.chance(0.05));
        let (plain, length) = (runs(&mut random, length, 256, 0.7), random.below(8));
        let limit = [3, 5, 256][random.below(3)];
        let corrections = runs(&mut random, length, limit, 0.0);
        outcomes[usize::from(scan.packer().pack(&plain, &corrections, &mut Vec::new()).is_ok())] +=
            1;
    }
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}
