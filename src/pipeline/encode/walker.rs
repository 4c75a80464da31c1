//! Goes through a file, or through what one of its streams holds, from front to back. Each byte is
//! put in the script exactly once: as part of something that a locator found, or as a literal.

use super::draft::Draft;
use crate::container::limits::OPEN_STEPS;
use crate::error::Result;
use crate::locate::Unpacked;
use crate::packing;
use crate::packing::{LOOKAHEAD, Step, Unfit, Unpacker};
use crate::pipeline::unpacking::{Allowance, PackedStream, Unpacking};
use crate::stream::{CHUNK, Spool, View};

/// Limits on the *surplus*, the plain bytes of a stream that nothing claimed. Unpacking stops after
/// a fixed amount plus an amount for each packed byte, so that a decompression bomb stays packed.
const LEAST_SURPLUS: u64 = 16 << 20;
const SURPLUS_FOR_EACH_BYTE: u64 = 64;

/// Says when an unpacker can be reused: the step, and the plain length if the unpacker depends on that.
type UnpackerKey = (Step, Option<u64>);

/// The state that the walker of the file shares with the walkers of the streams nested in it.
pub struct Shared<'a> {
    pub draft: Draft<'a>,
    pub images: usize,
    pub pages: usize,
    pub allowance: Allowance,
    /// The data of the last tar member that has copies.
    pub kept: Spool,
    /// How deeply the current JPEG stream is nested in others as a thumbnail.
    pub thumbnail_depth: usize,
    /// The last unpacker at each depth of steps. It has learnt the settings of the file's writer,
    /// which the next stream probably shares.
    unpackers: [Option<(UnpackerKey, Box<dyn Unpacker>)>; OPEN_STEPS],
}

impl<'a> Shared<'a> {
    pub fn new(draft: Draft<'a>) -> Self {
        Self {
            draft,
            images: 0,
            pages: 0,
            allowance: Allowance::new(),
            kept: Spool::default(),
            thumbnail_depth: 0,
            unpackers: Default::default(),
        }
    }
}

/// Whether [`Walker::descend`] unpacks a stream in any case, or only if that looks worthwhile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Always,
    /// Only if its first piece looks as if its plain bytes will compress better than its packed ones.
    IfItPays,
}

/// A cursor in a file or in one unpacked stream. All bytes before `position` are in the script.
pub struct Walker<'a, 'b> {
    pub shared: &'a mut Shared<'b>,
    /// The bytes that this walker goes through: the file, or the plain bytes of one stream.
    /// Positions count from its start.
    pub level: View<'a>,
    pub position: u64,
}

impl<'a, 'b> Walker<'a, 'b> {
    pub fn new(shared: &'a mut Shared<'b>, level: View<'a>) -> Self {
        Self { shared, level, position: 0 }
    }

    pub fn advance(&mut self, length: u64) {
        self.position += length;
        self.level.release(self.position);
    }

    /// Adds the bytes up to `end` as literals. Returns false if the input ends before that.
    pub fn literals_to(&mut self, end: u64) -> Result<bool> {
        while self.position < end {
            let bytes = self.level.slice(0..end).read(self.position, 4 * CHUNK)?;
            if bytes.is_empty() {
                return Ok(false);
            }
            self.shared.draft.make_room()?;
            self.shared.draft.script.literals(&bytes);
            self.shared.draft.pack_due()?;
            self.advance(bytes.len() as u64);
        }
        Ok(true)
    }

    /// Unpacks the stream that starts at the walker's position, and has `inside` walk through its
    /// plain bytes. The plain bytes that `inside` leaves become literals within the step.
    pub fn descend(
        &mut self,
        stream: PackedStream,
        opening: Opening,
        inside: impl FnOnce(&mut Walker) -> Result<()>,
    ) -> Result<Unpacked> {
        let PackedStream { step, plain_length, .. } = stream;
        let depth = self.shared.draft.script.open_steps();
        if depth == OPEN_STEPS || !step.is_valid() {
            return Ok(Unpacked {
                length: 0,
                fault: Some(Unfit::Unusual("its rows are too long, or it lies too deep")),
            });
        }
        // The deflate and chunk unpackers ignore the plain length, so one can be reused for streams
        // of other lengths.
        let goes_by_length = !matches!(step, Step::Deflate(_) | Step::Chunks(_));
        let key = (step, plain_length.filter(|_| goes_by_length));
        let unpacker = match self.shared.unpackers[depth].take() {
            Some((last, mut unpacker)) if last == key => {
                unpacker.restart();
                unpacker
            }
            _ => packing::encode::unpacker(step, plain_length),
        };
        let content = Unpacking::new(stream, unpacker);
        let mut unpacked = Unpacked { length: 0, fault: None };
        if opening == Opening::Always || pays(&content)? {
            self.shared.draft.make_room()?;
            self.shared.draft.script.open(step, content.pieces.clone());
            let mut walker = Walker::new(self.shared, View::of(&content));
            inside(&mut walker)?;
            walker.take_surplus(&content)?;
            self.shared.draft.pack_due()?;
            self.shared.draft.script.close();
            unpacked = content.progress();
        }
        self.shared.unpackers[depth] = Some((key, content.into_unpacker()));
        self.advance(unpacked.length);
        Ok(unpacked)
    }

    /// Adds the rest of a stream's plain bytes as literals, within the limits on the surplus.
    fn take_surplus(&mut self, content: &Unpacking) -> Result<()> {
        let (start, packed_start) = (self.position, content.progress().length);
        while self.literals_to(self.position + LOOKAHEAD as u64)? {
            if self.position - start
                > LEAST_SURPLUS + SURPLUS_FOR_EACH_BYTE * (content.progress().length - packed_start)
            {
                content.stop();
            }
        }
        Ok(())
    }
}

/// Whether a stream is worth unpacking, judged by its first piece: it must expand by an eighth and
/// need few corrections. LZMA gains about a tenth over deflate on text, and nothing on what deflate
/// could not shorten.
fn pays(content: &Unpacking) -> Result<bool> {
    View::of(content).reaches(1)?;
    let pieces = content.pieces.borrow();
    Ok(pieces.front().is_some_and(|piece| {
        piece.corrections.len() < 8 + piece.packed_length / 8
            && piece.plain_length > piece.packed_length + piece.packed_length / 8
    }))
}
