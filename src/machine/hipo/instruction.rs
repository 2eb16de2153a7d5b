//! The instruction set.

use std::fmt;

use super::Printed;

/// `D` is the data area. Addresses of cells and of instructions count from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction {
    /// `INPP`: empties the stack.
    Start,
    /// `PARA`
    Halt,
    /// `ALME m`: pushes m cells.
    Reserve(u32),
    /// `DESM m`: drops m cells.
    Release(u32),
    /// `CRCT k`
    Constant(f64),
    /// `CRVL n`: pushes `D[n]`.
    Load(u32),
    /// `ARMZ n`: pops into `D[n]`.
    Store(u32),
    /// Pops the right operand, then the left, and pushes the result.
    Binary(Operator),
    /// `INVE`
    Negate,
    /// `NEGA`: replaces x with 1 - x.
    Not,
    /// `DSVI p`
    Jump(u32),
    /// `DSVF p`: pops, and jumps on 0.
    JumpIfFalse(u32),
    /// `LEIT`: reads a number.
    Read,
    /// `IMPR`: pops a number and prints it on a line of its own.
    Print,
    /// `PUSHER e`: pushes a code address.
    PushReturn(u32),
    /// `PARAM n`: pushes `D[n]`.
    Parameter(u32),
    /// `CHPR p`: jumps, saving nothing.
    Call(u32),
    /// `RTPR`: pops a code address and jumps there.
    Return,
    /// `CRVI n`: pops i and pushes `D[n + i]`.
    LoadIndexed(i32),
    /// `ARMI n`: pops i, then pops into `D[n + i]`.
    StoreIndexed(i32),
    /// `LEIC`: reads a byte, or -1 at the end of input.
    ReadByte,
    /// `IMPC`: pops a byte, signed or not, and prints it.
    PrintByte,
}

/// Comparisons give 1 or 0. The logical operators take only 1 for true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::EnumString)]
#[cfg_attr(test, derive(strum::VariantArray))]
pub enum Operator {
    #[strum(to_string = "SOMA")]
    Add,
    #[strum(to_string = "SUBT")]
    Subtract,
    #[strum(to_string = "MULT")]
    Multiply,
    /// Its meaning depends on the variant.
    #[strum(to_string = "DIVI")]
    Divide,
    #[strum(to_string = "DIVR")]
    DivideReal,
    #[strum(to_string = "CONJ")]
    And,
    #[strum(to_string = "DISJ")]
    Or,
    #[strum(to_string = "CPME")]
    Less,
    #[strum(to_string = "CPMA")]
    Greater,
    #[strum(to_string = "CPIG")]
    Equal,
    #[strum(to_string = "CDES", serialize = "CDIF", serialize = "CPES", serialize = "CPNE")]
    NotEqual,
    #[strum(to_string = "CPMI")]
    LessOrEqual,
    #[strum(to_string = "CMAI", serialize = "CPMAI")]
    GreaterOrEqual,
}

impl Instruction {
    pub fn mnemonic(self) -> &'static str {
        match self {
            Instruction::Start => "INPP",
            Instruction::Halt => "PARA",
            Instruction::Reserve(_) => "ALME",
            Instruction::Release(_) => "DESM",
            Instruction::Constant(_) => "CRCT",
            Instruction::Load(_) => "CRVL",
            Instruction::Store(_) => "ARMZ",
            Instruction::Binary(operator) => operator.into(),
            Instruction::Negate => "INVE",
            Instruction::Not => "NEGA",
            Instruction::Jump(_) => "DSVI",
            Instruction::JumpIfFalse(_) => "DSVF",
            Instruction::Read => "LEIT",
            Instruction::Print => "IMPR",
            Instruction::PushReturn(_) => "PUSHER",
            Instruction::Parameter(_) => "PARAM",
            Instruction::Call(_) => "CHPR",
            Instruction::Return => "RTPR",
            Instruction::LoadIndexed(_) => "CRVI",
            Instruction::StoreIndexed(_) => "ARMI",
            Instruction::ReadByte => "LEIC",
            Instruction::PrintByte => "IMPC",
        }
    }

    pub fn operand(self) -> Option<f64> {
        use Instruction::*;
        match self {
            Constant(number) => Some(number),
            Reserve(number) | Release(number) | Load(number) | Store(number) | Jump(number)
            | JumpIfFalse(number) | PushReturn(number) | Parameter(number) | Call(number) => {
                Some(number.into())
            }
            LoadIndexed(base) | StoreIndexed(base) => Some(base.into()),
            _ => None,
        }
    }

    /// Whether only an extended machine has it.
    pub fn is_extension(self) -> bool {
        use Instruction::*;
        matches!(self, LoadIndexed(_) | StoreIndexed(_) | ReadByte | PrintByte)
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.mnemonic())?;
        self.operand().map_or(Ok(()), |operand| write!(formatter, " {}", Printed(operand)))
    }
}
