//! Writes each page as a file of its own.

use super::losses::Losses;
use super::sink::{HeldPage, ImageSink};
use super::target::Target;
use crate::error::Result;
use crate::picture::{Extra, Image, Pixels};
use std::io::Write;

/// Writes the bytes of one file to the output that it is given.
pub type FileContent<'a> = &'a mut dyn FnMut(&mut dyn Write) -> Result<()>;
/// Makes the file for the page with this number, counted from 0, unless it chooses to pass over it.
pub type MakeFile<'a> = &'a mut dyn FnMut(usize, FileContent) -> Result<()>;

pub struct PageFiles<'a> {
    target: Target,
    make_file: MakeFile<'a>,
    page: usize,
    current: Option<(Image, HeldPage)>,
    /// The length of all files so far.
    length: u64,
    losses: Losses,
}

impl<'a> PageFiles<'a> {
    pub fn new(target: Target, make_file: MakeFile<'a>) -> Self {
        let losses = Losses::default();
        Self { target, make_file, page: 0, current: None, length: 0, losses }
    }

    /// Returns the length of all files, and what they lack.
    pub fn finish(self) -> (u64, Losses) {
        (self.length, self.losses)
    }
}

impl ImageSink for PageFiles<'_> {
    fn begin(&mut self, image: &Image) -> Result<()> {
        self.current = Some((image.clone(), HeldPage::new(image)?));
        Ok(())
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        let Some((image, page)) = &mut self.current else { return Ok(()) };
        let Some(mut bands) = page.add(pixels) else { return Ok(()) };
        (self.make_file)(self.page, &mut |output| {
            let mut writer = self.target.writer(output, false);
            writer.expect(&[(self.page, image.shape)])?;
            writer.begin(image)?;
            bands.drain(..).try_for_each(|band| writer.rows(band))?;
            let (length, losses) = writer.finish()?;
            self.length += length;
            self.losses.join(losses);
            Ok(())
        })
    }

    fn leave_behind(&mut self, extra: Extra) {
        self.losses.add(extra);
    }

    fn turn_to(&mut self, page: usize) {
        self.page = page;
    }
}
