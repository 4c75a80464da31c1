//! What became of one input, as a line for people and as JSON.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::cli::files::Endpoint;
use crate::pipeline::{Summary, Uncoded};

/// An input that did not fail.
#[derive(Default)]
pub struct FileReport {
    /// None if the input was skipped because its output exists.
    pub summary: Option<Summary>,
    pub verified: bool,
    pub removed: bool,
    pub warnings: Vec<String>,
}

impl From<Summary> for FileReport {
    fn from(mut summary: Summary) -> Self {
        Self {
            warnings: std::mem::take(&mut summary.warnings),
            summary: Some(summary),
            ..Self::default()
        }
    }
}

impl FileReport {
    /// What `-v` prints after the names.
    pub fn line(&self) -> String {
        let what =
            self.summary.as_ref().map_or_else(|| "skipped, as the output exists".into(), sizes);
        let flag = |is_set, words| if is_set { words } else { "" };
        format!(
            "{what}{}{}",
            flag(self.verified, ", verified"),
            flag(self.removed, ", input removed")
        )
    }

    pub fn uncoded(&self) -> &[Uncoded] {
        self.summary.as_ref().map_or(&[], |summary| &summary.uncoded)
    }

    /// The JSON fields. A command that `writes` an output has three more than one that only reads.
    pub fn json(&self, writes: bool) -> Value {
        let mut fields = match &self.summary {
            None => json!({ "status": "skipped" }),
            Some(summary) => summary_json(summary),
        };
        fields["warnings"] = json!(self.warnings);
        if writes {
            fields["verified"] = json!(self.verified);
            fields["removed"] = json!(self.removed);
            fields["uncoded"] = uncoded_json(self.uncoded());
        }
        fields
    }
}

/// A member that `extract` did not fail on.
#[derive(Default)]
pub struct MemberReport {
    pub is_skipped: bool,
    /// The length of the file that was written.
    pub bytes: u64,
    pub warnings: Vec<String>,
}

impl MemberReport {
    pub fn skipped(warning: &str) -> Self {
        Self { is_skipped: true, bytes: 0, warnings: vec![warning.into()] }
    }

    pub fn json(&self) -> Value {
        let status = if self.is_skipped { "skipped" } else { "ok" };
        json!({ "status": status, "bytes": self.bytes, "warnings": self.warnings })
    }
}

/// The fields that every command gives for a file that it has read to the end.
pub fn summary_json(summary: &Summary) -> Value {
    json!({
        "status": "ok",
        "image_bytes": summary.image_bytes,
        "compressed_bytes": summary.compressed_bytes,
        "images": summary.images,
        "pixels": summary.pixels,
        "bits_per_pixel": bits_per_pixel(summary),
        "exact": summary.exact,
    })
}

/// A line for each reason, such as `pages 1-40, 43 stay literal: …`. `uncoded` is in the order of pages.
pub fn uncoded_lines(uncoded: &[Uncoded]) -> Vec<String> {
    const MOST_LISTED: usize = 8;
    let (mut lines, mut by_reason) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
    for Uncoded { page, reason } in uncoded {
        match page {
            Some(page) => by_reason.entry(reason).or_default().push(page + 1),
            None => lines.push(format!("some bytes stay literal: {reason}")),
        }
    }
    let mut by_reason = Vec::from_iter(by_reason);
    by_reason.sort_by_key(|(_, pages)| pages[0]);
    for (reason, pages) in by_reason {
        let runs = Vec::from_iter(pages.chunk_by(|page, next| page + 1 == *next));
        let spelt = runs.iter().take(MOST_LISTED).map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        let list = Vec::from_iter(spelt).join(", ");
        let what = match runs.iter().skip(MOST_LISTED).map(|run| run.len()).sum() {
            _ if pages.len() == 1 => format!("page {list} stays"),
            0usize => format!("pages {list} stay"),
            more => format!("pages {list} and {more} more stay"),
        };
        lines.push(format!("{what} literal: {reason}"));
    }
    lines
}

pub fn uncoded_json(uncoded: &[Uncoded]) -> Value {
    uncoded
        .iter()
        .map(|each| json!({ "page": each.page.map(|page| page + 1), "reason": each.reason }))
        .collect()
}

/// The fields that name an endpoint. A JSON string must be Unicode, so any other name is also given in hex.
pub fn name_json(key: &str, endpoint: &Endpoint) -> Map<String, Value> {
    let path = endpoint.path().unwrap_or(Path::new("-"));
    let mut fields = Map::from_iter([(key.into(), path.to_string_lossy().into())]);
    if path.to_str().is_none() {
        let hex: String =
            path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("{byte:02x}")).collect();
        fields.insert(format!("{key}_hex"), hex.into());
    }
    fields
}

fn bits_per_pixel(summary: &Summary) -> Option<f64> {
    (summary.pixels > 0).then(|| 8.0 * summary.compressed_bytes as f64 / summary.pixels as f64)
}

/// Such as `36.0 kB as 4.1 kB (11.4%, 0.114 bits a pixel)`.
pub fn sizes(summary: &Summary) -> String {
    let percent = 100.0 * summary.compressed_bytes as f64 / summary.image_bytes.max(1) as f64;
    let (image, compressed) = (bytes(summary.image_bytes), bytes(summary.compressed_bytes));
    let rate =
        bits_per_pixel(summary).map_or(String::new(), |bits| format!(", {bits:.3} bits a pixel"));
    format!("{image} as {compressed} ({percent:.1}%{rate})")
}

/// Such as `512 B` or `4.1 kB`.
pub fn bytes(count: u64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];
    let unit = units.into_iter().find(|&(_, size)| count as f64 >= size);
    unit.map_or_else(
        || format!("{count} B"),
        |(name, size)| format!("{:.1} {name}", count as f64 / size),
    )
}

/// Such as `1 file` or `2 files`.
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_that_stay_literal_for_one_reason_share_a_line() {
        let reason = |page: usize| if page == 4 { "a" } else { "b" }.into();
        let pages = (0..6).chain((10..30).step_by(2));
        let uncoded = pages.map(|page| Uncoded { page: Some(page), reason: reason(page) });
        assert_eq!(
            uncoded_lines(&Vec::from_iter(uncoded)),
            [
                "pages 1-4, 6, 11, 13, 15, 17, 19, 21 and 4 more stay literal: b",
                "page 5 stays literal: a"
            ]
        );
    }
}
