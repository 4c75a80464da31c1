//! Builds the instructions for JPEG, and remembers what the block's script has of it so far.

use super::script::ScriptBuilder;
use crate::container::limits::SCANS_OF_A_BLOCK;
use crate::container::script::{CanvasScan, Definition, Instruction};
use crate::packing::jpeg::encode::Tables;
use crate::packing::jpeg::encode::lookup::Lookup;
use crate::packing::jpeg::{HuffmanTable, Slot};
use std::collections::HashMap;
use std::rc::Rc;

/// A scan's instruction with all that goes with it.
#[derive(Clone)]
pub struct CodedScan {
    pub instruction: CanvasScan,
    pub corrections: Vec<u8>,
    /// How many bytes it gives, and how many blocks it takes.
    pub length: u64,
    pub blocks: u64,
}

/// The tables of a scan, and its bytes up to the next marker segment.
pub type ScanKey = (Vec<HuffmanTable>, Vec<u8>);

/// It lasts for one block.
#[derive(Default)]
pub struct ScanMemory {
    /// The tables that a decoder is sure to have.
    defined: [Option<Rc<Lookup>>; Slot::COUNT],
    /// The short scans that are whole pictures. Another with the same key only names the first.
    pictures: HashMap<ScanKey, CodedScan>,
    /// How many more blocks of coefficients the scans may take, under the format's limit.
    allowance: u64,
}

impl ScanMemory {
    /// Lets what follows be restored without the instructions before it.
    pub fn forget_tables(&mut self) {
        self.defined = Default::default();
    }

    pub fn remember(&mut self, key: ScanKey, scan: CodedScan) {
        self.pictures.insert(key, scan);
    }

    /// An earlier scan with the same key, if it may be taken once more.
    pub fn recall(&self, key: &ScanKey) -> Option<CodedScan> {
        self.pictures.get(key).filter(|scan| self.allows(scan.blocks)).cloned()
    }

    pub fn allows(&self, blocks: u64) -> bool {
        blocks <= self.allowance
    }

    /// Notes a scan that was read from the file. The first scan of some blocks earns their allowance.
    pub fn earn(&mut self, scan: &CodedScan) {
        if scan.instruction.scan.pass.is_first() {
            self.allowance += SCANS_OF_A_BLOCK * scan.blocks;
        }
    }

    pub fn define(&mut self, script: &mut ScriptBuilder, lookup: Rc<Lookup>, is_given: bool) {
        let (slot, bytes) = (lookup.table.slot(), lookup.table.bytes());
        let standard = Tables::is_standard(&lookup.table).then_some(slot);
        if standard.is_none() {
            script.block.literals.extend_from_slice(bytes);
        }
        let instruction = Instruction::HuffmanTable(Definition { standard, is_given });
        script.derived(instruction, if is_given { bytes.len() } else { 0 });
        self.defined[slot.index()] = Some(lookup);
    }

    /// Adds a scan, after those of its tables that a decoder may lack.
    pub fn add(&mut self, script: &mut ScriptBuilder, scan: &CodedScan, tables: &Tables) {
        for lookup in scan.instruction.scan.slots().filter_map(|slot| tables.lookup(slot)) {
            let defined = &self.defined[lookup.table.slot().index()];
            if defined.as_ref().is_none_or(|defined| defined.table != lookup.table) {
                self.define(script, lookup, false);
            }
        }
        self.allowance = self.allowance.saturating_sub(scan.blocks);
        script.block.corrections.extend_from_slice(&scan.corrections);
        script.derived(Instruction::Scan(scan.instruction), scan.length as usize);
    }
}
