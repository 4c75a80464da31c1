//! What a packed stream holds, as bytes that are unpacked when they are first asked for.

use crate::error::Result;
use crate::locate::Unpacked;
use crate::packing::{LOOKAHEAD, Unfit, Unpacker};
use crate::stream::{Spool, Store, View};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

/// A piece whose plain bytes are not all in the script yet.
pub struct Pending {
    pub plain_length: usize,
    pub corrections: Vec<u8>,
    pub packed_length: usize,
}

pub type PendingPieces = Rc<RefCell<VecDeque<Pending>>>;

/// How far the streams of a file may still expand. Deflate does so at most about 1,032 times, so
/// only streams within streams can use this up.
#[derive(Clone)]
pub struct Allowance {
    bytes: Rc<Cell<u64>>,
    /// What each packed byte adds. Only those of the file itself add any.
    for_each_byte: u64,
}

impl Allowance {
    pub fn new() -> Self {
        Self { bytes: Rc::new(Cell::new(64 << 20)), for_each_byte: 1100 }
    }

    pub fn nested(&self) -> Self {
        Self { bytes: self.bytes.clone(), for_each_byte: 0 }
    }

    /// Returns whether any is left.
    fn spend(&self, packed: usize, plain: usize) -> bool {
        let earned = self.bytes.get().saturating_add(packed as u64 * self.for_each_byte);
        self.bytes.set(earned.saturating_sub(plain as u64));
        self.bytes.get() > 0
    }
}

pub struct Content<'a> {
    packed: View<'a>,
    /// None for the part of an image, which its size bounds.
    allowance: Option<Allowance>,
    pub pieces: PendingPieces,
    state: RefCell<State>,
}

struct State {
    unpacker: Box<dyn Unpacker>,
    /// How many packed bytes it is shown at once.
    window: usize,
    plain: Spool,
    progress: Unpacked,
    has_ended: bool,
}

impl<'a> Content<'a> {
    /// A `window` shorter than [`LOOKAHEAD`] is widened if the unpacker cannot do with it.
    pub fn new(
        packed: View<'a>,
        unpacker: Box<dyn Unpacker>,
        window: usize,
        allowance: Option<Allowance>,
    ) -> Self {
        let progress = Unpacked { length: 0, fault: None };
        let state = State { unpacker, window, plain: Spool::default(), progress, has_ended: false };
        Self { packed, allowance, pieces: PendingPieces::default(), state: RefCell::new(state) }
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
                state.progress.fault =
                    (!is_allowed || is_stuck).then_some(Unfit::Unusual("it expands without bound"));
                state.progress.length += piece.packed_length as u64;
                state.has_ended = piece.is_last || state.progress.fault.is_some();
                state.plain.push(&piece.plain)?;
                let (plain_length, packed_length) = (piece.plain.len(), piece.packed_length);
                self.pieces.borrow_mut().push_back(Pending {
                    plain_length,
                    corrections: piece.corrections,
                    packed_length,
                });
            }
            Err(Unfit::Unusual(_)) if state.window < LOOKAHEAD => state.window = LOOKAHEAD,
            Err(fault) => (state.progress.fault, state.has_ended) = (Some(fault), true),
        }
        Ok(())
    }
}

impl Store for Content<'_> {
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
