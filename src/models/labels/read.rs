//! Reads the payload of a group of labels.

use super::header::Header;
use super::learnt::code_learnt;
use super::sent::{Counts, code_sent};
use crate::coding::{Damaged, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::report::Part;
use crate::raster::{Raster, Shape};

pub fn read_labels(
    shapes: &[Shape],
    payload: &[u8],
    accounts: &mut BitAccounts,
) -> Result<Vec<Raster>, Damaged> {
    let shape = shapes[0];
    if shape.is_bilevel() {
        return Err(Damaged("a volume of labels is bilevel"));
    } else if shapes.iter().any(|&other| other != shape) {
        return Err(Damaged("the slices of a volume differ in shape"));
    }
    let (reader, mut header) = (&mut Reader::new(payload), Header::unknown(shape, shapes.len()));
    header.code(reader, shape)?;
    accounts.charge(reader, Part::Model);
    accounts.note_model("labels");
    let slices = if header.is_learnt {
        code_learnt(reader, accounts, &header.volume, &[])
    } else {
        code_sent(reader, accounts, &header.volume, Counts::unknown(), &[])?
    };
    let colour =
        |&label: &u16| &header.colours[usize::from(label) * shape.channels..][..shape.channels];
    let raster = |labels: Vec<u16>| {
        if shape.channels == 1 {
            return Raster::from_values(shape, labels);
        }
        let mut samples = Vec::with_capacity(shape.samples());
        labels.iter().flat_map(colour).for_each(|&sample| samples.push(sample));
        Raster::from_values(shape, samples)
    };
    Ok(slices.into_iter().map(raster).collect())
}
