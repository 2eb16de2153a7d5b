//! The reasons for which compiled code stops early.

/// A run-time error of compiled code.
///
/// The code prints the fault's marker and then makes the machine itself fail, so the error shows
/// on the courses' own tools too.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    thiserror::Error,
    strum::IntoStaticStr,
    strum::EnumString,
    strum::VariantArray,
)]
#[strum(serialize_all = "snake_case")]
pub enum Fault {
    #[error("division by zero")]
    DivisionByZero,
    #[error("the input does not hold the value that the program asked for")]
    BadInput,
    #[error("an address, a parameter or a stack cell that does not exist")]
    BadAddress,
    #[error("out of memory: the program needs more than this machine has")]
    OutOfMemory,
    #[error("overflow: an integer left the 16-bit range, -32767 to 32767")]
    Overflow,
    #[error("the machine reads each number as a double, and cannot read this one as TAC would")]
    InexactInput,
    #[error("a number that the translation cannot hold exactly")]
    InexactNumber,
    #[error(
        "the program jumped to or overwrote code in a way that its translation does not follow"
    )]
    UntranslatedCode,
}

impl Fault {
    /// Whether the machine is at fault rather than the program.
    pub fn is_limit(self) -> bool {
        !matches!(self, Fault::DivisionByZero | Fault::BadInput | Fault::BadAddress)
    }

    /// What a machine that can print text prints.
    pub fn marker(self) -> &'static [u8; 4] {
        match self {
            Fault::DivisionByZero => b"!div",
            Fault::BadInput => b"!inp",
            Fault::BadAddress => b"!adr",
            Fault::OutOfMemory => b"!mem",
            Fault::Overflow => b"!ovf",
            Fault::InexactInput => b"!num",
            Fault::InexactNumber => b"!big",
            Fault::UntranslatedCode => b"!cod",
        }
    }

    /// What a machine that prints only numbers prints. No int or float has one of these values.
    pub fn marker_number(self) -> f64 {
        -9_999_999_901.0 - f64::from(self as u8)
    }
}
