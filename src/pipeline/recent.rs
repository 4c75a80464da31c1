//! The groups that were decoded last, kept for a reader that asks for one page or member at a time.
//!
//! Up to some hundred small images share a group. Without this cache, going through them in order
//! would decode the group again for each.

use super::codec::Contents;
use crate::container::directory::Segment;
use crate::error::Result;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// The most memory that the groups take, unless the latest alone takes more.
const MOST_BYTES: u64 = 64 << 20;

struct DecodedGroup {
    /// Where its payload ends in the `.cse` file.
    end: u64,
    bytes: u64,
    contents: Arc<[Contents]>,
}

/// The latest is first. The threads of one call share it.
#[derive(Default)]
pub struct RecentGroups(Mutex<VecDeque<DecodedGroup>>);

impl RecentGroups {
    /// The contents of the segments of the group whose payload ends at `end`. Calls `decode` unless
    /// they are here.
    pub fn get(
        &self,
        end: u64,
        segments: &[Segment],
        decode: impl FnOnce() -> Result<Vec<Contents>>,
    ) -> Result<Arc<[Contents]>> {
        let groups = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = {
            let mut groups = groups();
            groups.iter().position(|group| group.end == end).and_then(|at| groups.remove(at))
        };
        let contents = match kept {
            Some(group) => group.contents,
            None => decode()?.into(),
        };
        let bytes = segments.iter().map(|segment| segment.shape.bytes_in_memory()).sum();
        let (mut groups, mut total) = (groups(), bytes);
        groups.retain(|group| {
            total += group.bytes;
            total <= MOST_BYTES
        });
        groups.push_front(DecodedGroup { end, bytes, contents: contents.clone() });
        Ok(contents)
    }
}
