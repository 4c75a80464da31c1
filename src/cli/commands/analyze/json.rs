//! An analysis as one JSON object: the fields of `info`, and more.

use serde_json::{Value, json};

use super::parts::file_parts;
use crate::analysis::{Analysis, CensusSegment, Figures, Tiled};
use crate::cli::commands::info;
use crate::cli::report::uncoded_json;
use crate::cse::{BlockShape, OpeningCounts, ShapeTally};

pub fn fields(analysis: &Analysis) -> Value {
    let image = |figures: &Figures| match figures {
        Figures::Census(segments) => {
            json!({ "segments": Value::from_iter(segments.iter().map(segment)) })
        }
        Figures::Tiled(figures) => tiled(figures),
    };
    let mut fields = info::fields(&analysis.info);
    fields["warnings"] = json!([]);
    fields["uncoded"] = uncoded_json(&analysis.uncoded);
    fields["parts"] = file_parts(analysis).iter().map(|part| (part.key, part.bytes)).collect();
    fields["analyses"] = analysis.images.iter().map(image).collect();
    if let Some(heatmap) = &analysis.heatmap {
        fields["heatmap_brightest_bits"] = json!(heatmap.brightest_bits());
    }
    fields
}

fn segment(segment: &CensusSegment) -> Value {
    let trees =
        segment.report.trees.iter().map(
            |tree| json!({ "K": tree.root_rows, "L": tree.root_columns, "leaves": tree.leaves }),
        );
    json!({
        "rows": segment.rows,
        "bytes": segment.bytes,
        "model": segment.report.model,
        "trees": Value::from_iter(trees),
    })
}

fn tiled(figures: &Tiled) -> Value {
    let ([l0, l1, l2, l3], small) = (figures.lengths(), figures.small_limit());
    let [proposed, conventional, untiled] = figures.opening_counts().map(opening_counts);
    json!({
        "m": figures.tile.rows,
        "n": figures.tile.columns,
        "J": figures.alphabet,
        "K": small.rows,
        "L": small.columns,
        "tiles": figures.survey.tiles,
        "primitive": figures.is_primitive,
        "primitive_tiles": figures.survey.primitive_tiles,
        "bits": { "l0": l0, "l1": l1, "l2": l2, "l3": l3 },
        "opening_counts": {
            "proposed": proposed,
            "conventional": conventional,
            "conventional_untiled": untiled,
        },
        "blocks": Value::from_iter(figures.survey.shapes.iter().map(block_shape)),
    })
}

/// The value is null past the integers that every JSON reader holds exactly.
fn opening_counts(counts: OpeningCounts) -> Value {
    let value = counts.exact().filter(|&value| value < 1 << 53).map(|value| value as u64);
    json!({ "base": counts.alphabet, "exponent": counts.rows, "value": value })
}

fn block_shape((shape, totals): (&BlockShape, &ShapeTally)) -> Value {
    json!({
        "rows": shape.rows,
        "columns": shape.columns,
        "distinct": totals.distinct,
        "c_cores": totals.c_cores,
        "r_cores": totals.r_cores,
        "coded": totals.coded,
        "forced": totals.forced,
        "bits": totals.bits,
    })
}
