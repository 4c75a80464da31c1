//! The paper's lemmas on the type classes T, by brute force over every image of a tiny size.

use std::collections::BTreeMap;

use super::paper::{Paper, Pattern};
use super::{all_images, shapes_up_to};
use crate::cse::BlockShape;

/// The primitive images of a size, one for each set of shifts. All mn shifts have the same counts,
/// so a type class is mn times as large as its part of this list.
fn primitive_images(alphabet: u32, rows: usize, columns: usize) -> Vec<Paper> {
    let shape = BlockShape { rows, columns };
    let first_of_its_shifts = all_images(shape, alphabet).filter(|image| {
        let itself = Pattern::at(image, 0, shape);
        (1..shape.area()).all(|position| itself < Pattern::at(image, position, shape))
    });
    first_of_its_shifts.map(Paper::new).collect()
}

/// Sizes at which B(p) can be listed for every image.
fn tiny_universes() -> impl Iterator<Item = Vec<Paper>> {
    let sizes = [(2, 2, 2), (2, 2, 3), (2, 2, 5), (2, 3, 3), (2, 3, 4), (3, 2, 2), (3, 2, 3)];
    sizes.into_iter().map(|(alphabet, rows, columns)| primitive_images(alphabet, rows, columns))
}

/// |T(p, k, l)| for each image.
fn class_sizes(images: &[Paper], shape: BlockShape) -> Vec<usize> {
    let types: Vec<Vec<_>> = images.iter().map(|paper| paper.of_shape(shape).collect()).collect();
    let mut sizes: BTreeMap<_, usize> = BTreeMap::new();
    types.iter().for_each(|kind| *sizes.entry(kind).or_default() += images[0].image.shape.area());
    types.iter().map(|kind| sizes[kind]).collect()
}

/// |T(B(p), p, i)| for λ, and then after each of the members.
fn shrinking_sizes(images: &[Paper], paper: &Paper, members: &[Pattern]) -> Vec<usize> {
    let mut class: Vec<&Paper> = images.iter().collect();
    let mut sizes = vec![class.len()];
    for block in members {
        let count = paper.count(block);
        class.retain(|other| other.count(block) == count);
        sizes.push(class.len());
    }
    sizes.into_iter().map(|size| size * paper.image.shape.area()).collect()
}

/// The right side of Lemma 2: mn/kl times the entropy of the k×l blocks.
fn entropy_bound(paper: &Paper, shape: BlockShape) -> f64 {
    let positions = paper.image.shape.area() as f64;
    let bits = |count: f64| count * (positions / count).log2();
    paper.of_shape(shape).map(|(_, count)| bits(count.into())).sum::<f64>() / shape.area() as f64
}

#[test]
fn lemma_2_a_type_class_is_no_larger_than_its_block_entropy_allows() {
    for images in tiny_universes().chain([primitive_images(2, 4, 4), primitive_images(3, 3, 3)]) {
        let size = images[0].image.shape;
        for shape in shapes_up_to(size.rows, size.columns) {
            for (paper, class) in images.iter().zip(class_sizes(&images, shape)) {
                let slack = entropy_bound(paper, shape) - (class as f64).log2();
                assert!(slack > -1e-9, "{:?} at {shape:?}", paper.image);
                // The bound is tight for whole images, whose class is their shifts.
                assert!(shape != size || slack < 1e-9);
            }
        }
    }
}

#[test]
fn lemma_3_a_block_without_a_core_leaves_the_type_class_as_it_is() {
    for images in tiny_universes() {
        for paper in &images {
            let members = paper.members();
            let sizes = shrinking_sizes(&images, paper, &members);
            for (block, step) in members.iter().zip(sizes.windows(2)) {
                assert!(paper.passes_core_tests(block) || step[0] == step[1], "{block:?}");
            }
        }
    }
}

/// The paper's K and L are at most 1 at any size within reach, so this tries others too.
#[test]
fn eq_c4_the_large_blocks_together_cost_the_index_in_the_type_class() {
    for images in tiny_universes() {
        let size = images[0].image.shape;
        let roots: Vec<_> = shapes_up_to(2, 2).map(|r| (r, class_sizes(&images, r))).collect();
        for (index, paper) in images.iter().enumerate() {
            let mut members = paper.members();
            let encoded = paper.encoded(&members);
            for (root, classes) in &roots {
                let is_large =
                    |b: &Pattern| b.shape.rows > root.rows || b.shape.columns > root.columns;
                members.sort_by_key(|block| (is_large(block), block.shape));
                let sizes = shrinking_sizes(&images, paper, &members);
                let steps = members.iter().zip(sizes.windows(2));
                let paid = steps.filter(|(block, _)| is_large(block) && encoded.contains(block));
                let bits: f64 =
                    paid.map(|(_, step)| (step[0] as f64 / step[1] as f64).log2()).sum();
                let index_bits = (classes[index] as f64).log2() - (size.area() as f64).log2();
                assert!((bits - index_bits).abs() < 1e-9, "{:?} below {root:?}", paper.image);
            }
        }
    }
}
