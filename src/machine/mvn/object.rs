//! Assembled code: objects, whose addresses may still move, and images, which are ready to load.

use super::{Entry, MEMORY_BYTES, Report, Variant};
use crate::diagnostic::{Diagnostic, Severity};
use crate::machine::Origin;

/// One module, or several linked together.
#[derive(Clone, Debug, Default)]
pub struct Object {
    /// In the order of the text.
    pub words: Vec<Word>,
    pub imports: Vec<Import>,
    pub exports: Vec<Symbol>,
    /// Every label of the assembly text. An object file has none.
    pub labels: Vec<Symbol>,
}

/// A whole program, in which every address and operand is absolute.
#[derive(Clone, Debug, Default)]
pub struct Image {
    /// In the order of the text.
    pub words: Vec<Word>,
    pub labels: Vec<Symbol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub offset: u16,
    /// Whether `offset` counts from a base that is yet to be chosen.
    pub relocatable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub address: Address,
    pub value: u16,
    pub operand: Operand,
    pub role: Role,
    pub origin: Origin,
}

/// What the low twelve bits of a word mean to the linker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Absolute,
    Relocatable,
    /// They are a position in [`Object::imports`].
    Imported,
}

/// How a word was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Instruction,
    /// By `K`, or by a `$` that fills its words with zero.
    Data,
    /// By a `$` that only takes the room. Such a word is neither saved nor loaded.
    Skipped,
    /// In hexadecimal, in an object or an image.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub name: String,
    pub address: Address,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    pub name: String,
    pub origin: Origin,
}

impl Object {
    /// Reports imports that an object file cannot number: the Java format has three decimal digits.
    pub(super) fn check_imports(&self, report: &mut Report) {
        if let Some(import) = self.imports.get(1000) {
            report.add(import.origin, Diagnostic::error("an object has at most 1000 imports"));
        }
    }
}

impl Image {
    /// The words that go into memory. Where two share an address, the later wins.
    pub fn loaded(&self) -> impl DoubleEndedIterator<Item = &Word> {
        self.words.iter().filter(|word| word.role != Role::Skipped)
    }

    /// Where a run on `variant` starts.
    pub fn entry(&self, variant: &Variant) -> u16 {
        match (variant.entry, self.loaded().next()) {
            (Entry::FirstWord, Some(word)) => word.address.offset,
            _ => 0,
        }
    }

    /// The word that was placed at `address`.
    pub fn word(&self, address: u16) -> Option<&Word> {
        self.words.iter().rfind(|word| word.address.offset == address)
    }

    /// The first label of `address`.
    pub fn label(&self, address: u16) -> Option<&str> {
        let label = self.labels.iter().find(|label| label.address.offset == address)?;
        Some(&label.name)
    }
}

/// Reports the start of each run of `words` that lands on earlier ones.
pub(super) fn check_overlap(words: &[Word], report: &mut Report) {
    let mut owners: Vec<[Option<Origin>; 2]> = vec![[None; 2]; usize::from(MEMORY_BYTES)];
    let mut was_overlapping = false;
    for word in words {
        let Address { offset, relocatable } = word.address;
        let bytes = owners.iter_mut().skip(offset.into()).take(2);
        let replaced = bytes.map(|owner| owner[usize::from(relocatable)].replace(word.origin));
        let earlier = replaced.fold(None, Option::or);
        if let (Some(earlier), false) = (earlier, was_overlapping) {
            // A loader takes the later line, and images written by hand count on that.
            let is_patch = word.role == Role::Unknown && earlier.file == word.origin.file;
            let severity = if is_patch { Severity::Warning } else { Severity::Error };
            let message = format!("two words overlap at address /{offset:03X}");
            report.add_clash(word.origin, earlier, Diagnostic::new(severity, message));
        }
        was_overlapping = earlier.is_some();
    }
}
