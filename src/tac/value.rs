//! TAC's values.

/// The type of a value. The numbers are the tags that compiled code keeps at run time.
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
pub enum Kind {
    Char = 0,
    Int = 1,
    Float = 2,
    Addr = 3,
}

impl Kind {
    pub fn zero(self) -> Value {
        Value::Int(0).convert(self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Char(i8),
    Int(i32),
    Float(f32),
    Addr(i32),
}

impl Value {
    pub fn kind(self) -> Kind {
        match self {
            Value::Char(_) => Kind::Char,
            Value::Int(_) => Kind::Int,
            Value::Float(_) => Kind::Float,
            Value::Addr(_) => Kind::Addr,
        }
    }

    /// C's conversion, except that a float which no int can hold becomes `i32::MIN`.
    pub fn convert(self, kind: Kind) -> Value {
        match kind {
            Kind::Char => Value::Char(self.to_int() as i8),
            Kind::Int => Value::Int(self.to_int()),
            Kind::Float => Value::Float(self.to_float()),
            Kind::Addr => Value::Addr(self.to_int()),
        }
    }

    pub fn to_int(self) -> i32 {
        const INTS: std::ops::Range<f32> = i32::MIN as f32..-(i32::MIN as f32);
        match self {
            Value::Char(value) => value.into(),
            Value::Int(value) | Value::Addr(value) => value,
            Value::Float(value) if INTS.contains(&value) => value as i32,
            Value::Float(_) => i32::MIN,
        }
    }

    pub fn to_float(self) -> f32 {
        match self {
            Value::Float(value) => value,
            _ => self.to_int() as f32,
        }
    }
}
