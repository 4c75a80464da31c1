//! What the golden files of format 2 cover. `tests/golden` checks what they decode to.

use super::script::{Instruction, Script};
use super::{Method, Opened, open};
use std::collections::HashSet;
use std::fs;
use std::mem::discriminant;

#[test]
fn the_golden_files_hold_every_instruction_step_and_kind_of_group() {
    let (mut instructions, mut steps) = (HashSet::new(), HashSet::new());
    let (mut openings, mut most_blocks) = (HashSet::new(), 0);
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/v2")).unwrap() {
        let file = fs::read(entry.unwrap().path()).unwrap();
        let Ok(Opened::Blocks(mut reader)) = open(&file[..], u64::MAX) else { continue };
        let mut blocks = 0;
        while let Some((block, directory)) = reader.next_block().unwrap() {
            for instruction in Script::new(
                &block.sections.script.content().unwrap(),
                &directory,
                reader.preamble.version,
            ) {
                let instruction = instruction.unwrap();
                instructions.insert(discriminant(&instruction));
                if let Instruction::Open(step) = instruction {
                    steps.insert(discriminant(&step));
                }
            }
            for (&stamp, &segments) in block.stamps.iter().zip(&directory.groups) {
                let payload = reader.payload(stamp).unwrap();
                if reader.preamble.method == Method::Census {
                    // A mapped payload counts as one kind.
                    openings.insert(((payload[0] == 0).then(|| payload[1]), segments > 1));
                }
            }
            blocks += 1;
        }
        most_blocks = most_blocks.max(blocks);
    }
    assert_eq!((instructions.len(), steps.len()), (7, 12));
    assert!(most_blocks > 1 && openings.contains(&(Some(0), false)));
    for kind in [None, Some(1), Some(2), Some(3), Some(4)] {
        assert!(openings.contains(&(kind, false)) && openings.contains(&(kind, true)), "{kind:?}");
    }
}
