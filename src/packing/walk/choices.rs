//! The corrections of a walk: the choices in which a file's writer departed from the predictions.
//!
//! They are pairs of varints: how many choices go as predicted, and the value of the one after
//! those.

use crate::coding::Damaged;
use crate::packing::piece::{LARGEST_PIECE, Packer};

pub const IMPOSSIBLE_CHOICE: Damaged = Damaged("a correction does not fit its place");

/// The source of a writer's choices: the corrections when packing, and the parsed stream when
/// unpacking.
pub trait Choices {
    /// The next choice. When packing, `predict` is only called if no correction applies, which
    /// keeps the time linear on hostile input.
    fn choose(&mut self, predict: impl FnOnce() -> u32) -> Result<u32, Damaged>;

    /// Takes the next choice only if it is the predicted one, and says whether it did. This lets a
    /// packer write its usual codes in a short loop. `predict` may return `None` to take nothing.
    fn agrees(&mut self, predict: impl FnOnce() -> Option<u32>) -> bool;

    fn choose_byte(&mut self, predict: impl FnOnce() -> u8) -> Result<u8, Damaged> {
        u8::try_from(self.choose(|| predict().into())?).map_err(|_| IMPOSSIBLE_CHOICE)
    }

    /// The writer's settings, which open each piece and steer its predictions. Each is a choice
    /// that is predicted to be 0, and is at most its entry in `most`.
    fn settings<const N: usize>(&mut self, most: [u32; N]) -> Result<[u32; N], Damaged> {
        let mut settings = [0; N];
        for (setting, most) in settings.iter_mut().zip(most) {
            *setting = self.choose(|| 0)?;
            if *setting > most {
                return Err(IMPOSSIBLE_CHOICE);
            }
        }
        Ok(settings)
    }
}

/// An encoder for a simple compression scheme, which asks [`Choices`] before each code that it
/// writes.
pub trait PredictingPacker: Clone {
    fn walk(
        &mut self,
        plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged>;
}

impl<W: PredictingPacker> Packer for W {
    /// After an error, `packed` is as it was.
    fn pack(
        &mut self,
        plain: &[u8],
        corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let start = packed.len();
        let mut departures = Departures::new(corrections)?;
        let result = self.walk(plain, &mut departures, packed).and_then(|()| {
            if departures.value.is_some() {
                return Err(Damaged("corrections are left over"));
            }
            check_length(packed.len() - start)
        });
        result.inspect_err(|_| packed.truncate(start))
    }
}

pub fn check_length(packed_length: usize) -> Result<(), Damaged> {
    if packed_length > LARGEST_PIECE { Err(Damaged("a packed piece is too long")) } else { Ok(()) }
}

/// Reads choices from corrections.
struct Departures<'a> {
    rest: &'a [u8],
    /// How many choices go as predicted before `value`.
    gap: u64,
    value: Option<u32>,
}

impl<'a> Departures<'a> {
    fn new(corrections: &'a [u8]) -> Result<Self, Damaged> {
        let mut departures = Self { rest: corrections, gap: 0, value: None };
        departures.load()?;
        Ok(departures)
    }

    fn load(&mut self) -> Result<(), Damaged> {
        (self.gap, self.value) = match self.rest {
            [] => (u64::MAX, None),
            _ => (self.number()?.into(), Some(self.number()?)),
        };
        Ok(())
    }

    fn number(&mut self) -> Result<u32, Damaged> {
        let mut number = 0;
        for (index, &byte) in self.rest.iter().take(4).enumerate() {
            number |= u32::from(byte & 0x7f) << (7 * index);
            if byte < 0x80 {
                self.rest = &self.rest[index + 1..];
                return Ok(number);
            }
        }
        Err(Damaged("a number in the corrections does not end"))
    }
}

impl Choices for Departures<'_> {
    #[inline]
    fn choose(&mut self, predict: impl FnOnce() -> u32) -> Result<u32, Damaged> {
        if self.gap > 0 {
            self.gap -= 1;
            return Ok(predict());
        }
        let value = self.value.ok_or(IMPOSSIBLE_CHOICE)?;
        self.load()?;
        Ok(value)
    }

    #[inline(always)]
    fn agrees(&mut self, predict: impl FnOnce() -> Option<u32>) -> bool {
        let agrees = self.gap > 0 && predict().is_some();
        self.gap -= u64::from(agrees);
        agrees
    }
}
