//! Types and constants.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

pub use crate::tac::value::{Kind, Value};

/// The largest result of word arithmetic. TAM calls -32768 an overflow, so the range is symmetric.
pub const WORD_MAX: i32 = 32767;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
)]
#[strum(serialize_all = "lowercase")]
pub enum Type {
    /// A signed 16-bit number. Arithmetic on words never wraps: its result must lie within
    /// ±[`WORD_MAX`]. Chars, tags, truth values and indices are words.
    Word,
    /// A signed 32-bit number that wraps.
    Int,
    /// IEEE binary32.
    Float,
    /// IEEE binary64, which only MaqHipo has.
    Real,
    /// An int or a float, with no record of which. Either may stand where a union is expected.
    Union,
    /// A TAC value, which knows its own kind. None is left when a back end sees the module.
    Any,
}

impl Type {
    /// Whether a value of type `other` may stand where this type is expected.
    pub fn accepts(self, other: Type) -> bool {
        self == other || (self == Type::Union && matches!(other, Type::Int | Type::Float))
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Type::Word | Type::Int)
    }

    pub fn zero(self) -> Constant {
        match self {
            Type::Word => Constant::Word(0),
            Type::Int | Type::Union => Constant::Int(0),
            Type::Float => Constant::Float(0.0),
            Type::Real => Constant::Real(0.0),
            Type::Any => Constant::Any(Value::Int(0)),
        }
    }
}

/// A constant. Two are equal when their bits are, so NaN equals itself and 0.0 is not -0.0.
#[derive(Clone, Copy, Debug)]
pub enum Constant {
    Word(i16),
    Int(i32),
    Float(f32),
    Real(f64),
    Any(Value),
}

impl Constant {
    pub fn ty(self) -> Type {
        match self {
            Constant::Word(_) => Type::Word,
            Constant::Int(_) => Type::Int,
            Constant::Float(_) => Type::Float,
            Constant::Real(_) => Type::Real,
            Constant::Any(_) => Type::Any,
        }
    }

    /// The number, unless it is a float or a real.
    pub fn integer(self) -> Option<i32> {
        match self {
            Constant::Word(number) => Some(number.into()),
            Constant::Any(Value::Char(number)) => Some(number.into()),
            Constant::Int(number) | Constant::Any(Value::Int(number) | Value::Addr(number)) => {
                Some(number)
            }
            Constant::Float(_) | Constant::Real(_) | Constant::Any(Value::Float(_)) => None,
        }
    }

    fn identity(self) -> (Option<Kind>, u64) {
        let bits = match self {
            Constant::Float(number) | Constant::Any(Value::Float(number)) => {
                number.to_bits().into()
            }
            Constant::Real(number) => number.to_bits(),
            integer => integer.integer().unwrap_or_default() as u64,
        };
        match self {
            Constant::Any(value) => (Some(value.kind()), bits),
            _ => (None, bits),
        }
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Constant) -> bool {
        discriminant(self) == discriminant(other) && self.identity() == other.identity()
    }
}

impl Eq for Constant {}

impl Hash for Constant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}
