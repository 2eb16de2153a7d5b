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
}
