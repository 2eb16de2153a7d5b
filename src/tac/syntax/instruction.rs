//! Mnemonics, and the operands that each takes.

use winnow::combinator::{opt, preceded};
use winnow::prelude::*;

use super::literal::number;
use super::operand::{destination, last_operand, middle_operand, operand, origin, place};
use super::scope::nearest;
use super::token::{
    Input, Parse, comma, end_of_line, expect, line_ends, name, refuse, sign, spanned, with_hint,
};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::source::Span;
use crate::tac::ast::{
    BinaryOperator as Binary, Destination, Indirect, Instruction, Operand, Origin,
    UnaryOperator as Unary,
};
use crate::tac::value::{Kind, Value};

/// What follows a mnemonic.
#[derive(Clone, Copy)]
enum Form {
    Binary(Binary),
    Unary(Unary),
    Cast(Kind, Kind),
    Move,
    Branch { on_zero: bool },
    Single(fn(Operand) -> Instruction),
    Pop,
    Random,
    Scan(Kind),
    Allocate,
    Call,
    Return,
    PrintLine,
    Nop,
}

const MNEMONICS: [(&str, Form); 42] = [
    ("mov", Form::Move),
    ("print", Form::Single(|value| Instruction::Print { operand: Some(value), newline: false })),
    ("println", Form::PrintLine),
    ("add", Form::Binary(Binary::Add)),
    ("sub", Form::Binary(Binary::Sub)),
    ("mul", Form::Binary(Binary::Mul)),
    ("div", Form::Binary(Binary::Div)),
    ("and", Form::Binary(Binary::And)),
    ("or", Form::Binary(Binary::Or)),
    ("seq", Form::Binary(Binary::Seq)),
    ("slt", Form::Binary(Binary::Slt)),
    ("sleq", Form::Binary(Binary::Sleq)),
    ("band", Form::Binary(Binary::Band)),
    ("bor", Form::Binary(Binary::Bor)),
    ("bxor", Form::Binary(Binary::Bxor)),
    ("shl", Form::Binary(Binary::Shl)),
    ("shr", Form::Binary(Binary::Shr)),
    ("mod", Form::Binary(Binary::Mod)),
    ("minus", Form::Unary(Unary::Minus)),
    ("not", Form::Unary(Unary::Not)),
    ("bnot", Form::Unary(Unary::Bnot)),
    ("chtoint", Form::Cast(Kind::Char, Kind::Int)),
    ("chtofl", Form::Cast(Kind::Char, Kind::Float)),
    ("inttoch", Form::Cast(Kind::Int, Kind::Char)),
    ("inttofl", Form::Cast(Kind::Int, Kind::Float)),
    ("fltoch", Form::Cast(Kind::Float, Kind::Char)),
    ("fltoint", Form::Cast(Kind::Float, Kind::Int)),
    ("brz", Form::Branch { on_zero: true }),
    ("brnz", Form::Branch { on_zero: false }),
    ("jump", Form::Single(Instruction::Jump)),
    ("push", Form::Single(Instruction::Push)),
    ("param", Form::Single(Instruction::Param)),
    ("pop", Form::Pop),
    ("call", Form::Call),
    ("return", Form::Return),
    ("scanc", Form::Scan(Kind::Char)),
    ("scani", Form::Scan(Kind::Int)),
    ("scanf", Form::Scan(Kind::Float)),
    ("mema", Form::Allocate),
    ("memf", Form::Single(Instruction::Free)),
    ("rand", Form::Random),
    ("nop", Form::Nop),
];

impl Form {
    fn usage(self) -> &'static str {
        match self {
            Form::Binary(_) => " destination, left, right",
            Form::Unary(_) | Form::Cast(..) | Form::Move => " destination, value",
            Form::Branch { .. } => " label, condition",
            Form::Single(_) | Form::Return | Form::PrintLine => " operand",
            Form::Pop | Form::Random | Form::Scan(_) => " destination",
            Form::Allocate => " destination, cells",
            Form::Call => " label, count",
            Form::Nop => "",
        }
    }
}

/// Only the lower-case spellings are reserved: the original allows a symbol named `Add`.
pub fn is_mnemonic(word: &str) -> bool {
    MNEMONICS.iter().any(|&(mnemonic, _)| mnemonic == word)
}

/// instruction = mnemonic operands end-of-line
pub fn instruction(input: &mut Input) -> Parse<Instruction> {
    let (word, span) = expect("an instruction", name).parse_next(input)?;
    let known = MNEMONICS.iter().find(|(mnemonic, _)| mnemonic.eq_ignore_ascii_case(word));
    let Some(&(mnemonic, form)) = known else { return refuse(unknown(input, word, span)) };
    let instruction = operands(input, form).and_then(|read| end_of_line(input).map(|()| read));
    with_hint(instruction, || format!("the form is `{mnemonic}{}`", form.usage()))
}

fn unknown(input: &Input, word: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("`{}` is not an instruction", excerpt(word))).at(span);
    if matches!(word, "char" | "int" | "float") {
        return error.note("declarations go in `.table`, before `.code`");
    }
    let is_alone = line_ends(input);
    match nearest(word, MNEMONICS.iter().map(|&(mnemonic, _)| mnemonic)) {
        Some(near) if !is_alone || matches!(near, "nop" | "return" | "println") => {
            error.note(format!("did you mean `{near}`?"))
        }
        _ if is_alone => error.note("a label ends with `:`"),
        _ => error,
    }
}

/// operands = those of [`Form::usage`], separated by commas
fn operands(input: &mut Input, form: Form) -> Parse<Instruction> {
    let mut place_and_value = (place, preceded(comma, last_operand));
    Ok(match form {
        Form::Binary(operator) => {
            let (destination, (), left, (), right) =
                (place, comma, middle_operand, comma, last_operand).parse_next(input)?;
            Instruction::Binary { operator, destination, left, right }
        }
        Form::Unary(operator) => {
            let (destination, operand) = place_and_value.parse_next(input)?;
            Instruction::Unary { operator, destination, operand }
        }
        Form::Cast(from, to) => {
            let (destination, operand) = place_and_value.parse_next(input)?;
            Instruction::Cast { from, to, destination, operand }
        }
        Form::Allocate => {
            let (destination, cells) = place_and_value.parse_next(input)?;
            Instruction::Allocate { destination, cells }
        }
        Form::Branch { on_zero } => {
            let (target, (), condition) = (operand, comma, last_operand).parse_next(input)?;
            Instruction::Branch { on_zero, target, condition }
        }
        Form::Move => move_operands(input)?,
        Form::Single(build) => build(last_operand(input)?),
        Form::Pop => Instruction::Pop(place(input)?),
        Form::Random => Instruction::Random(place(input)?),
        Form::Scan(kind) => Instruction::Scan { kind, destination: place(input)? },
        Form::Call => Instruction::Call { target: operand(input)?, arguments: count(input)? },
        Form::Return => Instruction::Return(optional_operand(input)?),
        Form::PrintLine => Instruction::Print { operand: optional_operand(input)?, newline: true },
        Form::Nop => Instruction::Nop,
    })
}

/// move-operands = destination "," origin, with an index on one side at most
fn move_operands(input: &mut Input) -> Parse<Instruction> {
    let (destination, (), (origin, span)) =
        (destination, comma, spanned(origin)).parse_next(input)?;
    if let Destination::Indirect(Indirect { index: Some(_), .. }) = destination
        && let Origin::Indirect(Indirect { index: Some(_), .. }) = origin
    {
        let error = Diagnostic::error("only one side of a `mov` can have an index").at(span);
        return refuse(error.note("move the value into a temporary first"));
    }
    Ok(Instruction::Move { destination, origin })
}

/// optional-operand = last-operand?
fn optional_operand(input: &mut Input) -> Parse<Option<Operand>> {
    if line_ends(input) { Ok(None) } else { last_operand(input).map(Some) }
}

/// count = ("," integer)?
fn count(input: &mut Input) -> Parse<u32> {
    let count = number.verify_map(|value| match value {
        Value::Int(count) => u32::try_from(count).ok(),
        _ => None,
    });
    let count = expect("a count of parameters, 0 or more", count);
    opt(preceded(sign(','), count)).map(Option::unwrap_or_default).parse_next(input)
}
