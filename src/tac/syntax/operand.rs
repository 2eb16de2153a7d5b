//! Operands, and the two sides of a `mov`.

use winnow::ascii::{Caseless, digit1};
use winnow::combinator::{alt, delimited, not, opt, preceded, terminated};
use winnow::prelude::*;
use winnow::token::one_of;

use super::literal::{accept_comma_float, comma_float, constant, string};
use super::scope::Meaning;
use super::token::{
    Input, Parse, expect, is_blank, is_word_character, line_ends, name, refuse, sign, spanned,
};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::source::Span;
use crate::tac::ast::{Destination, Indirect, Operand, Origin, Place, Register};

/// operand = variable | constant
pub fn operand(input: &mut Input) -> Parse<Operand> {
    let choices = alt((variable, constant.map(Operand::Constant), misplaced_string));
    let operand = expect("an operand", choices).parse_next(input)?;
    reject_index(input)?;
    Ok(operand)
}

/// last-operand = comma-float end-of-line | operand
pub fn last_operand(input: &mut Input) -> Parse<Operand> {
    match opt(final_comma_float).parse_next(input)? {
        Some(text) => Ok(Operand::Constant(accept_comma_float(input, text))),
        None => operand(input),
    }
}

/// A comma-float with nothing after it, so that its comma separates nothing.
pub fn final_comma_float<'s>(input: &mut Input<'s>) -> Parse<(&'s str, Span)> {
    let text = comma_float(input)?;
    if line_ends(input) { Ok(text) } else { winnow::combinator::fail(input) }
}

/// middle-operand = comma-float &("," not-digit) | operand
pub fn middle_operand(input: &mut Input) -> Parse<Operand> {
    let start = input.checkpoint();
    if let Some((_, span)) = opt(terminated(comma_float, (',', digit1))).parse_next(input)? {
        let error = Diagnostic::error("one of these commas must be a decimal comma").at(span);
        return refuse(error.note("write the number with a point, as in `1.5`"));
    }
    if let Some(text) = opt(comma_float).parse_next(input)?
        && input.input.trim_start_matches(is_blank).starts_with(',')
    {
        return Ok(Operand::Constant(accept_comma_float(input, text)));
    }
    input.reset(&start);
    operand(input)
}

/// place = temporary | parameter | symbol
pub fn place(input: &mut Input) -> Parse<Place> {
    let place = bare_place(input)?;
    reject_index(input)?;
    Ok(place)
}

fn bare_place(input: &mut Input) -> Parse<Place> {
    let what = "a temporary, a parameter or a symbol";
    let (operand, span) = expect(what, spanned(variable)).parse_next(input)?;
    writable(input, operand, span)
}

fn writable(input: &Input, operand: Operand, span: Span) -> Parse<Place> {
    let text = || excerpt(&input.state.source.text()[span.range()]);
    match operand {
        Operand::Place(place) => Ok(place),
        Operand::Label(id) => refuse(
            Diagnostic::error(format!("`{}` is a label, not a cell", text()))
                .at(span)
                .label(input.state.definition(Meaning::Label(id)), "defined here"),
        ),
        _ => refuse(Diagnostic::error(format!("`{}` can only be read", text())).at(span)),
    }
}

/// variable = "$" digit+ | "#" digit+ | register | name
fn variable(input: &mut Input) -> Parse<Operand> {
    alt((numbered.map(Operand::Place), register.map(Operand::Register), named)).parse_next(input)
}

fn numbered(input: &mut Input) -> Parse<Place> {
    let ((mark, digits), span) = spanned((one_of(['$', '#']), digit1)).parse_next(input)?;
    let Ok(number) = digits.parse::<i32>().map(i32::unsigned_abs) else {
        return refuse(Diagnostic::error("this number is too large").at(span));
    };
    if mark == '#' {
        return Ok(Place::Parameter(number));
    }
    input.state.note_temporary(number, span);
    Ok(Place::Temporary(number))
}

/// register = "$s" | "$f" | "$pc" | "$ra"
fn register(input: &mut Input) -> Parse<Register> {
    let register = alt((
        Caseless("s").value(Register::StackTop),
        Caseless("f").value(Register::Frame),
        Caseless("pc").value(Register::Counter),
        Caseless("ra").value(Register::ReturnAddress),
    ));
    delimited(sign('$'), register, not(one_of(is_word_character))).parse_next(input)
}

fn named(input: &mut Input) -> Parse<Operand> {
    let (name, span) = name(input)?;
    Ok(match input.state.resolve(name, span).or_else(refuse)? {
        Meaning::Symbol(id) => Operand::Place(Place::Symbol(id)),
        Meaning::Label(id) => Operand::Label(id),
    })
}

fn misplaced_string(input: &mut Input) -> Parse<Operand> {
    let (_, span) = string(input)?;
    let text = excerpt(&input.state.source.text()[span.range()]);
    refuse(Diagnostic::error("a string cannot be an operand").at(span).note(format!(
        "print it one character at a time, as in `print 'a'`,\n\
         or declare `char text[] = {text}` in `.table` and print its cells in a loop"
    )))
}

fn reject_index(input: &mut Input) -> Parse<()> {
    let Some((_, span)) = opt(spanned('[')).parse_next(input)? else { return Ok(()) };
    let error = Diagnostic::error("an index is not allowed here").at(span);
    refuse(error.note("only a side of a `mov` can have one: `mov $0, &v` and then `mov $1, $0[2]`"))
}

/// indirect = "*" variable | variable "[" operand "]"
fn indirect(input: &mut Input) -> Parse<Indirect> {
    if let Some(base) = opt(preceded(sign('*'), expect("a pointer", variable))).parse_next(input)? {
        return Ok(Indirect { base, index: None });
    }
    let index = delimited(sign('['), operand, expect("`]`", sign(']')));
    let (base, index) = (variable, index).parse_next(input)?;
    Ok(Indirect { base, index: Some(index) })
}

/// destination = indirect | place
pub fn destination(input: &mut Input) -> Parse<Destination> {
    let Some((indirect, span)) = opt(spanned(indirect)).parse_next(input)? else {
        return place.map(Destination::Place).parse_next(input);
    };
    if let Operand::Label(_) = indirect.base {
        return refuse(
            Diagnostic::error("a label points at code, which cannot be written").at(span),
        );
    }
    Ok(Destination::Indirect(indirect))
}

/// origin = "&" (symbol | parameter) | indirect | last-operand
pub fn origin(input: &mut Input) -> Parse<Origin> {
    let Some((place, span)) = opt(spanned(preceded('&', place))).parse_next(input)? else {
        let mut others = alt((indirect.map(Origin::Indirect), last_operand.map(Origin::Operand)));
        return others.parse_next(input);
    };
    match place {
        Place::Symbol(id) => Ok(Origin::SymbolAddress(id)),
        Place::Parameter(number) => Ok(Origin::ParameterAddress(number)),
        Place::Temporary(_) => refuse(
            Diagnostic::error("a temporary has no address")
                .at(span)
                .note("`&` takes a symbol or a parameter"),
        ),
    }
}
