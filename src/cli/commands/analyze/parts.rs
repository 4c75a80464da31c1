//! The parts that the bytes of a `.cse` file are charged to.

use crate::analysis::Analysis;
use crate::models::CostItem;

/// A part of a `.cse` file.
pub struct FilePart {
    pub key: &'static str,
    pub meaning: &'static str,
    pub bytes: u64,
}

/// The parts add up to the length of the file.
pub fn file_parts(analysis: &Analysis) -> Vec<FilePart> {
    const CENSUS: [(CostItem, &str, &str); 6] = [
        (CostItem::Model, "model", "choice of model, palettes, value maps, predictors"),
        (CostItem::Twins, "twins", "places of repeated shapes"),
        (CostItem::Root, "root", "enumerated counts of the K x L blocks"),
        (CostItem::Tree, "tree", "tests of the tree"),
        (CostItem::Counts, "counts", "counts below the root"),
        (CostItem::Pixels, "pixels", "pixels, given the counts"),
    ];
    let info = &analysis.info;
    let mut parts = Vec::new();
    let mut add = |key, meaning, bytes| parts.push(FilePart { key, meaning, bytes });
    if info.preamble.method == crate::Method::Census {
        for (part, key, meaning) in CENSUS {
            add(key, meaning, analysis.census_bytes.get(&part).copied().unwrap_or(0));
        }
    } else {
        add("tiles", "sizes, counts and ranks", info.pixel_bytes);
    }
    add("corrections", "where the original's packing departs from the rule", info.correction_bytes);
    add("side_data", "literals: headers, metadata and all else", info.literal_bytes);
    add("framing", "the container and its checksums", info.framing_bytes());
    parts
}
