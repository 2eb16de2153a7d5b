//! Reading values from the input, with one byte of look-ahead so that a terminal never waits twice.

use std::io;

use super::error::{Error, Interruption};
use super::word::Word;
use crate::console::Console;
use crate::tac::value::{Kind, Value};

/// Skips white space and reads a value of type `kind`.
pub fn scan(kind: Kind, console: &mut Console) -> Result<Word, Interruption> {
    while next_if(console, |byte| matches!(byte, b' ' | b'\t'..=b'\r'))?.is_some() {}
    let value = match kind {
        Kind::Char => console.read()?.map(|byte| Value::Char(byte as i8)),
        Kind::Float => float(console)?.map(Value::Float),
        Kind::Int | Kind::Addr => integer(console)?.map(Value::Int),
    };
    match value {
        Some(value) => Ok(value.into()),
        None => Err(Error::BadInput { kind, found: console.peek()? }.into()),
    }
}

/// integer = sign? digit+
fn integer(console: &mut Console) -> io::Result<Option<i32>> {
    let is_negative = next_if(console, is_sign)? == Some(b'-');
    let mut value = None::<i32>;
    while let Some(digit) = next_if(console, is_digit)? {
        value = Some(value.unwrap_or(0).wrapping_mul(10).wrapping_add((digit - b'0').into()));
    }
    Ok(value.map(|value| if is_negative { value.wrapping_neg() } else { value }))
}

/// float = sign? (digit+ ("." digit*)? | "." digit+) (("e" | "E") sign? digit+)?
fn float(console: &mut Console) -> io::Result<Option<f32>> {
    let mut text = Vec::new();
    text.extend(next_if(console, is_sign)?);
    digits(console, &mut text)?;
    if let Some(point) = next_if(console, |byte| byte == b'.')? {
        text.push(point);
        digits(console, &mut text)?;
    }
    if text.iter().any(u8::is_ascii_digit)
        && let Some(mark) = next_if(console, |byte| matches!(byte, b'e' | b'E'))?
    {
        text.push(mark);
        text.extend(next_if(console, is_sign)?);
        digits(console, &mut text)?;
    }
    Ok(String::from_utf8_lossy(&text).parse().ok())
}

fn digits(console: &mut Console, text: &mut Vec<u8>) -> io::Result<()> {
    while let Some(digit) = next_if(console, is_digit)? {
        text.push(digit);
    }
    Ok(())
}

fn next_if(console: &mut Console, wanted: fn(u8) -> bool) -> io::Result<Option<u8>> {
    if console.peek()?.is_some_and(wanted) { console.read() } else { Ok(None) }
}

fn is_sign(byte: u8) -> bool {
    matches!(byte, b'+' | b'-')
}

fn is_digit(byte: u8) -> bool {
    byte.is_ascii_digit()
}
