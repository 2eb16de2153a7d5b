//! The 29 primitive routines.

use super::emulator::{Tam, Trap};
use super::step::size;
use super::{EndTests, Getint, MAX_INT, Primitive};
use crate::console::Console;

const END_OF_INPUT: i32 = -1;
const NEWLINE: i32 = b'\n' as i32;

fn checked(result: i64) -> Result<i64, Trap> {
    if result.unsigned_abs() <= MAX_INT as u64 { Ok(result) } else { Err(Trap::Overflow) }
}

impl Tam {
    pub(super) fn call_primitive(&mut self, number: i64, io: &mut Console) -> Result<(), Trap> {
        let primitive = i32::try_from(number).ok().and_then(Primitive::from_repr);
        match primitive.ok_or(Trap::Unknown("primitive", number))? {
            Primitive::Id => Ok(()),
            Primitive::Not => self.unary(|truth| Ok((truth != 1).into())),
            Primitive::And => self.test(|left, right| left == 1 && right == 1),
            Primitive::Or => self.test(|left, right| left == 1 || right == 1),
            Primitive::Succ => self.unary(|number| checked(number + 1)),
            Primitive::Pred => self.unary(|number| checked(number - 1)),
            Primitive::Neg => self.unary(|number| Ok(-number)),
            Primitive::Add => self.binary(|left, right| checked(left + right)),
            Primitive::Sub => self.binary(|left, right| checked(left - right)),
            Primitive::Mult => self.binary(|left, right| checked(left * right)),
            Primitive::Div => self.divide(i64::checked_div),
            Primitive::Mod => self.divide(i64::checked_rem),
            Primitive::Lt => self.test(|left, right| left < right),
            Primitive::Le => self.test(|left, right| left <= right),
            Primitive::Ge => self.test(|left, right| left >= right),
            Primitive::Gt => self.test(|left, right| left > right),
            Primitive::Eq => self.equality(true),
            Primitive::Ne => self.equality(false),
            Primitive::Eol => self.test_input(NEWLINE, io),
            Primitive::Eof => self.test_input(END_OF_INPUT, io),
            Primitive::Get => {
                let (address, character) = (self.pop()?, self.get(io)?);
                self.write(address, character.into())
            }
            Primitive::Put => {
                let length = 1 + usize::from(self.variant.newline_after_put);
                Ok(io.write(&[self.pop()? as u8, b'\n'][..length])?)
            }
            Primitive::GetEol => self.skip_line(io),
            Primitive::PutEol => Ok(io.write(b"\n")?),
            Primitive::GetInt => {
                let (address, number) = (self.pop()?, self.get_integer(io)?);
                self.write(address, number)
            }
            Primitive::PutInt => Ok(io.write(itoa::Buffer::new().format(self.pop()?).as_bytes())?),
            Primitive::New => self.allocate(),
            Primitive::Dispose => {
                self.pop_words(1 + i64::from(self.variant.dispose_pops_size)).map(drop)
            }
            Primitive::Exp if self.variant.exp => {
                self.binary(|base, power| checked((base as f64).powf(power as f64) as i64))
            }
            Primitive::Exp => Ok(()),
        }
    }

    fn unary(&mut self, apply: impl FnOnce(i64) -> Result<i64, Trap>) -> Result<(), Trap> {
        let result = apply(self.pop()?)?;
        self.push(result)
    }

    fn binary(&mut self, apply: impl FnOnce(i64, i64) -> Result<i64, Trap>) -> Result<(), Trap> {
        let right = self.pop()?;
        self.unary(|left| apply(left, right))
    }

    fn test(&mut self, holds: impl FnOnce(i64, i64) -> bool) -> Result<(), Trap> {
        self.binary(|left, right| Ok(holds(left, right).into()))
    }

    fn divide(&mut self, apply: fn(i64, i64) -> Option<i64>) -> Result<(), Trap> {
        self.binary(|left, right| apply(left, right).ok_or(Trap::DivisionByZero))
    }

    fn equality(&mut self, wanted: bool) -> Result<(), Trap> {
        let words = self.pop()?;
        let (right, left) = (self.pop_words(words)?, self.pop_words(words)?);
        let value = |start: i64| &self.cells[start as usize..][..words as usize];
        self.push(((value(left) == value(right)) == wanted).into())
    }

    fn allocate(&mut self) -> Result<(), Trap> {
        let top = i64::from(self.ht) - size(self.pop()?)?;
        if top <= self.st.into() {
            return Err(Trap::DataStoreFull);
        }
        self.ht = top as i32;
        self.push(top)
    }

    fn get(&mut self, io: &mut Console) -> Result<i32, Trap> {
        self.last_read = io.read()?.map_or(END_OF_INPUT, i32::from);
        Ok(self.last_read)
    }

    /// Reads the next character if it is a wanted one.
    fn get_if(&mut self, io: &mut Console, wanted: fn(&u8) -> bool) -> Result<Option<u8>, Trap> {
        let next = io.peek()?.filter(wanted);
        if next.is_some() {
            self.get(io)?;
        }
        Ok(next)
    }

    fn test_input(&mut self, wanted: i32, io: &mut Console) -> Result<(), Trap> {
        let character = match self.variant.end_tests {
            EndTests::Next => io.peek()?.map_or(END_OF_INPUT, i32::from),
            EndTests::Last => self.last_read,
        };
        self.push((character == wanted).into())
    }

    fn skip_line(&mut self, io: &mut Console) -> Result<(), Trap> {
        loop {
            match self.get(io)? {
                NEWLINE => return Ok(()),
                END_OF_INPUT => return Err(Trap::EndOfInput(Primitive::GetEol)),
                _ => {}
            }
        }
    }

    fn get_integer(&mut self, io: &mut Console) -> Result<i64, Trap> {
        let style = self.variant.getint;
        let is_space: fn(&u8) -> bool = match style {
            Getint::Token => |byte| b" \r\n".contains(byte),
            _ => |byte| matches!(byte, b' ' | b'\t'..=b'\r'),
        };
        while self.get_if(io, is_space)?.is_some() {}
        let mut sign = 1;
        while let Some(byte) = self.get_if(io, |byte| b"+-".contains(byte))? {
            sign = if byte == b'-' { -1 } else { 1 };
            if style != Getint::NumberAndNext {
                break;
            }
        }
        let (mut exact, mut wrapped) = (None, 0i64);
        while let Some(byte) = self.get_if(io, u8::is_ascii_digit)? {
            let digit = sign * i64::from(byte - b'0');
            exact = Some(exact.unwrap_or(0i64).saturating_mul(10).saturating_add(digit));
            wrapped = wrapped.wrapping_mul(10).wrapping_add(digit);
        }
        match style {
            Getint::Number => checked(exact.ok_or(Trap::NoInteger)?),
            Getint::NumberAndNext => self.get(io).map(|_| wrapped),
            Getint::Token => match u8::try_from(self.get(io)?) {
                Err(_) => Err(Trap::EndOfInput(Primitive::GetInt)),
                Ok(end) => exact
                    .filter(|&number| is_space(&end) && i32::try_from(number).is_ok())
                    .ok_or(Trap::NoInteger),
            },
        }
    }
}
