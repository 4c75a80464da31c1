//! The loop over tokens that are as predicted, in which a stream from a known compressor spends
//! nearly all its time.

use super::Prediction;
use crate::packing::deflate::syntax::Token;

/// Tokens that were as predicted, and the position after them.
pub struct Hits<'a> {
    pub at: usize,
    pub tokens: &'a mut Vec<Token>,
    /// The most that `tokens` may hold.
    pub most: usize,
    pub given: Given<'a>,
}

/// How [`Hits`] knows the first miss.
#[derive(Clone, Copy)]
pub enum Given<'a> {
    /// The real tokens, with the same indices as the hits.
    Tokens(&'a [Token]),
    /// The index of the miss.
    Count(usize),
}

impl Hits<'_> {
    /// Adds the predictions of `writer` until one misses, the position reaches `end` or there are
    /// `most` tokens. `pass` moves the writer past a hit.
    #[inline(never)]
    pub(super) fn pass<W>(
        &mut self,
        mut writer: W,
        (end, most): (usize, usize),
        predict: impl Fn(&mut W, usize) -> Prediction,
        pass: impl Fn(&mut W, usize, Token),
    ) -> (Option<Prediction>, W) {
        let (mut at, mut tokens, mut miss) = (self.at, std::mem::take(self.tokens), None);
        let (given, count) = match self.given {
            Given::Tokens(given) => (given, given.len()),
            Given::Count(count) => (&[][..], count),
        };
        while at < end && tokens.len() < most {
            let prediction = predict(&mut writer, at);
            let (token, index) = (prediction.token, tokens.len());
            if index == count || given.get(index).is_some_and(|&given| given != token) {
                miss = Some(prediction);
                break;
            }
            pass(&mut writer, at, token);
            tokens.push(token);
            at += token.length();
        }
        (self.at, *self.tokens) = (at, tokens);
        (miss, writer)
    }
}
