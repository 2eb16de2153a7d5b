//! Numbers as `IMPR` writes them and `LEIT` reads them.

use std::{fmt, io};

use crate::console::Console;

/// A number with the fewest digits that read back as the same double.
///
/// A whole one has no point, and zero has no sign, so equal numbers have equal texts.
#[derive(Clone, Copy)]
pub struct Printed(pub f64);

impl fmt::Display for Printed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Printed(number) = *self;
        match number.abs() {
            0.0 => formatter.write_str("0"),
            size if size.is_nan() => formatter.write_str("nan"),
            ..1e15 if let Some(integer) = whole::<i64>(number) => write!(formatter, "{integer}"),
            1e-5..1e16 => write!(formatter, "{number}"),
            _ => write!(formatter, "{number:e}"),
        }
    }
}

/// `number = [sign] (digits ["." [digits]] | "." digits) [("e" | "E") [sign] digits]`, after any
/// white space. It looks only one byte ahead, so that a terminal never waits twice.
pub fn read(console: &mut Console) -> io::Result<Option<f64>> {
    while console.peek()?.is_some_and(|byte| matches!(byte, b' ' | b'\t'..=b'\r')) {
        console.read()?;
    }
    let mut token = Token { console, text: String::new() };
    token.signed_digits()?;
    if token.take(b".")? {
        token.digits()?;
    }
    if token.text.contains(|letter: char| letter.is_ascii_digit()) && token.take(b"eE")? {
        token.signed_digits()?;
    }
    Ok(token.text.parse().ok())
}

struct Token<'a, 'c> {
    console: &'a mut Console<'c>,
    text: String,
}

impl Token<'_, '_> {
    /// Takes the next byte if it is one of `wanted`.
    fn take(&mut self, wanted: &[u8]) -> io::Result<bool> {
        let is_wanted = self.console.peek()?.is_some_and(|byte| wanted.contains(&byte));
        if is_wanted {
            self.text.extend(self.console.read()?.map(char::from));
        }
        Ok(is_wanted)
    }

    fn digits(&mut self) -> io::Result<()> {
        while self.take(b"0123456789")? {}
        Ok(())
    }

    fn signed_digits(&mut self) -> io::Result<()> {
        self.take(b"+-")?;
        self.digits()
    }
}

/// The number as an integer of type `T`, if it is one.
pub fn whole<T: TryFrom<i64>>(number: f64) -> Option<T> {
    let integer = number as i64;
    T::try_from(integer).ok().filter(|_| integer as f64 == number)
}
