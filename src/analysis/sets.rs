//! Small sets, as bits: of kinds, and of the objects that a pointer may point into.

use strum::VariantArray;

use crate::ir::Kind;

/// A set of TAC's kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(u8);

impl Kinds {
    pub const EMPTY: Kinds = Kinds(0);

    /// Ints and addresses compute alike.
    pub const WIDE: Kinds = Kinds(1 << Kind::Int as u8 | 1 << Kind::Addr as u8);

    pub fn of(kind: Kind) -> Kinds {
        Kinds(1 << kind as u8)
    }

    pub fn contains(self, kind: Kind) -> bool {
        self.0 & Kinds::of(kind).0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn as_single(self) -> Option<Kind> {
        self.iter().next().filter(|_| self.0.is_power_of_two())
    }

    pub fn union(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub fn intersection(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }

    pub fn without(self, kind: Kind) -> Kinds {
        Kinds(self.0 & !Kinds::of(kind).0)
    }

    pub fn iter(self) -> impl Iterator<Item = Kind> {
        Kind::VARIANTS.iter().copied().filter(move |&kind| self.contains(kind))
    }
}

/// The blocks from one `mema`, or the value stack. A large program's sites share these 256 names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub u8);

impl Object {
    pub const STACK: Object = Object(0);

    pub fn site(number: usize) -> Object {
        Object(1 + (number % 255) as u8)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Objects([u64; 4]);

impl Objects {
    pub const EMPTY: Objects = Objects([0; 4]);

    pub fn of(object: Object) -> Objects {
        let mut words = [0; 4];
        words[usize::from(object.0 / 64)] = 1 << (object.0 % 64);
        Objects(words)
    }

    pub fn is_empty(self) -> bool {
        self == Objects::EMPTY
    }

    pub fn has_stack(self) -> bool {
        self.overlaps(Objects::of(Object::STACK))
    }

    pub fn has_heap(self) -> bool {
        !self.is_empty() && self != Objects::of(Object::STACK)
    }

    pub fn without_stack(mut self) -> Objects {
        self.0[0] &= !1;
        self
    }

    pub fn union(self, other: Objects) -> Objects {
        Objects(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    pub fn overlaps(self, other: Objects) -> bool {
        self.0.iter().zip(other.0).any(|(left, right)| left & right != 0)
    }

    pub fn iter(self) -> impl Iterator<Item = Object> {
        self.0.into_iter().zip(0u8..).flat_map(|(word, index)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0)
                .map(move |word| Object(index * 64 + word.trailing_zeros() as u8))
        })
    }
}
