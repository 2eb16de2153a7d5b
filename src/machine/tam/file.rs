//! TAM programs as text, `op r n d` a line, and as Watt and Brown's binary files.

use winnow::ascii::digit1;
use winnow::combinator::{alt, eof, opt, peek, preceded, terminated};
use winnow::prelude::*;
use winnow::token::{one_of, rest};
use winnow::{LocatingSlice, Result};

use super::{Instruction, Variant};
use crate::diagnostic::{Diagnostic, SHOWN};
use crate::source::typography::{blank0, blank1, first_word};
use crate::source::{Source, Span};

const INSTRUCTION_BYTES: usize = 16;

/// A program that is not empty and fits the code store of its variant.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub instructions: Vec<Instruction>,
    /// Where each instruction was written. A binary file has none.
    pub spans: Vec<Span>,
}

impl Program {
    /// A binary file starts with the high bytes of an opcode. No text has three NULs in a row.
    pub fn is_binary(bytes: &[u8]) -> bool {
        bytes.starts_with(&[0, 0, 0])
    }

    pub fn from_text(source: &Source, variant: &Variant) -> Result<Program, Vec<Diagnostic>> {
        let mut program = Program::default();
        let mut errors = Vec::new();
        let mut start = 0;
        for text in source.text().split('\n') {
            let place = |from: usize, to: usize| Span::from(start + from..start + to);
            match line.parse(LocatingSlice::new(text)) {
                Ok(None) => {}
                Ok(Some((instruction, range))) => {
                    program.instructions.push(instruction);
                    program.spans.push(place(range.start, range.end));
                }
                Err(_) if errors.len() > SHOWN => break,
                Err(error) => errors.push(
                    Diagnostic::error("this line is not a TAM instruction")
                        .label(place(error.offset(), text.len()), "expected a whole number")
                        .note("an instruction is four numbers, `op r n d`; `;` starts a comment")
                        .suspecting(first_word(&text[error.offset()..])),
                ),
            }
            start += text.len() + 1;
        }
        if errors.is_empty() { program.checked(variant) } else { Err(errors) }
    }

    pub fn from_binary(bytes: &[u8], variant: &Variant) -> Result<Program, Vec<Diagnostic>> {
        let (records, left) = bytes.as_chunks::<INSTRUCTION_BYTES>();
        if !left.is_empty() {
            let error = Diagnostic::error(format!("instruction {} is cut short", records.len()))
                .note("a binary TAM file holds four big-endian 32-bit numbers an instruction");
            return Err(vec![error]);
        }
        let instructions = records.iter().map(|record| {
            let fields = record.as_chunks().0;
            let [op, r, n, d] = std::array::from_fn(|index| i32::from_be_bytes(fields[index]));
            Instruction { op, r, n, d }
        });
        Program { instructions: instructions.collect(), spans: Vec::new() }.checked(variant)
    }

    pub fn to_binary(&self) -> Vec<u8> {
        let fields =
            self.instructions.iter().flat_map(|&Instruction { op, r, n, d }| [op, r, n, d]);
        fields.flat_map(i32::to_be_bytes).collect()
    }

    fn checked(self, variant: &Variant) -> Result<Program, Vec<Diagnostic>> {
        let span = |address: usize| self.spans.get(address).copied().unwrap_or(Span::NONE);
        let (count, room) = (self.instructions.len(), variant.instructions.get() as usize);
        let is_too_wide = |&Instruction { op, r, n, d }: &Instruction| {
            [op, r, n, d].iter().any(|&field| variant.word_bits.truncate(field.into()) != field)
        };
        let error = if count == 0 {
            Diagnostic::error("the file holds no TAM instructions")
        } else if count > room {
            Diagnostic::error(format!("the program has {count} instructions; {room} fit"))
                .label(span(room), "the code store ends before this one")
        } else if let Some(address) = self.instructions.iter().position(is_too_wide) {
            Diagnostic::error(format!("a field of instruction {address} does not fit 16 bits"))
                .at(span(address))
        } else {
            return Ok(self);
        };
        Err(vec![error])
    }
}

type Input<'a> = LocatingSlice<&'a str>;

/// `line = [instruction anything] | [";" anything]`
///
/// Like the UFMG loader, this ignores whatever follows the fourth number.
fn line(input: &mut Input) -> Result<Option<(Instruction, std::ops::Range<usize>)>> {
    let blank = alt((eof.void(), (';', rest).void())).value(None);
    preceded(blank0, alt((blank, terminated(instruction.with_span(), rest).map(Some))))
        .parse_next(input)
}

/// `instruction = number number number number`
fn instruction(input: &mut Input) -> Result<Instruction> {
    (number, blank1, number, blank1, number, blank1, number)
        .map(|(op, _, r, _, n, _, d)| Instruction { op, r, n, d })
        .parse_next(input)
}

/// `number = ["+" | "-"] digit {digit}`, before a space, a comment or the end of the line.
fn number(input: &mut Input) -> Result<i32> {
    let digits = (opt(one_of(['+', '-'])), digit1).take().parse_to();
    terminated(digits, peek(alt((blank1, ";", eof)))).parse_next(input)
}
