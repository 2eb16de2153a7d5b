//! What a word may hold: some known words, and others of which only the opcode is guessed.

use strum::VariantArray;

use crate::machine::mvn::Opcode;

/// No more known words than this are kept apart.
const MAX_KNOWN: usize = 32;

/// Arithmetic with more results than this is taken to be counting.
const MAX_RESULTS: usize = 4;

/// A set of opcodes. An address or a count has the opcode 0.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Opcodes(u16);

impl Opcodes {
    const ALL: Opcodes = Opcodes(u16::MAX);
    const SMALL: Opcodes = Opcodes(1);

    /// A small negative number moves an address, as a small positive one does.
    fn of(word: u16) -> Opcodes {
        if word >= 0xF000 { Opcodes::SMALL } else { Opcodes(1 << (word >> 12)) }
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, opcode: Opcode) -> bool {
        self.0 & 1 << opcode as u16 != 0
    }

    pub fn insert(&mut self, opcode: Opcode) {
        self.0 |= 1 << opcode as u16;
    }

    pub fn iter(self) -> impl Iterator<Item = Opcode> {
        Opcode::VARIANTS.iter().copied().filter(move |&opcode| self.contains(opcode))
    }

    /// Bets that no carry reaches the opcode, and that what is added to an opcode is an address.
    fn apply(self, operation: Opcode, right: Opcodes) -> Opcodes {
        let is_instruction = |opcodes: Opcodes| !opcodes.contains(Opcode::Jump);
        match (operation, self, right) {
            (_, Opcodes::SMALL, Opcodes::SMALL) => Opcodes::SMALL,
            (Opcode::Add, Opcodes::ALL, other)
            | (Opcode::Add | Opcode::Subtract, other, Opcodes::ALL)
                if is_instruction(other) =>
            {
                other
            }
            (Opcode::Add | Opcode::Subtract, ..) => {
                let turn =
                    if operation == Opcode::Add { u16::rotate_left } else { u16::rotate_right };
                Opcodes(right.iter().fold(0, |all, opcode| all | turn(self.0, opcode as u32)))
            }
            _ => Opcodes::ALL,
        }
    }
}

#[derive(Clone, Default)]
pub struct Values {
    /// In ascending order.
    pub known: Vec<u16>,
    /// The opcodes of the other words.
    pub others: Opcodes,
}

impl Values {
    pub const ANY: Values = Values { known: Vec::new(), others: Opcodes::ALL };

    pub fn single(word: u16) -> Values {
        Values { known: vec![word], others: Opcodes::default() }
    }

    /// Tells whether anything was new.
    pub fn join(&mut self, other: &Values) -> bool {
        let before = (self.known.len(), self.others);
        self.others.0 |= other.others.0;
        for &word in &other.known {
            match self.known.binary_search(&word) {
                Ok(_) => {}
                Err(place) if self.known.len() < MAX_KNOWN => self.known.insert(place, word),
                Err(_) => self.others.0 |= Opcodes::of(word).0,
            }
        }
        before != (self.known.len(), self.others)
    }

    fn opcodes(&self) -> Opcodes {
        Opcodes(self.known.iter().fold(self.others.0, |all, &word| all | Opcodes::of(word).0))
    }

    /// The results of one of the four arithmetic instructions.
    pub fn apply(&self, operation: Opcode, right: &Values) -> Values {
        let mut results = Values::default();
        if self.others.is_empty()
            && right.others.is_empty()
            && self.known.len() * right.known.len() <= MAX_RESULTS
        {
            for (&a, &b) in self.known.iter().flat_map(|a| right.known.iter().map(move |b| (a, b)))
            {
                results.join(&match operation {
                    Opcode::Add => Values::single(a.wrapping_add(b)),
                    Opcode::Subtract => Values::single(a.wrapping_sub(b)),
                    Opcode::Multiply => Values::single(a.wrapping_mul(b)),
                    // The variants agree only on dividing positive numbers.
                    _ if (a | b).cast_signed() < 0 => Values::ANY,
                    _ => a.checked_div(b).map(Values::single).unwrap_or_default(),
                });
            }
        } else {
            results.others = self.opcodes().apply(operation, right.opcodes());
        }
        results
    }
}
