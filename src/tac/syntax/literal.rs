//! Numbers, characters and strings.

use winnow::ascii::{Caseless, digit0, digit1, hex_digit0, hex_digit1};
use winnow::combinator::{alt, opt, preceded};
use winnow::prelude::*;
use winnow::stream::Location;
use winnow::token::{none_of, one_of, take_while};

use super::token::{Input, Parse, is_word_character, refuse, spanned};
use crate::diagnostic::{Diagnostic, excerpt};
use crate::source::Span;
use crate::tac::value::Value;

/// The plain quote, then those that a word processor puts in its place.
type Quotes = [char; 3];
const SINGLE: Quotes = ['\'', '‘', '’'];
const DOUBLE: Quotes = ['"', '“', '”'];

/// constant = number | character
pub fn constant(input: &mut Input) -> Parse<Value> {
    alt((number, character)).parse_next(input)
}

/// number = ("+" | "-")? (hex-float | float | integer)
pub fn number(input: &mut Input) -> Parse<Value> {
    let magnitude = alt((hex_float, float, integer));
    let excess = take_while(0.., |next| is_word_character(next) || next == '.');
    let ((sign, magnitude, excess), span) =
        spanned((opt(one_of(['+', '-'])), magnitude, excess)).parse_next(input)?;
    let text = || excerpt(&input.state.source.text()[span.range()]);
    let sign = if sign == Some('-') { -1 } else { 1 };
    match magnitude {
        _ if !excess.is_empty() => {
            refuse(Diagnostic::error(format!("`{}` is not a number", text())).at(span))
        }
        Magnitude::BadOctal => refuse(
            Diagnostic::error(format!("`{}` is not an octal number", text()))
                .at(span)
                .note("a leading 0 makes a number octal; remove it"),
        ),
        Magnitude::Float(value) => Ok(Value::Float(value.copysign(sign.into()) as f32)),
        Magnitude::Integer(value) => {
            // Like `strtol`, saturate at 64 bits before the cut to 32.
            let value =
                (i128::from(value) * i128::from(sign)).clamp(i64::MIN.into(), i64::MAX.into());
            if !(i32::MIN.into()..=u32::MAX.into()).contains(&value) {
                let message = format!("`{}` is cut to 32 bits: {}", text(), value as i32);
                input.state.warn(Diagnostic::warning(message).at(span));
            }
            Ok(Value::Int(value as i32))
        }
    }
}

enum Magnitude {
    Integer(u64),
    Float(f64),
    BadOctal,
}

/// integer = ("0x" hex-digit+ | "0" octal-digit* | digit+) ("u" | "l"){0,3}
fn integer(input: &mut Input) -> Parse<Magnitude> {
    let hexadecimal = preceded(Caseless("0x"), hex_digit1).map(|digits| (digits, 16));
    let other = digit1.map(|digits: &str| (digits, if digits.starts_with('0') { 8 } else { 10 }));
    let (digits, radix) = alt((hexadecimal, other)).parse_next(input)?;
    take_while(0..=3, ['u', 'U', 'l', 'L']).parse_next(input)?;
    Ok(digits_value(digits, radix).map_or(Magnitude::BadOctal, Magnitude::Integer))
}

/// Saturates. `None` if a digit is too high for the radix.
fn digits_value(digits: &str, radix: u32) -> Option<u64> {
    digits.chars().try_fold(0u64, |value, digit| {
        Some(value.saturating_mul(radix.into()).saturating_add(digit.to_digit(radix)?.into()))
    })
}

/// float = (digit+ "." digit* | "." digit+) exponent? suffix? | digit+ (exponent suffix? | "f")
fn float(input: &mut Input) -> Parse<Magnitude> {
    let exponent = || (one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1);
    let pointed = (alt(((digit1, '.', digit0).void(), ('.', digit1).void())), opt(exponent()));
    let text = alt((pointed.take(), (digit1, exponent()).take()));
    let whole = (digit1, one_of(['f', 'F'])).map(|(digits, _)| digits);
    alt(((text, float_suffix).map(|(text, ())| text), whole))
        .parse_to()
        .map(Magnitude::Float)
        .parse_next(input)
}

/// suffix = "f" | "l"
fn float_suffix(input: &mut Input) -> Parse<()> {
    opt(one_of(['f', 'F', 'l', 'L'])).void().parse_next(input)
}

/// hex-float = "0x" hex-digit* ("." hex-digit*)? "p" ("+" | "-")? digit+ suffix?
fn hex_float(input: &mut Input) -> Parse<Magnitude> {
    let fraction = opt(preceded('.', hex_digit0)).map(Option::unwrap_or_default);
    let digits = (hex_digit0, fraction).verify(|digits: &(&str, &str)| *digits != ("", ""));
    let exponent = (opt(one_of(['+', '-'])), digit1).take().parse_to::<f64>();
    let (_, (whole, fraction), _, mut exponent, ()) =
        (Caseless("0x"), digits, Caseless("p"), exponent, float_suffix).parse_next(input)?;
    exponent -= 4.0 * fraction.len() as f64;
    let mut significand = 0u64;
    for digit in whole.chars().chain(fraction.chars()).filter_map(|digit| digit.to_digit(16)) {
        if significand >> 60 == 0 {
            significand = significand << 4 | u64::from(digit);
        } else {
            // A digit that does not fit can only break a tie.
            significand |= u64::from(digit != 0);
            exponent += 4.0;
        }
    }
    Ok(Magnitude::Float(significand as f64 * 2f64.powi(exponent.clamp(-500.0, 500.0) as i32)))
}

/// comma-float = ("+" | "-")? digit+ "," digit+
pub fn comma_float<'s>(input: &mut Input<'s>) -> Parse<(&'s str, Span)> {
    spanned((opt(one_of(['+', '-'])), digit1, ',', digit1).take()).parse_next(input)
}

/// The value of a comma-float that cannot be two numbers.
pub fn accept_comma_float(input: &mut Input, (text, span): (&str, Span)) -> Value {
    let pointed = text.replace(',', ".");
    let message = format!("a decimal comma: read as {}", excerpt(&pointed));
    let warning = Diagnostic::warning(message).at(span);
    input.state.warn(warning.note("the original interpreter needs a point"));
    Value::Float(pointed.parse::<f64>().unwrap_or_default() as f32)
}

/// character = "'" (escape | any)* "'"
fn character(input: &mut Input) -> Parse<Value> {
    let (bytes, span) = spanned(|input: &mut Input| quoted(input, SINGLE)).parse_next(input)?;
    let source = input.state.source;
    let mut inside = source.text()[span.range()].char_indices().skip(1);
    if let (Some((offset, _)), Some(_), None) = (inside.next(), inside.next(), inside.next())
        && let Some(byte) = source.stray_byte(span.start as usize + offset)
    {
        return Ok(Value::Char(byte as i8));
    }
    if bytes.len() > 1 {
        let message = format!("this character has {} bytes; only the first is kept", bytes.len());
        input.state.warn(Diagnostic::warning(message).at(span));
    }
    Ok(Value::Char(bytes.first().map_or(0, |&byte| byte as i8)))
}

/// string = '"' (escape | any)* '"'
pub fn string(input: &mut Input) -> Parse<(Vec<u8>, Span)> {
    spanned(|input: &mut Input| quoted(input, DOUBLE)).parse_next(input)
}

/// A typographic quote closes only a literal that one opened.
fn quoted(input: &mut Input, quotes: Quotes) -> Parse<Vec<u8>> {
    let start = input.current_token_start();
    let is_plain = one_of(quotes).parse_next(input)? == quotes[0];
    let closers = if is_plain { &quotes[..1] } else { &quotes[..] };
    let mut bytes = Vec::new();
    while let Some(next) = opt(none_of('\n')).parse_next(input)? {
        match next {
            _ if closers.contains(&next) => return Ok(bytes),
            '\\' => bytes.extend(opt(escape).parse_next(input)?.flatten()),
            _ => bytes.extend(next.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    let span = Span::from(start..input.current_token_start());
    let text = &input.state.source.text()[span.range()];
    let hint = if is_plain && text.contains(&quotes[1..]) {
        format!("a typographic quote does not close a plain one; write `{}`", quotes[0])
    } else {
        r"a literal ends on its own line; write `\n` for a newline and `\\` for a backslash".into()
    };
    refuse(Diagnostic::error("this literal has no closing quote").at(span).note(hint))
}

/// escape = "\" ("x" hex-digit+ | "0" octal-digit+ | digit+ | letter), after its backslash
fn escape(input: &mut Input) -> Parse<Option<u8>> {
    let hexadecimal = preceded('x', hex_digit1).verify_map(|digits| digits_value(digits, 16));
    let numeric = digit1.verify_map(|digits: &str| {
        digits_value(digits, 8).filter(|_| digits.starts_with('0')).or(digits_value(digits, 10))
    });
    let letter = none_of('\n').verify_map(|letter| {
        let index = r#"abfnrtv\'"?"#.find(letter)?;
        Some(u64::from(b"\x07\x08\x0c\n\r\t\x0b\\'\"?"[index]))
    });
    let code = opt(alt((hexadecimal, numeric, letter))).parse_next(input)?;
    if code.is_none() {
        let end = input.current_token_start();
        let warning = Diagnostic::warning("unknown escape; the backslash is ignored");
        input.state.warn(warning.at((end - 1..end).into()));
    }
    Ok(code.map(|code| code as u8))
}
