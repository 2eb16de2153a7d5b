//! The declarations of the `.table` section.

use winnow::combinator::{alt, delimited, opt, preceded, separated};
use winnow::prelude::*;

use super::literal::{accept_comma_float, constant, number, string};
use super::operand::final_comma_float;
use super::token::{Input, Parse, end_of_line, expect, name, refuse, sign, spanned};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::tac::ast::Symbol;
use crate::tac::value::{Kind, Value};

/// declaration = type name (scalar | array) end-of-line
pub fn declaration(input: &mut Input) -> Parse<()> {
    let kind = expect("`char`, `int`, `float` or `.code`", kind).parse_next(input)?;
    let (name, span) = expect("a name", name).parse_next(input)?;
    let is_array = opt(sign('[')).parse_next(input)?.is_some();
    let initial = Vec::new();
    let mut symbol =
        Symbol { name: name.into(), kind, address: 0, length: 1, is_array, initial, span };
    let rest = if is_array { array(input, &mut symbol) } else { scalar(input, &mut symbol) };
    // Even a faulty declaration defines its name, or each use would be an error too.
    input.state.define_symbol(name, symbol);
    rest.and_then(|()| end_of_line(input))
}

/// type = "char" | "int" | "float"
fn kind(input: &mut Input) -> Parse<Kind> {
    name.verify_map(|(word, _)| word.to_ascii_lowercase().parse().ok())
        .verify(|&kind| kind != Kind::Addr)
        .parse_next(input)
}

/// scalar = ("=" (comma-float | constant))?
fn scalar(input: &mut Input, symbol: &mut Symbol) -> Parse<()> {
    if opt(sign('=')).parse_next(input)?.is_none() {
        return Ok(());
    }
    if let Some((_, span)) = opt(string).parse_next(input)? {
        let error = Diagnostic::error("a string needs an array").at(span);
        return refuse(error.note("write `char name[] = \"...\"`"));
    }
    let (value, span) = match opt(final_comma_float).parse_next(input)? {
        Some(text) => (accept_comma_float(input, text), text.1),
        None => expect("a constant", spanned(constant)).parse_next(input)?,
    };
    if value.kind() != symbol.kind {
        return refuse(wrong_type(symbol, value, span));
    }
    symbol.initial.push(value);
    Ok(())
}

/// array = "[" integer "]" ("=" elements)? | "[" "]" "=" elements, after its "["
fn array(input: &mut Input, symbol: &mut Symbol) -> Parse<()> {
    let size = opt(size).parse_next(input)?;
    expect("a size or `]`", sign(']')).parse_next(input)?;
    symbol.length = size.map_or(1, |(size, _)| size);
    let initialiser = preceded(sign('='), expect("a string or `{`", spanned(elements)));
    let Some(((values, is_list), span)) = opt(initialiser).parse_next(input)? else {
        let error = || Diagnostic::error("an array needs a size or an initialiser").at(symbol.span);
        return if size.is_some() { Ok(()) } else { refuse(error()) };
    };
    if let Some(&other) = values.iter().find(|value| value.kind() != symbol.kind) {
        if size.is_some() || !is_list {
            return refuse(wrong_type(symbol, other, span));
        }
        let message = format!("{} elements are converted to {}", other.kind(), symbol.kind);
        input.state.warn(Diagnostic::warning(message).at(span));
    }
    if let Some((size, size_span)) = size.filter(|&(size, _)| size as usize != values.len()) {
        let nul = if is_list { "" } else { ", with the final NUL" };
        return refuse(
            Diagnostic::error("the initialiser's length is not the array's size")
                .label(span, format!("the length is {}{nul}", values.len()))
                .label(size_span, format!("the size is {size}"))
                .note("with `[]` the size is taken from the initialiser"),
        );
    }
    symbol.length = values.len() as u32;
    symbol.initial = values.into_iter().map(|value| value.convert(symbol.kind)).collect();
    Ok(())
}

/// size = integer
fn size(input: &mut Input) -> Parse<(u32, Span)> {
    match spanned(number).parse_next(input)? {
        (Value::Int(size @ 1..), span) => Ok((size.unsigned_abs(), span)),
        (_, span) => refuse(Diagnostic::error("a size must be a positive int").at(span)),
    }
}

/// elements = string | "{" constant ("," constant)* "}"
///
/// Also tells whether they were a list.
fn elements(input: &mut Input) -> Parse<(Vec<Value>, bool)> {
    let text = string.map(|(bytes, _)| {
        (bytes.into_iter().chain([0]).map(|byte| Value::Char(byte as i8)).collect(), false)
    });
    let constants = separated(1.., expect("a constant", constant), sign(','));
    let list = delimited(sign('{'), constants, expect("`,` or `}`", sign('}')));
    alt((text, list.map(|values| (values, true)))).parse_next(input)
}

fn wrong_type(symbol: &Symbol, value: Value, span: Span) -> Diagnostic {
    let example = match symbol.kind {
        Kind::Char => "'a'",
        Kind::Float => "1.0",
        Kind::Int | Kind::Addr => "1",
    };
    Diagnostic::error("the initialiser has the wrong type")
        .label(span, format!("this is of type {}", value.kind()))
        .label(symbol.span, format!("declared as {}", symbol.kind))
        .note(format!("a constant of type {} looks like `{example}`", symbol.kind))
}
