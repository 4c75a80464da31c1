//! The corrections: an arithmetic-coded record of where a stream differs from the predictions.
//!
//! The same code writes and reads them, being generic over [`Coder`]. Arguments named `given` hold
//! the true values when writing, and are placeholders when reading. Start at [`StreamModel::code`].

mod blocks;
mod bounds;
mod framing;
mod mixer;
mod odds;
mod tokens;
mod trees;

pub use bounds::Boundary;

use super::matcher::{Buffer, Matcher, Parameters, Preset, Strategy};
use super::syntax::{
    Checksum, MOST_PARTS, Phase, SHORTEST_MATCH, StreamElement, Trailer, WINDOW, Wrapper,
};
use crate::coding::{Coder, Damaged};
use crate::version::Version;
use blocks::{BlockModel, BlockStart};
use bounds::BoundsModel;
use framing::FramingModel;
use odds::Odds;
use tokens::Misses;

/// The true contents of a piece, which the encoder gives to [`StreamModel::code`].
pub struct ParsedPiece<'a> {
    pub parameters: Option<Parameters>,
    pub parts: &'a [StreamElement],
    /// One for each part.
    pub boundaries: &'a [Boundary],
}

impl ParsedPiece<'_> {
    /// The placeholder that a decoder passes.
    pub const UNKNOWN: Self = Self { parameters: None, parts: &[], boundaries: &[] };
}

/// Codes the corrections of a stream, piece by piece. It holds all the state that one piece leaves
/// to the next.
#[derive(Clone)]
pub struct StreamModel {
    wrapper: Wrapper,
    version: Version,
    phase: Phase,
    checksum: Checksum,
    window: Vec<u8>,
    /// `None` until the first piece.
    matcher: Option<Matcher>,
    framing: FramingModel,
    blocks: BlockModel,
    is_same_writer: Odds,
    goes_on: Odds,
}

impl StreamModel {
    pub fn new(wrapper: Wrapper, version: Version) -> Self {
        Self {
            wrapper,
            version,
            phase: Phase::Header,
            checksum: Checksum::new(wrapper),
            window: Vec::new(),
            matcher: None,
            framing: FramingModel::new(),
            blocks: BlockModel::new(),
            is_same_writer: Odds::USUAL,
            goes_on: Odds::USUAL,
        }
    }

    /// Codes one piece, whose `buffer` starts with [`Self::window`], and calls `visit` with each part and its plain bytes.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        buffer: &Buffer,
        parsed: &ParsedPiece,
        mut visit: impl FnMut(&StreamElement, &[u8]) -> Result<(), Damaged>,
    ) -> Result<(), Damaged> {
        let mut matcher = self.code_matcher(coder, parsed.parameters);
        self.blocks.tokens.misses = Misses::default();
        let (text, mut at) = (buffer.text(), buffer.start);
        for index in 0.. {
            let given = parsed.parts.get(index);
            if index > 0 && at == text.end && !self.code_goes_on(coder, given.is_some()) {
                break;
            }
            if index == MOST_PARTS {
                return Err(Damaged("a piece of a deflate stream has too many blocks"));
            }
            let (part, end) = match self.phase {
                Phase::Header => {
                    self.blocks.start_member(at);
                    (self.code_header(coder, given), at)
                }
                Phase::Trailer => (self.code_trailer(coder, given), at),
                phase => {
                    let boundary = parsed.boundaries.get(index).copied().unwrap_or_default();
                    self.blocks.code(
                        coder,
                        &mut matcher,
                        BlockStart { text, at, phase },
                        given,
                        boundary,
                    )?
                }
            };
            self.checksum.update(&text.bytes[at..end]);
            self.phase = part.next_phase();
            visit(&part, &text.bytes[at..end])?;
            at = end;
        }
        self.window = buffer.window().into();
        let dropped = text.end - self.window.len();
        self.blocks.slide(dropped);
        matcher.slide(dropped);
        self.matcher = Some(matcher);
        Ok(())
    }

    /// The last plain bytes so far, which matches of the next piece may refer to.
    pub fn window(&self) -> &[u8] {
        &self.window
    }

    /// The tokens of the last piece that were not predicted.
    pub fn misses(&self) -> Misses {
        self.blocks.tokens.misses
    }

    /// Keeps the previous piece's matcher, or codes new parameters and makes another.
    fn code_matcher(&mut self, coder: &mut impl Coder, given: Option<Parameters>) -> Matcher {
        let given = given.unwrap_or(Parameters::new(Preset::ALL[0]));
        let kept = self
            .matcher
            .take()
            .filter(|it| self.is_same_writer.code(coder, it.parameters() == given));
        kept.unwrap_or_else(|| {
            let parameters = code_parameters(coder, given);
            self.blocks.bounds = BoundsModel::new(parameters.block_tokens());
            Matcher::new(parameters, self.version)
        })
    }

    /// Codes whether another part, such as an empty block or a trailer, follows the last plain
    /// byte.
    fn code_goes_on(&mut self, coder: &mut impl Coder, goes_on: bool) -> bool {
        match self.phase {
            Phase::Header => self.wrapper == Wrapper::Gzip && coder.flag(goes_on),
            Phase::InsideBlock { .. } => false,
            Phase::Block | Phase::Trailer => self.goes_on.code(coder, goes_on),
        }
    }

    fn code_header(
        &mut self,
        coder: &mut impl Coder,
        given: Option<&StreamElement>,
    ) -> StreamElement {
        let given = if let Some(StreamElement::Header(bytes)) = given { &bytes[..] } else { &[] };
        StreamElement::Header(self.framing.code_header(coder, self.wrapper, given))
    }

    fn code_trailer(
        &mut self,
        coder: &mut impl Coder,
        given: Option<&StreamElement>,
    ) -> StreamElement {
        let given =
            if let Some(StreamElement::Trailer(it)) = given { it } else { &Trailer::default() };
        let checksum = std::mem::replace(&mut self.checksum, Checksum::new(self.wrapper));
        StreamElement::Trailer(self.framing.code_trailer(coder, given, checksum.trailer()))
    }
}

/// Codes the matcher's parameters. A known compressor takes about a byte. The matcher is safe with
/// any value that can be decoded, so none is validated.
pub fn code_parameters(coder: &mut impl Coder, given: Parameters) -> Parameters {
    let is_kin =
        |it: &Preset| (it.family, it.strategy) == (given.preset.family, given.preset.strategy);
    let index = (Preset::ALL.iter().position(|&it| it == given.preset))
        .or_else(|| Preset::ALL.iter().position(is_kin));
    let index = index.unwrap_or(0);
    let kin = if coder.flag(index < Preset::ZLIB) {
        0..Preset::ZLIB
    } else {
        Preset::ZLIB..Preset::ALL.len()
    };
    let index = kin.start
        + coder.uniform(index.saturating_sub(kin.start) as u32, kin.len() as u32) as usize;
    let mut coded = Parameters::new(Preset::ALL[index]);
    let mut usual = Odds::USUAL;
    coded.window_bits = 9 + usual.code_or(coder, given.window_bits as usize - 9, 6, 7) as u32;
    coded.memory_level = 1 + usual.code_or(coder, given.memory_level as usize - 1, 7, 9) as u32;
    if coder.flag(given.shortest == coded.filtered().shortest) {
        coded = coded.filtered();
    }
    if coded.preset.strategy == Strategy::Medium {
        coded.portion = coder.uniform(given.portion as u32, Parameters::PORTIONS as u32) as usize;
    }
    if usual.code(coder, coded == given) {
        return coded;
    }
    let mut tuned = Odds::EVEN;
    let mut field = |value: usize, usual: usize, count| tuned.code_or(coder, value, usual, count);
    let (preset, wanted) = (&mut coded.preset, given.preset);
    preset.good = field(wanted.good.into(), preset.good.into(), 260) as u16;
    preset.lazy = field(wanted.lazy.into(), preset.lazy.into(), 260) as u16;
    preset.nice = field(wanted.nice.into(), preset.nice.into(), 260) as u16;
    preset.chain = field(wanted.chain.into(), preset.chain.into(), WINDOW + 1) as u16;
    coded.shortest =
        SHORTEST_MATCH + field(given.shortest - SHORTEST_MATCH, coded.shortest - SHORTEST_MATCH, 6);
    coded.too_far = field(given.too_far, coded.too_far, WINDOW + 1);
    coded
}
