//! Decodes a slice run whose counts are sent before its pixels: the default effort, and `--fast`
//! where `lanes` declines. Each pixel is drawn from the counts of its leaf, and a valid stream uses
//! the counts up exactly. The writer is in `encode/record.rs`.

use crate::census::{Census, code_counts};
use crate::coding::{Coder, Damaged, code_elias_delta};
use crate::cse::code_root;
use crate::models::accounts::BitAccounts;
use crate::models::grey::context::PlaneInfo;
use crate::models::grey::tree::ROOT;
use crate::models::report::Part;

/// Codes all the counts of a slice run: how many flat packets were and were not skipped, the
/// histogram of the symbols (the root), and how each test of the tree splits that histogram.
pub fn code_census(
    coder: &mut impl Coder,
    accounts: &mut BitAccounts,
    info: PlaneInfo,
    census: &mut Census,
) -> Result<(), Damaged> {
    let roots = census.root_counts();
    let (symbols, flat_packets) = roots.split_at_mut(roots.len() / 2);
    let mut code_count = |count: u32| {
        let count = code_elias_delta(coder, count + 1)? - 1;
        (count as usize <= info.pixels())
            .then_some(count)
            .ok_or(Damaged("there are more counts than pixels"))
    };
    (flat_packets[0], flat_packets[1]) =
        (code_count(flat_packets[0])?, code_count(flat_packets[1])?);
    let positions = code_count(symbols.iter().sum())?;
    if positions > 0 {
        code_root(coder, symbols.len() as u32, ROOT, positions, symbols)?;
    }
    accounts.charge(coder, Part::Root);
    code_counts(coder, census)?;
    accounts.charge(coder, Part::Counts);
    Ok(())
}
