//! Takes a locator's reports and codes nothing, to learn whether the locator would find any image.

use crate::error::Result;
use crate::locate::find::{Find, FindSink, Outcome, Unpacked};
use crate::packing::Step;
use crate::picture::Extra;
use crate::stream::View;

#[derive(Default)]
pub struct DryRun {
    /// Whether a page or a stream was reported.
    pub has_found: bool,
}

impl FindSink for DryRun {
    fn found(&mut self, _: View, finds: Vec<Find>) -> Result<Vec<Outcome>> {
        self.has_found |=
            finds.iter().any(|find| matches!(find, Find::Image(image) if image.is_page));
        Ok(vec![Outcome::default(); finds.len()])
    }

    fn open(
        &mut self,
        _: View,
        _: Step,
        _: &mut dyn FnMut(&mut dyn FindSink, View) -> Result<()>,
    ) -> Result<Unpacked> {
        self.has_found = true;
        Ok(Unpacked { length: 0, fault: None })
    }

    fn pass(&mut self, _: View, _: u64) -> Result<()> {
        Ok(())
    }

    fn note(&mut self, _: Extra) {}

    fn remark(&mut self, _: String) {}
}
