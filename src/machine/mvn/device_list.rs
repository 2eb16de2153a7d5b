//! `disp.lst`, the list of devices, in the forms of both simulators.

use winnow::Result;
use winnow::ascii::digit1;
use winnow::combinator::{alt, dispatch, empty, fail, opt, preceded, terminated};
use winnow::prelude::*;
use winnow::token::take_till;

use crate::diagnostic::{Diagnostic, SHOWN};
use crate::source::typography::{blank0, blank1, is_blank};
use crate::source::{Source, Span};

/// One line of the list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attachment<'a> {
    /// The operand of `GD` and `PD`.
    pub number: u16,
    pub connection: Connection<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connection<'a> {
    Keyboard,
    Monitor,
    Printer { name: Option<&'a str> },
    Disk { path: &'a str, reads: bool, writes: bool },
}

pub fn device_list(source: &Source) -> Result<Vec<Attachment<'_>>, Vec<Diagnostic>> {
    let (mut list, mut errors, mut start) = (Vec::new(), Vec::new(), 0);
    for text in source.text().split('\n') {
        let span = Span::from(start..start + text.len());
        start += text.len() + 1;
        let text = text.trim_matches(is_blank);
        match line.parse(text) {
            Ok((number, connection)) => list.push(Attachment { number, connection, span }),
            Err(_) if text.is_empty() => {}
            Err(_) if errors.len() > SHOWN => break,
            Err(_) => errors.push(Diagnostic::error("this line is not a device").at(span).note(
                "a disk is `3 UNIT FILE MODE`, with mode l (read), e (write) or b (both); \
                 a printer is `2 UNIT FILE`",
            )),
        }
    }
    if errors.is_empty() { Ok(list) } else { Err(errors) }
}

/// `line = kind unit [class] ("" | [name] | path mode)`, by the kind
fn line<'a>(input: &mut &'a str) -> Result<(u16, Connection<'a>)> {
    let class = field.verify(|name: &str| name.starts_with("mvn.dispositivo."));
    let (kind, unit): (u8, u8) =
        terminated((digit1.parse_to(), field.parse_to()), opt(class)).parse_next(input)?;
    let connection = dispatch! { empty.value(kind);
        0 => empty.value(Connection::Keyboard),
        1 => empty.value(Connection::Monitor),
        2 => opt(field).map(|name| Connection::Printer { name }),
        3 => (field, mode).map(|(path, (reads, writes))| Connection::Disk { path, reads, writes }),
        _ => fail,
    };
    connection.map(|found| (u16::from_be_bytes([kind, unit]), found)).parse_next(input)
}

/// `field = blank {blank} character {character}`
fn field<'a>(input: &mut &'a str) -> Result<&'a str> {
    preceded(blank1, take_till(1.., is_blank)).parse_next(input)
}

/// `mode = "l" | "e" | "b"`, for leitura, escrita and both: whether it reads, and whether it
/// writes.
fn mode(input: &mut &str) -> Result<(bool, bool)> {
    let modes = ('l'.value((true, false)), 'e'.value((false, true)), 'b'.value((true, true)));
    preceded(blank0, alt(modes)).parse_next(input)
}
