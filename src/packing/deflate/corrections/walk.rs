//! The walk over the parts of a piece. Its state is all that one piece leaves to the next.

use super::bounds::{Boundary, BoundsModel};
use super::framing::FramingModel;
use super::odds::Odds;
use super::parameters::code_parameters;
use super::tokens::TokenModel;
use super::trees::TreesModel;
use crate::coding::{Coder, Damaged};
use crate::packing::deflate::matcher::{Buffer, Matcher, Parameters, Preset, Text};
use crate::packing::deflate::syntax::{
    Block, LONGEST_MATCH, MOST_PARTS, Opening, Part, Phase, Stored, Token, Trailer,
};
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

/// What the last part was, which says much about the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    Header,
    Tokens,
    Stored,
    Empty,
}

#[derive(Clone)]
pub struct Walk {
    wrapper: Wrapper,
    phase: Phase,
    last: Last,
    checksum: Checksum,
    window: Vec<u8>,
    /// The first byte of the text that the writer still knew, unless it has left the window.
    reset: Option<usize>,
    /// `None` until the first piece.
    matcher: Option<Matcher>,
    framing: FramingModel,
    bounds: BoundsModel,
    tokens: TokenModel,
    trees: TreesModel,
    is_same_writer: Odds,
    goes_on: Odds,
    has_tokens: [Odds; 4],
    keeps_window: Odds,
    /// By whether plain bytes are left.
    is_final_at_the_end: [Odds; 2],
    is_whole: Odds,
    has_no_284: Odds,
    is_284: Odds,
}

impl Walk {
    pub fn new(wrapper: Wrapper) -> Self {
        Self {
            wrapper,
            phase: Phase::Header,
            last: Last::Header,
            checksum: Checksum::new(wrapper),
            window: Vec::new(),
            reset: None,
            matcher: None,
            framing: FramingModel::new(),
            bounds: BoundsModel::new(0),
            tokens: TokenModel::new(),
            trees: TreesModel::new(),
            is_same_writer: Odds::USUAL,
            goes_on: Odds::USUAL,
            has_tokens: [Odds::USUAL; 4],
            keeps_window: Odds::USUAL,
            is_final_at_the_end: [Odds::USUAL; 2],
            is_whole: Odds::USUAL,
            has_no_284: Odds::USUAL,
            is_284: Odds::EVEN,
        }
    }

    /// Codes one piece, and shows each part with its plain bytes to `visit`.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        plain: &[u8],
        script: &Script,
        mut visit: impl FnMut(&Part, &[u8]) -> Result<(), Damaged>,
    ) -> Result<(), Damaged> {
        let mut matcher = self.code_matcher(coder, script.parameters);
        let buffer = Buffer::new(&self.window, plain);
        let (text, mut at) = (buffer.text(), buffer.start);
        for index in 0.. {
            let given = script.parts.get(index);
            if at == text.end && !self.code_goes_on(coder, index, given.is_some()) {
                break;
            }
            if index == MOST_PARTS {
                return Err(Damaged("a piece of a deflate stream has too many blocks"));
            }
            let boundary = script.boundaries.get(index).copied().unwrap_or_default();
            let (part, end) = self.code_part(coder, &mut matcher, text, at, given, boundary)?;
            self.checksum.update(&text.bytes[at..end]);
            self.bounds.pass(end - at);
            self.phase = part.next_phase();
            self.last = match part {
                Part::Header(_) | Part::Trailer(_) => Last::Header,
                _ if end == at => Last::Empty,
                Part::Stored(_) => Last::Stored,
                Part::Block(_) => Last::Tokens,
            };
            visit(&part, &text.bytes[at..end])?;
            at = end;
        }
        self.window = buffer.window().into();
        let dropped = text.end - self.window.len();
        self.reset = self.reset.and_then(|reset| reset.checked_sub(dropped));
        matcher.slide(dropped);
        self.matcher = Some(matcher);
        Ok(())
    }

    /// The bytes before the next piece.
    pub fn window(&self) -> &[u8] {
        &self.window
    }

    /// How many tokens were not predicted so far.
    pub fn misses(&self) -> usize {
        self.tokens.misses
    }

    fn code_matcher(&mut self, coder: &mut impl Coder, given: Option<Parameters>) -> Matcher {
        let given = given.unwrap_or(Parameters::new(Preset::ALL[0]));
        match self.matcher.take() {
            Some(matcher) if self.is_same_writer.code(coder, matcher.parameters() == given) => {
                matcher
            }
            _ => {
                let parameters = code_parameters(coder, given);
                self.bounds = BoundsModel::new(parameters.block_tokens());
                Matcher::new(parameters)
            }
        }
    }

    /// Whether another part follows the last plain byte.
    fn code_goes_on(&mut self, coder: &mut impl Coder, index: usize, goes_on: bool) -> bool {
        match self.phase {
            _ if index == 0 => true,
            Phase::Header if self.wrapper != Wrapper::Gzip => false,
            Phase::InsideBlock { .. } => false,
            Phase::Header => coder.flag(goes_on),
            Phase::Block | Phase::Trailer => self.goes_on.code(coder, goes_on),
        }
    }

    /// Returns the part that starts at `at`, and its end.
    fn code_part<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        text: Text,
        at: usize,
        given: Option<&Part>,
        boundary: Boundary,
    ) -> Result<(Part, usize), Damaged> {
        let is_stored = matches!(given, Some(Part::Stored(_)));
        match self.phase {
            Phase::Header => {
                self.reset = Some(at);
                let given = if let Some(Part::Header(bytes)) = given { &bytes[..] } else { &[] };
                Ok((Part::Header(self.framing.code_header(coder, self.wrapper, given)), at))
            }
            Phase::Trailer => {
                let given =
                    if let Some(Part::Trailer(it)) = given { it } else { &Trailer::default() };
                let sound = std::mem::replace(&mut self.checksum, Checksum::new(self.wrapper));
                Ok((Part::Trailer(self.framing.code_trailer(coder, given, sound.trailer())), at))
            }
            Phase::Block if !self.has_tokens[self.last as usize].code(coder, !is_stored) => {
                let given =
                    if let Some(&Part::Stored(it)) = given { it } else { Stored::default() };
                let (left, follows_tokens) = (text.end - at, self.last == Last::Tokens);
                let length =
                    self.framing.code_stored_length(coder, given.length, left, follows_tokens);
                let padding = self.framing.code_padding(coder, given.padding);
                let end = at + usize::from(length);
                let is_final = self.code_is_final(coder, given.is_final, end == text.end);
                Ok((Part::Stored(Stored { is_final, padding, length }), end))
            }
            Phase::Block | Phase::InsideBlock { .. } => {
                let given = if let Some(Part::Block(it)) = given { it } else { &Block::default() };
                let (block, end) = self.code_block(coder, matcher, text, at, given, boundary)?;
                Ok((Part::Block(block), end))
            }
        }
    }

    fn code_is_final(
        &mut self,
        coder: &mut impl Coder,
        is_final: bool,
        is_at_the_end: bool,
    ) -> bool {
        let odds = &mut self.is_final_at_the_end[usize::from(is_at_the_end)];
        odds.code(coder, is_final == is_at_the_end) == is_at_the_end
    }

    fn code_block<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        text: Text,
        start: usize,
        given: &Block,
        boundary: Boundary,
    ) -> Result<(Block, usize), Damaged> {
        if self.last == Last::Empty && !self.keeps_window.code(coder, !boundary.is_reset) {
            self.reset = Some(start);
        }
        let bounds = self.bounds.code(coder, given.tokens.len(), boundary, text.end - start);
        let floor =
            self.reset.map_or(0, |it| it + usize::from(matcher.parameters().skips_first_byte()));
        let lookahead = Text { floor, end: start + bounds.bytes, ..text };
        matcher.fit_lookahead(lookahead, start);
        let (mut tokens, mut at) =
            (Vec::with_capacity(bounds.bytes.min(bounds.tokens).min(1 << 15)), start);
        while at < lookahead.end && tokens.len() < bounds.tokens {
            let given = given.tokens.get(tokens.len()).copied().unwrap_or(Token::LITERAL);
            let token = self.tokens.code(coder, matcher, lookahead, at, given)?;
            at += token.length();
            tokens.push(token);
        }

        let mut as_284 = Vec::new();
        if !self.has_no_284.code(coder, given.as_284.is_empty()) {
            for index in 0..tokens.iter().filter(|it| it.length() == LONGEST_MATCH).count() {
                as_284.push(self.is_284.code(coder, given.as_284.get(index) == Some(&true)));
            }
        }
        let is_cut = at == text.end && !self.is_whole.code(coder, !given.is_cut);
        let (is_final, opening) = match self.phase {
            Phase::InsideBlock { is_final } => (is_final, Opening::Continued),
            _ => (
                self.code_is_final(coder, given.is_final, at == text.end),
                self.trees.code(coder, &given.opening, &tokens, &text.bytes[start..at])?,
            ),
        };
        Ok((Block { opening, is_final, tokens, as_284, is_cut }, at))
    }
}
