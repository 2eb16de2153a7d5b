//! What sets one MVN implementation apart from another.

use serde::Deserialize;

use super::MEMORY_BYTES;

/// The `[mvn]` table of a target file.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Variant {
    pub dialect: Dialect,
    pub signed_division: bool,
    pub unloaded_memory: UnloadedMemory,
    pub entry: Entry,
    /// Whether the word at FFE is the simulator's own stack pointer.
    pub reserves_last_word: bool,
    pub end_of_input: EndOfInput,
    /// Without it, `OS` does nothing.
    pub supervisor: bool,
}

impl Variant {
    /// How many bytes, from address 0, a program may use.
    pub fn usable_bytes(&self) -> u16 {
        MEMORY_BYTES - if self.reserves_last_word { 2 } else { 0 }
    }
}

/// A family of tools, with its assembly notation and its object format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dialect {
    /// `+ - * /`, `NAME >` and `'AB`.
    Java,
    /// `AD SB ML DV`, `> NAME` and `"AB`.
    Pcs3616,
}

/// What the memory holds where the image has no word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum UnloadedMemory {
    /// Random on the real simulator; here, the same on every run.
    Garbage,
    Zero,
}

/// Where a run starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Entry {
    /// At the address on the image's first line.
    FirstWord,
    Zero,
}

/// What `GD` does past the last byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EndOfInput {
    /// Each missing byte is FF.
    Fill,
    /// The keyboard takes whole lines and faults when there is none. A disk gives 0.
    Fault,
}
