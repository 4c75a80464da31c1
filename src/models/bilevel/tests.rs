//! The scan's quick windows, scores and leaves, against their definitions.

use super::context::{
    CORNER, Chunk, LEFT, PatchKind, PatchSet, SCORE, Scorer, Template, Visitor, Weights, Window,
};
use super::encode::{Budget, study_patch_set};
use super::tree::{Classifier, SHAPES, contexts_by_corner};
use crate::census::encode::Sample;
use crate::models::accounts::Area;
use crate::models::fixtures::text;
use crate::models::glyphs::Book;
use crate::models::glyphs::encode::{Twins, lift_glyphs};
use crate::random::Random;
use crate::raster::Bitmap;

/// Hands each window to a check with its leaf and place, and notes the flat pixels.
struct Inspector<'a, F> {
    classifier: &'a Classifier,
    check: F,
    flat: Vec<Area>,
    windows: usize,
}

impl<F: FnMut(Window, u16, Area)> Visitor for Inspector<'_, F> {
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        chunk.visit(false, |context, pixel| {
            (self.check)(context.window(), self.classifier.leaf(context), context.area());
            self.windows += 1;
            pixel
        })
    }

    fn flat_run(&mut self, blank: usize, at: Area) -> usize {
        self.flat.push(Area { width: at.width.min(blank + 1), ..at });
        blank
    }
}

#[test]
fn a_window_holds_the_pixels_around_it_and_a_flat_pixel_has_none_near() {
    let mut random = Random(1);
    let bitmap = Bitmap::from_fn(150, 60, |x, _| random.chance(if x < 40 { 0.3 } else { 0.004 }));
    let is_set =
        |x: i32, y: i32| (0..150).contains(&x) && y >= 0 && bitmap.get(x as usize, y as usize);
    let patch_set = &PatchSet { kind: PatchKind::Plain { reach: 3 }, pages: 0..1 };
    let mut page = Book::without_glyphs(vec![bitmap.clone()]);
    let (header, _) = study_patch_set(&mut page, patch_set, Budget::Quick);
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
    let mut inspector = Inspector {
        classifier: &header.classifier(patch_set),
        check,
        flat: Vec::new(),
        windows: 0,
    };
    patch_set.scan(&mut page, &header.weights, &mut inspector);

    let flat: usize = inspector.flat.iter().map(|run| run.width).sum();
    assert!(flat > 1000 && inspector.windows > 1000);
    assert_eq!(flat + inspector.windows, 150 * 60);
    for (x, y) in
        inspector.flat.iter().flat_map(|run| (run.left..).take(run.width).map(|x| (x, run.top)))
    {
        assert!(
            (1..=3).all(|far| !is_set(x - far, y) && (x - 3..x + 3).all(|x| !is_set(x, y - far)))
        );
    }
}

#[test]
fn the_quick_score_and_leaf_equal_the_plain_ones() {
    let mut page = lift_glyphs(vec![text(1, 0.1)], Twins::Near).remove(0);
    for kind in [PatchKind::Plain { reach: 8 }, PatchKind::Twinned] {
        let patch_set = &PatchSet { kind, pages: 0..1 };
        let (header, _) = study_patch_set(&mut page, patch_set, Budget::Thorough);
        assert!(header.weights.of_bits != Weights::default().of_bits);
        let (scorer, tree) = (Scorer::new(&header.weights, kind.bands()), &header.census.tree);
        let roots = contexts_by_corner(header.shape);
        let check = |window: Window, leaf, _| {
            assert_eq!(window.0[SCORE], scorer.of_window(&window));
            let root = roots[usize::from(window.0[CORNER])].into();
            assert_eq!(leaf, tree.descend(root, |feature| Some(window.feature(feature))));
        };
        let mut inspector = Inspector {
            classifier: &header.classifier(patch_set),
            check,
            flat: Vec::new(),
            windows: 0,
        };
        patch_set.scan(&mut page, &header.weights, &mut inspector);
        assert!(inspector.windows > 2000);
    }
}
