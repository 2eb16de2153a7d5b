//! Values in the form that is cheapest to move about.

use crate::tac::value::{Kind, Value};

/// A [`Value`] whose payload is always 32 bits: a char is sign-extended, a float is its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word {
    pub tag: Tag,
    pub bits: i32,
}

/// A kind in the top two bits, where a cell keeps it. An int's is 0, the cheapest to test for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag(pub u32);

impl Tag {
    pub const SHIFT: u32 = 30;

    #[inline(always)]
    pub const fn of(kind: Kind) -> Tag {
        Tag(match kind {
            Kind::Int => 0,
            Kind::Char => 1,
            Kind::Addr => 2,
            Kind::Float => 3,
        } << Tag::SHIFT)
    }
}

impl Word {
    #[inline(always)]
    pub const fn new(kind: Kind, bits: i32) -> Word {
        Word { tag: Tag::of(kind), bits }
    }

    pub const fn int(bits: i32) -> Word {
        Word::new(Kind::Int, bits)
    }

    pub const fn address(bits: i32) -> Word {
        Word::new(Kind::Addr, bits)
    }

    #[inline]
    pub fn kind(self) -> Kind {
        [Kind::Int, Kind::Char, Kind::Addr, Kind::Float][(self.tag.0 >> Tag::SHIFT) as usize]
    }

    pub fn float(number: f32) -> Word {
        Word::new(Kind::Float, number.to_bits() as i32)
    }

    #[inline]
    pub fn value(self) -> Value {
        match self.kind() {
            Kind::Char => Value::Char(self.bits as i8),
            Kind::Int => Value::Int(self.bits),
            Kind::Float => Value::Float(f32::from_bits(self.bits as u32)),
            Kind::Addr => Value::Addr(self.bits),
        }
    }

    #[inline]
    pub fn convert(self, kind: Kind) -> Word {
        if kind == self.kind() { self } else { self.value().convert(kind).into() }
    }

    #[inline]
    pub fn to_int(self) -> i32 {
        self.convert(Kind::Int).bits
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.bits == 0 || self == Word::float(-0.0)
    }
}

impl From<Value> for Word {
    #[inline]
    fn from(value: Value) -> Word {
        match value {
            Value::Float(number) => Word::float(number),
            _ => Word::new(value.kind(), value.to_int()),
        }
    }
}
