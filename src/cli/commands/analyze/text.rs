//! An analysis as lines for people: the lines of `info`, each image's figures, the file's parts.

use super::parts::file_parts;
use crate::analysis::{Analysis, CensusSegment, Figures, Tiled};
use crate::cli::commands::info;
use crate::cli::files::Endpoint;
use crate::cli::report::uncoded_lines;
use crate::cse::{Scheme, ShapeTally};
use crate::models::Report;

pub fn lines(image: &Endpoint, heatmap: Option<&Endpoint>, analysis: &Analysis) -> Vec<String> {
    let mut sections = vec![info::lines(image, &analysis.info, false)];
    sections[0].extend(uncoded_lines(&analysis.uncoded).iter().map(|line| format!("  {line}")));
    for (figures, number) in analysis.images.iter().zip(1..) {
        if analysis.images.len() > 1 {
            sections.push(vec![format!("image {number}:")]);
        }
        match figures {
            Figures::Census(segments) => sections.push(trees(segments)),
            Figures::Tiled(tiled) => sections.extend([shapes(tiled), terms(tiled), lengths(tiled)]),
        }
    }
    sections.push(parts(analysis));
    if let (Some(endpoint), Some(picture)) = (heatmap, &analysis.heatmap) {
        let brightest = picture.brightest_bits();
        sections.push(vec![format!(
            "  heat map {endpoint}: black is 0 bits a pixel, pale yellow {brightest:.1} or more"
        )]);
    }
    sections.join(&String::new())
}

/// A row for each tree. A segment may have several, or none.
fn trees(segments: &[CensusSegment]) -> Vec<String> {
    let mut rows = vec![["model", "rows", "bytes", "root K x L", "leaves"].map(String::from)];
    for CensusSegment { rows: height, bytes, report: Report { model, trees, .. } } in segments {
        let mut opening = [model.to_string(), height.to_string(), bytes.to_string()];
        let sizes = trees.iter().map(|tree| {
            [format!("{}x{}", tree.root_rows, tree.root_columns), tree.leaves.to_string()]
        });
        for [root, leaves] in sizes.chain(trees.is_empty().then(|| ["-", "-"].map(String::from))) {
            let [model, height, bytes] = std::mem::take(&mut opening);
            rows.push([model, height, bytes, root, leaves]);
        }
    }
    table(&rows)
}

fn shapes(tiled: &Tiled) -> Vec<String> {
    let row = |name: String, totals: &ShapeTally| {
        let [distinct, c_cores, r_cores, coded, forced] =
            [totals.distinct, totals.c_cores, totals.r_cores, totals.coded, totals.forced]
                .map(|number| number.to_string());
        [name, distinct, c_cores, r_cores, coded, forced, format!("{:.1}", totals.bits)]
    };
    let heading = ["shape", "distinct", "c-cores", "r-cores", "coded", "forced", "bits"];
    let mut rows = vec![heading.map(String::from)];
    for (shape, totals) in &tiled.survey.shapes {
        rows.push(row(format!("{}x{}", shape.rows, shape.columns), totals));
    }
    rows.push(row("total".into(), &tiled.survey.total()));
    table(&rows)
}

fn terms(tiled: &Tiled) -> Vec<String> {
    let Tiled { tile, alphabet, survey, .. } = tiled;
    let small = tiled.small_limit();
    let [proposed, conventional, untiled] = tiled.opening_counts();
    let verdict = if tiled.is_primitive { "yes" } else { "no" };
    let symbols = match tiled.scheme {
        Scheme::Full => "",
        Scheme::Lines => "; in the table a column is one symbol",
    };
    vec![
        format!(
            "  tile            m = {}, n = {}, J = {alphabet}{symbols}",
            tile.rows, tile.columns
        ),
        format!("  small blocks    K = {}, L = {}", small.rows, small.columns),
        format!(
            "  primitive       {verdict}; tiles that are: {} of {}",
            survey.primitive_tiles, survey.tiles
        ),
        format!("  opening counts  {proposed} a tile by the paper's method"),
        format!("                  {conventional} a tile by conventional CSE"),
        format!("                  {untiled} by conventional CSE without tiles"),
    ]
}

fn lengths(tiled: &Tiled) -> Vec<String> {
    let names =
        ["l0  sizes and ranks", "l1  single symbols", "l2  small blocks", "l3  large blocks"];
    let lengths = tiled.lengths();
    let named = names.into_iter().zip(lengths).chain([("total", lengths.iter().sum())]);
    let mut rows = vec![["length", "bits"].map(String::from)];
    rows.extend(named.map(|(name, bits)| [name.into(), format!("{bits:.1}")]));
    table(&rows)
}

fn parts(analysis: &Analysis) -> Vec<String> {
    let total = analysis.info.compressed_bytes;
    let row = |name: String, bytes: u64| {
        [name, bytes.to_string(), format!("{:.1}%", 100.0 * bytes as f64 / total as f64)]
    };
    let mut rows = vec![["part", "bytes", "share"].map(String::from)];
    for part in file_parts(analysis) {
        rows.push(row(format!("{:<13}{}", part.key.replace('_', " "), part.meaning), part.bytes));
    }
    rows.push(row("total".into(), total));
    table(&rows)
}

/// Lines up the first column on the left and the others on the right.
fn table<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> Vec<String> {
    let widths: [usize; COLUMNS] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let cell = |(column, (text, width)): (usize, (&String, usize))| match column {
        0 => format!("  {text:<width$}"),
        _ => format!("  {text:>width$}"),
    };
    rows.iter().map(|row| row.iter().zip(widths).enumerate().map(cell).collect()).collect()
}
