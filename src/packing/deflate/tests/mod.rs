//! Whole streams, from real writers and from a perverse one of our own.

mod hostile;
mod odd;
mod support;
mod writers;
mod zlib;
