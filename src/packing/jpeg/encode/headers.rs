//! What the marker segments of a JPEG stream say of its scans: the frame and the tables.
//!
//! A mistake here costs size, never data, as a scan's instruction carries all that its writer needs.

use super::lookup::Lookup;
use super::markers::{APP0, APP14, APP15, DHT, DNL, DQT, DRI, MarkerSegment, SOS};
use crate::error::Result;
use crate::packing::Unfit;
use crate::packing::jpeg::huffman::{HuffmanTable, Slot};
use crate::packing::jpeg::scan::{End, Pass, Scan, ScanComponent, ScanComponents, Start};
use crate::raster::Sampling;
use crate::stream::View;
use std::rc::Rc;

/// What the segments so far have said.
#[derive(Clone, Default)]
pub struct Headers {
    pub frame: Option<Frame>,
    pub tables: Tables,
    has_scan: bool,
    /// Whether quantisers were defined after the first scan.
    has_late_quantisers: bool,
    /// Whether Adobe's segment says that the components are not luma and chroma.
    has_other_colours: bool,
}

/// What a segment means for the bytes in it and after it.
pub enum Effect {
    /// Its parameters start with these tables, one after another.
    HuffmanTables(Vec<Rc<Lookup>>),
    /// A scan follows it.
    Scan(Result<Scan, Unfit>),
    /// It belongs to an application, and may hold anything.
    Application,
    None,
}

impl Headers {
    pub fn take(&mut self, segment: &MarkerSegment, stream: View) -> Result<Effect> {
        match segment.marker {
            APP14 => {
                let opening = stream.slice(segment.parameters.clone()).read(0, 12)?;
                self.has_other_colours |=
                    opening.starts_with(b"Adobe") && opening.get(11) != Some(&1);
                return Ok(Effect::Application);
            }
            APP0..=APP15 => return Ok(Effect::Application),
            DHT => {
                return Ok(Effect::HuffmanTables(
                    self.tables.define_huffman(&segment.read(stream)?),
                ));
            }
            DQT => {
                self.has_late_quantisers |= self.has_scan;
                self.tables.define_quantisers(&segment.read(stream)?)
            }
            DRI => self.tables.restart_interval = first_number(&segment.read(stream)?),
            SOS => return self.start_scan(segment, stream).map(Effect::Scan),
            marker if segment.starts_frame() && self.frame.is_none() => {
                self.frame = Frame::parse(marker, &segment.read(stream)?)
            }
            _ => {}
        }
        Ok(Effect::None)
    }

    /// Whether the usual headers of a baseline file would give its coefficients the same meaning.
    pub fn is_plain(&self) -> bool {
        /// In an MCU of an interleaved scan (T.81, B.2.3).
        const MOST_BLOCKS: u8 = 10;
        let Some(frame) = &self.frame else { return false };
        let names = Vec::from_iter(frame.components.iter().map(|own| own.identifier));
        let is_luma_and_chroma = names.len() == 3 && names != b"RGB" && !self.has_other_colours;
        let blocks = |sampling: Sampling| {
            sampling.factors().iter().map(|[across, down]| across * down).sum::<u8>()
        };
        (names.len() == 1 || is_luma_and_chroma)
            && frame.precision == 8
            && frame.sampling().is_ok_and(|sampling| blocks(sampling) <= MOST_BLOCKS)
            && !self.has_late_quantisers
    }

    fn start_scan(&mut self, segment: &MarkerSegment, stream: View) -> Result<Result<Scan, Unfit>> {
        self.has_scan = true;
        let Some(frame) = &mut self.frame else {
            return Ok(Err(Unfit::Broken("a scan comes before its frame")));
        };
        if frame.height == 0
            && let Some(next) = MarkerSegment::next(stream, segment.parameters.end)?
            && next.marker == DNL
        {
            frame.height = first_number(&next.read(stream)?).into();
        }
        let scan = frame.scan(&segment.read(stream)?, self.tables.restart_interval);
        Ok(frame.sampling().and(scan.ok_or(Unfit::Broken("a scan's header makes no sense"))))
    }
}

fn first_number(parameters: &[u8]) -> u16 {
    parameters.first_chunk().copied().map_or(0, u16::from_be_bytes)
}

/// The header of a frame.
#[derive(Clone, PartialEq, Eq)]
pub struct Frame {
    /// Its SOF marker, which names the coding process.
    pub marker: u8,
    /// The bits of a sample.
    pub precision: u8,
    pub width: usize,
    /// Zero until a DNL segment gives it, if the header does not.
    pub height: usize,
    pub components: Vec<FrameComponent>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FrameComponent {
    pub identifier: u8,
    /// Across and down.
    pub sampling: [u8; 2],
    pub quantiser_table: u8,
}

impl Frame {
    fn parse(marker: u8, parameters: &[u8]) -> Option<Self> {
        let (&[precision, y0, y1, x0, x1, count], rest) = parameters.split_first_chunk()?;
        let component = |&[identifier, factors, quantiser_table]: &[u8; 3]| FrameComponent {
            identifier,
            sampling: [factors >> 4, factors & 15],
            quantiser_table,
        };
        let components = rest.as_chunks().0.get(..count.into())?.iter().map(component).collect();
        let [width, height] = [[x0, x1], [y0, y1]].map(|side| u16::from_be_bytes(side).into());
        Some(Self { marker, precision, width, height, components })
    }

    fn is_progressive(&self) -> bool {
        self.marker == 0xc2
    }

    /// The sampling, if the frame is of Huffman-coded coefficients.
    pub fn sampling(&self) -> Result<Sampling, Unfit> {
        let factors = Vec::from_iter(self.components.iter().map(|component| component.sampling));
        Err(Unfit::Unusual(match self.marker {
            0xc0..=0xc2 => match Sampling::new(&factors) {
                Some(sampling) => return Ok(sampling),
                None => "it has more than 4 components, or impossible sampling factors",
            },
            0xc3 => "it is lossless JPEG",
            0xf7 => "it is JPEG-LS",
            0xc9.. => "it is JPEG with arithmetic coding",
            _ => "it is hierarchical JPEG",
        }))
    }

    /// The scan that an SOS segment starts.
    fn scan(&self, parameters: &[u8], restart_interval: u16) -> Option<Scan> {
        let (&count, rest) = parameters.split_first()?;
        let (listed, rest) = rest.split_at_checked(2 * usize::from(count))?;
        let (mut members, mut taken) = (ScanComponents::default(), Vec::new());
        for (index, &[identifier, tables]) in listed.as_chunks().0.iter().enumerate() {
            // Some writers give all components one identifier, or other ones than in the frame.
            let mut free = (0..self.components.len()).filter(|place| !taken.contains(place));
            let named = free.clone().find(|&place| self.components[place].identifier == identifier);
            let component = named.or_else(|| free.next())?;
            taken.push(component);
            let (dc, ac) = (Slot::dc(tables >> 4), Slot::ac(tables));
            *members.get_mut(index)? = Some(ScanComponent { component: component as u8, dc, ac });
        }
        let &[first, last, bits] = rest.first_chunk()?;
        let (low_bit, refines) = (bits & 15, bits >> 4 != 0);
        let pass = match first {
            _ if !self.is_progressive() => Pass::Sequential,
            0 => Pass::Dc { low_bit, refines },
            _ => Pass::Ac { first, last, low_bit, refines },
        };
        let scan =
            Scan { members, pass, restart_interval, start: Start::default(), end: End::Padded };
        (count > 0 && pass.is_valid(count.into())).then_some(scan)
    }
}

#[derive(Clone)]
pub struct Tables {
    huffman: [Option<Rc<Lookup>>; Slot::COUNT],
    quantisers: [[u16; 64]; 4],
    restart_interval: u16,
}

thread_local! {
    /// Most streams have these tables, and a file may have very many streams.
    static STANDARD: [Rc<Lookup>; 4] = HuffmanTable::STANDARD_SLOTS.map(|slot| {
        Rc::new(Lookup::new(HuffmanTable::standard(slot).expect("these slots have such tables")))
    });
}

impl Default for Tables {
    /// Motion JPEG has no DHT segment, and relies on the standard tables.
    fn default() -> Self {
        let mut huffman: [_; Slot::COUNT] = Default::default();
        for lookup in STANDARD.with(Clone::clone) {
            let slot = lookup.table.slot();
            huffman[slot.index()] = Some(lookup);
        }
        Self { huffman, quantisers: [[1; 64]; 4], restart_interval: 0 }
    }
}

impl Tables {
    pub fn is_standard(table: &HuffmanTable) -> bool {
        STANDARD.with(|standard| standard.iter().any(|lookup| lookup.table == *table))
    }

    pub(super) fn any() -> Rc<Lookup> {
        STANDARD.with(|standard| standard[0].clone())
    }

    pub fn lookup(&self, slot: Slot) -> Option<Rc<Lookup>> {
        self.huffman[slot.index()].clone()
    }

    /// For each component of a frame.
    pub fn quantisers(&self, frame: &Frame) -> Vec<[u16; 64]> {
        let table = |component: &FrameComponent| usize::from(component.quantiser_table & 3);
        frame.components.iter().map(|component| self.quantisers[table(component)]).collect()
    }

    /// Takes in a DHT segment, as far as it is sound. Returns its tables, which follow one another.
    fn define_huffman(&mut self, mut parameters: &[u8]) -> Vec<Rc<Lookup>> {
        let define = |table: HuffmanTable| {
            let held = &mut self.huffman[table.slot().index()];
            let same = held.take().filter(|lookup| lookup.table == table);
            held.insert(same.unwrap_or_else(|| Rc::new(Lookup::new(table)))).clone()
        };
        std::iter::from_fn(|| HuffmanTable::parse(&mut parameters)).map(define).collect()
    }

    /// Takes in a DQT segment, as far as it is sound.
    fn define_quantisers(&mut self, mut parameters: &[u8]) {
        while let Some(&opening) = parameters.split_off_first()
            && let bytes = if opening >> 4 == 0 { 1 } else { 2 }
            && let Some(listed) = parameters.split_off(..64 * bytes)
        {
            let table = &mut self.quantisers[usize::from(opening & 3)];
            for (quantiser, own) in table.iter_mut().zip(listed.chunks(bytes)) {
                *quantiser = own.iter().fold(0, |high, &byte| high << 8 | u16::from(byte));
            }
        }
    }
}
