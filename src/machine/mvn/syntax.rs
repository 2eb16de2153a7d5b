//! The lines of MVN assembly, in both dialects at once.

use std::ops::Range;

use winnow::combinator::{alt, opt, preceded, repeat, terminated};
use winnow::prelude::*;
use winnow::token::{any, none_of, one_of, rest, take_till, take_while};
use winnow::{LocatingSlice, Result};

use super::{Dialect, Opcode};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::source::typography::{blank0, is_blank};
use crate::source::{Source, Span};

const SHAPE: &str = "a line is `[label] operation operand [; comment]`";
const NUMBERS: &str = "a number is /hex, =decimal, @octal or #binary, and has no sign";

/// A run of characters between blanks.
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Statement<'a> {
    pub label: Option<Field<'a>>,
    pub operation: Operation,
    pub operand: Field<'a>,
    /// The operation and the operand.
    pub span: Span,
    /// The only dialect that has this operation or operand.
    pub dialect: Option<Dialect>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Instruction(Opcode),
    /// `K`
    Constant,
    /// `$`
    Reserve,
    /// `@` or `&`
    Origin {
        relocatable: bool,
    },
    /// `#`
    End,
    /// `>`
    Export,
    /// `<`
    Import,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value<'a> {
    /// Saturated, so that it is too large for any use if the text is.
    Number(u32),
    Name(&'a str),
}

/// What is wrong with a line, and where.
pub type Mistake = (Span, Diagnostic);

impl Field<'_> {
    pub fn mistake(self, complaint: &str) -> Mistake {
        let error = Diagnostic::error(format!("`{}` {complaint}", excerpt(self.text)));
        (self.span, error.suspecting(self.text))
    }

    fn explained(self, complaint: &str, note: &str) -> Mistake {
        let (span, error) = self.mistake(complaint);
        (span, error.note(note))
    }
}

/// The fields of each line that has any.
pub fn lines(source: &Source) -> impl Iterator<Item = Vec<Field<'_>>> {
    let mut next = 0;
    source.text().split('\n').filter_map(move |text| {
        let start = next;
        next += text.len() + 1;
        let found = line.parse(LocatingSlice::new(text)).ok().filter(|found| !found.is_empty())?;
        let place = |(text, range): (_, Range<usize>)| Field {
            text,
            span: Span::from(start + range.start..start + range.end),
        };
        Some(found.into_iter().map(place).collect())
    })
}

/// The dialect that more of the lines belong to.
pub fn dialect(source: &Source) -> Option<Dialect> {
    let votes = lines(source).filter_map(|fields| statement(&fields).ok()?.dialect);
    let balance: i64 = votes.map(|dialect| if dialect == Dialect::Java { 1 } else { -1 }).sum();
    (balance != 0).then_some(if balance > 0 { Dialect::Java } else { Dialect::Pcs3616 })
}

/// `statement = [label] operation operand | name (">" | "<")`
pub fn statement<'a>(fields: &[Field<'a>]) -> Result<Statement<'a>, Mistake> {
    let (label, first, last) = match *fields {
        [only] if operation(only.text).is_some() => return Err(lacks_operand(only)),
        [only] => return Err(only.explained("is alone on its line", SHAPE)),
        [first, last] => (None, first, last),
        [first, _, extra, ..] if operation(first.text).is_some() && !is_labelled(fields) => {
            return Err(follows_operand(extra));
        }
        [label, first, last] => (Some(label), first, last),
        [_, _, _, extra, ..] => return Err(follows_operand(extra)),
        [] => unreachable!("`lines` leaves out blank lines"),
    };
    let is_postfix = label.is_none() && matches!(last.text, ">" | "<");
    let (mnemonic, operand) = if is_postfix { (last, first) } else { (first, last) };
    let Some((operation, dialect)) = operation(mnemonic.text) else {
        return Err(match operation(operand.text) {
            Some(_) if label.is_none() => lacks_operand(operand),
            _ => mnemonic.explained("is not an operation", SHAPE),
        });
    };
    let dialect = match operand.text.as_bytes()[0] {
        _ if is_postfix => Some(Dialect::Java),
        b'\'' | b'@' | b'#' => Some(Dialect::Java),
        b'"' => Some(Dialect::Pcs3616),
        _ => dialect,
    };
    let span = Span { start: first.span.start, end: last.span.end };
    Ok(Statement { label, operation, operand, span, dialect })
}

/// Whether a line that starts with a mnemonic uses it as a label, as the Java dialect allows.
fn is_labelled(fields: &[Field]) -> bool {
    operation(fields[1].text).is_some()
}

fn follows_operand(extra: Field) -> Mistake {
    extra.explained("follows the operand; a comment starts with `;`", SHAPE)
}

fn lacks_operand(mnemonic: Field) -> Mistake {
    mnemonic.explained("has no operand", "every line needs one, even if it is only /000")
}

/// The operation that `text` names, and its dialect if only one has it.
fn operation(text: &str) -> Option<(Operation, Option<Dialect>)> {
    let instruction = |dialect| Opcode::named(text, dialect).map(Operation::Instruction);
    Some(match text {
        "K" | "k" => (Operation::Constant, None),
        "$" => (Operation::Reserve, None),
        "@" => (Operation::Origin { relocatable: false }, None),
        "&" => (Operation::Origin { relocatable: true }, None),
        "#" => (Operation::End, None),
        ">" => (Operation::Export, Some(Dialect::Pcs3616)),
        "<" => (Operation::Import, Some(Dialect::Pcs3616)),
        _ => match (instruction(Dialect::Java), instruction(Dialect::Pcs3616)) {
            (Some(operation), Some(_)) => (operation, None),
            (Some(operation), None) => (operation, Some(Dialect::Java)),
            (None, operation) => (operation?, Some(Dialect::Pcs3616)),
        },
    })
}

/// The meaning of an operand.
pub fn value(field: Field<'_>) -> Result<Value<'_>, Mistake> {
    let found = alt((number.map(Value::Number), identifier.map(Value::Name))).parse(field.text);
    match (found, field.text.as_bytes()[0]) {
        (Ok(value), _) => Ok(value),
        (_, b'\'' | b'"') => Err(field.mistake("is not one or two characters of a byte each")),
        (_, b'/' | b'=' | b'@' | b'#' | b'-') => Err(field.explained("is not a number", NUMBERS)),
        _ => Err(field.explained("is not a label or a number", "operands have no arithmetic")),
    }
}

/// The text of a field that must be a label.
pub fn name(field: Field<'_>) -> Result<&str, Mistake> {
    let note = "a label is made of letters, digits and `_`, with no `:` after it";
    identifier.parse(field.text).map_err(|_| field.explained("cannot be a label", note))
}

type Input<'a> = LocatingSlice<&'a str>;

/// `line = {field} [";" anything]`
///
/// Four fields are enough to tell what is wrong with a line.
fn line<'a>(input: &mut Input<'a>) -> Result<Vec<(&'a str, Range<usize>)>> {
    terminated(repeat(0..=4, preceded(blank0, field.with_span())), rest).parse_next(input)
}

/// `field = quote character {plain} | plain {plain}`, so that `';` and `" A` are characters.
fn field<'a>(input: &mut Input<'a>) -> Result<&'a str> {
    let is_end = |character| is_blank(character) || character == ';';
    let quoted = (one_of(['\'', '"']), any, take_till(0.., is_end)).take();
    alt((quoted, take_till(1.., is_end))).parse_next(input)
}

/// `identifier = (letter | digit | "_") {letter | digit | "_" | "."}`
pub fn identifier<'a>(input: &mut &'a str) -> Result<&'a str> {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    (one_of(is_letter), take_while(0.., (is_letter, '.'))).take().parse_next(input)
}

/// `number = "/" hex | "=" decimal | "@" octal | "#" binary | "'" characters | '"' characters`
fn number(input: &mut &str) -> Result<u32> {
    let upper_case = |bytes: [u8; 2]| bytes.map(|byte| byte.to_ascii_uppercase());
    let word = |bytes| u32::from(u16::from_be_bytes(bytes));
    alt((
        preceded('/', digits(16)),
        preceded('=', digits(10)),
        preceded('@', digits(8)),
        preceded('#', digits(2)),
        preceded('\'', characters).map(word),
        preceded('"', characters).map(upper_case).map(word),
    ))
    .parse_next(input)
}

/// `digits = digit {digit}`
fn digits(radix: u32) -> impl FnMut(&mut &str) -> Result<u32> {
    move |input| {
        take_while(1.., |character: char| character.is_digit(radix))
            .map(|text| u32::from_str_radix(text, radix).unwrap_or(u32::MAX))
            .parse_next(input)
    }
}

/// `characters = character [character]`; a single one is the low byte.
fn characters(input: &mut &str) -> Result<[u8; 2]> {
    let byte = || none_of('\u{100}'..).map(|character: char| character as u8);
    let pack = |(first, second): (u8, Option<u8>)| second.map_or([0, first], |low| [first, low]);
    (byte(), opt(byte())).map(pack).parse_next(input)
}
