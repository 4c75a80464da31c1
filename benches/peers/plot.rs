//! Draws size against speed as SVG, a panel for each class. Both axes are logarithmic.

use std::fmt::Write;

use anyhow::Result;

use crate::Class;

const COLUMNS: usize = 2;
const PANEL_WIDTH: f64 = 480.0;
const PANEL_HEIGHT: f64 = 320.0;
const KEY_HEIGHT: f64 = 34.0;
/// The edges of the plotted area within a panel. The names of the codecs stand to its right.
const LEFT: f64 = 56.0;
const RIGHT: f64 = 370.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 274.0;
const LINE_HEIGHT: f64 = 13.0;
const OUR_COLOUR: &str = "#c2410c";
const PEER_COLOUR: &str = "#334155";

pub fn render(classes: &[Class]) -> Result<String> {
    let width = PANEL_WIDTH * COLUMNS as f64;
    let height = KEY_HEIGHT + PANEL_HEIGHT * classes.len().div_ceil(COLUMNS) as f64;
    let mut svg = String::new();
    writeln!(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' width='{width}' font-family='sans-serif' font-size='11'>"
    )?;
    writeln!(svg, "<rect width='100%' height='100%' fill='white'/>")?;
    marker(&mut svg, (LEFT + 4.0, 16.0), PEER_COLOUR, "white")?;
    marker(&mut svg, (LEFT + 84.0, 16.0), PEER_COLOUR, PEER_COLOUR)?;
    for (x, words) in [
        (14.0, "encode"),
        (94.0, "decode"),
        (170.0, "Lower is smaller, and further right is faster. One thread."),
    ] {
        text(&mut svg, (LEFT + x, 20.0), "", words)?;
    }
    for (index, class) in classes.iter().enumerate() {
        let (x, y) = (
            PANEL_WIDTH * (index % COLUMNS) as f64,
            KEY_HEIGHT + PANEL_HEIGHT * (index / COLUMNS) as f64,
        );
        writeln!(svg, "<g transform='translate({x} {y})'>")?;
        panel(&mut svg, class)?;
        writeln!(svg, "</g>")?;
    }
    Ok(svg + "</svg>\n")
}

fn panel(svg: &mut String, class: &Class) -> Result<()> {
    let across =
        Axis::around(class.rows.iter().flat_map(|(_, totals)| class.speeds(totals)), LEFT, RIGHT);
    let up = Axis::around(class.rows.iter().map(|(_, totals)| class.size(totals)), BOTTOM, TOP);
    text(svg, (LEFT, TOP - 9.0), "font-size='14' font-weight='bold'", &class.name)?;
    grid(svg, &across, &up, class.units())?;

    // The rows run from the smallest file up. Each name stands level with its codec, or just above the last name.
    let mut name_y = f64::INFINITY;
    for (index, (codec, totals)) in class.rows.iter().enumerate() {
        let colour = if codec.is_ours() { OUR_COLOUR } else { PEER_COLOUR };
        let ([encode, decode], y) =
            (class.speeds(totals).map(|speed| across.place(speed)), up.place(class.size(totals)));
        let room_for_the_rest = TOP + LINE_HEIGHT * (class.rows.len() - 1 - index) as f64;
        name_y = y.max(room_for_the_rest).min(name_y - LINE_HEIGHT);
        let leader =
            format!("M{:.1} {y:.1}H{RIGHT}L{} {name_y:.1}", encode.max(decode), RIGHT + 18.0);
        writeln!(
            svg,
            "<path d='{leader}' fill='none' stroke='{colour}' stroke-width='0.5' stroke-dasharray='1.5 2'/>"
        )?;
        writeln!(
            svg,
            "<path d='M{encode:.1} {y:.1}H{decode:.1}' stroke='{colour}' stroke-width='1.5'/>"
        )?;
        marker(svg, (encode, y), colour, "white")?;
        marker(svg, (decode, y), colour, colour)?;
        text(svg, (RIGHT + 21.0, name_y + 4.0), &format!("fill='{colour}'"), codec.name)?;
    }
    Ok(())
}

fn grid(
    svg: &mut String,
    across: &Axis,
    up: &Axis,
    [size_unit, speed_unit]: [&str; 2],
) -> Result<()> {
    let mut lines = String::new();
    for (speed, x) in across.ticks() {
        write!(lines, "M{x:.1} {TOP}V{BOTTOM}")?;
        text(svg, (x, BOTTOM + 14.0), "text-anchor='middle'", &speed.to_string())?;
    }
    for (bits, y) in up.ticks() {
        write!(lines, "M{LEFT} {y:.1}H{RIGHT}")?;
        text(svg, (LEFT - 5.0, y + 4.0), "text-anchor='end'", &bits.to_string())?;
    }
    writeln!(svg, "<path d='{lines}' stroke='#e8edf2'/>")?;
    writeln!(
        svg,
        "<path d='M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}Z' fill='none' stroke='#94a3b8'/>"
    )?;
    text(svg, ((LEFT + RIGHT) / 2.0, BOTTOM + 30.0), "text-anchor='middle'", speed_unit)?;
    text(
        svg,
        (-(TOP + BOTTOM) / 2.0, 16.0),
        "text-anchor='middle' transform='rotate(-90)'",
        size_unit,
    )
}

fn marker(svg: &mut String, (x, y): (f64, f64), stroke: &str, fill: &str) -> Result<()> {
    Ok(writeln!(svg, "<circle cx='{x:.1}' cy='{y:.1}' r='3.2' stroke='{stroke}' fill='{fill}'/>")?)
}

fn text(svg: &mut String, (x, y): (f64, f64), attributes: &str, words: &str) -> Result<()> {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    Ok(writeln!(svg, "<text x='{x:.1}' y='{y:.1}' {attributes}>{words}</text>")?)
}

/// Maps the logarithms `low..high` to the coordinates `start..end`.
struct Axis {
    low: f64,
    high: f64,
    start: f64,
    end: f64,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, start: f64, end: f64) -> Self {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = values.map(f64::log10).fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        let margin = 0.06 * (high - low) + 0.005;
        Self { low: low - margin, high: high + margin, start, end }
    }

    fn place(&self, value: f64) -> f64 {
        self.start + (self.end - self.start) * (value.log10() - self.low) / (self.high - self.low)
    }

    /// Round values and their places, as finely spaced as fits.
    fn ticks(&self) -> Vec<(f64, f64)> {
        const LEAST_GAP: f64 = 28.0;
        let spacings: [Vec<u32>; 7] = [
            (10..100).collect(),
            (10..100).step_by(2).collect(),
            (10..100).step_by(5).collect(),
            (10..100).step_by(10).collect(),
            vec![10, 15, 20, 30, 50, 70],
            vec![10, 20, 50],
            vec![10],
        ];
        let ticks = |digits: Vec<u32>| -> Vec<(f64, f64)> {
            // Dividing whole numbers gives the values that print shortest.
            let values = (0..12).flat_map(|power| {
                digits.iter().map(move |&digits| f64::from(digits) * 10f64.powi(power) / 1e7)
            });
            values
                .filter(|value| (self.low..self.high).contains(&value.log10()))
                .map(|value| (value, self.place(value)))
                .collect()
        };
        let fits = |ticks: &Vec<(f64, f64)>| {
            ticks.windows(2).all(|pair| (pair[1].1 - pair[0].1).abs() >= LEAST_GAP)
        };
        spacings.into_iter().map(ticks).find(fits).unwrap_or_default()
    }
}
