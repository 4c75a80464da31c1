//! Plain bytes to compress, and the round trip.

use crate::packing::deflate::emit::Emitter;
use crate::packing::deflate::syntax::{BlockHeader, DeflateBlock, StreamElement, Token, Trailer};
use crate::packing::deflate::{DeflatePacker, DeflateUnpacker, Wrapper};
use crate::packing::piece::{LARGEST_PIECE, LOOKAHEAD, Packer, Piece, Unfit, Unpacker};
use crate::random::Random;
use crate::version::Version;

/// Stretches of noise, of few values, of flat pixels and of altered copies, as in filtered images.
pub fn picture(seed: u64, length: usize) -> Vec<u8> {
    let (mut random, mut bytes) = (Random(seed), vec![0]);
    while bytes.len() < length {
        let count = 1 + (random.below(700) >> random.below(5));
        let distance = match random.below(6) {
            0 => 1 + random.below(6),
            1 | 2 => 1 + (random.below(40_000) >> random.below(8)),
            _ => 0,
        };
        let values = [2, 4, 12, 256][random.below(4)];
        for _ in 0..count {
            let copy = bytes.len().checked_sub(distance).and_then(|from| bytes.get(from).copied());
            bytes.push(copy.filter(|_| random.chance(0.995)).unwrap_or(random.below(values) as u8));
        }
    }
    bytes.truncate(length);
    bytes
}

/// A raw stream of one fixed block.
pub fn one_block(tokens: Vec<Token>, plain: &[u8]) -> Vec<u8> {
    let block = DeflateBlock {
        opening: BlockHeader::Fixed,
        is_final: true,
        tokens,
        ..DeflateBlock::default()
    };
    let (mut emitter, mut packed) = (Emitter::new(), Vec::new());
    emitter.emit(&StreamElement::Block(block), plain, &mut packed);
    emitter.emit(&StreamElement::Trailer(Trailer::default()), &[], &mut packed);
    packed
}

/// The pieces of a stream, and the fault that ended them.
pub struct Unpacked {
    pub pieces: Vec<Piece>,
    pub fault: Option<Unfit>,
}

impl Unpacked {
    pub fn plain(&self) -> Vec<u8> {
        self.pieces.iter().flat_map(|piece| &piece.plain).copied().collect()
    }

    pub fn corrections(&self) -> usize {
        self.pieces.iter().map(|piece| piece.corrections.len()).sum()
    }

    pub fn taken(&self) -> usize {
        self.pieces.iter().map(|piece| piece.packed_length).sum()
    }
}

/// Unpacks with so many bytes in `sight`, and checks that each piece packs to what it took.
pub fn unpack_with(
    unpacker: &mut DeflateUnpacker,
    wrapper: Wrapper,
    mut packed: &[u8],
    sight: usize,
) -> Unpacked {
    let (mut packer, mut pieces) =
        (DeflatePacker::new(wrapper, Version::CURRENT), Vec::<Piece>::new());
    while pieces.last().is_none_or(|piece| !piece.is_last) {
        let piece = match unpacker.unpack(&packed[..packed.len().min(sight)], packed.len() <= sight)
        {
            Ok(piece) => piece,
            Err(fault) => return Unpacked { pieces, fault: Some(fault) },
        };
        assert!(piece.is_last || piece.packed_length > 0);
        assert!(piece.plain.len() <= LARGEST_PIECE);
        let mut again = Vec::new();
        packer.pack(&piece.plain, &piece.corrections, &mut again).unwrap();
        assert!(again == packed[..piece.packed_length], "piece {} differs", pieces.len());
        packed = &packed[piece.packed_length..];
        pieces.push(piece);
    }
    Unpacked { pieces, fault: None }
}

pub fn unpack(wrapper: Wrapper, packed: &[u8]) -> Unpacked {
    unpack_with(&mut DeflateUnpacker::new(wrapper), wrapper, packed, LOOKAHEAD)
}

/// The size of the corrections of a stream, which must be taken whole and hold `plain`.
pub fn corrections(wrapper: Wrapper, packed: &[u8], plain: &[u8]) -> usize {
    let unpacked = unpack(wrapper, packed);
    assert_eq!((unpacked.fault, unpacked.taken()), (None, packed.len()));
    assert!(unpacked.plain() == plain);
    unpacked.corrections()
}
