//! The plain bytes of a packed stream, as a [`Store`] that unpacks them when they are first asked for.
//!
//! Compressing reads pixels through it, and so does converting a page that stayed literal.

use crate::error::Result;
use crate::locate::Unpacked;
use crate::packing;
use crate::packing::{LOOKAHEAD, Step, Unfit, Unpacker};
use crate::stream::{Spool, Store, View};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

/// A stream stops once the pieces that wait to be packed hold this many bytes of corrections. Only
/// plain text with a great deal of irregular space between its samples comes near it.
const MOST_PENDING_CORRECTIONS: usize = 128 << 20;

/// A piece that is unpacked, and whose Pack instruction is not in the script yet.
pub struct Pending {
    pub plain_length: usize,
    pub corrections: Vec<u8>,
    pub packed_length: usize,
}

pub type PendingPieces = Rc<RefCell<VecDeque<Pending>>>;

/// A guard against decompression bombs: how many more plain bytes the streams of a file may yield.
/// Deflate expands at most about 1,032 times, so only streams within streams can use it up.
#[derive(Clone)]
pub struct Allowance {
    bytes: Rc<Cell<u64>>,
    /// The expansion that each packed byte earns. Zero in nested streams, so that they cannot multiply it.
    for_each_byte: u64,
}

impl Allowance {
    pub fn new() -> Self {
        Self { bytes: Rc::new(Cell::new(64 << 20)), for_each_byte: 1100 }
    }

    pub fn nested(&self) -> Self {
        Self { bytes: self.bytes.clone(), for_each_byte: 0 }
    }

    /// Credits `packed` bytes and charges `plain` ones. Returns whether any allowance is left.
    fn spend(&self, packed: usize, plain: usize) -> bool {
        let earned = self.bytes.get().saturating_add(packed as u64 * self.for_each_byte);
        self.bytes.set(earned.saturating_sub(plain as u64));
        self.bytes.get() > 0
    }
}

/// A stream to unpack.
pub struct PackedStream<'a> {
    /// The packed bytes. The view starts where the stream does, and may reach past its end.
    pub packed: View<'a>,
    pub step: Step,
    /// How many plain bytes the stream should hold, if its file says so.
    pub plain_length: Option<u64>,
    /// None for a part of an image, whose size bounds its expansion.
    pub allowance: Option<Allowance>,
}

/// A stream that is unpacked a piece at a time, as its plain bytes are read.
pub struct Unpacking<'a> {
    packed: View<'a>,
    allowance: Option<Allowance>,
    pub pieces: PendingPieces,
    state: RefCell<State>,
}

struct State {
    unpacker: Box<dyn Unpacker>,
    /// How many packed bytes the unpacker is shown at once.
    window: usize,
    plain: Spool,
    progress: Unpacked,
    has_ended: bool,
    keeps_pieces: bool,
}

impl<'a> Unpacking<'a> {
    /// `unpacker` is one for the stream's step.
    pub fn new(stream: PackedStream<'a>, unpacker: Box<dyn Unpacker>) -> Self {
        let PackedStream { packed, step, plain_length, allowance } = stream;
        // Nothing says where the ASCII samples of a Netpbm image end, and a file may hold very many
        // images, so the unpacker is first shown only about as much as one needs.
        let window = match (step, plain_length) {
            (Step::PlainText(_), Some(length)) => {
                length.saturating_mul(4).saturating_add(1024).min(LOOKAHEAD as u64) as usize
            }
            (Step::Transposition(slabs), _) => slabs.slab_columns() * slabs.column_bytes(),
            _ => LOOKAHEAD,
        };
        let progress = Unpacked { length: 0, fault: None };
        let state = State {
            unpacker,
            window,
            plain: Spool::default(),
            progress,
            has_ended: false,
            keeps_pieces: true,
        };
        Self { packed, allowance, pieces: PendingPieces::default(), state: RefCell::new(state) }
    }

    /// For a caller that wants only the plain bytes, and so never takes the pieces.
    pub fn for_reading(stream: PackedStream<'a>) -> Self {
        let unpacker = packing::encode::unpacker(stream.step, stream.plain_length);
        let mut unpacking = Self::new(stream, unpacker);
        unpacking.state.get_mut().keeps_pieces = false;
        unpacking
    }

    pub fn progress(&self) -> Unpacked {
        self.state.borrow().progress
    }

    /// Unpacks no more. What was unpacked can still be read.
    pub fn stop(&self) {
        self.state.borrow_mut().has_ended = true;
    }

    pub fn into_unpacker(self) -> Box<dyn Unpacker> {
        self.state.into_inner().unpacker
    }

    fn unpack_piece(&self, state: &mut State) -> Result<()> {
        let packed = self.packed.read(state.progress.length, state.window + 1)?;
        let shown = &packed[..packed.len().min(state.window)];
        match state.unpacker.unpack(shown, shown.len() == packed.len()) {
            Ok(piece) => {
                let is_allowed = self.allowance.as_ref().is_none_or(|allowance| {
                    allowance.spend(piece.packed_length, piece.plain.len())
                });
                let is_stuck = piece.packed_length == 0 && !piece.is_last;
                let pending: usize =
                    self.pieces.borrow().iter().map(|piece| piece.corrections.len()).sum();
                state.progress.fault = if !is_allowed || is_stuck {
                    Some(Unfit::Unusual("it expands without bound"))
                } else {
                    (pending > MOST_PENDING_CORRECTIONS)
                        .then_some(Unfit::Unusual("its layout takes too much room"))
                };
                state.progress.length += piece.packed_length as u64;
                state.has_ended = piece.is_last || state.progress.fault.is_some();
                state.plain.push(&piece.plain)?;
                let (plain_length, packed_length) = (piece.plain.len(), piece.packed_length);
                let pending =
                    Pending { plain_length, corrections: piece.corrections, packed_length };
                self.pieces.borrow_mut().extend(state.keeps_pieces.then_some(pending));
            }
            Err(Unfit::Unusual(_)) if state.window < LOOKAHEAD => state.window = LOOKAHEAD,
            Err(fault) => (state.progress.fault, state.has_ended) = (Some(fault), true),
        }
        Ok(())
    }
}

impl Store for Unpacking<'_> {
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        self.length_up_to(range.end)?;
        self.state.borrow().plain.append(range, bytes)
    }

    fn length_up_to(&self, most: u64) -> Result<u64> {
        let state = &mut *self.state.borrow_mut();
        while state.plain.length() < most && !state.has_ended {
            self.unpack_piece(state)?;
        }
        state.plain.length_up_to(most)
    }

    fn release(&self, offset: u64) {
        let state = &mut *self.state.borrow_mut();
        state.plain.forget(offset);
        self.packed.release(state.progress.length);
    }
}
