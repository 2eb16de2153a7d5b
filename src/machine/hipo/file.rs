//! MaqHipo programs as text, in the many forms that students' compilers write.

use std::fmt;
use std::ops::Range;

use winnow::ascii::digit1;
use winnow::combinator::{alt, delimited, eof, opt, preceded, terminated};
use winnow::prelude::*;
use winnow::token::{one_of, rest, take_till, take_while};
use winnow::{LocatingSlice, Result};

use super::number::whole;
use super::{Instruction, Variant};
use crate::diagnostic::{Diagnostic, SHOWN, excerpt};
use crate::source::typography::{blank0, first_word, is_blank};
use crate::source::{Source, Span};

/// A program that is not empty, and has only instructions of its variant.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub instructions: Vec<Instruction>,
    /// Where each instruction was written.
    pub spans: Vec<Span>,
}

impl Program {
    pub fn from_text(source: &Source, variant: &Variant) -> Result<Program, Vec<Diagnostic>> {
        let mut program = Program::default();
        let mut errors = Vec::new();
        let mut start = 0;
        for text in source.text().split('\n') {
            let place = |range: Range<usize>| Span::from(start + range.start..start + range.end);
            match line.parse(LocatingSlice::new(text)) {
                Ok(None) => {}
                Ok(Some((words, range))) => match words.decode(variant) {
                    Ok(instruction) => {
                        program.instructions.push(instruction);
                        program.spans.push(place(range));
                    }
                    Err(error) => errors.push(error.at(place(range))),
                },
                Err(error) => errors.push(
                    Diagnostic::error("this line is not a MaqHipo instruction")
                        .at(place(error.offset()..text.len()))
                        .note("a line holds a mnemonic and at most one number, as in `CRVL 2`")
                        .suspecting(first_word(&text[error.offset()..])),
                ),
            }
            if errors.len() > SHOWN {
                break;
            }
            start += text.len() + 1;
        }
        if errors.is_empty() && program.instructions.is_empty() {
            errors.push(Diagnostic::error("the file holds no MaqHipo instructions"));
        }
        if errors.is_empty() { Ok(program) } else { Err(errors) }
    }
}

/// The plain form: no numbering, no comments.
impl fmt::Display for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.instructions.iter().try_for_each(|instruction| writeln!(formatter, "{instruction}"))
    }
}

#[derive(Clone)]
struct Words<'a> {
    mnemonic: &'a str,
    operand: Option<&'a str>,
}

impl Words<'_> {
    fn decode(&self, variant: &Variant) -> Result<Instruction, Diagnostic> {
        let instruction = self.instruction()?;
        let name = instruction.mnemonic();
        if self.operand.is_some() && instruction.operand().is_none() {
            Err(Diagnostic::error(format!("`{name}` takes no operand")))
        } else if instruction.is_extension() && !variant.extended {
            Err(Diagnostic::error(format!("this machine has no `{name}`"))
                .note("it is an instruction of `--target hipo-ext`"))
        } else {
            Ok(instruction)
        }
    }

    fn instruction(&self) -> Result<Instruction, Diagnostic> {
        let natural = || self.operand("a whole number, 0 or more", whole);
        let integer = || self.operand("a whole number", whole);
        let finite = || self.operand("a number", |number| number.is_finite().then_some(number));
        Ok(match self.mnemonic.to_ascii_uppercase().as_str() {
            "INPP" => Instruction::Start,
            "PARA" => Instruction::Halt,
            "ALME" => Instruction::Reserve(natural()?),
            "DESM" => Instruction::Release(natural()?),
            "CRCT" => Instruction::Constant(finite()?),
            "CRVL" => Instruction::Load(natural()?),
            "ARMZ" => Instruction::Store(natural()?),
            "INVE" => Instruction::Negate,
            "NEGA" => Instruction::Not,
            "DSVI" => Instruction::Jump(natural()?),
            "DSVF" => Instruction::JumpIfFalse(natural()?),
            "LEIT" => Instruction::Read,
            "IMPR" => Instruction::Print,
            "PUSHER" => Instruction::PushReturn(natural()?),
            "PARAM" => Instruction::Parameter(natural()?),
            "CHPR" => Instruction::Call(natural()?),
            "RTPR" => Instruction::Return,
            "CRVI" => Instruction::LoadIndexed(integer()?),
            "ARMI" => Instruction::StoreIndexed(integer()?),
            "LEIC" => Instruction::ReadByte,
            "IMPC" => Instruction::PrintByte,
            other => Instruction::Binary(other.parse().map_err(|_| {
                Diagnostic::error(format!("MaqHipo has no instruction `{}`", excerpt(other)))
            })?),
        })
    }

    /// A compiler that runs in a Brazilian locale writes a decimal comma.
    fn operand<T>(&self, wanted: &str, convert: fn(f64) -> Option<T>) -> Result<T, Diagnostic> {
        let number = self.operand.and_then(|text| text.replace(',', ".").parse().ok());
        number.and_then(convert).ok_or_else(|| {
            Diagnostic::error(format!("`{}` takes {wanted}", self.mnemonic))
                .suspecting(self.operand.unwrap_or(""))
        })
    }
}

type Input<'a> = LocatingSlice<&'a str>;

/// `line = [numbering] [words] [comment]`
fn line<'a>(input: &mut Input<'a>) -> Result<Option<(Words<'a>, Range<usize>)>> {
    let numbered = preceded(opt(numbering), words.with_span());
    delimited(blank0, opt(numbered), (blank0, alt((eof, comment)))).parse_next(input)
}

/// `numbering = digit {digit} ["." | ":" | ")" | "-"]`
fn numbering(input: &mut Input) -> Result<()> {
    terminated((digit1, blank0, opt(one_of(['.', ':', ')', '-']))), blank0).void().parse_next(input)
}

/// `words = letter {letter} [operand]`
fn words<'a>(input: &mut Input<'a>) -> Result<Words<'a>> {
    let mnemonic = take_while(1.., |letter: char| letter.is_ascii_alphabetic());
    let operand = take_till(1.., |letter: char| is_blank(letter) || ";#/{".contains(letter));
    (mnemonic, opt(preceded(blank0, operand)))
        .map(|(mnemonic, operand)| Words { mnemonic, operand })
        .parse_next(input)
}

/// `comment = (";" | "#" | "//" | "{") anything`
fn comment<'a>(input: &mut Input<'a>) -> Result<&'a str> {
    preceded(alt((";", "#", "//", "{")), rest).parse_next(input)
}
