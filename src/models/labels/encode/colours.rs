//! Numbers the colours of a group as they first appear, which makes a new one cheap to escape.

use std::collections::HashMap;

/// Each colour is sent as it is, so with more the image is no map of labels.
const MOST_COLOURS: usize = 4096;

/// The samples of each colour, and the labels of each slice, unless the colours are many.
pub fn number_colours(slices: &[&[u16]], channels: usize) -> Option<(Vec<u16>, Vec<Vec<u16>>)> {
    let (mut colours, mut numbers, mut labelled) = (Vec::new(), HashMap::new(), Vec::new());
    for &samples in slices {
        let (mut labels, mut rest) = (Vec::with_capacity(samples.len() / channels), samples);
        while let Some((colour, after)) = rest.split_at_checked(channels) {
            let next = numbers.len() as u16;
            let label = *numbers.entry(colour).or_insert_with(|| {
                colours.extend_from_slice(colour);
                next
            });
            if numbers.len() > MOST_COLOURS {
                return None;
            }
            let run = 1 + rest.iter().zip(after).take_while(|(one, other)| one == other).count()
                / channels;
            labels.resize(labels.len() + run, label);
            rest = &rest[run * channels..];
        }
        labelled.push(labels);
    }
    Some((colours, labelled))
}
