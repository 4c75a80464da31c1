//! The unpackers of the small steps, and the way from any step to its unpacker.

mod bit_fields;
mod dispatch;
mod units;
mod utf16;
