//! The program as it is loaded.

use std::collections::{BTreeMap, BTreeSet};

use super::Routine;
use crate::machine::mvn::{Image, MEMORY_BYTES, Opcode, Role, STACK_POINTER, Variant, Word};
use crate::source::Span;

pub struct Subject<'a> {
    pub variant: &'a Variant,
    pub entry: u16,
    pub labels: BTreeMap<u16, &'a str>,
    bytes: Vec<u8>,
    /// The words of the image, by the even addresses that they touch.
    words: BTreeMap<u16, &'a Word>,
}

/// What an `OS` does.
pub enum Service {
    Nothing,
    /// The routine takes AC and this many of the words before the instruction.
    Routine(Routine, u16),
    Untranslated,
}

/// Whether a whole word lies at `address`.
pub fn is_inside(address: u16) -> bool {
    address < MEMORY_BYTES - 1
}

/// The even addresses of the one or two words that the word at `address` overlaps.
pub fn overlapped(address: u16) -> impl Iterator<Item = u16> {
    (address & !1..=address + 1).step_by(2)
}

impl<'a> Subject<'a> {
    pub fn new(image: &'a Image, variant: &'a Variant) -> Subject<'a> {
        let mut bytes = vec![0; MEMORY_BYTES.into()];
        let mut place = |address: u16, value: u16| {
            bytes[address.into()..][..2].copy_from_slice(&value.to_be_bytes())
        };
        if variant.reserves_last_word {
            place(STACK_POINTER, STACK_POINTER - 2);
        }
        let mut words = BTreeMap::new();
        for word in image.loaded().filter(|word| is_inside(word.address.offset)) {
            place(word.address.offset, word.value);
            words.extend(overlapped(word.address.offset).map(|address| (address, word)));
        }
        let labels = image.labels.iter().rev().map(|label| (label.address.offset, &*label.name));
        Subject { variant, entry: image.entry(variant), labels: labels.collect(), bytes, words }
    }

    /// The first value of the word at `address`, which is inside the memory.
    pub fn initial(&self, address: u16) -> u16 {
        u16::from_be_bytes([0, 1].map(|byte| self.bytes[usize::from(address + byte)]))
    }

    /// `None` where the image has no word.
    pub fn role(&self, address: u16) -> Option<Role> {
        Some(self.words.get(&address)?.role)
    }

    pub fn span(&self, address: u16) -> Span {
        self.words.get(&address).map_or(Span::NONE, |word| word.origin.span)
    }

    pub fn may_be_code(&self, address: u16) -> bool {
        matches!(self.role(address), Some(Role::Instruction | Role::Unknown))
    }

    /// The addresses from which a computed one could be made: labels, the operands of `LV` and of
    /// data, and the rest of any row of jumps that starts at one of those.
    pub fn named_addresses(&self) -> BTreeSet<u16> {
        let operands = self.words.values().filter_map(|word| match Opcode::decode(word.value) {
            (opcode, _) if word.role == Role::Instruction && opcode != Opcode::LoadValue => None,
            (_, operand) => Some(operand),
        });
        let mut named: BTreeSet<_> = operands.chain(self.labels.keys().copied()).collect();
        let is_jump = |address| {
            self.may_be_code(address) && Opcode::decode(self.initial(address)).0 == Opcode::Jump
        };
        for &address in self.words.keys() {
            if named.contains(&address) && is_jump(address) && is_jump(address + 2) {
                named.insert(address + 2);
            }
        }
        named.retain(|address| self.words.contains_key(address));
        named
    }

    /// The operand of `OS` is a count of arguments and a service.
    pub fn service(&self, operand: u16) -> Service {
        let [count, service] = operand.to_be_bytes();
        let routine = match (service, count) {
            _ if !self.variant.supervisor => return Service::Nothing,
            (0x01, 1) => Routine::Complement,
            (0x01, 2) => Routine::Logic,
            (0x57, 0) => Routine::StackRead,
            (0x57, 1) => Routine::StackWrite,
            (0xEE, 0) => Routine::Status,
            (0x01 | 0x0D | 0x57 | 0xEE | 0xEF, _) => return Service::Untranslated,
            _ => return Service::Nothing,
        };
        Service::Routine(routine, count.into())
    }
}
