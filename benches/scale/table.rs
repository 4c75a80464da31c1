//! Prints the figures, and whether they meet their goals.

use crate::measure::{Cost, RoundTrip};

pub fn heading(title: &str) {
    println!("\n{title}\n{:48}{:>27}{:>27}", "", "compress", "decompress");
    println!(
        "{:36}{:>12}{}",
        "",
        "bytes",
        format!("{:>9}{:>9}{:>9}", "s", "CPU s", "MiB").repeat(2)
    );
}

pub fn row(label: &str, trip: RoundTrip) -> [Cost; 2] {
    let costs = trip
        .costs
        .map(|cost| format!("{:9.3}{:9.3}{:9.1}", cost.seconds, cost.cpu_seconds, cost.peak_mib));
    println!("{label:36}{:12}{}", trip.packed_bytes, costs.concat());
    trip.costs
}

pub fn ratios(above: [Cost; 2], below: [Cost; 2], figure: fn(Cost) -> f64) -> [f64; 2] {
    [0, 1].map(|direction| figure(above[direction]) / figure(below[direction]))
}

pub fn at_most(what: &str, figures: [f64; 2], limit: f64) {
    verdict(
        what,
        figures,
        &format!("at most {limit}"),
        figures.iter().all(|&figure| figure <= limit),
    );
}

pub fn at_least(what: &str, figures: [f64; 2], limit: f64) {
    verdict(
        what,
        figures,
        &format!("at least {limit}"),
        figures.iter().all(|&figure| figure >= limit),
    );
}

fn verdict(what: &str, [compress, decompress]: [f64; 2], goal: &str, is_met: bool) {
    println!(
        "  {what}: {compress:.2} and {decompress:.2} ({goal}: {})",
        if is_met { "met" } else { "MISSED" }
    );
}
