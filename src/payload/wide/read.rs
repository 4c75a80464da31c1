//! Reads the samples of a wide group, through the stages that its side stream names.

use super::grid::Grid;
use super::lattice::Lattice;
use super::levels::Levels;
use super::number::{Format, widen};
use super::split::Split;
use crate::coding::{Coder, Damaged, Reader};
use crate::payload::planes::Planes;
use crate::picture::{ImageShape, Wide};

/// Reads some segments of one shape.
pub fn read_wide(
    side: &mut Reader,
    planes: &mut Planes,
    shape: ImageShape,
    segments: usize,
) -> Result<Vec<Wide>, Damaged> {
    let grid = Grid::new(shape, segments);
    let values = read(side, planes, Format::of(shape), grid)?;
    if segments == 1 {
        return Ok(vec![Wide { shape, values }]);
    }
    Ok(values.chunks(grid.slice).map(|values| Wide { shape, values: values.to_vec() }).collect())
}

fn read(
    side: &mut Reader,
    planes: &mut Planes,
    format: Format,
    grid: Grid,
) -> Result<Vec<u64>, Damaged> {
    if format == Format::DOUBLE && side.flag(false) {
        Ok(read(side, planes, Format::SINGLE, grid)?.into_iter().map(widen).collect())
    } else if format.is_float() && side.flag(false) {
        let mut lattice = Lattice::default();
        lattice.code(side, format)?;
        let integers = read(side, planes, Format::INTEGER, grid)?;
        let mut samples = vec![0; grid.samples()];
        lattice.code_corrections(side, format, &integers, &mut samples);
        Ok(samples)
    } else if side.flag(false) {
        let (mut levels, mut samples) = (Levels::default(), Vec::with_capacity(grid.samples()));
        levels.code(side, format)?;
        for codes in planes.read_all(levels.max_code())? {
            samples.extend(codes.iter().map(|&code| levels.samples[usize::from(code)]));
        }
        Ok(samples)
    } else {
        read_split(side, planes, format, grid)
    }
}

fn read_split(
    side: &mut Reader,
    planes: &mut Planes,
    format: Format,
    grid: Grid,
) -> Result<Vec<u64>, Damaged> {
    let (mut split, mut codes) = (Split::default(), vec![0; grid.samples()]);
    split.code(side, format, grid)?;
    for (segments, max_code) in split.planes() {
        for (&index, own) in segments.iter().zip(planes.read(&segments, max_code)?) {
            codes[grid.segment(index)].copy_from_slice(&own);
        }
    }
    let mut samples = vec![0; grid.samples()];
    split.code_samples(side, format, grid, &codes, &mut samples).map(|()| samples)
}
