//! The walk over the parts of a piece. Its state is all that one piece leaves to the next.

use super::blocks::{BlockModel, Place};
use super::bounds::{Boundary, BoundsModel};
use super::framing::FramingModel;
use super::odds::Odds;
use super::parameters::code_parameters;
use super::tokens::Misses;
use crate::coding::{Coder, Damaged};
use crate::packing::deflate::matcher::{Buffer, Matcher, Parameters, Preset};
use crate::packing::deflate::syntax::{MOST_PARTS, Part, Phase, Trailer};
use crate::packing::deflate::wrapper::{Checksum, Wrapper};

/// What the writing end knows about a piece.
pub struct Script<'a> {
    pub parameters: Option<Parameters>,
    pub parts: &'a [Part],
    /// One for each part.
    pub boundaries: &'a [Boundary],
}

impl Script<'_> {
    /// For the reading end.
    pub const UNKNOWN: Self = Self { parameters: None, parts: &[], boundaries: &[] };
}

#[derive(Clone)]
pub struct Walk {
    wrapper: Wrapper,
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

impl Walk {
    pub fn new(wrapper: Wrapper) -> Self {
        Self {
            wrapper,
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

    /// Codes one piece, and shows each part with its plain bytes to `visit`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        plain: &[u8],
        script: &Script,
        mut visit: impl FnMut(&Part, &[u8]) -> Result<(), Damaged>,
    ) -> Result<(), Damaged> {
        let mut matcher = self.code_matcher(coder, script.parameters);
        self.blocks.tokens.misses = Misses::default();
        let buffer = Buffer::new(&self.window, plain);
        let (text, mut at) = (buffer.text(), buffer.start);
        for index in 0.. {
            let given = script.parts.get(index);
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
                    let boundary = script.boundaries.get(index).copied().unwrap_or_default();
                    self.blocks.code(
                        coder,
                        &mut matcher,
                        Place { text, at, phase },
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

    /// The bytes before the next piece.
    pub fn window(&self) -> &[u8] {
        &self.window
    }

    /// The tokens of the last piece that were not predicted.
    pub fn misses(&self) -> Misses {
        self.blocks.tokens.misses
    }

    fn code_matcher(&mut self, coder: &mut impl Coder, given: Option<Parameters>) -> Matcher {
        let given = given.unwrap_or(Parameters::new(Preset::ALL[0]));
        let kept = self
            .matcher
            .take()
            .filter(|it| self.is_same_writer.code(coder, it.parameters() == given));
        kept.unwrap_or_else(|| {
            let parameters = code_parameters(coder, given);
            self.blocks.bounds = BoundsModel::new(parameters.block_tokens());
            Matcher::new(parameters)
        })
    }

    /// Whether another part follows the last plain byte.
    fn code_goes_on(&mut self, coder: &mut impl Coder, goes_on: bool) -> bool {
        match self.phase {
            Phase::Header => self.wrapper == Wrapper::Gzip && coder.flag(goes_on),
            Phase::InsideBlock { .. } => false,
            Phase::Block | Phase::Trailer => self.goes_on.code(coder, goes_on),
        }
    }

    fn code_header(&mut self, coder: &mut impl Coder, given: Option<&Part>) -> Part {
        let given = if let Some(Part::Header(bytes)) = given { &bytes[..] } else { &[] };
        Part::Header(self.framing.code_header(coder, self.wrapper, given))
    }

    fn code_trailer(&mut self, coder: &mut impl Coder, given: Option<&Part>) -> Part {
        let given = if let Some(Part::Trailer(it)) = given { it } else { &Trailer::default() };
        let checksum = std::mem::replace(&mut self.checksum, Checksum::new(self.wrapper));
        Part::Trailer(self.framing.code_trailer(coder, given, checksum.trailer()))
    }
}
