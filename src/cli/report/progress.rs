//! The progress bar: how far the run is, how fast it goes, and how long it will still take.

use std::fmt::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use super::outcome::bytes;

/// A bar for `length` bytes of input. A length of zero is unknown. The bar's message counts the files.
pub fn bar(length: u64) -> ProgressBar {
    let template = match length {
        0 => "{decimal_bytes} read in {elapsed}{pace}{msg}",
        _ => "[{wide_bar}] {percent:>3}% of {decimal_total_bytes}{pace}{msg}",
    };
    let write_pace = |state: &ProgressState, line: &mut dyn Write| {
        _ = line.write_str(&pace(state.pos(), state.len().unwrap_or(0), state.elapsed()));
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::new(length).with_style(style.progress_chars("=> ").with_key("pace", write_pace))
}

/// Such as `, 4.1 MB/s, 2:05 left`. It uses the average rate since the start, because progress comes a
/// group of pixels at a time, and a recent rate would jump.
fn pace(done: u64, length: u64, elapsed: Duration) -> String {
    if done == 0 || elapsed.is_zero() {
        return String::new();
    }
    let rate = done as f64 / elapsed.as_secs_f64();
    let time_left = length.checked_sub(done).map(|left| match (left as f64 / rate).ceil() as u64 {
        seconds @ ..3600 => format!(", {}:{:02} left", seconds / 60, seconds % 60),
        seconds => {
            format!(", {}:{:02}:{:02} left", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
    });
    format!(", {}/s{}", bytes(rate as u64), time_left.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_from_the_average_rate() {
        let after_2_s = |done, length| pace(done, length, Duration::from_secs(2));
        assert_eq!(after_2_s(4_000_000, 254_000_000), ", 2.0 MB/s, 2:05 left");
        assert_eq!(after_2_s(2, 3_663), ", 1 B/s, 1:01:01 left");
        assert_eq!(after_2_s(4_000, 0), ", 2.0 kB/s");
        assert_eq!(after_2_s(0, 100), "");
    }
}
