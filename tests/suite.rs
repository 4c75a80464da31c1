//! All tests of the program and of the public interface. They are one test program, so that the
//! fixtures are compiled once. Only the fuzzer is apart, because it replaces the allocator.

mod common;
mod fixtures;

mod cli;
mod files;
mod golden;
mod library;
mod members;
mod methods;
