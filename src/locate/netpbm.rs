//! Netpbm, P1 to P7: any number of images, one after another. Each is coded before the next header
//! is read, because only decoding a plain raster shows where it ends.

use super::find::{Located, Outcome};
use super::locator::{Locator, truncated};
use crate::container::limits::check_side_data;
use crate::error::{Error, Result};
use crate::format1::netpbm::{Encoding, Header, HeaderParser, is_netpbm, quote};
use crate::packing::plain::{NotASample, PlainText, Tokens, is_space};
use crate::packing::{LOOKAHEAD, Layout, Step, Unfit};
use crate::picture::{Extra, Image, Region};
use crate::stream::{ByteOrder, View};

/// Most headers are far shorter.
const USUAL_HEADER: usize = 256;
/// The longest raster whose end is looked for, to learn where it starts.
const LONGEST_MEASURED: u64 = 64 << 20;

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let mut start = 0;
    loop {
        let (header, text) = match read_header(file.after(start), locator.max_pixels()) {
            // What only looks like another image is trailing bytes.
            Err(Error::Malformed(_)) if start > 0 => break,
            outcome => outcome?,
        };
        if text.contains(&b'#') {
            locator.note(Extra::Comments);
        }
        let ends_in_crlf = ends_in_crlf(file.after(start), &header, &text)?;
        let raster = start + header.length as u64 + u64::from(ends_in_crlf);
        start = raster + locate_raster(locator, file.after(raster), &header, raster)?;
        if !is_netpbm(&file.read(start, USUAL_HEADER)?) {
            break;
        }
    }
    if !file.read(start, USUAL_HEADER)?.trim_ascii().is_empty() {
        locator.note(Extra::Trailer);
    }
    Ok(())
}

/// The header that `file` starts with, and its text.
fn read_header(file: View, max_pixels: u64) -> Result<(Header, Vec<u8>)> {
    let mut wanted = USUAL_HEADER;
    loop {
        let bytes = file.read(0, wanted)?;
        let mut text = HeaderParser::new(&bytes);
        let header = text.header(max_pixels);
        if !text.ran_out() || bytes.len() < wanted {
            return header.map(|header| (header.clone(), bytes[..header.length].to_vec()));
        }
        wanted *= 2;
        check_side_data(wanted)?;
    }
}

/// Whether a raw header that ends in CR has an LF too. The LF might be the first sample, and only
/// the place where the raster ends can tell. Failing that, the header's other lines do.
fn ends_in_crlf(file: View, header: &Header, text: &[u8]) -> Result<bool> {
    let (None, Some(earlier)) = (plain_text(header), text.strip_suffix(b"\r")) else {
        return Ok(false);
    };
    if file.array(text.len() as u64)? != Some([b'\n']) {
        return Ok(false);
    }
    if raster_bytes(header) <= LONGEST_MEASURED {
        let after = file.read(text.len() as u64 + raster_bytes(header), USUAL_HEADER)?;
        let is_end = |rest: &[u8]| rest.is_empty() || rest[0] == b'P' && is_netpbm(rest);
        if is_end(&after) || is_end(&after[1..]) {
            return Ok(!is_end(&after));
        }
    }
    Ok(!earlier.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n'))
}

/// Codes the raster that `raster` starts with, at `offset` in the file. Returns its length.
fn locate_raster(locator: &mut Locator, raster: View, header: &Header, offset: u64) -> Result<u64> {
    let text = plain_text(header);
    // A known length lets a file that is cut short be refused before any work.
    let known_short =
        raster.known_length().filter(|&length| text.is_none() && length < raster_bytes(header));
    if let Some(length) = known_short {
        locator.fault(ends_early(header, samples_in(length, header)))?;
    }
    let image = Image { shape: header.shape.into(), appearance: header.colours().into() };
    let steps = Vec::from_iter(text.map(Step::PlainText));
    let Outcome { end, row_bytes, fault } =
        locator.found_image(raster, Located::page(image, 0..u64::MAX, &steps, layout(header)))?;
    match (fault, text) {
        (None | Some(Unfit::Unusual(_)), _) => Ok(end),
        (_, None) => Err(ends_early(header, samples_in(row_bytes, header))),
        (_, Some(text)) => {
            let rest = raster.read(end, LOOKAHEAD)?;
            let (mut tokens, mut samples) = (Tokens::new(&rest, true, text), row_bytes / 2);
            loop {
                match tokens.next_sample() {
                    Ok(Some(_)) => samples += 1,
                    Ok(None) => return Err(ends_early(header, samples)),
                    Err(NotASample { offset: at }) => {
                        return Err(not_a_sample(&rest[at..], offset + end + at as u64, text));
                    }
                }
            }
        }
    }
}

fn plain_text(&Header { shape, encoding, .. }: &Header) -> Option<PlainText> {
    let text = PlainText {
        width: shape.width,
        channels: shape.channels,
        is_bits: encoding == Encoding::PlainBits,
    };
    matches!(encoding, Encoding::PlainBits | Encoding::PlainNumbers).then_some(text)
}

fn layout(header: &Header) -> Layout {
    let depth = match header.encoding {
        Encoding::RawBits => 1,
        Encoding::RawBytes if header.shape.maxval < 256 => 8,
        _ => 16,
    };
    Layout::new(depth, ByteOrder::Big)
}

fn stride(header: &Header) -> u64 {
    layout(header).stride(Region::whole(header.shape.into())) as u64
}

fn raster_bytes(header: &Header) -> u64 {
    stride(header) * header.shape.height as u64
}

/// How many samples the first `length` bytes of a raw raster hold.
fn samples_in(length: u64, header: &Header) -> u64 {
    let row = (header.shape.width * header.shape.channels) as u64;
    length / stride(header) * row + length % stride(header) * 8 / layout(header).depth as u64
}

fn ends_early(header: &Header, samples: u64) -> Error {
    truncated(format!("ends after {samples} of {} samples", header.shape.samples()))
}

fn not_a_sample(rest: &[u8], offset: u64, text: PlainText) -> Error {
    let word = quote(rest.split(|&byte| is_space(byte)).next().unwrap_or_default());
    let wanted = if text.is_bits { "0 or 1" } else { "a whole number from 0 to 65535" };
    Error::Malformed(format!("found {word} at byte {offset}, where a sample must be {wanted}"))
}
