//! Pixels as the codecs' tools exchange them: in raw PBM, PGM and PPM files.

use anyhow::{Context, Result, ensure};

pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub maxval: u32,
    /// Zero is black, in a PBM file too.
    samples: Vec<u16>,
}

impl Picture {
    /// Reads the first image of a raw file. It shares no code with the reader under test.
    pub fn parse(file: &[u8]) -> Result<Self> {
        let (magic, mut rest) = file.split_at_checked(2).context("is empty")?;
        ensure!(
            matches!(magic, b"P4" | b"P5" | b"P6"),
            "is not raw PBM, PGM or PPM, which all the peers read"
        );
        let (width, height) = (number(&mut rest)?, number(&mut rest)?);
        let maxval = if magic == b"P4" { 1 } else { number(&mut rest)? as u32 };
        let channels = if magic == b"P6" { 3 } else { 1 };
        let raster = rest.get(1..).unwrap_or_default();
        let mut samples: Vec<u16> = if magic == b"P4" {
            let rows = raster.chunks_exact(width.div_ceil(8));
            rows.flat_map(|row| (0..width).map(|x| u16::from(!row[x / 8] >> (7 - x % 8) & 1)))
                .collect()
        } else if maxval > 255 {
            raster.chunks_exact(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]])).collect()
        } else {
            raster.iter().map(|&byte| byte.into()).collect()
        };
        ensure!(samples.len() >= width * height * channels, "is truncated");
        samples.truncate(width * height * channels);
        Ok(Self { width, height, channels, maxval, samples })
    }

    pub fn is_bilevel(&self) -> bool {
        (self.channels, self.maxval) == (1, 1)
    }

    /// The same samples, not rescaled, under a maxval that fills their bytes.
    pub fn widened(&self) -> Self {
        Self {
            maxval: if self.maxval > 255 { 65535 } else { 255 },
            samples: self.samples.clone(),
            ..*self
        }
    }

    /// The extension and the bytes of a raw Netpbm file.
    pub fn to_file(&self) -> (&'static str, Vec<u8>) {
        let Self { width, height, maxval, .. } = *self;
        if self.is_bilevel() {
            return (
                "pbm",
                crate::images::pbm(width, height, |x, y| self.samples[y * width + x] == 0),
            );
        }
        let (extension, magic) = if self.channels == 1 { ("pgm", "P5") } else { ("ppm", "P6") };
        let mut file = format!("{magic}\n{width} {height}\n{maxval}\n").into_bytes();
        file.extend(
            self.samples.iter().flat_map(|sample| {
                sample.to_be_bytes().into_iter().skip(usize::from(maxval < 256))
            }),
        );
        (extension, file)
    }

    /// Whether `restored` has every sample of this picture. A tool may widen or narrow the samples,
    /// or give grey for colour and colour for grey, as long as nothing is lost.
    pub fn is_restored_by(&self, restored: &Self) -> bool {
        let sample = |picture: &Self, index: usize| {
            picture.samples[index / 3 * picture.channels + index % 3 % picture.channels]
        };
        let rescaled =
            |value: u16| (u32::from(value) * self.maxval + restored.maxval / 2) / restored.maxval;
        (self.width, self.height) == (restored.width, restored.height)
            && (0..self.width * self.height * 3)
                .all(|index| rescaled(sample(restored, index)) == sample(self, index).into())
    }
}

/// Takes the next positive number from a header.
fn number(header: &mut &[u8]) -> Result<usize> {
    *header = header.trim_ascii_start();
    while header.starts_with(b"#") {
        *header =
            header[header.iter().take_while(|&&byte| byte != b'\n').count()..].trim_ascii_start();
    }
    let (digits, rest) =
        header.split_at(header.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *header = rest;
    str::from_utf8(digits)?
        .parse()
        .ok()
        .filter(|&number| number > 0)
        .context("has a malformed header")
}
