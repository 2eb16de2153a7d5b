//! What an instruction can do.
//!
//! Each variant's comment gives its text form, then its operands and results.

use std::sync::Arc;

use super::{ArrayId, FunctionId, Kind, Type};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `copy`: (value) -> the same.
    Copy,
    /// `neg.T`: (T) -> T.
    Negate(Type),
    /// `add.T` and its siblings: (T, T) -> T.
    Binary(Operator, Type),
    /// `checked_add`, `checked_sub`, `checked_mul`: (word, word) -> word, or the overflow fault.
    /// The operands must lie within ±32767.
    Checked(Operator),
    /// `lt.T` and its siblings: (T, T) -> word, 1 or 0.
    Compare(Comparison, Type),
    /// `convert.FROM.TO`: C's conversion among int, float and real, rounding to nearest or
    /// truncating. A number that no int can hold, or NaN, becomes -2147483648.
    Convert { from: Type, to: Type },
    /// `resize.FROM.TO`: the same number in another type, which must be able to hold it exactly.
    Resize { from: Type, to: Type },
    /// `to_char.T`: (word or int) -> word, the low byte with its sign.
    ToChar(Type),
    /// `view.T`: (union) -> the int or float in it. On the 16-bit machines, viewing a float as an
    /// int gives its IEEE bits, and back; only their runtime relies on that.
    View(Type),
    /// `high`: (int) -> word, where the int is `high * 65536 + low` modulo 2^32.
    High,
    /// `low`: (int) -> word, the low half with its sign. So a small int has a high half of 0.
    Low,
    /// `join`: (high word, low word) -> int.
    Join,
    /// `load @a[index + offset]`: (word) -> element. The sum must lie within the array.
    Load { array: ArrayId, offset: i16 },
    /// `store @a[index + offset], value`: (word, element).
    Store { array: ArrayId, offset: i16 },
    /// `grow`: (count word) -> the word index of the first of `count` zeroed cells added to every
    /// heap array, or the out-of-memory fault. The count may be 0, and is at most [`HEAP_LIMIT`].
    Grow,
    /// `allocate`: (count word, from 1) -> word, as `grow`, but reuses what `free` gave back.
    Allocate,
    /// `free`: (index word). Gives back the block that `allocate` started there, if it is live.
    Free,
    /// `clear`: (index word), zeroes that cell of every heap array. The linker expands it.
    Clear,
    /// `call @f(arguments)`.
    Call(FunctionId),
    /// `print.FORMAT`: (the format's type).
    Print(Format),
    /// `print_text "bytes"`.
    PrintText(Arc<[u8]>),
    /// `scan.FORMAT`: () -> the format's type, after any white space, or the bad-input fault.
    /// `scan.word` stops with the overflow fault on a number beyond a word.
    Scan(Format),
    /// `read_byte`: () -> word, 0 to 255, or -1 at the end of input.
    ReadByte,
    /// `random`: () -> int, the next number of TAC's `rand`.
    Random,
    /// An operation on TAC values whose kinds are not known yet.
    Dynamic(Dynamic),
}

/// No heap has more cells than this, so that a heap address always fits a word.
pub const HEAP_LIMIT: i32 = 16000;

/// Integer division truncates, and its divisor must not be zero. Shift counts are taken modulo 32
/// and `shr` keeps the sign. Words, floats and reals have only the first four; words also `rem`.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display, strum::EnumString, strum::VariantArray,
)]
pub enum Operator {
    #[strum(serialize = "add")]
    Add,
    #[strum(serialize = "sub")]
    Subtract,
    #[strum(serialize = "mul")]
    Multiply,
    #[strum(serialize = "div")]
    Divide,
    #[strum(serialize = "rem")]
    Remainder,
    #[strum(serialize = "and")]
    And,
    #[strum(serialize = "or")]
    Or,
    #[strum(serialize = "xor")]
    Xor,
    #[strum(serialize = "shl")]
    ShiftLeft,
    #[strum(serialize = "shr")]
    ShiftRight,
}

impl Operator {
    pub fn is_commutative(self) -> bool {
        matches!(
            self,
            Operator::Add | Operator::Multiply | Operator::And | Operator::Or | Operator::Xor
        )
    }
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display, strum::EnumString, strum::VariantArray,
)]
pub enum Comparison {
    #[strum(serialize = "eq")]
    Equal,
    #[strum(serialize = "ne")]
    NotEqual,
    #[strum(serialize = "lt")]
    Less,
    #[strum(serialize = "le")]
    LessOrEqual,
    #[strum(serialize = "gt")]
    Greater,
    #[strum(serialize = "ge")]
    GreaterOrEqual,
}

impl Comparison {
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
            Comparison::Greater => left > right,
            Comparison::GreaterOrEqual => left >= right,
        }
    }

    /// The comparison that gives the same answer with the operands exchanged.
    pub fn swapped(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            symmetric => symmetric,
        }
    }

    /// The opposite comparison. With a NaN, only `eq` and `ne` are opposites.
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::Less => Comparison::GreaterOrEqual,
            Comparison::LessOrEqual => Comparison::Greater,
            Comparison::Greater => Comparison::LessOrEqual,
            Comparison::GreaterOrEqual => Comparison::Less,
        }
    }
}

/// How a value is printed or scanned.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display, strum::EnumString, strum::VariantArray,
)]
#[strum(serialize_all = "lowercase")]
pub enum Format {
    /// A word in -128..=255, as its low byte. A scanned one is in -128..=127.
    Char,
    Word,
    Int,
    /// As C's `%g`.
    Float,
    /// An int, as `0x%06x`. It is never scanned.
    Address,
    Real,
}

impl Format {
    pub fn ty(self) -> Type {
        match self {
            Format::Char | Format::Word => Type::Word,
            Format::Int | Format::Address => Type::Int,
            Format::Float => Type::Float,
            Format::Real => Type::Real,
        }
    }
}

/// TAC's own operations, written `any.NAME`. Every operand and result has type `any`.
///
/// Arithmetic works in the kind of the first operand, and gives that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dynamic {
    /// `any.add` and its siblings. From `rem` on, they work in int. A zero integer divisor faults.
    Binary(Operator),
    /// `any.lt` and its siblings.
    Compare(Comparison),
    /// `any.neg`
    Negate,
    /// `any.both`: TAC's `and`.
    Both,
    /// `any.either`: TAC's `or`.
    Either,
    /// `any.to.KIND`: (value) -> the value converted.
    To(Kind),
    /// `any.like`: (model, value) -> the value converted to the model's kind.
    Like,
    /// `any.load`: (base, index, window...) -> the cell at `base + index`, both taken as ints.
    ///
    /// A window is zero or more pairs of constants, each the first and last address of a run of
    /// table cells. With a window, any other table cell gives the out-of-memory fault.
    Load,
    /// `any.store`: (base, index, value, window...). Table and stack cells keep their kind.
    Store,
    /// `any.allocate`: (count) -> addr, as `mema`.
    Allocate,
    /// `any.free`: (address), as `memf`.
    Free,
    /// `any.push`: (value), onto the run-time value stack.
    Push,
    /// `any.pop`: () -> the value taken off the run-time value stack.
    Pop,
    /// `any.top`: () -> the addr just above the top of the run-time value stack.
    Top,
    /// `any.cut`: (address), drops the stack cells from that address up, if there are any.
    Cut,
    /// `any.print`: (value).
    Print,
    /// `any.scan.KIND`: () -> value.
    Scan(Kind),
    /// `any.random`: () -> int.
    Random,
}

impl Dynamic {
    /// Whether the operands are converted to the kind of the first, which is the result's too.
    pub fn works_in_first_kind(self) -> bool {
        use Operator::{Add, Divide, Multiply, Subtract};
        matches!(
            self,
            Dynamic::Binary(Add | Subtract | Multiply | Divide)
                | Dynamic::Compare(_)
                | Dynamic::Negate
                | Dynamic::Both
                | Dynamic::Either
                | Dynamic::Like
        )
    }
}
