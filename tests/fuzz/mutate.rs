//! Mutations. Those of checksummed formats mend the checksums, so that they reach what lies behind.

use crate::common::images::Random;
use crate::fixtures::cse::{self, CORRECTIONS, DIRECTORY, LITERALS, SCRIPT};
use crate::fixtures::png;
use crate::fixtures::version1::{File, Record};

const NUMBERS: [u64; 16] =
    [0, 1, 2, 3, 4, 8, 16, 17, 127, 255, 256, 32768, 65535, 1 << 24, 0x7fff_ffff, 0xffff_ffff];
const WORDS: [&[u8]; 12] = [
    b" ",
    b"\n",
    b"\r",
    b"\r\n",
    b"#",
    b"0",
    b"65535",
    b"16777216",
    b"P1 3 2 ",
    b"P5 2 2 1\r\n",
    b"\nENDHDR\n",
    b"\nDEPTH 16",
];

fn pick<T: Copy>(choices: &[T], random: &mut Random) -> T {
    choices[random.below(choices.len())]
}

/// One to a few changes. Half fall near an end, where headers and directories are.
fn change_bytes(bytes: &mut Vec<u8>, random: &mut Random) {
    for _ in 0..=random.below(4).min(random.below(4)) {
        let reach = pick(&[24, 200, usize::MAX, usize::MAX], random).min(bytes.len());
        let offset = random.below(reach + 1);
        let at = if random.below(3) == 0 { bytes.len() - offset } else { offset };
        let (rest, span) = (bytes.len() - at, 1 + random.below(32));
        let (removed, added) = match random.below(12) {
            0..=2 if rest > 0 => (1, vec![bytes[at] ^ 1 << random.below(8)]),
            3 if rest > 0 => (1, vec![bytes[at].wrapping_add(pick(&[1, 255], random))]),
            4 | 5 => {
                let mut number =
                    pick(&NUMBERS, random).to_le_bytes()[..pick(&[1, 2, 4], random)].to_vec();
                if random.below(2) == 0 {
                    number.reverse();
                }
                (number.len(), number)
            }
            6 => (random.below(2), pick(&WORDS, random).to_vec()),
            7 => (pick(&[span, span, rest], random), Vec::new()),
            8 => {
                (0, bytes.iter().skip(random.below(bytes.len() + 1)).take(span).copied().collect())
            }
            9 => (span, vec![pick(&[0, 255], random); span]),
            _ => {
                let count = pick(&[1, 1, span, rest], random);
                (count, (0..count).map(|_| random.below(256) as u8).collect())
            }
        };
        bytes.splice(at..at + removed.min(rest), added);
    }
}

fn change_number(number: &mut u64, random: &mut Random) {
    *number = match random.below(3) {
        0 => pick(&NUMBERS, random),
        1 => (*number + random.below(5) as u64).saturating_sub(2),
        _ => random.below(2 * *number as usize + 2) as u64,
    };
}

pub fn bytes(file: &[u8], random: &mut Random) -> Vec<u8> {
    let mut file = file.to_vec();
    change_bytes(&mut file, random);
    file
}

/// Changes any image file, and for PNG mostly one chunk or their order.
pub fn image(file: &[u8], random: &mut Random) -> Vec<u8> {
    if !file.starts_with(b"\x89PNG") || random.below(8) == 0 {
        return bytes(file, random);
    }
    let mut chunks = png::chunks_of(file);
    let (one, other) = (random.below(chunks.len()), random.below(chunks.len()));
    match random.below(8) {
        0 => _ = chunks.remove(one),
        1 => chunks.insert(one, chunks[other].clone()),
        2 => chunks[one].0 = chunks[other].0,
        _ => change_bytes(&mut chunks[one].1, random),
    }
    png::file(&chunks)
}

/// Changes anything in a `.cse` file but, for the most part, its payloads.
pub fn container(file: &[u8], random: &mut Random) -> Vec<u8> {
    if random.below(16) == 0 {
        return bytes(file, random);
    } else if file[4] == 1 {
        return records(file, random);
    }
    let mut file = cse::File::parse(file);
    let block = &mut file.blocks[0];
    match random.below(16) {
        0..=3 => change_bytes(&mut block.sections[random.below(4)], random),
        4..=12 => change_field(&mut block.sections[pick(&[DIRECTORY, SCRIPT], random)], random),
        13 => block.payloads.reverse(),
        14 => file.blocks.insert(0, cse::Block { checksum: None, ..file.blocks[0].clone() }),
        _ => file.preamble[5] ^= 1 << random.below(8),
    }
    // So that a script is not stopped at once for giving too much.
    file.blocks[0].length += pick(&[0, 1 << 24], random);
    file.to_bytes()
}

/// Changes an archive's lists of members, its index, its script or the order of its blocks, or damages it.
pub fn members(file: &[u8], random: &mut Random) -> Vec<u8> {
    let mut archive = cse::File::parse(file);
    let index = random.below(archive.blocks.len());
    let block = &mut archive.blocks[index];
    match (random.below(8), &mut block.members) {
        (0, Some(list)) => change_bytes(list, random),
        // Most of a list is headers, so its own fields are at its two ends.
        (1..=3, Some(list)) => {
            let end = if random.below(2) == 0 {
                0..list.len().min(12)
            } else {
                list.len().saturating_sub(24)..list.len()
            };
            let mut fields = list[end.clone()].to_vec();
            change_field(&mut fields, random);
            list.splice(end, fields);
        }
        (4 | 5, _) => change_field(&mut block.sections[SCRIPT], random),
        (6, _) => {
            archive.blocks.insert(0, cse::Block { checksum: None, ..archive.blocks[index].clone() })
        }
        _ => return bytes(file, random),
    }
    archive.to_bytes()
}

/// Changes what the packers are given: their corrections, their plain bytes or their settings.
pub fn packing(file: &[u8], random: &mut Random) -> Vec<u8> {
    let mut file = cse::File::parse(file);
    let block = &mut file.blocks[0];
    let section = &mut block.sections
        [pick(&[CORRECTIONS, CORRECTIONS, CORRECTIONS, LITERALS, SCRIPT], random)];
    let length = section.len();
    change_bytes(section, random);
    section.resize(length, 0);
    block.length += 1 << 24;
    file.to_bytes()
}

/// Changes what a model is given: a payload, or now and then the shapes that go with it.
pub fn payload(file: &[u8], random: &mut Random) -> Vec<u8> {
    let mut file = cse::File::parse(file);
    let block = &mut file.blocks[0];
    match random.below(8 * block.payloads.len()) {
        index if index % 8 == 0 => change_field(&mut block.sections[DIRECTORY], random),
        index => change_bytes(&mut block.payloads[index / 8], random),
    }
    file.to_bytes()
}

/// Puts another number in the place of one byte, which keeps the fields after it in step.
fn change_field(fields: &mut Vec<u8>, random: &mut Random) {
    let at = random.below(fields.len() + 1);
    let mut number = fields.get(at).copied().unwrap_or(0).into();
    change_number(&mut number, random);
    fields.splice(at..fields.len().min(at + 1), cse::number(number));
}

/// Changes the records of a file of format 1.
fn records(file: &[u8], random: &mut Random) -> Vec<u8> {
    let mut file = File::parse(file);
    for _ in 0..=random.below(2) {
        let (one, other) = (random.below(file.records.len()), random.below(file.records.len()));
        let (donor, record) = (file.records[other].clone(), &mut file.records[one]);
        match random.below(16) {
            0..=4 => change_bytes(record.header.get_or_insert_default(), random),
            5..=8 => change_bytes(record.side.get_or_insert_default(), random),
            9 => change_bytes(record.payload.get_or_insert_default(), random),
            10 | 11 => change_shape(record, random),
            12 => (record.swapped, record.end) = (!record.swapped, donor.end),
            13 => (record.image, record.payload) = (donor.image, donor.payload),
            14 => file.records.insert(one, donor),
            _ => file.preamble[5] ^= 1 << random.below(6),
        }
    }
    file.to_bytes()
}

fn change_shape(record: &mut Record, random: &mut Random) {
    match (random.below(7), &mut record.image, &mut record.tile) {
        (index @ 0..4, Some(image), _) => change_number(&mut image[index], random),
        (4, _, Some(tile)) => change_number(tile, random),
        (5, ..) => change_number(record.rows.get_or_insert(4), random),
        _ => change_number(record.maxval.get_or_insert(255), random),
    }
}
