//! What a matcher says about one token.

use crate::packing::deflate::syntax::Token;

#[derive(Clone, Copy)]
pub struct Prediction {
    pub token: Token,
    /// The match found here, which a predicted literal gives up.
    pub here: Token,
    /// The match found further on, or a literal.
    pub ahead: Token,
}

impl Prediction {
    pub fn plain(token: Token) -> Self {
        Self { token, here: token, ahead: Token::LITERAL }
    }
}

/// What the writer has already found for the place after some literals.
#[derive(Clone, Copy)]
pub struct Held {
    pub literals: usize,
    pub token: Token,
}

impl Held {
    /// For the place after the predicted token.
    pub fn next(token: Token) -> Option<Self> {
        Some(Self { literals: 0, token })
    }
}
