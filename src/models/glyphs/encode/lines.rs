//! Puts components in reading order, so that each lies just after the one before.

use super::components::Component;
use crate::models::glyphs::layout::Step;

struct Line {
    members: Vec<Component>,
    /// The running middle of the members, in rows.
    middle: f32,
    right: i32,
}

pub fn reading_order(mut components: Vec<Component>) -> Vec<(Step, Component)> {
    let size = usual_height(&components);
    let mut lines: Vec<Line> = Vec::new();
    // The line that last reached each row. A sweep from the left then needs no search.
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
    lines.into_iter().flat_map(|line| steps(line.members, size)).collect()
}

/// The median height, with each component weighed by its own, so that specks count little.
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

fn steps(members: Vec<Component>, size: f32) -> impl Iterator<Item = (Step, Component)> {
    let mut right = None;
    members.into_iter().map(move |component| {
        let step = match right {
            None => Step::Line,
            Some(right) if (component.left - right) as f32 > size * 0.45 => Step::Word,
            Some(_) => Step::Letter,
        };
        right = right.max(Some(component.right()));
        (step, component)
    })
}
