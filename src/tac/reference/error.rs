//! Run-time errors.

use std::io;

use crate::tac::limits::{CALL_DEPTH, HEAP_CELLS, STACK_CELLS, TEMPORARY_CELLS};
use crate::tac::value::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("division by zero")]
    DivisionByZero,
    #[error("expected {} in the input, found {}", wanted(*.kind), describe(*.found))]
    BadInput { kind: Kind, found: Option<u8> },
    #[error("there is no cell at address 0x{0:06x}")]
    BadAddress(i32),
    #[error("there is no instruction at address 0x{0:06x}")]
    BadCodeAddress(i32),
    #[error("there is no #{0}: the frame does not have that many cells")]
    MissingParameter(u32),
    #[error("`pop` found the stack empty")]
    EmptyStack,
    #[error("the call's count of parameters, {0}, is more than the stack holds")]
    MissingArguments(u32),
    #[error("the calls passed their limit of {CALL_DEPTH} deep")]
    TooManyCalls,
    #[error("the calls in progress passed their limit of {TEMPORARY_CELLS} temporaries")]
    TooManyTemporaries,
    #[error("the stack passed its limit of {STACK_CELLS} cells")]
    StackFull,
    #[error("the heap passed its limit of {HEAP_CELLS} cells")]
    HeapFull,
}

fn wanted(kind: Kind) -> &'static str {
    match kind {
        Kind::Char => "a char",
        Kind::Float => "a float",
        Kind::Int | Kind::Addr => "an int",
    }
}

fn describe(found: Option<u8>) -> String {
    match found {
        None => "its end".into(),
        Some(b',') => "`,` (a decimal number needs a point)".into(),
        Some(byte) if byte.is_ascii_graphic() => format!("`{}`", char::from(byte)),
        Some(byte) if byte.is_ascii_whitespace() => "white space".into(),
        Some(byte @ (0xa0 | 0xc2)) => format!("the byte 0x{byte:02x} (a non-breaking space?)"),
        Some(byte) => format!("the byte 0x{byte:02x}"),
    }
}

/// What keeps an instruction from completing.
#[derive(Debug, thiserror::Error)]
pub enum Interruption {
    #[error(transparent)]
    Error(#[from] Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}
