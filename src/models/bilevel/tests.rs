//! The scan's quick windows, shades and leaves, against their definitions.

use super::classifier::Classifier;
use super::root::{SHAPES, contexts_by_corner};
use super::scan::{Pen, Stride, Surround};
use super::shade::{Shader, Weights};
use super::sheet::Sheet;
use super::survey::{Budget, survey};
use super::window::{CORNER, LEFT, SHADE, Window};
use crate::census::Sample;
use crate::models::glyphs::{Page, find_glyphs};
use crate::models::ledger::Area;
use crate::models::tests::text;
use crate::random::Random;
use crate::raster::Bitmap;

/// Hands each window to a check with its leaf and place, and notes the quiet pixels.
struct Inspector<'a, F> {
    classifier: &'a Classifier,
    check: F,
    quiet: Vec<Area>,
    windows: usize,
}

impl<F: FnMut(Window, u16, Area)> Pen for Inspector<'_, F> {
    fn stride(&mut self, stride: Stride<impl Surround>) -> u8 {
        stride.visit(|sight, pixel| {
            (self.check)(sight.window(), self.classifier.leaf(sight), sight.area());
            self.windows += 1;
            pixel
        })
    }

    fn quiet_run(&mut self, blank: usize, at: Area) -> usize {
        self.quiet.push(Area { width: at.width.min(blank + 1), ..at });
        blank
    }
}

#[test]
fn a_window_holds_the_pixels_around_it_and_a_quiet_pixel_has_none_near() {
    let mut random = Random(1);
    let bitmap = Bitmap::from_fn(150, 60, |x, _| random.chance(if x < 40 { 0.3 } else { 0.004 }));
    let is_set =
        |x: i32, y: i32| (0..150).contains(&x) && y >= 0 && bitmap.get(x as usize, y as usize);
    let (sheet, mut page) = (Sheet::Plain { reach: 3 }, Page::without_glyphs(bitmap.clone()));
    let (model, _) = survey(&mut page, sheet, Budget::QUICK);
    let check = |window: Window, _, Area { left: x, top: y, .. }| {
        for (column, up) in (0..16).flat_map(|column| (0..8).map(move |up| (column, up))) {
            assert_eq!(
                window.0[column as usize] >> up & 1 != 0,
                is_set(x - 8 + column, y - 1 - up)
            );
        }
        for back in 0..16 {
            assert_eq!(
                window.feature(8 * LEFT as u8 + back) != 0,
                is_set(x - 1 - i32::from(back), y)
            );
        }
        let block = (0..8).fold(0, |block, place| {
            block << 1 | u8::from(is_set(x - 2 + place % 3, y - 2 + place / 3))
        });
        assert_eq!(contexts_by_corner(SHAPES[3])[usize::from(window.0[CORNER])], block);
    };
    let mut inspector =
        Inspector { classifier: &model.classifier(sheet), check, quiet: Vec::new(), windows: 0 };
    sheet.scan(&mut page, &model.weights, &mut inspector);

    let quiet: usize = inspector.quiet.iter().map(|run| run.width).sum();
    assert!(quiet > 1000 && inspector.windows > 1000);
    assert_eq!(quiet + inspector.windows, 150 * 60);
    for (x, y) in
        inspector.quiet.iter().flat_map(|run| (run.left..).take(run.width).map(|x| (x, run.top)))
    {
        assert!(
            (1..=3).all(|far| !is_set(x - far, y) && (x - 3..x + 3).all(|x| !is_set(x, y - far)))
        );
    }
}

#[test]
fn the_quick_shade_and_leaf_equal_the_plain_ones() {
    let mut page = find_glyphs(&text(1, 0.1)).unwrap();
    for sheet in [Sheet::Plain { reach: 8 }, Sheet::Twinned] {
        let (model, _) = survey(&mut page, sheet, Budget::THOROUGH);
        assert!(model.weights.of_bits != Weights::default().of_bits);
        let (shader, tree) = (Shader::new(&model.weights, sheet.bands()), &model.census.tree);
        let roots = contexts_by_corner(model.shape);
        let check = |window: Window, leaf, _| {
            assert_eq!(window.0[SHADE], shader.of_window(&window));
            let root = roots[usize::from(window.0[CORNER])].into();
            assert_eq!(leaf, tree.descend(root, |feature| Some(window.feature(feature))));
        };
        let mut inspector = Inspector {
            classifier: &model.classifier(sheet),
            check,
            quiet: Vec::new(),
            windows: 0,
        };
        sheet.scan(&mut page, &model.weights, &mut inspector);
        assert!(inspector.windows > 2000);
    }
}
