//! The real zlib, whose strategies and memory levels no safe binding offers.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::mem::MaybeUninit;

use libz_sys as z;

use crate::packing::deflate::Wrapper;

#[derive(Clone, Copy, Debug)]
pub struct Zlib {
    pub wrapper: Wrapper,
    pub level: c_int,
    pub strategy: c_int,
    pub window_bits: c_int,
    pub memory_level: c_int,
    /// The bytes of each call, and the flush after all but the last.
    pub row: usize,
    pub flush: c_int,
}

impl Zlib {
    pub const USUAL: Self = Self {
        wrapper: Wrapper::Zlib,
        level: 6,
        strategy: z::Z_DEFAULT_STRATEGY,
        window_bits: 15,
        memory_level: 8,
        row: usize::MAX,
        flush: z::Z_NO_FLUSH,
    };

    pub fn deflate(self, plain: &[u8]) -> Vec<u8> {
        let window_bits = match self.wrapper {
            Wrapper::Raw => -self.window_bits,
            Wrapper::Zlib => self.window_bits,
            Wrapper::Gzip => self.window_bits + 16,
        };
        let mut packed = vec![0; 2 * plain.len() + 1000];
        let mut zeroed = MaybeUninit::<z::z_stream>::zeroed();
        let (stream, size) = (zeroed.as_mut_ptr(), size_of::<z::z_stream>() as c_int);
        // SAFETY: zlib takes a zeroed stream and fills in its allocators. The stream does not move,
        // both buffers outlive it, and zlib does not write to the input.
        let written = unsafe {
            let Self { level, memory_level, strategy, .. } = self;
            let version = z::zlibVersion();
            let status = z::deflateInit2_(
                stream,
                level,
                z::Z_DEFLATED,
                window_bits,
                memory_level,
                strategy,
                version,
                size,
            );
            assert_eq!(status, z::Z_OK);
            ((*stream).next_out, (*stream).avail_out) = (packed.as_mut_ptr(), packed.len() as u32);
            let mut rest = plain;
            while rest.len() > self.row {
                ((*stream).next_in, (*stream).avail_in) =
                    (rest.as_ptr().cast_mut(), self.row as u32);
                assert_eq!(z::deflate(stream, self.flush), z::Z_OK);
                rest = &rest[self.row..];
            }
            ((*stream).next_in, (*stream).avail_in) = (rest.as_ptr().cast_mut(), rest.len() as u32);
            assert_eq!(z::deflate(stream, z::Z_FINISH), z::Z_STREAM_END);
            let written = (*stream).total_out as usize;
            z::deflateEnd(stream);
            written
        };
        packed.truncate(written);
        packed
    }
}
