//! Netpbm, P1 to P7: images while there are any, each coded before the next is looked at.

mod header;
mod images;

pub use header::{Encoding, Header, Text, is_netpbm};
pub use images::locate;
