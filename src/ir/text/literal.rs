//! Constants in text. A number takes the type that its position expects.

use super::syntax::{Cast, Literal, Number};
use crate::diagnostic::Diagnostic;
use crate::ir::{Constant, Kind, Type, Value};

impl Literal {
    /// The constant, in a position that expects the given type, if it expects any.
    pub fn constant(&self, expected: Option<Type>) -> Result<Constant, Diagnostic> {
        let number = &self.number;
        let cast = self.cast.or(expected.map(Cast::Type)).unwrap_or(Cast::Type(Type::Union));
        let constant = match cast {
            Cast::Type(Type::Word) => number.integer().map(Constant::Word),
            Cast::Type(Type::Int) => number.int().map(Constant::Int),
            Cast::Type(Type::Float) => number.float().map(Constant::Float),
            Cast::Type(Type::Real) => number.real().map(Constant::Real),
            Cast::Type(Type::Union) if number.kind() == Kind::Float => {
                number.float().map(Constant::Float)
            }
            Cast::Type(Type::Union) => number.int().map(Constant::Int),
            Cast::Type(Type::Any) => number.value(number.kind()).map(Constant::Any),
            Cast::Kind(kind) => number.value(kind).map(Constant::Any),
        };
        constant.ok_or_else(|| {
            let ty = match cast {
                Cast::Type(ty) => ty.to_string(),
                Cast::Kind(kind) => kind.to_string(),
            };
            Diagnostic::error(format!("this number is not a value of type {ty}")).at(self.span)
        })
    }

    /// The value of a table cell of the given kind.
    pub fn value(&self, kind: Kind) -> Result<Value, Diagnostic> {
        self.number.value(kind).ok_or_else(|| {
            Diagnostic::error(format!("this number is not a value of kind {kind}")).at(self.span)
        })
    }
}

impl Number {
    fn kind(&self) -> Kind {
        match self {
            Number::Integer(_) => Kind::Int,
            Number::Character(_) => Kind::Char,
            Number::Fraction(_) | Number::Nan(_) => Kind::Float,
        }
    }

    fn integer<T: TryFrom<i64>>(&self) -> Option<T> {
        match *self {
            Number::Integer(number) => number.try_into().ok(),
            Number::Character(byte) => i64::from(byte).try_into().ok(),
            Number::Fraction(_) | Number::Nan(_) => None,
        }
    }

    /// An int may be written without its sign, as bit patterns are.
    fn int(&self) -> Option<i32> {
        self.integer().or(self.integer::<u32>().map(u32::cast_signed))
    }

    fn float(&self) -> Option<f32> {
        match self {
            Number::Fraction(text) => text.parse().ok(),
            &Number::Nan(bits) => Some(f32::from_bits(bits.try_into().ok()?)),
            _ => self.integer::<i64>().map(|number| number as f32),
        }
    }

    fn real(&self) -> Option<f64> {
        match self {
            Number::Fraction(text) => text.parse().ok(),
            &Number::Nan(bits) => Some(f64::from_bits(bits)),
            _ => self.integer::<i64>().map(|number| number as f64),
        }
    }

    fn value(&self, kind: Kind) -> Option<Value> {
        match kind {
            Kind::Char => {
                self.integer().or(self.integer::<u8>().map(u8::cast_signed)).map(Value::Char)
            }
            Kind::Int => self.int().map(Value::Int),
            Kind::Float => self.float().map(Value::Float),
            Kind::Addr => self.int().map(Value::Addr),
        }
    }
}

/// The text of a constant, with its type spelled out if its position does not imply it.
pub fn spell_constant(constant: Constant, expected: Option<Type>) -> String {
    let number = spell_number(constant);
    match constant {
        Constant::Any(Value::Addr(_)) => format!("addr({number})"),
        Constant::Any(Value::Char(_)) if !number.starts_with('\'') => format!("char({number})"),
        _ if expected.is_some_and(|ty| ty.accepts(constant.ty())) => number,
        _ => format!("{}({number})", constant.ty()),
    }
}

pub fn spell_number(constant: Constant) -> String {
    match constant {
        Constant::Word(number) => number.to_string(),
        Constant::Any(Value::Char(code @ (9 | 10 | 32..=126))) => {
            format!("'{}'", (code as u8).escape_ascii())
        }
        Constant::Any(Value::Char(code)) => code.to_string(),
        Constant::Int(number) | Constant::Any(Value::Int(number) | Value::Addr(number)) => {
            number.to_string()
        }
        Constant::Float(number) | Constant::Any(Value::Float(number)) if number.is_nan() => {
            spell_nan(number.to_bits().into(), f32::NAN.to_bits().into())
        }
        Constant::Real(number) if number.is_nan() => {
            spell_nan(number.to_bits(), f64::NAN.to_bits())
        }
        Constant::Float(number) | Constant::Any(Value::Float(number)) => format!("{number:?}"),
        Constant::Real(number) => format!("{number:?}"),
    }
}

fn spell_nan(bits: u64, usual: u64) -> String {
    if bits == usual { "nan".into() } else { format!("nan({bits:#x})") }
}
