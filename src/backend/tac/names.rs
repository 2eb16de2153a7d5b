//! Names for symbols and labels, which share one scope in TAC.

use rustc_hash::FxHashMap;
use strum::VariantArray;

use crate::ir::Fault;
use crate::tac::is_mnemonic;

/// TAC's types, and the names that the back end itself gives.
const RESERVED: [&str; 12] = [
    "char",
    "int",
    "float",
    "main",
    "end",
    "check_word",
    "read_byte",
    "read_byte_next",
    "read_byte_done",
    "last_code",
    "heap_used",
    "as_float",
];

/// Each name that is taken, with the last suffix tried for it.
pub struct Names(FxHashMap<String, u32>);

impl Names {
    pub fn new() -> Names {
        let faults = Fault::VARIANTS.iter().map(|&fault| of_fault(fault));
        Names(RESERVED.map(String::from).into_iter().chain(faults).map(|name| (name, 1)).collect())
    }

    /// A name like `wanted` that has not been given before.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut stem = wanted.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        if !stem.starts_with(|letter: char| letter.is_ascii_alphabetic()) || is_mnemonic(&stem) {
            stem.insert_str(0, "my_");
        }
        let mut name = stem.clone();
        while self.0.contains_key(&name) {
            let suffix = self.0.entry(stem.clone()).or_default();
            *suffix += 1;
            name = format!("{stem}_{suffix}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

pub fn of_fault(fault: Fault) -> String {
    format!("stop_{}", <&str>::from(fault))
}
