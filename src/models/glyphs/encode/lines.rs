//! Puts components in reading order, so that each one's position is predictable from the previous
//! one's.

use super::components::Component;
use crate::models::glyphs::Advance;

/// A line of text that is being assembled.
struct Line {
    members: Vec<Component>,
    /// A running mean of the members' vertical centres.
    middle: f32,
    right: i32,
}

/// Groups components into lines of text, and returns them line by line with the kind of gap before
/// each.
pub fn reading_order(mut components: Vec<Component>) -> Vec<(Advance, Component)> {
    let size = usual_height(&components);
    let mut lines: Vec<Line> = Vec::new();
    // For each row, the line whose centre was last there. Sweeping from the left, a component then
    // only looks at the rows near it.
    let mut line_at =
        vec![None; components.iter().map(Component::bottom).max().unwrap_or(0) as usize];
    components.sort_by_key(|component| (component.left, component.top));
    for component in components {
        let middle = (component.top + component.bottom()) as f32 / 2.0;
        let reach = 0.85 * size.max(component.bitmap.height() as f32 * 0.7);
        let misfit = |line: &Line| {
            (line.middle - middle).abs() + (component.left - line.right).max(0) as f32 / 24.0
        };
        let rows =
            (middle - reach).max(0.0) as usize..line_at.len().min((middle + reach) as usize + 1);
        let nearest = line_at[rows]
            .iter()
            .flatten()
            .map(|&index: &usize| (misfit(&lines[index]), index))
            .min_by(|one, other| one.0.total_cmp(&other.0));
        let index = match nearest {
            Some((misfit, index)) if misfit <= reach => index,
            _ => {
                lines.push(Line { members: Vec::new(), middle, right: 0 });
                lines.len() - 1
            }
        };
        let line = &mut lines[index];
        // Dots and commas say little about where the line runs.
        let weight = (component.bitmap.height() as f32 / size).min(1.0);
        line.middle += (middle - line.middle)
            * weight
            * weight
            * (1.0 / (line.members.len() + 1) as f32).max(0.25);
        line.right = line.right.max(component.right());
        line.members.push(component);
        let row = (line.middle as usize).min(line_at.len() - 1);
        line_at[row] = Some(index);
    }
    lines.sort_by_key(|line| line.members[0].bottom());
    lines.into_iter().flat_map(|line| advances(line.members, size)).collect()
}

/// The median height, weighted by height so that specks count little.
fn usual_height(components: &[Component]) -> f32 {
    let mut heights: Vec<usize> =
        components.iter().map(|component| component.bitmap.height()).collect();
    heights.sort_unstable();
    let mut remaining = heights.iter().sum::<usize>() / 2;
    let median = heights.into_iter().find(|&height| {
        remaining = remaining.saturating_sub(height);
        remaining == 0
    });
    median.unwrap_or(1) as f32
}

fn advances(members: Vec<Component>, size: f32) -> impl Iterator<Item = (Advance, Component)> {
    let mut right = None;
    members.into_iter().map(move |component| {
        let advance = match right {
            None => Advance::Line,
            Some(right) if (component.left - right) as f32 > size * 0.45 => Advance::Word,
            Some(_) => Advance::Letter,
        };
        right = right.max(Some(component.right()));
        (advance, component)
    })
}
