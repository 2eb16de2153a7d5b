//! The `scan` operations, with the same one byte of look-ahead as the runtime's.

use super::Step;
use crate::console::Console;
use crate::ir::{Constant, Fault, Format, WORD_MAX};

pub fn scan(console: &mut Console, format: Format) -> Step<Constant> {
    let mut token = Token { console, text: String::new() };
    while token.accept(b" \t\n\x0b\x0c\r")? {
        token.text.clear();
    }
    Ok(match format {
        Format::Char => {
            Constant::Word(token.console.read()?.ok_or(Fault::BadInput)?.cast_signed().into())
        }
        Format::Word => {
            token.integer()?;
            let number = token.text.parse().ok().filter(|&word| i32::from(word) >= -WORD_MAX);
            Constant::Word(number.ok_or(Fault::Overflow)?)
        }
        Format::Int | Format::Address => {
            token.integer()?;
            Constant::Int(wrapped(&token.text))
        }
        Format::Float => Constant::Float(token.float()?.parse().or(Err(Fault::BadInput))?),
        Format::Real => Constant::Real(token.float()?.parse().or(Err(Fault::BadInput))?),
    })
}

fn wrapped(integer: &str) -> i32 {
    let digits = integer.bytes().filter(u8::is_ascii_digit).map(|digit| i32::from(digit - b'0'));
    let size = digits.fold(0i32, |size, digit| size.wrapping_mul(10).wrapping_add(digit));
    if integer.starts_with('-') { size.wrapping_neg() } else { size }
}

/// The bytes taken so far.
struct Token<'a, 'c> {
    console: &'a mut Console<'c>,
    text: String,
}

impl Token<'_, '_> {
    /// Takes the next byte if it is one of `choices`.
    fn accept(&mut self, choices: &[u8]) -> Step<bool> {
        let is_wanted = self.console.peek()?.is_some_and(|byte| choices.contains(&byte));
        if is_wanted {
            self.text.extend(self.console.read()?.map(char::from));
        }
        Ok(is_wanted)
    }

    /// Takes any digits, and says whether there were some.
    fn digits(&mut self) -> Step<bool> {
        let before = self.text.len();
        while self.accept(b"0123456789")? {}
        Ok(self.text.len() > before)
    }

    fn integer(&mut self) -> Step<()> {
        self.accept(b"+-")?;
        if self.digits()? { Ok(()) } else { Err(Fault::BadInput.into()) }
    }

    fn float(&mut self) -> Step<&str> {
        self.accept(b"+-")?;
        self.digits()?;
        self.accept(b".")?;
        self.digits()?;
        if self.accept(b"eE")? {
            self.integer()?;
        }
        Ok(&self.text)
    }
}
